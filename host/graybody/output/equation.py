"""A method's formula, set with subscripts, and the meaning of each symbol in it."""

import re

from markupsafe import Markup, escape

_MEANINGS = {
    "ε": "emissivity of the sample",
    "ε₁": "emissivity of the sample",
    "ε₂": "emissivity of the surface that it faces",
    "εz": "effective emissivity of the pair",
    "εe": "emissivity of the emitter",
    "ε_ref": "emissivity of the reference",
    "σ": "Stefan–Boltzmann constant",
    "T": "temperature of the sample",
    "T₀": "temperature beneath the coating",
    "T₁": "temperature of the sample",
    "T₂": "temperature of the surface that it faces",
    "Tw": "temperature of the wall",
    "Ta": "temperature of the surroundings",
    "Te": "temperature of the emitter",
    "T_ref": "temperature of the reference",
    "ΔT": "temperature difference across the panes",
    "P": "power of the heater",
    "P_ref": "power of the reference's heater",
    "q": "heat flux",
    "qr": "radiant heat flux",
    "q_ref": "heat flux of the reference",
    "S": "area of the sample",
    "S₁": "area of the sample",
    "S₂": "area of the enclosure",
    "a": "receiving area over the emitter's",
    "c": "calibration factor",
    "C": "heat capacity",
    "m": "mass",
    "cp": "specific heat",
    "h": "heat transfer coefficient of the gas",
    "G": "conductance of wires and supports",
    "λ": "conductivity of the coating",
    "λ_glass": "conductivity of the glass",
    "λ_air": "conductivity of the gas",
    "d": "thickness of the coating",
    "d_glass": "thickness of a pane",
    "d_gap": "width of the gap",
}
_TOKEN = re.compile(r"σ|Δ?[A-Za-zελ]+(?:_[a-z]+|[₀-₂])?|_[a-z]+")


def _typeset(token: str) -> Markup:
    if token == "dt":
        return Markup("d<i>t</i>")
    if token in ("dT", "dT₁"):
        return Markup("d") + _typeset(token[1:])
    if token not in _MEANINGS and "_" not in token:
        return escape(token)  # a word
    letter, _, index = token.translate(str.maketrans({"₀": "_0", "₁": "_1", "₂": "_2"})).partition("_")
    if not index and not letter.startswith("Δ"):
        letter, index = letter[0], letter[1:]
    return Markup("<i>{}</i><sub>{}</sub>").format(letter, index)


def lines(formula: str) -> list[Markup]:
    """A formula parts its equations with a comma or a semicolon and three spaces."""
    parts = re.split(r"[,;] {3}", formula)
    return [
        Markup("").join(
            _typeset(piece) if place % 2 else piece
            for place, piece in enumerate(re.split(f"({_TOKEN.pattern})", part))
        )
        for part in parts
    ]


def symbols(formula: str) -> list[tuple[Markup, str]]:
    used = set(_TOKEN.findall(formula))
    return [(_typeset(symbol), meaning) for symbol, meaning in _MEANINGS.items() if symbol in used]
