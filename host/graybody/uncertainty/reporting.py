"""From an estimate to the numbers that are reported."""

import math

import numpy as np

from graybody.result import BudgetLine, Emissivity, Uncertain
from graybody.uncertainty.estimate import NORMAL_95, Estimate, coverage_factor

# The share of the first-order half-width by which Monte Carlo must move an end to replace it. One
# rectangular error alone moves both by 0.16.
_NONLINEAR = 0.25


def uncertain(estimate: Estimate) -> Uncertain:
    return Uncertain(estimate.value, estimate.u, estimate.U95)


def budget(estimate: Estimate) -> list[BudgetLine]:
    return [BudgetLine(*line) for line in estimate.budget()]


def emissivity(estimate: Estimate, *, nonlinear: bool = False) -> Emissivity:
    value, u, dof = estimate.value, estimate.u, estimate.dof
    half_width, sampled = estimate.U95, None
    if estimate.trials is not None and np.isfinite(estimate.trials).mean() > 0.99:
        # The trials take each uncertainty as known, so widen them as Student's t widens the first order.
        offsets = np.nanquantile(estimate.trials, [0.025, 0.975]) - value
        low, high = (value + offsets * coverage_factor(dof) / NORMAL_95).tolist()
        sampled = (low, high)
        nonlinear |= (
            max(abs(value - half_width - low), abs(value + half_width - high))
            > _NONLINEAR * half_width + 1e-12
        )
    finite_dof = dof if math.isfinite(dof) else None
    if nonlinear and sampled:
        half_width = max(value - sampled[0], sampled[1] - value)
        return Emissivity(
            value, u, half_width, estimate.worst_case, finite_dof, sampled, "monte-carlo", sampled
        )
    interval = (value - half_width, value + half_width)
    return Emissivity(value, u, half_width, estimate.worst_case, finite_dof, interval, "first-order", sampled)
