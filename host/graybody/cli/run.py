"""`graybody run`: record, and drive the heater through the rig's plan."""

import argparse

from graybody.analysis import analyze_campaign, open_campaign
from graybody.cli.recording import add_bench_arguments, follow
from graybody.control.runner import Runner
from graybody.errors import NoResultError
from graybody.output.terminal import result_text
from graybody.output.text import print_json
from graybody.rig.load import load_rig


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_bench_arguments(parser)
    parser.add_argument("--reset", action="store_true", help="clear a fault that the node has latched")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(arguments: argparse.Namespace) -> int:
    rig, path = load_rig(arguments.rig), arguments.output
    if not follow(Runner, rig, arguments.port, path, watch=arguments.watch, reset=arguments.reset).done:
        raise NoResultError(
            f"stopped before the plan's end, with the heater off. The same command continues {path}, "
            "and `graybody analyze` gives the points so far."
        )
    result = analyze_campaign(open_campaign(path, arguments.rig))
    if arguments.json:
        print_json(result.to_dict())
    else:
        print(result_text(result))
    return 0
