import pytest

from graybody.output.rounding import duration, plus_minus


@pytest.mark.parametrize(
    ("value", "uncertainty", "shown"),
    [
        (10.05762, 0.027, "10.058 ± 0.027"),  # GUM 7.2.6
        (100.021473, 0.000791, "100.02147 ± 0.00079"),  # GUM 7.2.4
        (0.9104, 0.0996, "0.91 ± 0.10"),
        (12345.6, 234.0, "12350 ± 230"),
        (-0.0004, 0.02, "0.000 ± 0.020"),
        (-0.014, 0.2, "−0.01 ± 0.20"),
        (0.912345, 0.0, "0.9123 ± 0"),
    ],
)
def test_a_value_ends_where_two_digits_of_its_uncertainty_end(value, uncertainty, shown):
    assert plus_minus(value, uncertainty) == shown


@pytest.mark.parametrize(
    ("seconds", "shown"),
    [
        (0, "0 s"),
        (59.6, "1 min"),
        (125, "2 min 5 s"),
        (7199, "2 h"),
        (12000, "3 h 20 min"),
        (100000, "1 d 4 h"),
    ],
)
def test_a_duration_keeps_its_two_largest_units(seconds, shown):
    assert duration(seconds) == shown
