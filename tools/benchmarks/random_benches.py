"""Random variations of the default bench, and how their results compare with the truth."""

import math
import random
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import tomlkit

from benchmarks.direct import Run, Steps, drive
from graybody.examples import rig_text
from graybody.result import Emissivity
from graybody.rig.load import parse_rig
from graybody_emulator.bench import Bench
from graybody_emulator.benches import make_bench

Outcome = TypeVar("Outcome")
RISES_K = (15, 35, 60)


def in_parallel(job: Callable[[int], Outcome], count: int) -> list[Outcome]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(job, range(count)))


def random_bench(seed: int, interval_s: float = 1.0) -> Bench:
    """ε from 0.05 to 0.97, from high vacuum to 300 Pa, with sensors of type K, T or E and of any quality."""
    draw, rig = random.Random(seed), tomlkit.parse(rig_text("enclosure")).unwrap()
    pascal, letter = 10 ** draw.uniform(-4, math.log10(300)), draw.choice("KTE")
    rig["gas"]["pressure"] = f"{pascal:.4g} ± {pascal / 10:.3g} Pa"
    rig["spool"]["wire"]["gain"] = f"1 ± {10 ** draw.uniform(-3, -2):.2g}"
    offset = f"0 ± {10 ** draw.uniform(-0.5, 0.7):.2g} µV"
    for channel in rig["channel"].values():
        if channel.get("sensor") == "K":
            channel |= {"sensor": letter, "offset": offset}
    if draw.random() < 0.5:
        del rig["sample"]["heat_capacity"]
    rig["node"]["interval"] = f"{interval_s} s"
    return make_bench(parse_rig(tomlkit.dumps(rig)), draw.uniform(0.05, 0.97), seed)


def constant_power(make: Callable[[float], Bench], time_constants: float) -> Run:
    """Three steps that head for the usual rises, each held for so many of its time constants.

    `make` gives the bench for a reading interval. The powers come from rehearsals on copies of it.
    """
    schedule = [
        (duty, time_constants * tau_s) for duty, tau_s in (_rehearse(make(1), rise) for rise in RISES_K)
    ]
    interval_s = min(max(round(schedule[-1][1] / 600), 1), 600)
    return drive(make(interval_s), Steps([(0.0, 10 * interval_s), *schedule]))


def _rehearse(bench: Bench, rise_K: float) -> tuple[float, float]:
    """The duty that holds a rise, and the time constant there, from how the bench cools."""

    def cooling(rise: float) -> float:
        network, wall = bench.network, bench.kelvin("enclosure")
        for node in (bench.places["sample", None], *bench.heaters[None].nodes):
            network.kelvin[node] = wall + rise
        bench.advance(100, [0.0])
        before = bench.kelvin("sample")
        bench.advance(1, [0.0])
        return before - bench.kelvin("sample")

    rate = cooling(rise_K)
    tau_s = 1 / (cooling(rise_K + 1) - rate)
    low, high = 0.0, 1.0
    for _ in range(20):
        bench.advance(1e-6, [(low + high) / 2])
        enough = sum(bench.network.watts) > 130 * rate
        low, high = (low, (low + high) / 2) if enough else ((low + high) / 2, high)
    return high, tau_s


@dataclass(frozen=True)
class Trial:
    truth: float
    measured: Emissivity

    @property
    def error(self) -> float:
        return self.measured.value - self.truth

    @property
    def covered(self) -> bool:
        return abs(self.error) <= self.measured.U95


def coverage(trials: Sequence[Trial]) -> float:
    return sum(trial.covered for trial in trials) / len(trials)


def rms_over_u(trials: Sequence[Trial]) -> float:
    return math.sqrt(sum((trial.error / trial.measured.u) ** 2 for trial in trials) / len(trials))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(headings) + " |\n|" + "---|" * len(headings))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
