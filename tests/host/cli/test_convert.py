import json

import pytest

from graybody.cli import main


@pytest.mark.parametrize(
    ("words", "value", "within", "unit"),
    [
        (["K", "4.096 mV"], 373.15, 0.013, "K"),
        (["k", "3096", "µV", "--cold-junction", "25 °C"], 373.15, 0.025, "K"),
        (["T", "-5.603mV"], 73.15, 0.04, "K"),
        (["E", "300", "degC"], 21.036e-3, 0.5e-6, "V"),
        (["J", "373.15 K", "--cold-junction", "77 °F"], 5.269e-3 - 1.277e-3, 1e-6, "V"),
        (["pt100", "-100 °C"], 60.26, 0.005, "ohm"),
        (["Pt1000", "1.3851 kΩ"], 373.15, 0.014, "K"),
    ],
)
def test_values_of_the_standards(capsys, words, value, within, unit):
    assert main(["convert", *words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {
        "value": pytest.approx(value, abs=within),
        "u": 0,
        "unit": unit,
    }


def test_uncertainties_are_carried_through(capsys):
    assert main(["convert", "K", "3.096 ± 0.004 mV", "--cold-junction", "25 ± 0.1 degC"]) == 0
    # Type K gives 40.5 µV/K at 25 °C and 41.4 µV/K at 100 °C.
    assert "± 0.138 °C" in capsys.readouterr().out


def test_the_cold_junction_that_was_assumed_is_shown(capsys):
    assert main(["convert", "K", "0 mV"]) == 0
    assert capsys.readouterr().out == "0.000 °C (273.150 K), with the cold junction at 0 °C\n"


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["K", "4.096"], "needs the unit"),
        (["K", "100 ohm"], '"4.096 mV"'),
        (["K", "4.096 V"], "outside the range of type K"),
        (["K", "1 mV", "--cold-junction", "23"], "--cold-junction"),
        (["Pt10000", "1 ohm"], 'Did you mean "Pt1000"'),
        (["Pt100", "110 ohm", "--cold-junction", "23 degC"], "has no cold junction"),
    ],
)
def test_refusals(capsys, words, said):
    assert main(["convert", *words]) == 2
    assert said in capsys.readouterr().err
