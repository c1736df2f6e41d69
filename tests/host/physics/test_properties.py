"""Gases and solids against CoolProp and handbook values."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from graybody.physics.gas import GASES, U_CONDUCTIVITY
from graybody.physics.materials import SPECIFIC_HEAT

KELVIN = np.linspace(250, 700, 19)
every_gas = pytest.mark.parametrize("name", GASES)


def peer(quantity, name):
    return PropsSI(quantity, "T", KELVIN, "P", 101325, name.title())


@every_gas
def test_conductivity_is_within_its_stated_uncertainty(name):
    assert GASES[name].conductivity(KELVIN) == pytest.approx(peer("L", name), rel=U_CONDUCTIVITY)


@every_gas
def test_what_convection_rests_on(name):
    gas = GASES[name]
    assert gas.viscosity(KELVIN) == pytest.approx(peer("V", name), rel=0.01)
    # The heat capacity is taken as constant. Air's rises by 7 % up to 700 K, which moves h by 2 %.
    assert gas.prandtl(KELVIN)[:7] == pytest.approx(peer("Prandtl", name)[:7], rel=0.015)
    assert gas.prandtl(KELVIN) == pytest.approx(peer("Prandtl", name), rel=0.07)
    expansion = peer("isobaric_expansion_coefficient", name)
    grashof = 9.80665 * expansion * 20 * 0.1**3 * (peer("D", name) / peer("V", name)) ** 2
    assert gas.grashof(KELVIN, 101325, 20, 0.1) == pytest.approx(grashof, rel=0.025)


@every_gas
def test_free_molecule_conduction_by_kinetic_theory(name):
    """Each molecule that strikes carries (cv + R/2) per kelvin."""
    cv, molar_mass = (PropsSI(key, "T", 300, "P", 100, name.title()) for key in ("Cvmolar", "M"))
    strikes = 1 / np.sqrt(2 * np.pi * molar_mass * 8.314462618 * 300)
    assert GASES[name].free_molecule(300) == pytest.approx(strikes * (cv + 8.314462618 / 2), rel=0.002)


def test_air_near_room_temperature():
    assert GASES["air"].conductivity(300) == pytest.approx(0.0263, abs=5e-5)
    assert GASES["air"].free_molecule(300) == pytest.approx(1.17, abs=0.005)


def test_specific_heat_of_water():
    water, kelvin = SPECIFIC_HEAT["water"], np.linspace(273.2, 373, 41)
    assert water.at(kelvin) == pytest.approx(
        PropsSI("C", "T", kelvin, "P", 101325, "Water"), rel=water.relative_u
    )


@pytest.mark.parametrize(
    ("name", "handbook"), [("aluminium", [903, 949, 1033, 1146]), ("copper", [385, 397, 417, 433])]
)
def test_specific_heat_of_metals(name, handbook):
    metal = SPECIFIC_HEAT[name]
    assert metal.at(np.array([300, 400, 600, 800])) == pytest.approx(handbook, rel=2 * metal.relative_u)
