"""Numbers that stand for a failed reading."""

import numpy as np

from graybody.arrays import Array, Mask
from graybody.notice import Notice

_OVERLOAD = 1e30  # SCPI writes ±9.9E+37 and 9.91E+37; others the largest float, 3.4E+38
# Campbell, HOBO, Measurement Computing, a DS18B20 that does not answer, and common habit.
_PLACEHOLDERS = (-127, -888.88, -888.9, -999, -999.9, -999.99, -6999, -7777, -7999, -8888, -9999, -9999.9)
_MORE = (-32768, -99999, -999999, 999.9, 6999, 7999, 9999, 9999.9, 32767, 99999, 999999)


def blank_overloads(values: Array) -> None:
    if np.fmax.reduce(values) >= _OVERLOAD or np.fmin.reduce(values) <= -_OVERLOAD:
        values[np.abs(values) >= _OVERLOAD] = np.nan


def blank_placeholders(where: str, values: Array) -> list[Notice]:
    """-9999 and its like could be readings, so they go only where they lie far from all the others."""
    notices = []
    for extreme in (np.fmin.reduce, np.fmax.reduce):
        value = extreme(values)
        if value not in _PLACEHOLDERS + _MORE:
            continue
        found = values == value
        if not (np.abs(values[~found] - value) < abs(value) / 2).any():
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
