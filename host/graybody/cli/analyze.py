"""`graybody analyze`: the emissivity from a run file or a table."""

import argparse

from graybody.analysis import analyze_campaign, open_campaign
from graybody.cli.file_options import add_file_options, file_options
from graybody.output.terminal import result_text
from graybody.output.text import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", nargs="+", metavar="DATA", help="a run file or a table; several are one campaign"
    )
    parser.add_argument("--rig", metavar="RIG", help="the rig file; a run file brings its own")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> int:
    result = analyze_campaign(open_campaign(arguments.data, arguments.rig, file_options(arguments)))
    if arguments.json:
        print_json(result.to_dict())
    else:
        print(result_text(result))
    return 0
