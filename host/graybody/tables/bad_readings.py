"""Numbers that stand for a failed reading."""

import numpy as np

from graybody.arrays import Array, Mask
from graybody.notice import Notice

_OVERLOAD = 1e30  # SCPI writes ±9.9E+37 and 9.91E+37; others the largest float, 3.4E+38
_PLACEHOLDERS = np.concatenate(
    [
        (-7999, -6999, 6999, 7999),  # Campbell
        (-888.88, -888.9),  # HOBO
        (-9999, -8888, -7777),  # Measurement Computing
        (-127, -242.02, 988.79, 1023.75, 2047.75),  # DS18B20, MAX31865, MAX6675 and MAX31855
        (-32768, 32767, 65535, -3276.8, 3276.7),  # the ends of 16 bits
        (-273.15, -999, -999.9, -999.99, -9999.9, -99999, -999999, 999.9, 9999, 9999.9, 99999, 999999),
    ]
)


def blank_overloads(values: Array) -> None:
    if np.fmax.reduce(values) >= _OVERLOAD or np.fmin.reduce(values) <= -_OVERLOAD:
        values[np.abs(values) >= _OVERLOAD] = np.nan


def blank_placeholders(where: str, values: Array) -> list[Notice]:
    """-9999 and its like could be readings, so they go only where they lie far from all the others."""
    if not np.isin([np.fmin.reduce(values), np.fmax.reduce(values)], _PLACEHOLDERS).any():
        return []
    coded = np.isin(values, _PLACEHOLDERS)
    notices = []
    for value in np.unique(values[coded]):
        if not (np.abs(values[~coded] - value) < abs(value) / 2).any():
            found = values == value
            values[found] = np.nan
            message = (
                f"{where} has {_cells(found)} of {value:g}, a logger's code for a fault: taken as missing."
            )
            notices.append(Notice("bad_readings", message))
    return notices


def unreadable(where: str, text: Mask, first_line: int, example: str) -> Notice:
    message = (
        f"{where} has {_cells(text)} that cannot be read, such as {example.strip()[:40]!r} on line "
        f"{first_line}: taken as missing."
    )
    return Notice("bad_readings", message)


def _cells(found: Mask) -> str:
    count = int(found.sum())
    return f"{count} cell{'s' * (count != 1)}"
