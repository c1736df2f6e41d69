"""Units as people type them, resolved by pint to a scale and a zero in SI."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

_SPELLINGS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"(?i:°|\bdeg(?:rees?)?[._]?)\s*(?:[Cc](?:elsius)?)\b", " degC"),
    (r"(?i:°|\bdeg(?:rees?)?[._]?)\s*(?:[Ff](?:ahrenheit)?)\b", " degF"),
    (r"(?:°|\bdeg\s*)K\b|\bKelvin\b", " K"),
    (r"\b(?:[Cc]elsius|o?C)\b", "degC"),  # coulombs and farads have no place on this bench
    (r"\b(?:Fahrenheit|F)\b", "degF"),
    (r"(?i:ohms?)\b|Ω", "ohm"),
    (r"μ", "u"),
    (r"Torr\b", "torr"),
    (r"\b(?:Volt|Watt|Amp|Hour|Minute|Second)s?\b", lambda word: word[0].lower()),
    (r"(?<=[A-Za-z])(-\d|(?<=m)[23])(?!\d)", r"^\1 "),
    # Handbooks write W/mK for W/(m K), never for watts per millikelvin.
    (r"(?<=[/(])\s*(m|k?g)[-.]?K\b", r"\1 K"),
    (r"^([^/()]*)/([^/()]*)$", r"\1/(\2)"),
    (r"^/", "1/"),
]
_TYPOGRAPHY = str.maketrans(
    {"²": "^2 ", "³": "^3 ", "¹": "1", "⁻": "-", "−": "-", "·": " ", "⋅": " ", "º": "°", "˚": "°"}
)
# No factor but a leading per cent sign, and no tower of powers for pint to work out.
_SANE = re.compile(r"(?:%(?=\s*(?:/|$)))?(?:[A-Za-z_/*() ]|(?:\^|\*\*)-?\d(?!\s*[\d^]|\s*\*\*)|\b1(?=\s*/))*")
_USUAL = (
    "mm",
    "cm",
    "kg",
    "K",
    "degC",
    "V",
    "mV",
    "uV",
    "A",
    "mA",
    "W",
    "mW",
    "ohm",
    "Pa",
    "kPa",
    "hPa",
    "mbar",
)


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


def miscased(text: str) -> str:
    """A sentence for a usual unit in the wrong case, or else nothing."""
    meant = [unit for unit in _USUAL if unit != text and unit.lower() == text.strip().lower()]
    return f'Did you mean "{meant[0]}"?' if meant else ""


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def parse_unit(text: str) -> Unit:
    """Raises ValueError for text that is no unit."""
    spelling = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY).replace("-^", "^-")).strip()
    for pattern, standard in _SPELLINGS:
        spelling = re.sub(pattern, standard, spelling)
    spelling = spelling.strip()
    advice = miscased(text) or 'Write it like "mm", "degC", "uV" or "J/(kg K)"'
    unknown = ValueError(f'"{text}" is not a known unit. {advice}')
    if len(spelling) > 60 or not _SANE.fullmatch(spelling):
        raise unknown
    registry = _registry()
    try:
        unit = registry.parse_units(spelling)
        zero, one = (registry.Quantity(number, unit).to_base_units() for number in (0.0, 1.0))
    except Exception:  # pint's parser raises many kinds
        raise unknown from None
    if miscased(text) and text.strip().startswith("M"):  # nobody here means megametres or megavolts
        raise unknown
    dimension = str(sorted((name, float(power)) for name, power in one.dimensionality.items()))
    scale = float(f"{one.magnitude - zero.magnitude:.13g}" if zero.magnitude else one.magnitude)
    return Unit(text, scale, float(zero.magnitude), dimension)
