"""A heated body inside a closed chamber, after E. Pelińska-Olko (2023)."""

from collections.abc import Iterator, Sequence

import numpy as np

from graybody.arrays import Value
from graybody.errors import NoResultError
from graybody.methods.balance import Balance
from graybody.methods.body import check_exchange, heat_capacity, unknown_emissivity
from graybody.methods.diagnosis import exchange_doubts
from graybody.methods.enclosure_windows import Choice, choose, choose_all
from graybody.methods.losses import check_losses
from graybody.methods.method import LOSS, Measured, Method, Terms, trials_for
from graybody.methods.regression import Regression
from graybody.methods.signals import Signals
from graybody.notice import Notice
from graybody.rig.schema import Rig
from graybody.sensors.record import Record
from graybody.uncertainty.propagate import propagate
from graybody.windows.stages import Stage
from graybody.windows.statistics import slope_weights

_U_LAG = 0.2  # relative


def equation(s: Signals, choice: Choice) -> Terms:
    balance, capacity, into_core_W = Balance.of(s, s(choice.growth)), choice.capacity, choice.into_core_W
    if isinstance(capacity, Regression):
        joules_per_K: Value = 1 / capacity.solve(*balance.integrated(None))[0]
    else:
        joules_per_K = s(capacity) if capacity else balance.mean(heat_capacity(s, s["sample"]))
    losses = {name: balance.mean(loss) for name, loss in balance.losses_W.items()}
    if len(balance.time_s) > 1:
        losses["stored"] = np.asarray(
            joules_per_K * (balance.kelvin @ slope_weights(balance.time_s))[..., None]
        )
    if into_core_W is not None:
        losses["stored"] = losses["stored"] + s.factor("lag of the heater", _U_LAG) * balance.mean(
            into_core_W
        )
    power, black_W = balance.mean(balance.power_W), balance.mean(balance.black_W)
    radiated = power - sum(losses.values())
    emissivity = unknown_emissivity(s, radiated / black_W)
    return {
        "emissivity": emissivity,
        "per_watt": (unknown_emissivity(s, radiated / black_W + 1e-6) - emissivity) / (1e-6 * black_W),
        "sample_K": balance.mean(s["sample"]),
        "surroundings_K": balance.mean(s["enclosure"]),
        "power_W": power,
        "radiated_W": radiated,
    } | {LOSS + name: loss for name, loss in losses.items()}


def _point(choice: Choice, trials: int) -> Measured:
    terms = propagate(lambda inputs: equation(Signals(choice.window, inputs), choice), trials)
    return Measured(
        "steady" if choice.steady else "transient", choice.window, None, terms, list(choice.notices)
    )


class Enclosure(Method):
    name = "enclosure"
    formula = "εz = (P − losses − C·dT₁/dt) / (σ S₁ (T₁⁴ − T₂⁴)),   1/εz = 1/ε₁ + (S₁/S₂)(1/ε₂ − 1)"

    def check_rig(self, rig: Rig) -> None:
        self.require_one_sample(rig)
        self.require_roles(rig, "sample", "enclosure")
        self.require_power(rig)
        check_exchange(rig, rig.sample, "sample")
        check_losses(rig, rig.sample)

    def measure_stage(self, record: Record, stage: Stage) -> list[Measured]:
        choice = choose(record, stage)
        return [_point(choice, 0)] if choice else []

    def measure(self, records: Sequence[Record], trials: int) -> list[Measured]:
        choices = [choice for record in records for choice in choose_all(record)]
        if not choices:
            raise NoResultError(
                "no heated step settled or followed the heat balance. Hold one power for longer, and check that "
                "the temperatures do not swing; `graybody settle` shows where a column is heading."
            )
        return [_point(choice, trials_for(len(choices), trials)) for choice in choices]

    def doubts(self, point: Measured) -> Iterator[Notice]:
        return exchange_doubts(point)
