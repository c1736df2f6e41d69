"""A virtual bench: a thermal network in a drifting room, with heaters and sensors on it."""

import math
from dataclasses import dataclass

from graybody.rig.schema import Rig
from graybody_emulator.heat_paths import ATMOSPHERE_PA, Gas
from graybody_emulator.network import Network
from graybody_emulator.sensors import Probe, terminals
from graybody_emulator.truth import Truth

FAULTS = ("reversed", "detached", "vacuum_lost", "stage_stuck_on", "heater_short")
_LEAK_PA_S = 50.0


@dataclass
class Heater:
    """One stage and the resistors that it feeds, which share its power alike."""

    nodes: list[int]
    ohm: float
    volts: float = 0.0


class Bench:
    """`benches.make_bench` fills in the network."""

    def __init__(self, rig: Rig, seed: int, default_pascal: float) -> None:
        self.rig, self.truth, self.network = rig, Truth(seed), Network()
        self.time_s = 0.0
        self.gas = Gas(rig, self.truth, default_pascal)
        self.emissivities: dict[str | None, float] = {}  # the true value of each unknown
        self.places: dict[tuple[str, str | None], int] = {}  # the node of each role and sample
        self.fluxes: dict[str | None, Probe] = {}
        self.heaters: dict[str | None, Heater] = {}
        random = self.truth.random("room")
        stated = rig.ambient.temperature or rig.enclosure.temperature
        self._room_K = self.truth(stated, random.uniform(293.0, 297.0))
        # The day and the building's thermostat, as amplitude, angular frequency and phase.
        swings = [] if stated else [(1.0, 86400.0), (0.1, random.uniform(3000, 6000))]
        self._swings = [(size, math.tau / period, random.uniform(0, math.tau)) for size, period in swings]
        self.room = self.network.node(self._room_now())
        self._junction_K = self.truth(rig.cold_junction.temperature, 0.0)
        self._leads_ohm = max(self.truth(rig.heater.lead_resistance), 0.0)
        self._full_V = self.truth(rig.heater.max_voltage, 12.0)
        self._dead_band, self._bend = random.uniform(0.005, 0.03), random.uniform(1.05, 1.3)
        self._faults: set[tuple[str, str | None]] = set()
        self._signals: dict[str, Probe] = {}

    def _room_now(self) -> float:
        return self._room_K + sum(a * math.sin(w * self.time_s + phase) for a, w, phase in self._swings)

    @property
    def start_K(self) -> float:
        return self.network.kelvin[self.room]

    def add_heater(self, sample: str | None, node: int) -> None:
        owner = sample if any(output.sample == sample for output in self.rig.heaters) else None
        ohm = self.truth(self.rig.heater.resistance, 9.667)
        self.heaters.setdefault(owner, Heater([], ohm)).nodes.append(node)

    def _stage_volts(self, duty: float) -> float:
        """A real stage does nothing at first, and then is not linear."""
        if ("stage_stuck_on", None) in self._faults:
            return self._full_V
        return self._full_V * (max(duty - self._dead_band, 0.0) / (1 - self._dead_band)) ** self._bend

    def _hand_set_volts(self, heater: Heater) -> float:
        """With no stage, someone has set a bench supply: as the rig says, or else to a third."""
        if self.rig.heater.power:
            return math.sqrt(self.truth(self.rig.heater.power) / heater.ohm) * (heater.ohm + self._leads_ohm)
        return self.truth(self.rig.heater.voltage, self._full_V / 3)

    def _amperes(self, heater: Heater) -> float:
        return heater.volts / (heater.ohm + self._leads_ohm)

    def advance(self, seconds: float, duties: list[float]) -> None:
        """`duties` run from 0 to 1, in the order of the rig's heaters."""
        driven = {output.sample: duty for output, duty in zip(self.rig.heaters, duties, strict=False)}
        for owner, heater in self.heaters.items():
            heater.volts = (
                self._stage_volts(driven.get(owner, 0.0))
                if self.rig.heaters
                else self._hand_set_volts(heater)
            )
            for node in heater.nodes:
                self.network.watts[node] = self._amperes(heater) ** 2 * heater.ohm / len(heater.nodes)
        if ("vacuum_lost", None) in self._faults:
            self.gas.pascal = min(self.gas.pascal + _LEAK_PA_S * seconds, ATMOSPHERE_PA)
        self.network.advance(seconds)
        self.time_s += seconds
        self.network.kelvin[self.room] = self._room_now()

    @property
    def heater_on(self) -> bool:
        return any(heater.volts > 0 for heater in self.heaters.values())

    def kelvin(self, role: str, sample: str | None = None) -> float:
        """The true temperature. A place that the bench lacks is the room."""
        node = self.places.get((role, sample), self.places.get((role, None), self.room))
        return self.network.kelvin[node]

    def _junction(self) -> float:
        return self._junction_K or self.network.kelvin[self.room] + 1.5  # the board warms it

    def _quantity(self, name: str) -> Probe:
        channel = self.rig.channel[name]
        role, sample = channel.role, channel.sample
        if role == "cold_junction":
            return self._junction
        if channel.is_temperature:
            return lambda: self.kelvin("room" if ("detached", name) in self._faults else role, sample)
        if role == "flux":
            return self.fluxes.get(sample, lambda: 0.0)
        heater = self.heaters.get(sample) or next(iter(self.heaters.values()))
        return {
            "voltage": lambda: heater.volts,
            "current": lambda: self._amperes(heater),
            "power": lambda: self._amperes(heater) ** 2 * heater.ohm,
            "pressure": lambda: self.gas.pascal,
        }.get(role, lambda: 0.0)

    def signal(self, name: str) -> float:
        """What is on a channel's terminals now, in volts, ohms or amperes."""
        if name not in self._signals:
            own_K = self._quantity(self.rig.channel[name].temperature_channel or name)
            self._signals[name] = terminals(
                self.rig, name, self.truth, self._quantity(name), self._junction, own_K
            )
        return self._signals[name]() * (-1 if ("reversed", name) in self._faults else 1)

    def inject(self, fault: str, channel: str | None = None) -> None:
        """A sensor's fault without a channel strikes every sensor on the heated part."""
        if fault not in FAULTS:
            raise ValueError(f"the bench has no fault {fault!r}")
        if fault in ("reversed", "detached"):
            self._faults |= {(fault, name) for name in ([channel] if channel else self.rig.guards)}
        elif fault == "heater_short":
            for heater in self.heaters.values():
                heater.ohm /= 5
        else:
            self._faults.add((fault, None))
