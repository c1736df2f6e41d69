"""Each correlation against its published form, written out here."""

from dataclasses import replace

import numpy as np
import pytest

from graybody.physics.convection import body_coefficient, gap_nusselt
from graybody.physics.gas import GASES

PRANDTL = 0.71
VISCOSITY = PRANDTL * 0.0263 / (3.5 * 8.314462618 / 0.028965)
AIR = replace(GASES["air"], viscosity=lambda kelvin: VISCOSITY)


def nusselt(model, rayleigh, *, warmer_K=20.0, slenderness=1.0):
    """Of a body whose size gives this Rayleigh number in air at 300 K."""
    density = 101325 * 0.028965 / (8.314462618 * 300)
    size = (rayleigh / (9.80665 * abs(warmer_K) / 300 * (density / VISCOSITY) ** 2 * PRANDTL)) ** (1 / 3)
    body_K, air_K = np.array([300 + warmer_K / 2]), 300 - warmer_K / 2
    return body_coefficient(model, AIR, 101325, body_K, air_K, size / slenderness, size)[0] * size / 0.0263


def churchill_chu(rayleigh, still, constant):
    return (still + 0.387 * rayleigh ** (1 / 6) / (1 + (constant / PRANDTL) ** (9 / 16)) ** (8 / 27)) ** 2


@pytest.mark.parametrize("warmer_K", [20, -20])
def test_the_worked_vertical_plate(warmer_K):
    assert nusselt("vertical-plate", 1e7, warmer_K=warmer_K) == pytest.approx(31.213, abs=0.0005)


@pytest.mark.parametrize("rayleigh", [3e2, 2e4, 7e6])
def test_cylinder_and_sphere(rayleigh):
    sphere = 2 + 0.589 * rayleigh**0.25 / (1 + (0.469 / PRANDTL) ** (9 / 16)) ** (4 / 9)
    assert nusselt("horizontal-cylinder", rayleigh) == pytest.approx(
        churchill_chu(rayleigh, 0.6, 0.559), rel=1e-4
    )
    assert nusselt("sphere", rayleigh) == pytest.approx(sphere, rel=0.02)


def test_an_upright_cylinder_is_a_plate_when_stout_and_loses_more_when_slender():
    plate = churchill_chu(1e7, 0.825, 0.492)
    assert nusselt("vertical-cylinder", 1e7, slenderness=0.05) == pytest.approx(plate, rel=0.005)
    # Cebeci's factor for air, at a curvature parameter of √32 · (H/D) / Gr^¼.
    factor = 1 + 0.3 * (32**0.5 * 10 / (1e7 / PRANDTL) ** 0.25) ** 0.909
    assert nusselt("vertical-cylinder", 1e7, slenderness=10) == pytest.approx(plate * factor, rel=0.01)


def test_a_plate_facing_up_against_mcadams():
    assert nusselt("horizontal-plate", 1e5) == pytest.approx(0.54 * 1e5**0.25, rel=1e-3)
    assert nusselt("horizontal-plate", 1e8) == pytest.approx(0.15 * 1e8 ** (1 / 3), rel=1e-3)


def test_a_cold_plate_facing_up_holds_its_air():
    assert nusselt("horizontal-plate", 1e6, warmer_K=-20) == pytest.approx(0.52 * 1e6**0.2, rel=0.1)


def across(orientation, rayleigh):
    return gap_nusselt(orientation, PRANDTL, np.array([rayleigh / PRANDTL]), 40.0)[0]


@pytest.mark.parametrize("orientation", ["hot-above", "hot-below", "vertical"])
@pytest.mark.parametrize("rayleigh", [0, 1, 900])
def test_a_narrow_gap_only_conducts(orientation, rayleigh):
    assert across(orientation, rayleigh) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("rayleigh", [4e3, 3e4, 1e6])
def test_a_wide_gap(rayleigh):
    hollands = 1 + 1.44 * (1 - 1708 / rayleigh) + max((rayleigh / 5830) ** (1 / 3) - 1, 0)
    assert across("hot-above", rayleigh) == 1
    assert across("hot-below", rayleigh) == pytest.approx(hollands, rel=0.06)


@pytest.mark.parametrize(("rayleigh", "wright"), [(5e3, 1.056), (3e4, 1.997), (1e6, 6.738)])
def test_a_tall_gap_against_the_correlation_for_glazing(rayleigh, wright):
    assert across("vertical", rayleigh) == pytest.approx(wright, rel=0.11)
