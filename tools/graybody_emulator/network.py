"""A thermal network: heat capacities joined by paths that carry heat."""

import math
from collections.abc import Callable

Flow = Callable[[float, float], float]  # watts from the first temperature to the second
Capacity = Callable[[float], float]  # J/K at a temperature


def conduction(watts_per_K: float) -> Flow:
    return lambda a, b: watts_per_K * (a - b)


class Network:
    def __init__(self) -> None:
        self.kelvin: list[float] = []
        self.watts: list[float] = []  # put into each node
        self._capacities: list[Capacity] = []
        self._paths: list[tuple[int, int, Flow]] = []
        self._longest_step_s = 0.0

    def node(self, kelvin: float, capacity: Capacity | float = math.inf) -> int:
        """Without a capacity it is a boundary, which keeps the temperature that it is given."""
        self.kelvin.append(kelvin)
        self.watts.append(0.0)
        self._capacities.append(capacity if callable(capacity) else lambda _: capacity)
        return len(self.kelvin) - 1

    def join(self, a: int, b: int, flow: Flow) -> None:
        self._paths.append((a, b, flow))

    def _rates(self, kelvin: list[float]) -> list[float]:
        watts = self.watts.copy()
        for a, b, flow in self._paths:
            heat = flow(kelvin[a], kelvin[b])
            watts[a] -= heat
            watts[b] += heat
        return [w / capacity(t) for w, capacity, t in zip(watts, self._capacities, kelvin, strict=True)]

    def _shortest_time_constant(self) -> float:
        rest = self._rates(self.kelvin)
        fastest = 0.0
        for node in range(len(rest)):
            warmer = [t + (place == node) for place, t in enumerate(self.kelvin)]
            fastest = max(fastest, rest[node] - self._rates(warmer)[node])
        return 1 / fastest if fastest else math.inf

    def advance(self, seconds: float) -> None:
        """The midpoint rule, in steps that the quickest node can follow."""
        self._longest_step_s = self._longest_step_s or min(5.0, 0.5 * self._shortest_time_constant())
        count = math.ceil(seconds / self._longest_step_s)
        for _ in range(count):
            step, now = seconds / count, self.kelvin
            midway = [t + rate * step / 2 for t, rate in zip(now, self._rates(now), strict=True)]
            self.kelvin = [t + rate * step for t, rate in zip(now, self._rates(midway), strict=True)]
