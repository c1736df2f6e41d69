"""`graybody run` and `log` as a user or a service manager treats them."""

import csv
import json
import signal
import subprocess
import sys
import time

import pytest

from graybody.cli import main
from graybody.runfile.reader import RunReader, read_run
from recording import example
from support import command

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def words(node, path):
    rig = path.with_name("rig.toml")
    rig.write_text(example().text, encoding="utf-8")
    return ["--rig", str(rig), "--port", node.port, "-o", str(path)]


def interrupt(words, number, condition):
    with subprocess.Popen(command(*words), stderr=subprocess.DEVNULL) as logger:
        deadline = time.monotonic() + 200
        try:
            while not condition():
                assert logger.poll() is None and time.monotonic() < deadline
                time.sleep(0.02)
        finally:
            logger.send_signal(number)
    return logger.returncode


def test_a_killed_run_takes_up_its_plan(node, tap, words, path, capsys):
    follower = RunReader(path)

    def in_second_step():
        raw = follower.read()
        return raw and any(event.kind == "step" and event.data["index"] >= 1 for event in raw.events)

    interrupt(["run", *words], signal.SIGKILL, in_second_step)
    node.skip(60)
    assert not node.board.enabled
    assert main(["run", *words, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["emissivity"]["value"] == pytest.approx(0.9, rel=0.02)
    assert len(result["points"]) == len(example().plan.rises)
    steps = [event.data["index"] for event in read_run(path).events if event.kind == "step"]
    assert steps == sorted(steps) and steps.count(0) == 1
    counts = tap.audit(path)
    assert main(["export", str(path), "-o", str(path.with_name("run.csv"))]) == 0
    with path.with_name("run.csv").open(encoding="utf-8-sig") as file:
        assert [int(row["seq"]) for row in csv.DictReader(file)] == list(range(counts.pop("stored")))
    assert counts == {"lost": 0, "repeated": 0, "altered": 0}


def test_sigterm_ends_a_logger_with_status_0_and_one_file(tap, words, path):
    assert interrupt(["log", *words], signal.SIGTERM, lambda: len(tap.sent) > 10) == 0
    assert [file.name for file in path.parent.glob("run.db*")] == ["run.db"]
    assert tap.audit(path)["lost"] == 0
