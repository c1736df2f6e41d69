"""`graybody demo`: a whole measurement, through the real firmware, on the virtual bench."""

import argparse
import itertools
import sys
from pathlib import Path

from graybody.analysis import analyze_campaign, open_campaign
from graybody.cli.recording import add_watch, follow
from graybody.control.runner import Runner
from graybody.errors import InputError, NoResultError
from graybody.examples import rig_text
from graybody.output.terminal import result_text
from graybody.output.text import print_json, printable
from graybody.rig.load import parse_rig
from graybody.rig.schema import METHODS
from graybody_emulator.benches import make_bench
from graybody_emulator.node import VirtualNode

_FOLDER = "graybody-demo"
_FILES = ("rig.toml", "run.db", "report.html")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method", choices=METHODS, default="enclosure", metavar="M", help=", ".join(METHODS)
    )
    parser.add_argument(
        "--emissivity", type=float, default=0.9, metavar="E", help="the sample's true value (default 0.9)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="draws errors and noise (default 0)")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="DIR",
        help=f"where its files go (default: a new folder {_FOLDER})",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_watch(parser)


def _folder(given: Path | None) -> Path:
    if given:
        for name in _FILES:
            if (given / name).exists():
                raise InputError(
                    f"{given / name} exists, and the demo overwrites nothing. Choose another folder."
                )
        given.mkdir(parents=True, exist_ok=True)
        return given
    for number in itertools.count(1):
        folder = Path(_FOLDER if number == 1 else f"{_FOLDER}-{number}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder


def run(arguments: argparse.Namespace) -> int:
    rig = parse_rig(rig_text(arguments.method))
    bench = make_bench(rig, arguments.emissivity, arguments.seed)
    folder = _folder(arguments.output)
    rig_path, run_path, report_path = (folder / name for name in _FILES)
    rig_path.write_text(rig.text, encoding="utf-8")
    print("This bench is simulated. The real firmware runs on it, faster than real time.", file=sys.stderr)
    with VirtualNode(rig, bench, seed=arguments.seed, patient=True) as node:
        if not follow(Runner, rig, node.port, run_path, watch=arguments.watch).done:
            raise NoResultError(f"the demo was stopped early. Its readings so far are in {run_path}.")
    campaign = open_campaign(run_path)
    result = analyze_campaign(campaign)
    if arguments.json:
        print_json(result.to_dict() | {"true_emissivity": arguments.emissivity})
    else:
        print(result_text(result))
        for name, true in bench.emissivities.items():
            print(f"True value{f' of {name}' if name else ''} on the simulated bench: {true:g}")
    sys.stdout.flush()
    from graybody.output.report import write_report

    write_report(campaign, result, report_path)
    print(printable(f"Report: {report_path}"), file=sys.stderr if arguments.json else sys.stdout)
    if arguments.watch:
        print(
            printable(f"The live page has ended. `graybody watch {run_path}` shows it again."),
            file=sys.stderr,
        )
    return 0
