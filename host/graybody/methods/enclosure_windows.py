"""Which part of a heated stage gives its point, and where that point's heat capacity comes from."""

from dataclasses import dataclass

import numpy as np

from graybody.arrays import Array
from graybody.methods.balance import Balance, bend
from graybody.methods.body import heat_capacity, most_heat_capacity
from graybody.methods.method import rows_as_windows, unused
from graybody.methods.regression import Regression
from graybody.methods.signals import Signals
from graybody.notice import Notice
from graybody.rig.quantity import Quantity
from graybody.sensors.record import Record
from graybody.uncertainty.propagate import propagate
from graybody.windows.stages import Stage, power_stages
from graybody.windows.statistics import bin_edges, bin_means, integral, lagged, slope_weights, white_noise
from graybody.windows.steady import MIN_READINGS, drift_is_small, is_level, steady_tail
from graybody.windows.window import Window

_BINS = 64
_TRIMS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6)
_MIN_TIME_CONSTANTS = 0.25  # a shorter step says more about the heat capacity than about ε
_FEWEST_TIME_CONSTANTS = 0.02
_LAGS_S = np.geomspace(1, 250, 28)
_U_GROWTH = 4e-4  # 1/K; the specific heat of common solids grows by up to twice this
_NO_GROWTH = Quantity(0.0)
_ELECTRICAL = ("power", "voltage", "current")


@dataclass(frozen=True)
class Choice:
    """A window, and where its heat capacity comes from: a value, a fit within it, or else the rig."""

    window: Window
    steady: bool
    capacity: Quantity | Regression | None
    notices: tuple[Notice, ...] = ()
    into_core_W: Array | None = None
    growth: Quantity = _NO_GROWTH


def _given_capacity(window: Window) -> Quantity | None:
    if not window.rig.sample.thermal_parts:
        return None
    kelvin = window.role("sample").mean(keepdims=True)
    given = propagate(lambda inputs: {"C": heat_capacity(Signals(window, inputs), kelvin)})["C"]
    return Quantity(given.value, given.u)


def _growth(window: Window) -> Quantity:
    """How the heat capacity changes with temperature: what the rig says, weighed with what the curve shows."""
    s, expected = Signals(window), 0.0
    if s.body.thermal_parts:
        cooler, warmer = heat_capacity(s, s["sample"].mean() + np.array([-0.5, 0.5]))
        expected = float(warmer / cooler - 1)
    kelvin, columns = Balance.of(s, expected).integrated(None)
    fit = Regression(kelvin, [*columns, -bend(s)])
    share = _U_GROWTH**2 / (_U_GROWTH**2 + fit.u[-1] ** 2) if len(kelvin) > MIN_READINGS else 0.0
    value = expected + share * float(np.clip(fit.parameters[-1], -4 * _U_GROWTH, 4 * _U_GROWTH))
    return Quantity(
        value, _U_GROWTH * float(np.sqrt(1 - share)), key=f"change of heat capacity in {window.name}"
    )


def _approach_fit(record: Record, stage: Stage) -> tuple[Window, Regression, Quantity]:
    """Leave out as little of the start as it takes to fit well: a core lags, or a pump starts."""
    fits: list[tuple[Window, Regression, Quantity]] = []
    for trim in _TRIMS:
        start = stage.start + round(trim * (stage.stop - stage.start))
        if stage.stop - start >= MIN_READINGS or not fits:
            window = Window(record, start, stage.stop, _BINS)
            growth = _growth(window)
            fit = Regression(*Balance.of(Signals(window), growth.value).integrated(None))
            fits.append((window, fit, growth))
            if fit.rms_K <= 1.3 * window.bin_noise(record.role("sample")):
                break
    best = min(fit.rms_K for _, fit, _ in fits)
    return next(tried for tried in fits if not tried[1].rms_K > 2 * best)


def _fitted_capacity(window: Window, fit: Regression) -> Quantity | None:
    inverse, u = float(fit.parameters[0]), float(fit.u[0])
    if not (inverse > 10 * u and fit.parameters[1] != 0 and np.ptp(window.role("sample")) > 0.05):
        return None
    return Quantity(1 / inverse, u / inverse**2, key=f"heat capacity, fitted in {window.name}")


def _ramp_capacity(record: Record, stage: Stage, hold: Window) -> Quantity | None:
    """The energy that went in on the way to a hold. Between two states of rest, a lag does not matter."""
    whole, held = (Balance.of(Signals(w)) for w in (Window(record, stage.start, stage.stop, 2000), hold))
    rise = float(whole.kelvin[-1] - whole.kelvin[0])
    if abs(rise) < 1:
        return None
    net_J, black_J = (integral(series, whole.time_s)[-1] for series in (whole.net_W, whole.black_W))
    stored_share = slope_weights(held.time_s) @ held.kelvin / held.mean(held.black_W)[0]
    effective = (held.mean(held.net_W) / held.mean(held.black_W))[0]
    capacity = float((net_J - effective * black_J) / (rise - stored_share * black_J))
    # The doubt grows with the share of the energy that was radiated, by an ε that may vary on the way.
    u = 0.03 * (capacity + abs(effective * black_J / rise))
    return Quantity(capacity, u, key="heat capacity, from the ramp") if capacity > 3 * u else None


def _into_core(record: Record, stage: Stage, hold: Window) -> Array:
    """The power that has not yet reached the sensors. The approach shows how far they lag the heater."""
    whole = Window(record, stage.start, stage.stop, 600)
    balance = Balance.of(Signals(whole))
    kelvin, (net_J, black_J) = balance.integrated(None)
    under_way_J = lagged(balance.power_W, balance.time_s, _LAGS_S) * _LAGS_S[:, None]
    # The last column stands for the heat that was under way at the start.
    fading = np.exp((balance.time_s[0] - balance.time_s) / _LAGS_S[:, None])
    misfits = []
    for joules, earlier in zip(under_way_J, fading, strict=True):
        design = np.column_stack([np.ones_like(kelvin), net_J - joules, black_J, earlier])
        misfits.append(np.std(kelvin - design @ np.linalg.lstsq(design, kelvin)[0]))
    lag_s = _LAGS_S[[np.argmin(misfits)]]
    first = max(record.row_at(hold.start_s - 10 * lag_s[0]), stage.start)
    edges = bin_edges(first, stage.stop, 5000)
    time_s, power = bin_means(record.time, edges), bin_means(record.power(None), edges)
    into_core = np.zeros(len(record))
    into_core[first : stage.stop] = np.repeat(power - lagged(power, time_s, lag_s)[0], np.diff(edges))
    return hold.binned(into_core)


def _is_steady(window: Window, capacity: float) -> bool:
    """Heat going into store is a negligible share of the power, and nothing swings."""
    record = window.record
    power = float(window.binned(record.power(None)).mean())
    sample, rise = window.role("sample"), window.role("sample") - window.role("enclosure")
    noises = [window.bin_noise(record.role(role)) for role in ("sample", "enclosure")]
    # In a drifting room the sample follows the wall, and its rise is what holds still.
    return power > 0 and any(
        is_level(series, noise, float(rise.mean()))
        and drift_is_small(window.time_s, series, noise, capacity / power)
        for series, noise in ((sample, noises[0]), (rise, float(np.hypot(noises[0], noises[1]))))
    )


def _mismatch(given: Quantity | None, found: Quantity | None) -> tuple[Notice, ...]:
    if (
        not (given and found)
        or abs(found.value - given.value) <= 4 * np.hypot(found.u, given.u) + 0.05 * given.value
    ):
        return ()
    message = (
        f"The curve gives a heat capacity of {found.value:.3g} J/K, and the rig file {given.value:.3g} J/K. "
        "Check that the rig counts the heater and the holder, and check the power's calibration."
    )
    return (Notice("heat_capacity_mismatch", message),)


def _after_pump_down(record: Record, stage: Stage) -> Stage:
    if stage.hold is not None or not record.rig.channels("pressure"):
        return stage
    pressure = record.role("pressure")[stage.start : stage.stop]
    high = np.flatnonzero(pressure[:-MIN_READINGS] > max(5 * np.median(pressure[-MIN_READINGS:]), 0.05))
    return Stage(stage.start + int(high[-1]) + 1, stage.stop) if len(high) else stage


def choose(record: Record, stage: Stage, min_time_constants: float = _FEWEST_TIME_CONSTANTS) -> Choice | None:
    stage = _after_pump_down(record, stage)
    if stage.hold is None:
        window, fit, growth = _approach_fit(record, stage)
        found = _fitted_capacity(window, fit)
    else:
        window = Window(record, stage.hold, stage.stop, _BINS)
        found = _ramp_capacity(record, stage, window)
    given = _given_capacity(window)
    notices = _mismatch(given, found)
    use_found = found is not None and (given is None or found.u < given.u or bool(notices))
    capacity = found if use_found else None
    most = (capacity or given or Quantity(most_heat_capacity(record.rig.sample))).value
    if not (given or found):
        capacity = Quantity(0.0, most / np.sqrt(3), True, "heat capacity, unknown")

    if stage.hold is not None:
        window.trust_course(_ELECTRICAL)
        into_core_W = _into_core(record, stage, window)
        kelvin, columns = Balance.of(Signals(window)).integrated(most)
        known = Regression(kelvin + integral(into_core_W, window.time_s) / most, columns)
        window.set_scatter("sample", None, known.scatter)
        steady = _is_steady(window, most)
        return Choice(window, steady, capacity, notices, into_core_W) if steady or given or found else None

    tail = steady_tail(record, stage.start, stage.stop, lambda window: _is_steady(window, most))
    if tail:
        return Choice(tail, True, capacity, notices)
    if not (given or found):
        return None
    balance = Balance.of(Signals(window), growth.value)
    if not use_found:
        fit = Regression(*balance.integrated(most))
    # Heat that is still in the core looks like a loss, so no more is believed than thrice a black body's.
    lost_W = balance.power_W.mean() - most * slope_weights(window.time_s) @ balance.kelvin
    likely_W = np.mean(3 * balance.black_W + sum(balance.losses_W.values()))
    conductance = min(lost_W, likely_W) / np.mean(balance.kelvin - window.role("enclosure"))
    long_enough = (window.end_s - record.time[stage.start]) * conductance / most >= min_time_constants
    noise = max(window.bin_noise(record.role("sample")), white_noise(fit.residual_K))
    follows = fit.rms_K <= max(4 * noise, 0.01 * np.ptp(balance.kelvin))
    if not (long_enough and follows):
        return None
    window.trust_course(_ELECTRICAL)
    window.set_scatter("sample", None, fit.scatter)
    return Choice(window, False, fit if use_found else None, notices, growth=growth)


def choose_all(record: Record) -> list[Choice]:
    if record.time_s is None:
        return [Choice(window, True, Quantity(0.0)) for window in rows_as_windows(record)]
    stages = power_stages(record, record.power(None), record.role("sample") - record.role("enclosure"))
    chosen = [choose(record, stage, _MIN_TIME_CONSTANTS) for stage in stages]
    if not any(chosen):  # a short step is better than none, and its uncertainty tells how much
        chosen = [choose(record, stage) for stage in stages]
    for stage, choice, following in zip(stages, chosen, [*stages[1:], None], strict=False):
        is_ramp = any(
            later.hold is not None and later.start <= stage.start for later in stages if later is not stage
        )
        if (
            choice is None
            and not is_ramp
            and (following is None or stage.stop - stage.start > len(record) / 20)
        ):
            record.notices.append(unused(record, stage))
    return [choice for choice in chosen if choice]
