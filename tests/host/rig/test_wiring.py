import pytest

from benchmarks.faults import GAUGE
from benchmarks.scripted_host import bench_rig
from graybody.errors import InputError
from graybody.rig.load import parse_rig
from graybody.rig.wiring import inputs


@pytest.mark.parametrize(
    ("boards", "name", "step"),
    [
        ("precise", "sample_1", 2.5 / 32 / 2**31),
        ("precise", "junction", 4020 / 2 / 2**31),
        ("precise", "current", 312.5e-9 / 0.1),
        ("cheap", "sample_1", 2.048 / 32 / 2**24),
        ("cheap", "voltage", 1.25e-3),
    ],
)
def test_one_code_is_the_data_sheets_step(boards, name, step):
    assert inputs(bench_rig(boards))[name].scale == pytest.approx(step, rel=1e-12)


@pytest.mark.parametrize(
    ("boards", "right", "wrong", "advice"),
    [
        ("precise", "adc:AIN4-AINCOM", "AIN4", "write it like"),
        ("precise", "adc:AIN4-AINCOM", "adcc:AIN4-AINCOM", 'Did you mean "adc"'),
        ("precise", "adc:AIN4-AINCOM", "adc:AIN4-AIN12", "name two pins"),
        ("precise", "adc:AIN4-AINCOM", "adc:AINCOM-AIN5", "both use adc:AIN5-AINCOM"),
        ("precise", "adc:AIN4-AINCOM", "adc:AIN4-AINCOM gain=3", "gain must be one of"),
        ("precise", "adc:AIN4-AINCOM", "adc:AIN4-AINCOM gian=2", 'Did you mean "gain"'),
        ("precise", "adc:AIN4-AINCOM", "adc:AIN0-AINCOM", "AIN0, which belongs to channel.junction"),
        ("precise", "adc:AIN2-AIN3", "adc:AIN1-AIN3", "reference resistor is sensed on AIN0-AIN1"),
        ("precise", "meter:bus", "meter:shunt", '"bus" is for role "voltage"'),
        ("precise", "divider=5", "divider=2", "Divide it down"),
        ("precise", "gauge:AIN0-AIN1", "gauge:AIN0-AINCOM", "two pins of its own"),
        ("precise", 'reference_resistor = "4020 ohm"', "", "needs reference_resistor"),
        ("precise", "cs = 17", "cs = 15", "both use GP15"),
        ("precise", "enable_pin = 15", "", "both pwm_pin and enable_pin"),
        ("precise", "[node]", "[node]\nspi = { sck = 17 }", "no SPI bus on these pins"),
        ("precise", "[node]", "[node]\ni2c = { sda = 5, scl = 6 }", "no I2C bus on these pins"),
        ("precise", '"1 s"', '"0.5 s"', "from 1 s to 600 s"),
        ("cheap", "adc:AIN0-AIN1", "adc:AIN0-AIN2", "an ADS1220 reads"),
    ],
)
def test_wiring_that_cannot_work_is_refused(boards, right, wrong, advice):
    text = bench_rig(boards, more=GAUGE).text
    assert right in text
    with pytest.raises(InputError, match=advice):
        parse_rig(text.replace(right, wrong))
