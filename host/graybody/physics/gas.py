"""Properties of gases, and their conduction from free-molecule flow to continuum."""

from dataclasses import dataclass

import numpy as np

from graybody.arrays import Array, Value

R = 8.314462618  # J/(mol K)
GRAVITY = 9.80665
ATMOSPHERE_PA = 101325.0


@dataclass(frozen=True)
class Gas:
    """Values at 300 K and the powers of T that carry them from 250 to 700 K."""

    molar_mass: float  # kg/mol
    gamma: float
    k_300: float  # W/(m K)
    k_power: float
    viscosity_300: float  # Pa s
    viscosity_power: float
    accommodation: float  # on engineering surfaces
    u_accommodation: float

    def conductivity(self, kelvin: Value) -> Array:
        ratio = np.asarray(kelvin) / 300
        return self.k_300 * ratio ** (self.k_power - self._bend * np.log(ratio))

    def viscosity(self, kelvin: Value) -> Array:
        ratio = np.asarray(kelvin) / 300
        return self.viscosity_300 * ratio ** (self.viscosity_power - self._bend * np.log(ratio))

    @property
    def _bend(self) -> float:
        return 0.0 if self.molar_mass < 0.01 else 0.045  # helium follows one power

    @property
    def molar_heat(self) -> float:
        return R * self.gamma / (self.gamma - 1)

    def prandtl(self, kelvin: Value) -> Array:
        return self.viscosity(kelvin) * self.molar_heat / self.molar_mass / self.conductivity(kelvin)

    def grashof(self, kelvin: Value, pascal: Value, difference_K: Value, length_m: Value) -> Array:
        density = pascal * self.molar_mass / (R * kelvin)
        return GRAVITY * np.abs(difference_K) / kelvin * length_m**3 * (density / self.viscosity(kelvin)) ** 2

    def free_molecule(self, kelvin: Value) -> Array:
        """Λ in W/(m² K Pa)."""
        return (
            (self.gamma + 1)
            / (self.gamma - 1)
            * np.sqrt(R / (8 * np.pi * self.molar_mass * np.asarray(kelvin)))
        )


GASES = {
    "air": Gas(0.028965, 1.400, 0.0263, 0.845, 18.54e-6, 0.78, 0.85, 0.08),
    "nitrogen": Gas(0.028013, 1.400, 0.02597, 0.825, 17.89e-6, 0.77, 0.85, 0.08),
    "argon": Gas(0.039948, 5 / 3, 0.01784, 0.835, 22.74e-6, 0.835, 0.90, 0.06),
    "helium": Gas(0.0040026, 5 / 3, 0.1560, 0.692, 19.93e-6, 0.692, 0.40, 0.08),
}
U_CONDUCTIVITY = 0.01  # relative


def in_series(continuum: Value, free_molecule: Value) -> Value:
    """1/G = 1/(k·F) + 1/(α·Λ·p·S), written so that p = 0 gives 0."""
    return continuum * free_molecule / (continuum + free_molecule)
