import math

import pytest

from graybody.rig.quantity import parse_quantity

ROOT_3 = math.sqrt(3)


@pytest.mark.parametrize(
    ("written", "si", "value", "u"),
    [
        ("30 ± 0.03 mm", "m", 0.03, 3e-5),
        ("30+/-0.03mm", "m", 0.03, 3e-5),
        (" 30 +- 0.03\u00a0mm ", "m", 0.03, 3e-5),
        ("(30 ± 0.03) mm", "m", 0.03, 3e-5),
        ("3 cm ± 30 µm", "m", 0.03, 3e-5),
        ("30 mm ± 0.1 %", "m", 0.03, 3e-5),
        ("1 in", "m", 0.0254, 0),
        ("90 cm²", "m^2", 0.009, 0),
        ("9000 mm2", "m^2", 0.009, 0),
        ("22 ± 0.5 °C", "K", 295.15, 0.5),
        ("22 ± 0.5 ºC", "K", 295.15, 0.5),
        ("22 ± 0.5 ˚C", "K", 295.15, 0.5),
        ("22℃", "K", 295.15, 0),
        ("22 deg. C", "K", 295.15, 0),
        ("22 degrees Celsius", "K", 295.15, 0),
        ("22 C ± 0.5 K", "K", 295.15, 0.5),
        ("295 K ± 0.5 °C", "K", 295, 0.5),
        ("−10 °C", "K", 263.15, 0),
        ("212 ± 1.8 °F", "K", 373.15, 1),
        ("300 ± 0.2 K limit", "K", 300, 0.2 / ROOT_3),
        ("5 \u00b5V", "V", 5e-6, 0),
        ("5 \u03bcV", "V", 5e-6, 0),
        ("12 Volts", "V", 12, 0),
        ("4.02 k\u2126", "ohm", 4020, 0),
        ("37 m\u03a9", "ohm", 0.037, 0),
        ("9.667 Ohms", "ohm", 9.667, 0),
        ("1E-5 mbar", "Pa", 1e-3, 0),
        ("7.5 mTorr", "Pa", 7.5e-3 * 101325 / 760, 0),
        ("897 J/kgK", "J/(kg K)", 897, 0),
        ("897 J/kg·K", "J/(kg K)", 897, 0),
        ("897 J/kg/K", "J/(kg K)", 897, 0),
        ("897 J/kg°C", "J/(kg K)", 897, 0),
        ("0.897 J/(g °C)", "J/(kg K)", 897, 0),
        ("897 J kg⁻¹ K⁻¹", "J/(kg K)", 897, 0),
        ("16 W/mK", "W/(m K)", 16, 0),
        ("16 W/m-K", "W/(m K)", 16, 0),
        ("1.3 W/m2K", "W/(m^2 K)", 1.3, 0),
        ("1.3 W/m²K", "W/(m^2 K)", 1.3, 0),
        ("1.3 W·m⁻²·K⁻¹", "W/(m^2 K)", 1.3, 0),
        ("0.4 mW/°C", "W/K", 4e-4, 0),
        ("60 µV/(W/m²)", "V/(W/m^2)", 6e-5, 0),
        ("0.2 %/°C", "1/K", 0.002, 0),
        ("0.002 /K", "1/K", 0.002, 0),
        ("3.6 m3/h", "m^3/s", 1e-3, 0),
        ("1.5 h", "s", 5400, 0),
        ("1 ± 0.2 %", "", 1, 0.002),
        ("95 % ± 2 %", "", 0.95, 0.02),
        (0.95, "", 0.95, 0),
    ],
)
def test_spellings(written, si, value, u):
    parsed = parse_quantity(written, si)
    assert (parsed.value, parsed.u) == pytest.approx((value, u), rel=1e-9, abs=0)
    assert parsed.rectangular == ("limit" in str(written))


def test_a_difference_in_celsius_or_fahrenheit_has_no_zero():
    assert parse_quantity("15 °C", "K", difference=True).value == 15
    assert parse_quantity("9 °F", "K", difference=True).value == pytest.approx(5)


@pytest.mark.parametrize(
    ("written", "si", "said"),
    [
        (30, "m", "has no unit"),
        ("30 ± 0.03", "m", "has no unit"),
        ("30 kg", "m", "converts to m"),
        ("30 milimeter", "m", "not a known unit"),
        ("30 Mm", "m", 'Did you mean "mm"'),
        ("5 MV", "V", 'Did you mean "mV"'),
        ("5 uv", "V", 'Did you mean "uV"'),
        ("300 k", "K", 'Did you mean "K"'),
        ("300 pa", "Pa", 'Did you mean "Pa"'),
        ("0.4 W/mK", "W/K", "converts to W/K"),
        ("30,5 mm", "m", "comma"),
        ("1 000 Pa", "Pa", "not a known unit"),
        ("1/2 in", "m", "not a known unit"),
        ("30 ± 1 % mm", "m", "not a known unit"),
        ("95 ± 2 %", "", "ambiguous"),
        ("30 mm ± 1 K", "m", "different kinds of unit"),
        ("30 ± -1 mm", "m", "zero or more"),
        ("30 ± 1 ± 2 mm", "m", "cannot read"),
        ("1e999 m", "m", "finite"),
        ("nan m", "m", "cannot read"),
        ("1 m^9 ^9 ^9 ^9", "m", "not a known unit"),
        (True, "", "expected a quantity"),
        ([30], "m", "expected a quantity"),
    ],
)
def test_refusals(written, si, said):
    with pytest.raises(ValueError, match=said):
        parse_quantity(written, si)
