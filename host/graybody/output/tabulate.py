"""A result rearranged for showing. The report, the notebook and the export all start here."""

import math
from dataclasses import dataclass

from graybody.result import BudgetLine, Emissivity, Point, Result

_SLIGHT = 1e-4  # of the variance


@dataclass(frozen=True)
class Surface:
    """One unknown sample. It has no name where the rig holds only one."""

    name: str | None
    emissivity: Emissivity
    points: list[Point]
    budget: list[BudgetLine]

    @property
    def span_K(self) -> tuple[float, float]:
        kelvin = [point.sample_K for point in self.points]
        return min(kelvin), max(kelvin)


@dataclass(frozen=True)
class Heat:
    """One point's balance: supplied = Σ paths. A path that gives heat back is negative."""

    sample: str | None
    number: int
    supplied: float
    paths: dict[str, float]
    u: dict[str, float]
    unit: str

    @property
    def largest(self) -> float:
        return max(map(abs, self.paths.values()))

    @property
    def shares(self) -> dict[str, float]:
        """Of all the heat that left, whether the heater or the sample's own store gave it."""
        leaving = {name: flow for name, flow in self.paths.items() if flow > 0}
        return {name: flow / sum(leaving.values()) for name, flow in leaving.items()}


def surfaces(result: Result) -> list[Surface]:
    if not result.samples:
        return [Surface(None, result.emissivity, result.points, result.budget)]
    return [
        Surface(sample.name, sample.emissivity, sample.points, sample.budget) for sample in result.samples
    ]


def _renamed(losses: dict[str, float]) -> dict[str, float]:
    """The user names the losses, and may have taken the word that the balance needs."""
    return {f"loss.{name}" if name == "radiation" else name: flow for name, flow in losses.items()}


def heat_balances(result: Result) -> list[Heat]:
    balances = []
    for surface in surfaces(result):
        for number, point in enumerate(surface.points, 1):
            if point.flux_W_m2 is not None:
                supplied, losses, unit = point.flux_W_m2, point.losses_W_m2, "W/m²"
                radiated = supplied - sum(losses.values())
            elif point.radiated_W is not None:
                supplied, losses, unit = point.power_W or 0.0, point.losses_W, "W"
                radiated = point.radiated_W
            else:
                continue
            paths = {"radiation": radiated} | _renamed(losses)
            balances.append(Heat(surface.name, number, supplied, paths, _renamed(point.losses_u_W), unit))
    return balances


def ranked(budget: list[BudgetLine], most: int) -> list[tuple[str, float, float]]:
    """Input, contribution and share of the variance. The smallest are pooled, to leave `most` lines or fewer."""
    lines = [(line.input, line.contribution) for line in budget]
    variance = sum(contribution**2 for _, contribution in lines)
    kept = min(most - 1, sum(contribution**2 >= _SLIGHT * variance for _, contribution in lines))
    if len(lines) > kept + 1:
        rest = [contribution for _, contribution in lines[kept:]]
        lines[kept:] = [(f"{len(rest)} smaller inputs", math.hypot(*rest))]
    return [(name, contribution, contribution**2 / variance) for name, contribution in lines if variance]
