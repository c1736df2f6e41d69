"""graybody emulate: serve a virtual node until stopped."""

import argparse
import re
import signal
import sys

from graybody.errors import InputError
from graybody.rig.load import load_rig
from graybody_emulator.benches import make_bench
from graybody_emulator.faults import FAULTS
from graybody_emulator.node import VirtualNode

_FAULT = re.compile(r"(?P<fault>\w+)(:(?P<target>[^@]+))?(@(?P<at>\d{1,9}(\.\d*)?))?")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rig", required=True, help="the rig file that describes the bench")
    parser.add_argument(
        "--emissivity", type=float, default=0.9, metavar="E", help="the sample's true value (default 0.9)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="draws errors and noise (default 0)")
    parser.add_argument(
        "--inject",
        action="append",
        default=[],
        metavar="FAULT[:NAME][@S]",
        help="a fault, the channel or chip that it strikes, and the second of simulated time, as in "
        f"open:sample_1@600. May be repeated. Faults: {', '.join(FAULTS)}",
    )


def run(arguments: argparse.Namespace) -> int:
    rig = load_rig(arguments.rig)
    node = VirtualNode(rig, make_bench(rig, arguments.emissivity, arguments.seed), seed=arguments.seed)
    for written in arguments.inject:
        match = _FAULT.fullmatch(written)
        if not match:
            raise InputError(f'--inject "{written}" is not understood. Write it like open:sample_1@600.')
        node.inject(match["fault"], match["target"], at_s=float(match["at"] or 0))
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with node:
            port = node.port
            print(port, flush=True)
            print(
                f"Simulated bench, true emissivity {arguments.emissivity:g}. Ctrl-C stops it.",
                file=sys.stderr,
            )
            while node.wait(0.2):
                if node.port != port:
                    port = node.port
                    print(port, flush=True)
    except KeyboardInterrupt:
        pass
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0
