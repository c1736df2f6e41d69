"""`graybody analyze`: the emissivity from a run file or a table."""

import argparse

from graybody.analysis import analyze_campaign, open_campaign
from graybody.cli.file_options import add_campaign_arguments, file_options
from graybody.output.terminal import result_text
from graybody.output.text import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_campaign_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(arguments: argparse.Namespace) -> int:
    result = analyze_campaign(open_campaign(arguments.data, arguments.rig, file_options(arguments)))
    if arguments.json:
        print_json(result.to_dict())
    else:
        print(result_text(result))
    return 0
