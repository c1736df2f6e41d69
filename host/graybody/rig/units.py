"""Units as people type them, resolved by pint to a scale and a zero in SI."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any

_SPELLINGS = [
    (r"(?:°|º|˚|\bdeg(?:rees?)?\.?)\s*([CF])\b", r"deg\1"),
    (r"(?:°|º|˚|\bdeg\s*)K\b", "K"),
    (r"\b(?:[Cc]elsius|C)\b", "degC"),  # coulombs and farads have no place on this bench
    (r"\b(?:Fahrenheit|F)\b", "degF"),
    (r"Ohms?\b|Ω", "ohm"),
    (r"μ", "u"),
    (r"\bTorr\b", "torr"),
    (r"\bmTorr\b", "millitorr"),
    (r"(?<=m)([23])\b", r"^\1"),
    (r"^/", "1/"),
]
_POWERS = str.maketrans({"²": "^2", "³": "^3", "·": " ", "⋅": " "})
_SANE = re.compile(r"(?:[A-Za-z_%/*() ]|(?:\^|\*\*)-?\d(?![\d^]|\*\*)|\b1(?=\s*/))*")


@dataclass(frozen=True)
class Unit:
    """SI value = scale × number + zero."""

    text: str
    scale: float
    zero: float
    dimension: str

    def measures(self, si: str) -> bool:
        return self.dimension == parse_unit(si).dimension

    def equals(self, other: "Unit") -> bool:
        return (
            self.dimension == other.dimension
            and abs(self.scale / other.scale - 1) < 1e-9
            and abs(self.zero - other.zero) < 1e-9
        )


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def parse_unit(text: str) -> Unit:
    """Raises ValueError for text that is no unit."""
    spelling = unicodedata.normalize("NFKC", text.replace("º", "°").translate(_POWERS)).strip()
    for pattern, standard in _SPELLINGS:
        spelling = re.sub(pattern, standard, spelling)
    unknown = ValueError(f'"{text}" is not a known unit. Write it like "mm", "degC", "uV" or "J/(kg K)"')
    if len(spelling) > 60 or not _SANE.fullmatch(spelling):
        raise unknown
    registry = _registry()
    try:
        unit = registry.parse_units(spelling)
        zero, one = (registry.Quantity(number, unit).to_base_units() for number in (0.0, 1.0))
    except Exception:  # pint's parser raises many kinds
        raise unknown from None
    dimension = str(sorted(one.dimensionality.items()))
    return Unit(text, float(one.magnitude - zero.magnitude), float(zero.magnitude), dimension)
