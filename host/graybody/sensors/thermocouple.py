"""Thermocouples, with cold-junction compensation in the voltage domain."""

from collections.abc import Callable
from functools import cache
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from graybody.arrays import Array
from graybody.errors import InputError
from graybody.sensors.scale import ZERO_CELSIUS, checked
from graybody.sensors.thermocouple_coefficients import K_EXPONENTIAL, RANGES

_NODE_SPACING_K = 0.02  # linear interpolation between nodes is then good to about 20 µK
_TABLE_ROUNDING_V = 0.5e-6  # the printed tables may overstep the end of a range by this much
_B_LOWEST_C = 42.2  # below it, type B gives each voltage at two temperatures
_SEAM_K = 1.0
_CHUNK = 16384  # keeps the temporaries in the processor's cache
_CELLS = 1 << 16


def _in_chunks(convert: Callable[[Array], Array], given: ArrayLike) -> Array:
    values = np.asarray(given, dtype=float)
    flat, result = values.ravel(), np.empty(values.size)
    for start in range(0, values.size, _CHUNK):
        result[start : start + _CHUNK] = convert(flat[start : start + _CHUNK])
    return result.reshape(values.shape)


class Thermocouple:
    """One type of thermocouple. Get it from `graybody.thermocouple`."""

    def __init__(self, letter: str) -> None:
        self.letter = letter
        pieces = RANGES[letter]
        self._lowest, self._highest = pieces[0][0], pieces[-1][1]
        self._gaps = [self._seams(index) for index in range(len(pieces))]
        start = _B_LOWEST_C if letter == "B" else self._lowest
        celsius = np.linspace(start, self._highest, round((self._highest - start) / _NODE_SPACING_K) + 1)
        self._node_K = celsius + ZERO_CELSIUS
        self._node_V = self._reference(celsius)
        self._least_V = self._node_V[0] - (1e-15 if letter == "B" else _TABLE_ROUNDING_V)
        # The same curve on cells of equal voltage needs no search. It serves where it is nearly straight.
        edges = np.linspace(self._node_V[0], self._node_V[-1], _CELLS + 1)
        self._cell_K = np.interp(edges, self._node_V, self._node_K)
        self._cell_rise_K = np.append(np.diff(self._cell_K), 0.0)
        bent = np.abs(np.diff(self._cell_K[: _CELLS // 8], 2)) > 1e-4
        self._straight_V = edges[np.flatnonzero(bent)[-1] + 2] if bent.any() else edges[0]

    def _piece(self, index: int, celsius: Array) -> Array:
        millivolts = np.zeros_like(celsius)
        for coefficient in reversed(RANGES[self.letter][index][2]):
            millivolts *= celsius
            millivolts += coefficient
        if self.letter == "K" and index == 1:
            height, width, centre = K_EXPONENTIAL
            millivolts += height * np.exp(width * (celsius - centre) ** 2)
        return millivolts * 1e-3

    def _seams(self, index: int) -> list[tuple[float, float]]:
        """Where a piece ends at another, and the volts that it lacks there to meet it halfway."""
        pieces, seams = RANGES[self.letter], []
        for edge, other in ((pieces[index][0], index - 1), (pieces[index][1], index + 1)):
            if 0 <= other < len(pieces):
                own, theirs = (float(self._piece(which, np.array([edge]))[0]) for which in (index, other))
                seams.append((edge, (theirs - own) / 2 if edge else -own))
        return seams

    def _joined(self, index: int, celsius: Array) -> Array:
        """The published pieces miss each other, and zero, by up to 75 nV. A short ramp closes each seam."""
        volts = self._piece(index, celsius)
        for edge, gap_V in self._gaps[index]:
            distance = np.abs(celsius - edge)
            near = distance < _SEAM_K
            if near.any():
                volts[near] += gap_V * (1 - distance[near] / _SEAM_K)
        return volts

    def _reference(self, celsius: Array) -> Array:
        volts = np.full_like(celsius, np.nan)
        for index, (low, high, _) in enumerate(RANGES[self.letter]):
            inside = (celsius >= low - 1e-9) & (celsius <= high + 1e-9)
            if inside.all():
                return self._joined(index, celsius)
            if inside.any():
                volts[inside] = self._joined(index, celsius[inside])
        return volts

    def _inverse(self, volts: Array) -> Array:
        low, high = self._node_V[0], self._node_V[-1]
        usual = (volts >= self._straight_V) & (volts <= high)
        place = (np.where(usual, volts, low) - low) * (_CELLS / (high - low))
        cell = place.astype(np.intp)
        kelvin = self._cell_K[cell] + (place - cell) * self._cell_rise_K[cell]
        if not usual.all():
            rest = volts[~usual]
            inside = (rest >= self._least_V) & (rest <= high + _TABLE_ROUNDING_V)
            kelvin[~usual] = np.where(inside, np.interp(rest, self._node_V, self._node_K), np.nan)
        return kelvin

    def emf_or_nan(self, kelvin: ArrayLike) -> Array:
        """As `emf`, with NaN out of range."""
        return _in_chunks(lambda part: self._reference(part - ZERO_CELSIUS), kelvin)

    def temperature_or_nan(self, volts: ArrayLike) -> Array:
        """Kelvin from volts against 0 °C, with NaN out of range."""
        return _in_chunks(self._inverse, volts)

    @overload
    def emf(self, kelvin: float) -> float: ...
    @overload
    def emf(self, kelvin: ArrayLike) -> Array: ...
    def emf(self, kelvin: ArrayLike) -> float | Array:
        """Volts against a junction at 0 °C. Raises InputError out of range; NaN stays NaN."""
        span = f"{self._lowest + ZERO_CELSIUS:g} to {self._highest + ZERO_CELSIUS:g} K"
        return checked(kelvin, self.emf_or_nan(kelvin), "K", f"type {self.letter}, {span}")

    @overload
    def temperature(self, volts: float, cold_junction: float = ...) -> float: ...
    @overload
    def temperature(self, volts: ArrayLike, cold_junction: ArrayLike = ...) -> Array: ...
    def temperature(self, volts: ArrayLike, cold_junction: ArrayLike = ZERO_CELSIUS) -> float | Array:
        """Kelvin at the junction, from the measured volts and the cold junction's kelvin."""
        measured = np.asarray(volts, dtype=float)
        total = measured + self.emf(cold_junction)
        kelvin = self.temperature_or_nan(total)
        if self.letter == "B":  # no voltage means no difference, even where the curve cannot be inverted
            kelvin = np.where(measured == 0, cold_junction, kelvin)
        span = f"{self._node_V[0]:.4g} to {self._node_V[-1]:.4g} V"
        if self.letter == "B":
            span += f" (below {_B_LOWEST_C} °C it gives each voltage at two temperatures)"
        return checked(total, kelvin, "V against 0 °C", f"type {self.letter}, {span}")


@cache
def _thermocouple(letter: str) -> Thermocouple:
    return Thermocouple(letter)


def thermocouple(letter: str) -> Thermocouple:
    """The thermocouple of type B, E, J, K, N, R, S, T or L (GOST chromel-copel)."""
    known = str(letter).strip().upper()
    if known not in RANGES:
        raise InputError(f'there is no thermocouple type "{letter}". Use one of {", ".join(RANGES)}.')
    return _thermocouple(known)
