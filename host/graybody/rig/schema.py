"""The tables and keys of the rig file. docs/rig-file.md describes them for users."""

from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, PrivateAttr, StrictInt, model_validator

from graybody.physics.gas import GASES
from graybody.physics.materials import CONDUCTIVITY, SPECIFIC_HEAT
from graybody.rig import quantity as q
from graybody.rig.channel import Channel, Spool
from graybody.rig.quantity import Quantity
from graybody.rig.section import Section, one_of
from graybody.rig.wiring import Node
from graybody.tables.options import ReadOptions

METHODS = (
    "enclosure",
    "transient",
    "rate-ratio",
    "power-difference",
    "plates",
    "glazing",
    "flux-reference",
    "flux-chamber",
)
# What each model of convection needs to know of the sample.
CONVECTION_MODELS = {
    "horizontal-cylinder": ("diameter",),
    "simple-horizontal-cylinder": ("diameter",),
    "vertical-cylinder": ("diameter", "length"),
    "vertical-plate": ("length",),
    "horizontal-plate": ("length",),
    "sphere": ("diameter",),
    "constant": (),
}
_SHAPES = {"box": ("size",), "cylinder": ("diameter", "length"), "sphere": ("diameter",)}
_ALIASES = {"aluminum": "aluminium", "stainless-steel": "stainless steel"}
Pin = Annotated[StrictInt, Field(ge=0, le=29)]


class Surface(Section):
    """A place whose temperature is a channel's, or else this constant."""

    temperature: q.Temperature | None = None


class Body(Surface):
    shape: Annotated[str, one_of(_SHAPES)] | None = None
    size: tuple[q.Length, q.Length, q.Length] | None = None
    diameter: q.Length | None = None
    length: q.Length | None = None
    area: q.Area | None = None  # overrides the shape's, as for a can whose ends are insulated

    @property
    def has_area(self) -> bool:
        return bool(self.shape or self.area)

    @model_validator(mode="after")
    def _shape_is_whole(self) -> Self:
        if self.shape:
            self.require(*_SHAPES[self.shape], because=f'shape "{self.shape}"')
        if self.size and self.shape != "box":
            raise ValueError('size is for a box. Add shape = "box", or remove it')
        return self


class Part(Section):
    mass: q.Mass | None = None
    material: Annotated[str, one_of(SPECIFIC_HEAT, **_ALIASES)] | None = None
    specific_heat: q.SpecificHeat | None = None
    specific_heat_table: tuple[tuple[q.Temperature, q.SpecificHeat], ...] = ()
    heat_capacity: q.HeatCapacity | None = None

    @model_validator(mode="after")
    def _capacity_is_whole(self) -> Self:
        self.exclude("heat_capacity", "specific_heat", "specific_heat_table")
        self.exclude("heat_capacity", "mass")
        if self.specific_heat or self.specific_heat_table:
            self.require("mass", because="a specific heat")
        elif self.mass and not self.material:
            raise ValueError("mass needs material, specific_heat or specific_heat_table")
        kelvin = [row[0].value for row in self.specific_heat_table]
        if len(kelvin) == 1 or kelvin != sorted(set(kelvin)):
            raise ValueError("specific_heat_table needs two or more rows, in rising temperature")
        return self


class Sample(Body, Part):
    emissivity: q.Emissivity = "unknown"
    parts: tuple[Part, ...] = ()
    conductivity: q.Conductivity | None = None
    thickness: q.Length | None = None
    contact_resistance: q.ContactResistance | None = None
    sensor_lag: q.Duration | None = None
    pwm_pin: Pin | None = None
    run: Annotated[StrictInt, Field(ge=1)] | None = None

    @property
    def thermal_parts(self) -> list[Part]:
        return [part for part in (self, *self.parts) if part.mass or part.heat_capacity]

    @model_validator(mode="after")
    def _is_a_sample(self) -> Self:
        if self.emissivity == "same":
            raise ValueError('emissivity "same" belongs in [enclosure]. Here write a number or "unknown"')
        if any(not (part.mass or part.heat_capacity) for part in self.parts):
            raise ValueError("each of parts needs a mass or a heat_capacity")
        return self


class Enclosure(Body):
    emissivity: q.Emissivity | None = None


class Plate(Surface):
    emissivity: q.Emissivity | None = None


class Emitter(Plate):
    area_ratio: q.Factor | None = None  # receiving area over the emitter's


class Heater(Section):
    resistance: q.Resistance | None = None
    lead_resistance: q.LeadResistance = Quantity(0.0)
    power: q.Power | None = None
    voltage: q.Voltage | None = None
    max_voltage: q.Voltage | None = None
    max_current: q.Current | None = None
    max_power: q.Power | None = None
    max_temperature: q.Temperature | None = None
    pwm_pin: Pin | None = None
    enable_pin: Pin | None = None


class Gas(Section):
    species: Annotated[str, one_of(GASES)] = "air"
    pressure: q.Pressure | None = None
    max_pressure: q.Pressure | None = None
    pumped_down_at: q.Instant | None = None
    accommodation: q.Factor | None = None
    shape_factor: q.Length | None = None
    pumping_speed: Annotated[Quantity, q.quantity("m^3/s")] | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.accommodation and self.accommodation.value > 1:
            raise ValueError("an accommodation above 1 is impossible")
        return self


class Loss(Section):
    """Conduction along wires or supports."""

    conductance: q.Conductance | None = None
    material: Annotated[str, one_of(CONDUCTIVITY, **_ALIASES)] | None = None
    conductivity: q.Conductivity | None = None
    diameter: q.Length | None = None
    length: q.Length | None = None
    count: Annotated[StrictInt, Field(ge=1)] = 1
    to: Annotated[str, one_of(["enclosure", "cold_junction", "ambient"])] = "enclosure"

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        self.exclude("conductance", "material", "conductivity")
        self.exclude("conductance", "diameter")
        self.exclude("conductance", "length")
        if self.material or self.conductivity:
            self.require("diameter", "length", because="a wire or support")
        elif not self.conductance:
            raise ValueError("give conductance, or material with diameter and length")
        return self


class Convection(Section):
    model: Annotated[str, one_of(CONVECTION_MODELS)]
    coefficient: q.Coefficient | None = None
    factor: q.Factor | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.model == "constant") != (self.coefficient is not None):
            raise ValueError('model "constant" and coefficient go together')
        return self


class Gap(Section):
    """The layer of gas between parallel faces."""

    width: q.Length | None = None
    height: q.Length | None = None
    orientation: Annotated[str, one_of(["hot-above", "hot-below", "vertical"])] | None = None
    conductivity: q.Conductivity | None = None
    coefficient: q.Coefficient | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        self.exclude("conductivity", "coefficient")
        if self.coefficient is None:
            self.require("width", "orientation", because="a gap without a coefficient")
        if self.orientation == "vertical":
            self.require("height", because="a vertical gap")
        return self


class Transient(Section):
    radiation: Annotated[str, one_of(["grey", "filep"])] = "grey"
    degree: Annotated[StrictInt, Field(ge=0, le=3)] | None = None
    start: q.Instant | None = None
    end: q.Instant | None = None


class Plan(Section):
    powers: tuple[q.Power, ...] = ()
    temperatures: tuple[q.Temperature, ...] = ()
    rises: tuple[q.Rise, ...] = ()
    target_U95: q.Factor | None = None
    deadline: q.Duration | None = None
    cooling: q.Duration | None = None

    @model_validator(mode="after")
    def _has_steps(self) -> Self:
        if not (self.powers or self.temperatures or self.rises):
            raise ValueError("list powers, temperatures or rises")
        return self


class File(Section):
    """Settles what a data file leaves ambiguous."""

    date_order: str | None = None
    clock: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None

    @property
    def options(self) -> ReadOptions:
        return ReadOptions(**self.model_dump())

    @model_validator(mode="after")
    def _is_valid(self) -> Self:
        _ = self.options  # it checks each value
        return self


@dataclass(frozen=True)
class HeaterOutput:
    sample: str | None
    pwm_pin: int


class Rig(Section):
    format: StrictInt = 1
    name: str = ""
    method: Annotated[str, one_of(METHODS)] = "enclosure"
    sample: Sample = Field(default_factory=Sample)
    samples: dict[str, Sample] = Field(default_factory=dict)
    enclosure: Enclosure = Field(default_factory=Enclosure)
    ambient: Surface = Field(default_factory=Surface)
    cold_junction: Surface = Field(default_factory=Surface)
    hot: Emitter = Field(default_factory=Emitter)
    cold: Plate = Field(default_factory=Plate)
    heater: Heater = Field(default_factory=Heater)
    gas: Gas = Field(default_factory=Gas)
    loss: dict[str, Loss] = Field(default_factory=dict)
    convection: Convection | None = None
    gap: Gap | None = None
    transient: Transient = Field(default_factory=Transient)
    spool: dict[str, Spool] = Field(default_factory=dict)
    channel: dict[str, Channel] = Field(default_factory=dict)
    node: Node | None = None
    plan: Plan | None = None
    file: File = Field(default_factory=File)
    _text: str = PrivateAttr("")

    @property
    def text(self) -> str:
        return self._text

    def body(self, sample: str | None) -> Sample:
        return self.samples[sample] if sample else self.sample

    def channels(self, role: str, sample: str | None = None) -> list[str]:
        """The channels of a role: the sample's own, or else those that belong to no sample."""
        for owner in (sample, None):
            names = [name for name, c in self.channel.items() if c.role == role and c.sample == owner]
            if names:
                return names
        return []

    def constant(self, role: str, sample: str | None = None) -> Quantity | None:
        """The value that stands in for a role without a channel."""
        if role in ("power", "voltage"):
            return getattr(self.heater, role)
        if role == "pressure":
            return self.gas.pressure
        surface = self.body(sample) if role == "sample" else getattr(self, role, None)
        return surface.temperature if surface else None

    def has(self, role: str, sample: str | None = None) -> bool:
        return bool(self.channels(role, sample) or self.constant(role, sample))

    def has_power(self, sample: str | None = None) -> bool:
        known = [self.has("voltage", sample), self.has("current", sample), bool(self.heater.resistance)]
        return self.has("power", sample) or sum(known) >= 2

    @property
    def references(self) -> list[str]:
        return [name for name, sample in self.samples.items() if isinstance(sample.emissivity, Quantity)]

    @property
    def unknowns(self) -> list[str]:
        return [name for name in self.samples if name not in self.references]

    @property
    def measured(self) -> list[str | None]:
        """The samples to find ε for. The one [sample] has no name."""
        return [*self.unknowns] or [None]

    @property
    def heated_role(self) -> str:
        """Where the heater sits."""
        return "hot" if self.channels("hot") else "sample"

    @property
    def heaters(self) -> list[HeaterOutput]:
        own = [HeaterOutput(name, s.pwm_pin) for name, s in self.samples.items() if s.pwm_pin is not None]
        return own or ([] if self.heater.pwm_pin is None else [HeaterOutput(None, self.heater.pwm_pin)])

    def fed_by(self, heater: HeaterOutput) -> list[str | None]:
        """The owners of the channels that belong to a heater. One without a sample of its own feeds them all."""
        return [heater.sample] if heater.sample else [None, *self.samples]

    @property
    def guards(self) -> list[str]:
        """The temperature channels on heated parts."""
        return [name for name, channel in self.channel.items() if channel.role == self.heated_role]
