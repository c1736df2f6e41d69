"""Is the truth inside U95 as often as it should be? Simulated, with every declared error drawn."""

from functools import partial

from benchmarks.direct import drive
from benchmarks.random_benches import (
    Trial,
    constant_power,
    coverage,
    in_parallel,
    print_table,
    random_bench,
    rms_over_u,
)

BENCHES = 300
KINDS = {"settled steps": 7.0, "steps cut at one time constant": 1.0, "driven": None}


def trials(time_constants: float | None, seed: int) -> tuple[list[Trial], Trial]:
    """Each point of one random bench, and their combination. Without `time_constants` the plan drives it."""
    bench = random_bench(seed)
    run = constant_power(partial(random_bench, seed), time_constants) if time_constants else drive(bench)
    result, truth = run.result(), bench.emissivities[None]
    return [Trial(truth, point.emissivity) for point in result.points], Trial(truth, result.emissivity)


def _row(kind: str) -> list[object]:
    benches = in_parallel(partial(trials, KINDS[kind]), BENCHES)
    points, results = [point for own, _ in benches for point in own], [result for _, result in benches]
    return [
        kind,
        len(points),
        f"{coverage(points):.1%}",
        f"{rms_over_u(points):.2f}",
        f"{coverage(results):.1%}",
    ]


def main() -> None:
    print(f"{BENCHES} random benches each.\n")
    headings = ["Run", "Points", "Points inside U95", "rms of error / u", "Combined results inside U95"]
    print_table(headings, map(_row, KINDS))
