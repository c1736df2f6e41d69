"""Each method's worked example, through `graybody.analyze`, to the digits that it was worked to.

The figures were computed by hand from the papers' equations, apart from this code.
"""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import graybody
from support import shared

SIGMA = 5.670374419e-8
UNITS = {"time": "s", "power": "W", "voltage": "V", "current": "A", "flux": "W/m^2"}


def printed(text):
    return pytest.approx(float(text), abs=0.51 * 10 ** -len(text.partition(".")[2]))


@pytest.fixture
def analyze(tmp_path):
    """A column is named ROLE, or ROLE__SAMPLE. Temperatures are in kelvin."""

    def analyze(method, tables, **columns):
        rig = f'method = "{method}"\n{tables}\n'
        for name in columns:
            role, _, sample = name.partition("__")
            rig += f'[channel.{name}]\nrole = "{role}"\nunit = "{UNITS.get(role, "K")}"\n'
            rig += f'sample = "{sample}"\n' if sample else ""
        (tmp_path / "rig.toml").write_text(rig, "utf-8")
        rows = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, columns.values())))
        np.savetxt(tmp_path / "data.csv", rows, "%.12g", ",", header=",".join(columns), comments="")
        return graybody.analyze(tmp_path / "data.csv", tmp_path / "rig.toml")

    return analyze


def on_curve(result, kelvin):
    return np.interp(kelvin, *zip(*((n.sample_K, n.emissivity.value) for n in result.curve), strict=True))


def codes(result):
    return {warning.code for warning in result.warnings}


BODY = 'sample.area = "0.009 m^2"\n'
CHAMBER = BODY + 'enclosure.area = "0.1176 m^2"\n'


@pytest.mark.parametrize(
    ("tables", "watts", "kelvin", "emissivity"),
    [
        (BODY, 1.5, 340, "0.51686"),
        (CHAMBER + 'enclosure.emissivity = "same"', 1.5, 340, "0.53524"),
        (CHAMBER + "enclosure.emissivity = 0.95", 1.5, 340, "0.51793"),
        (CHAMBER + 'enclosure.emissivity = "unknown"\nsample.emissivity = 0.958', 3, 350, "0.27376"),
    ],
    ids=["a large room", "one coating", "the body", "the wall"],
)
def test_enclosure(analyze, tables, watts, kelvin, emissivity):
    result = analyze("enclosure", tables, power=watts, sample=kelvin, enclosure=296)
    assert result.emissivity.value == printed(emissivity)


def test_a_dark_wall_around_a_small_body_is_ill_conditioned(analyze):
    tables = CHAMBER + 'enclosure.emissivity = "unknown"\nsample.emissivity = 0.958'
    assert "ill_conditioned" in codes(analyze("enclosure", tables, power=3.5, sample=350, enclosure=296))


@pytest.mark.parametrize("meters", [("voltage", "current"), ("voltage",), ("current",)])
def test_the_cable_takes_its_share_of_the_power(analyze, meters):
    amperes = (1.5 / 9.667) ** 0.5
    readings = {"voltage": amperes * (9.667 + 0.037), "current": amperes}
    heater = 'heater = { resistance = "9.667 ohm", lead_resistance = "0.037 ohm" }'
    result = analyze(
        "enclosure", BODY + heater, sample=340, enclosure=296, **{m: readings[m] for m in meters}
    )
    assert result.points[0].power_W == printed("1.500000")
    assert result.emissivity.value == printed("0.51686")


@pytest.mark.parametrize("pascal", [0, 0.01, 1, 300])
def test_gas_conduction_joins_its_two_limits(analyze, pascal):
    gas = f'gas = {{ pressure = "{pascal} Pa", shape_factor = "0.479 m" }}'
    result = analyze("enclosure", BODY + gas, power=1, sample=301, enclosure=299)
    conductance = 1 / (1 / (0.0263 * 0.479) + 1 / (0.85 * 1.17 * pascal * 0.009)) if pascal else 0
    assert result.points[0].losses_W["gas"] == pytest.approx(2 * conductance, rel=0.005)


class TestPublishedTable:
    """Table 1 of Pelińska-Olko (2023)."""

    def result(self, rig):
        return graybody.analyze(
            shared("cases/published-table/table.csv"), shared(f"cases/published-table/{rig}.toml")
        )

    def test_as_printed(self):
        result = self.result("as-printed")
        values = ["1.0415", "0.9566", "0.9761", "0.9695", "0.9637", "0.9531"]
        errors = ["0.100", "0.025", "0.016", "0.016", "0.010", "0.005"]
        assert [point.emissivity.value for point in result.points] == list(map(printed, values))
        assert [point.emissivity.worst_case for point in result.points] == list(map(printed, errors))
        assert result.common_interval is None
        assert "above_one" in codes(result)

    def test_the_heater_of_the_text_is_too_small(self):
        values = [point.emissivity.value for point in self.result("as-described").points]
        assert [min(values), max(values)] == [printed("1.28"), printed("1.39")]

    def test_the_air_carries_a_fifth_of_the_heat(self):
        result = self.result("with-gas")
        values = [point.emissivity.value for point in result.points]
        assert values == pytest.approx([0.825, 0.739, 0.771, 0.764, 0.766, 0.785], abs=0.012)
        for point in result.points:
            assert 0.185 < point.losses_W["gas"] / point.power_W < 0.245
        first = result.points[0]
        assert first.losses_W["gas"] / (first.sample_K - first.surroundings_K) == pytest.approx(
            0.0126, rel=0.04
        )
        assert "gas_conduction" in codes(result)

    def test_a_fit_of_the_table_alone_finds_less(self):
        found = self.result("as-printed").separation.conductance_W_K
        table = np.genfromtxt(shared("cases/published-table/table.csv"), delimiter=",", names=True)
        hot, cold = table["T_heater"], table["T_chamber"]
        plain = np.linalg.lstsq(np.column_stack([hot**4 - cold**4, hot - cold]), table["Q"])[0][1]
        assert found.value == pytest.approx(plain, rel=0.01)
        assert found.value == pytest.approx(3.6e-3, abs=2.5e-3)
        assert found.value + found.U95 < 12.6e-3


ROD = """
sample = { shape = "cylinder", diameter = "60 mm", length = "240 mm", mass = "1.832 kg", material = "aluminium" }
loss.hanger = { conductivity = "16 W/(m K)", diameter = "12 mm", length = "120 mm" }
"""


def test_the_hanger_of_the_rod(analyze):
    result = analyze("enclosure", ROD, power=500, sample=900, enclosure=300)
    assert result.points[0].losses_W["hanger"] == printed("9.05")


@pytest.mark.parametrize("radiation", ["grey", "filep"])
def test_a_rod_cooling_in_vacuum(analyze, radiation):
    area = np.pi * 0.06 * (0.24 + 0.03)

    def emissivity(kelvin):
        return 0.34 + 0.05 * (kelvin - 400) / 500

    def rate(_, kelvin):
        t = kelvin / 1000
        cp = (28.08920 - 5.414849 * t + 8.560423 * t**2 + 3.427370 * t**3 - 0.277375 / t**2) / 0.0269815
        if radiation == "filep":
            flux = SIGMA * (emissivity(kelvin) * kelvin**4 - 0.3 * 300**4)
        else:
            flux = SIGMA * (kelvin**4 - 300**4) / (1 / emissivity(kelvin) + area / 0.9 * (1 / 0.3 - 1))
        return -(area * flux + 9.05 / 600 * (kelvin - 300)) / (1.832 * cp)

    time_s = np.arange(0, 9000, 5.0)
    (kelvin,) = solve_ivp(rate, (0, 9000), [900], t_eval=time_s, rtol=1e-10).y
    tables = (
        ROD + f'enclosure = {{ area = "0.9 m^2", emissivity = 0.3 }}\ntransient.radiation = "{radiation}"'
    )
    result = analyze("transient", tables, time=time_s, sample=kelvin, enclosure=300)
    along = np.array([450, 600, 800])
    assert on_curve(result, along) == pytest.approx(emissivity(along), abs=2e-4)


def test_a_can_of_water_cooling_in_air(analyze):
    """Churchill and Chu's vertical plate, with handbook properties of air. h is good to 1.5 % here."""

    def rate(_, kelvin):
        film = (kelvin + 295) / 2
        k, nu, prandtl = (
            np.interp(film, [300, 350], ends)
            for ends in ([0.0263, 0.0300], [15.75e-6, 20.69e-6], [0.707, 0.702])
        )
        rayleigh = 9.81 * (kelvin - 295) / film * 0.12**3 / nu**2 * prandtl
        nusselt = (0.825 + 0.387 * rayleigh ** (1 / 6) / (1 + (0.492 / prandtl) ** (9 / 16)) ** (8 / 27)) ** 2
        return (
            -0.0264
            * (nusselt * k / 0.12 * (kelvin - 295) + 0.8 * SIGMA * (kelvin**4 - 295**4))
            / (0.35 * 4184)
        )

    time_s = np.arange(0, 10800, 5.0)
    (kelvin,) = solve_ivp(rate, (0, 10800), [355.15], t_eval=time_s, rtol=1e-9).y
    tables = 'sample = { area = "0.0264 m^2", length = "120 mm", mass = "350 g", material = "water" }\n'
    tables += 'convection.model = "vertical-plate"'
    found = analyze("transient", tables, time=time_s, sample=kelvin, enclosure=295).emissivity
    assert found.value == pytest.approx(0.8, abs=0.012)
    assert 0.07 < found.u < 0.1  # a tenth of h, which carries as much as a surface of 0.85 would radiate


def test_the_textbook_cylinder(analyze):
    tables = BODY + 'sample.diameter = "25 mm"\nconvection.model = "simple-horizontal-cylinder"'
    result = analyze("enclosure", tables, power=5, sample=335, enclosure=295)
    assert result.points[0].losses_W["convection"] == pytest.approx(1.32 * (40 / 0.025) ** 0.25 * 0.009 * 40)


LUMP = 'sample = { area = "0.005 m^2", heat_capacity = "50 J/K" }\ntransient.degree = 3'


def test_regular_regime(analyze):
    time_s = np.arange(1000.0)
    result = analyze("transient", LUMP, time=time_s, sample=295 + 18 * np.exp(-4e-4 * time_s), enclosure=295)
    assert on_curve(result, 310) == printed("0.63672")


def test_constant_heating_rate(analyze):
    time_s = np.arange(1000.0)
    result = analyze(
        "transient", LUMP, time=time_s, sample=375 + 0.02 * time_s, enclosure=390 + 0.02 * time_s
    )
    assert on_curve(result, 385) == printed("0.97183")


def twins(reference_rate, rate):
    """Cooling curves that have these rates at 350 K, and the same ratio throughout."""
    time_s = np.arange(1500.0)

    def cooling(_, kelvin):
        return -np.array([reference_rate, rate]) * (kelvin**4 - 295**4) / (350**4 - 295**4)

    black, coated = solve_ivp(cooling, (0, 1500), [360, 360], t_eval=time_s, rtol=1e-10).y
    return {"time": time_s, "sample__black": black, "sample__coated": coated, "enclosure": 295}


TWINS = "samples.black.emissivity = 0.95\nsamples.coated.emissivity = 'unknown'\n"


def test_rate_ratio(analyze):
    result = analyze("rate-ratio", TWINS + 'gas.pressure = "0 Pa"', **twins(0.057, 0.021))
    assert result.emissivity.value == printed("0.3500")


def test_rate_ratio_scales_unlike_twins_by_capacity_over_area(analyze):
    tables = TWINS + 'gas.pressure = "0 Pa"\nsample = { area = "0.005 m^2", heat_capacity = "35 J/K" }\n'
    result = analyze("rate-ratio", tables + 'samples.coated.heat_capacity = "70 J/K"', **twins(0.057, 0.021))
    assert result.emissivity.value == printed("0.7000")


def test_rate_ratio_in_air_takes_h_from_the_reference(analyze):
    def cooling(_, kelvin):
        return (
            -(np.array([0.95, 0.35]) * SIGMA * (kelvin**4 - 295**4) + 2 * (kelvin - 295) ** 1.25) * 0.005 / 50
        )

    time_s = np.arange(1500.0)
    black, coated = solve_ivp(cooling, (0, 1500), [360, 360], t_eval=time_s, rtol=1e-10).y
    tables = TWINS + 'gas.pressure = "1 atm"\nsample = { area = "0.005 m^2", heat_capacity = "50 J/K" }'
    result = analyze(
        "rate-ratio", tables, time=time_s, sample__black=black, sample__coated=coated, enclosure=295
    )
    assert result.emissivity.value == printed("0.350")


def test_power_difference(analyze):
    columns = {"power__black": 6, "power__coated": 4.2, "sample__black": 350, "sample__coated": 350}
    result = analyze("power-difference", TWINS + 'sample.area = "0.01 m^2"', enclosure=295, **columns)
    assert result.emissivity.value == printed("0.52293")


@pytest.mark.parametrize(("opposite", "emissivity"), [(1, "0.91765"), (0.945, "0.96942")])
@pytest.mark.parametrize(
    "columns",
    [{"hot": 330.15, "sample": 323.15}, {"flux": 175, "sample": 323.15}, {"hot": 330.15, "flux": 175}],
)
def test_plates(analyze, columns, opposite, emissivity):
    tables = 'sample = { conductivity = "0.025 W/(m K)", thickness = "1 mm" }\n'
    tables += f'gap.coefficient = "1.3 W/(m^2 K)"\ncold.emissivity = {opposite}'
    assert analyze("plates", tables, cold=300.15, **columns).emissivity.value == printed(emissivity)


def test_glazing(analyze):
    tables = 'sample = { conductivity = "1 W/(m K)", thickness = "4 mm" }\n'
    tables += 'gap = { width = "12 mm", conductivity = "0.0255 W/(m K)", orientation = "hot-above" }'
    value = analyze("glazing", tables, hot=298.15, cold=288.15, flux=24.4).emissivity.value
    assert value == printed("0.11965")
    assert 1 / (2 / value - 1) == printed("0.06363")


@pytest.mark.parametrize(("kelvin", "emissivity"), [(294.5, "0.31302"), (296, "0.32232")])
def test_flux_reference_and_its_short_form_at_equal_temperatures(analyze, kelvin, emissivity):
    columns = {"flux__black": 280, "flux__coated": 95, "sample__black": 296, "sample__coated": kelvin}
    assert analyze("flux-reference", TWINS, **columns).emissivity.value == printed(emissivity)


def test_flux_chamber(analyze):
    tables = """
        samples.glass = { contact_resistance = "5e-4 m^2 K/W", thickness = "4 mm", conductivity = "1 W/(m K)" }
        gap = { width = "30 mm", conductivity = "0.026 W/(m K)", orientation = "hot-above" }
        hot = { emissivity = 0.95, area_ratio = 0.4 }
    """
    result = analyze("flux-chamber", tables, hot=308, flux__glass=80, sample__glass=293)
    (point,) = result.points
    assert point.sample_K == printed("293.36")
    assert point.flux_W_m2 - point.losses_W_m2["gas"] == printed("65.36")
    assert result.emissivity.value == printed("0.73484")
    assert result.samples[0].reflectance.value == printed("0.26516")


def test_flux_chamber_with_two_references(analyze):
    tables = "samples = { bright.emissivity = 0.1, dark.emissivity = 0.9, film = {} }"
    kelvin = {"sample__bright": 293.1, "sample__dark": 293.4, "sample__film": 293.2}
    result = analyze("flux-chamber", tables, hot=308, flux__bright=27, flux__dark=97, flux__film=55, **kelvin)
    gas = result.points[0].losses_W_m2["gas"]
    assert result.emissivity.value == printed("0.41559")
    assert gas / (308 - 293.2) == printed("1.20911")
    assert (55 - gas) / (result.emissivity.value * SIGMA * (308**4 - 293.2**4)) == printed("0.97860")
