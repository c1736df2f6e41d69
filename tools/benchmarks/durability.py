"""Does a killed logger, or a bad cable, cost a reading? `graybody log` on the virtual bench."""

import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.process import BaseProcess
from pathlib import Path

from benchmarks.tap import Tap
from graybody import cli
from graybody.examples import rig_text
from graybody.rig.load import parse_rig
from graybody_emulator.benches import make_bench
from graybody_emulator.node import VirtualNode
from graybody_protocol import messages as m

KILLS = 200
NOISY_READINGS = 5000
_EARLY_SHARE = 0.2  # of kills, which fall while the logger opens the file and looks for the node
_DEADLINE_S = 600
Job = Callable[[Path, str], None]


def log_command(folder: Path, port: str) -> None:
    words = ["log", "--rig", str(folder / "rig.toml"), "--port", port, "-o", str(folder / "run.db")]
    with open(os.devnull, "w") as sink:
        sys.stdout = sys.stderr = sink
        sys.exit(cli.main(words))


def start_logger(folder: Path, port: str, job: Job = log_command) -> BaseProcess:
    """Forked from a process that has done the imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["graybody.cli.log", "benchmarks.durability"])
    logger = context.Process(target=job, args=(folder, port), daemon=True)
    logger.start()
    return logger


def wait_for(condition: Callable[[], object], logger: BaseProcess) -> None:
    deadline = time.monotonic() + _DEADLINE_S
    while not condition():
        if not logger.is_alive() or time.monotonic() > deadline:
            logger.kill()
            raise RuntimeError(f"the logger has stalled or ended, with status {logger.exitcode}")
        time.sleep(0.002)


def stop_logger(logger: BaseProcess) -> None:
    logger.terminate()
    logger.join()
    if logger.exitcode:
        raise RuntimeError(f"the logger ended with status {logger.exitcode}")


@contextmanager
def tapped_bench(folder: Path) -> Iterator[tuple[VirtualNode, Tap]]:
    rig, tap = parse_rig(rig_text("enclosure")), Tap()
    (folder / "rig.toml").write_text(rig.text, encoding="utf-8")
    with VirtualNode(rig, make_bench(rig, 0.9, 0), open_port=lambda: tap) as node:
        yield node, tap


def log_more(folder: Path, tap: Tap, readings: int) -> None:
    goal = max(tap.sent, default=0) + readings
    logger = start_logger(folder, tap.name)
    wait_for(lambda: any(word[0] == m.POLL and word[5] > goal for word in tap.commands[-1:]), logger)
    stop_logger(logger)


def killed(folder: Path, kills: int, seed: int) -> dict[str, int]:
    chance = random.Random(seed)
    with tapped_bench(folder) as (_, tap):
        for _ in range(kills):
            before = len(tap.commands)
            logger = start_logger(folder, tap.name)
            if chance.random() >= _EARLY_SHARE:
                wait_for(lambda: len(tap.commands) > before, logger)  # noqa: B023 - called at once
            # As many kills in the first milliseconds, where the file is opened or made, as later.
            time.sleep(10 ** chance.uniform(-2.5, 0))
            if not logger.is_alive():
                raise RuntimeError(f"the logger ended by itself, with status {logger.exitcode}")
            logger.kill()
            logger.join()
        log_more(folder, tap, 20)
    return tap.audit(folder / "run.db")


def noisy(folder: Path, readings: int) -> tuple[dict[str, int], Tap]:
    with tapped_bench(folder) as (node, tap):
        node.inject("noisy_link")
        while not tap.broken:  # a short trial may be spared by chance
            log_more(folder, tap, readings)
    return tap.audit(folder / "run.db"), tap


def main() -> None:
    print("| Trial | Readings stored | Lost | Repeated | Altered |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        counts = killed(Path(folder), KILLS, 0)
        print(f"| {KILLS} kills | {' | '.join(f'{count:,}' for count in counts.values())} |")
    with tempfile.TemporaryDirectory() as folder:
        counts, tap = noisy(Path(folder), NOISY_READINGS)
        print(f"| 1 % of frames damaged | {' | '.join(f'{count:,}' for count in counts.values())} |")
    print(f"\nOf {tap.frames:,} frames from the node, {tap.broken} arrived corrupt.")
