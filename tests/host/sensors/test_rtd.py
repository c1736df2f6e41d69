import numpy as np
import pytest

from graybody.errors import InputError
from graybody.sensors.rtd import rtd
from support import shared

both = pytest.mark.parametrize(("name", "times"), [("Pt100", 1), ("Pt1000", 10)])


@both
def test_every_row_of_the_iec_table_both_ways(name, times):
    celsius, ohm = np.loadtxt(shared("data/tables/pt100.csv"), delimiter=",", unpack=True)
    assert len(celsius) == 1041
    assert rtd(name).resistance(celsius + 273.15) / times == pytest.approx(ohm, abs=0.00501)
    assert rtd(name).temperature(ohm * times) == pytest.approx(celsius + 273.15, abs=0.005 / 0.29)


@both
@pytest.mark.parametrize(("celsius", "ohm"), [(-200, 18.52), (-100, 60.26), (0, 100), (100, 138.51)])
def test_values_of_the_standard(name, times, celsius, ohm):
    assert rtd(name).resistance(celsius + 273.15) == pytest.approx(ohm * times, abs=0.005 * times)


def test_inverts_its_whole_range_without_a_step_at_zero():
    kelvin = np.append(np.linspace(73.15, 1123.15, 20_001), [273.15 - 1e-7, 273.15, 273.15 + 1e-7])
    sensor = rtd("Pt1000")
    assert np.abs(sensor.temperature(sensor.resistance(kelvin)) - kelvin).max() < 1e-8


@pytest.mark.parametrize("ohm", [0, -100, 18.4, 391, 1097.3, np.inf])
def test_a_short_an_open_circuit_or_the_wrong_sensor_is_refused(ohm):
    with pytest.raises(InputError, match="outside the range of a Pt100,"):
        rtd("Pt100").temperature(ohm)
