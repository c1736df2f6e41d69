"""`graybody demo` as a user runs it: how near the truth it comes, and how long it takes. Simulated."""

import json
import subprocess
import sys
import tempfile
import time

from benchmarks.random_benches import print_table
from graybody.rig.schema import METHODS

EMISSIVITIES = (0.05, 0.1, 0.3, 0.5, 0.9, 0.97)
SEEDS = range(4)


def _demo(method: str, emissivity: float, seed: int) -> tuple[float, float, float]:
    """The error, the bench's seconds and the real ones."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--method", method, "--emissivity", str(emissivity), "--seed", str(seed), "-o", folder]
        began = time.perf_counter()
        printed = subprocess.check_output(
            [sys.executable, "-m", "graybody", "demo", "--json", *options], stderr=subprocess.DEVNULL
        )
        seconds = time.perf_counter() - began
    result = json.loads(printed)
    return abs(result["emissivity"]["value"] - emissivity), result["duration_s"], seconds


def _row(method: str, emissivity: float, seeds: range) -> list[object]:
    error, bench_s, real_s = map(max, zip(*(_demo(method, emissivity, seed) for seed in seeds), strict=True))
    return [
        method,
        emissivity,
        f"{error:.4f} ({error / emissivity:.2%})",
        f"{bench_s / 60:.0f} min",
        f"{real_s:.0f} s",
    ]


def main() -> None:
    print(f"The worst of {len(SEEDS)} seeds for `enclosure`, and one seed for the other methods.\n")
    jobs = [("enclosure", e, SEEDS) for e in EMISSIVITIES] + [
        (method, 0.6, SEEDS[:1]) for method in METHODS[1:]
    ]
    print_table(["Method", "True ε", "Error", "Bench time", "Real time"], (_row(*job) for job in jobs))
