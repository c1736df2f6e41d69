"""Where a step response is heading.

The response is one main exponential, with faster and slower ones of unknown size beside it, a wandering
room and noise. For a given main time constant all of that is Gaussian and linear, so the plateau follows
from one linear solve. Time constants and kinds of rig are then averaged by their evidence: what the
readings cannot rule out stays in the interval.
"""

from dataclasses import dataclass

import numpy as np

from graybody.arrays import Array
from graybody.windows.trace import Trace

BINS = 32
TIME_CONSTANTS = np.geomspace(0.03, 12.0, 36)  # in lengths of the record

# Side modes: time constants as multiples of the main one, and their sizes as shares of the step.
FAST_MODES = np.array([1 / 16, 1 / 8, 1 / 4, 1 / 2])
FAST_SIZES = np.array([0.3, 0.3, 0.3, 0.1])
SLOW_MODES = np.array([2.0, 4.0, 8.0])

# Kinds of rig: the size of each slow mode, the room's wander in one time constant, and the prior weight.
RIGS = np.array(
    [
        (0.008, 0.001, 0.30),
        (0.008, 0.004, 0.30),
        (0.008, 0.016, 0.06),
        (0.04, 0.001, 0.12),
        (0.04, 0.004, 0.12),
        (0.15, 0.001, 0.04),
        (0.15, 0.006, 0.04),
        (0.04, 0.06, 0.02),
    ]
)


@dataclass(frozen=True)
class Plateau:
    value: float
    U95: float
    time_constant_s: float


def predict_plateau(step: Trace, resolution: float) -> Plateau:
    """Extrapolate readings that begin at a step and that move by more than their noise."""
    means, counts = step.binned(BINS)
    start, moved = means.values[0], float(np.ptp(means.values))
    time = (means.time_s - step.time_s[0]) / step.span_s
    rise = (means.values - start) / moved
    noise = _noise_variance(step, counts, resolution) / moved**2

    covariance, with_plateau, plateau_variance = _prior(time, noise)
    sides = np.stack([np.broadcast_to(rise, with_plateau.shape), with_plateau], axis=-1)
    solved = np.linalg.solve(covariance, sides)
    mean = np.sum(with_plateau * solved[..., 0], axis=-1)
    variance = plateau_variance - np.sum(with_plateau * solved[..., 1], axis=-1)
    evidence = -0.5 * (solved[..., 0] @ rise + np.linalg.slogdet(covariance)[1])
    weight = RIGS[:, 2, None] * np.exp(evidence - evidence.max())
    weight /= weight.sum()

    low, middle, high = _quantiles(mean.ravel(), np.sqrt(variance).ravel(), weight.ravel())
    time_constant = np.exp(weight.sum(axis=0) @ np.log(TIME_CONSTANTS))
    return Plateau(
        float(start + moved * middle),
        float(moved * max(high - middle, middle - low)),
        float(time_constant * step.span_s),
    )


def _noise_variance(step: Trace, counts: Array, resolution: float) -> Array:
    """Of each bin's mean."""
    scatter = step.scatter()
    # Rounding averages out only as far as noise or the rise itself carries the reading across steps.
    crossings = np.ptp(step.values) / resolution / len(counts) if resolution else 0.0
    rounding = resolution**2 / 12 / np.clip(crossings, 1, counts) if scatter < resolution / 2 else 0.0
    # A filtered sensor's noise averages out more slowly than its scatter suggests.
    fine, _ = step.binned(3 * BINS)
    correlated = fine.scatter() ** 2 * len(counts) / len(fine) if len(step) > 6 * BINS else 0.0
    return np.maximum(scatter**2 / counts, correlated) + rounding


def _prior(time: Array, noise: Array) -> tuple[Array, Array, Array]:
    """Covariances of the bins, of the bins with the plateau, and of the plateau, by [rig, time constant]."""
    age = time / TIME_CONSTANTS[:, None]
    step_squared = np.expm1(-1 / TIME_CONSTANTS) ** -2.0  # the whole step, had it one time constant

    def modes(multiples: Array, sizes: Array) -> tuple[Array, Array, float]:
        shapes = -np.expm1(-age[..., None] / multiples) * sizes
        return shapes @ shapes.transpose(0, 2, 1), shapes @ sizes, float(sizes @ sizes)

    common = modes(np.append(FAST_MODES, 1.0), np.append(FAST_SIZES, 1.0))
    slow = modes(SLOW_MODES, np.ones(len(SLOW_MODES)))
    wander = np.minimum(age[:, :, None], age[:, None, :]), age, age[:, -1] + 3.0  # a random walk
    slow_size, wander_size = RIGS[:, 0] ** 2, RIGS[:, 1] ** 2

    def total(part: int, dimensions: int) -> Array:
        rig = (-1,) + (1,) * (dimensions + 1)
        mixed = common[part] + slow_size.reshape(rig) * slow[part] + wander_size.reshape(rig) * wander[part]
        return 1.0 + mixed * step_squared.reshape(rig[:-1])  # the 1 frees the starting level

    covariance = total(0, 2)
    # Dead time and diffusion shape the first readings in ways that no few exponentials follow.
    early = step_squared[:, None] * (0.05 * np.exp(-age / 0.08)) ** 2
    diagonal = np.arange(len(time))
    covariance[..., diagonal, diagonal] += noise + early + 1e-8
    return covariance, total(1, 1), total(2, 0)


def _quantiles(mean: Array, deviation: Array, weight: Array) -> Array:
    """The 2.5, 50 and 97.5 % points of a mixture of normal distributions."""
    likely = weight > 1e-6
    z = np.linspace(-4, 4, 81)
    points = (mean[likely, None] + deviation[likely, None] * z).ravel()
    mass = (weight[likely, None] * np.exp(-(z**2) / 2)).ravel()
    order = np.argsort(points)
    below = np.cumsum(mass[order]) - mass[order] / 2
    return np.interp(np.array([0.025, 0.5, 0.975]) * mass.sum(), below, points[order])
