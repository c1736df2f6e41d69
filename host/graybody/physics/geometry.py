"""Areas, volumes and conduction shape factors."""

import math
from dataclasses import dataclass

from graybody.arrays import Value


@dataclass(frozen=True)
class Solid:
    """A box (three sides), a cylinder (diameter, length) or a sphere (diameter)."""

    shape: str
    lengths: tuple[Value, ...]

    @classmethod
    def sphere_of_area(cls, area: Value) -> "Solid":
        return cls("sphere", ((area / math.pi) ** 0.5,))

    @property
    def area(self) -> Value:
        if self.shape == "box":
            a, b, c = self.lengths
            return 2 * (a * b + b * c + c * a)
        diameter = self.lengths[0]
        return math.pi * diameter * (diameter / 2 + self.lengths[1] if self.shape == "cylinder" else diameter)

    @property
    def volume(self) -> Value:
        if self.shape == "box":
            return self.lengths[0] * self.lengths[1] * self.lengths[2]
        diameter = self.lengths[0]
        return math.pi * diameter**2 * (self.lengths[1] / 4 if self.shape == "cylinder" else diameter / 6)

    @property
    def outer_radius(self) -> Value:
        """Of the sphere that conducts as much into an endless medium."""
        if self.shape == "sphere":
            return self.lengths[0] / 2
        if self.shape == "cylinder":
            aspect, corners = self.lengths[1] / self.lengths[0], 1.0
        else:
            # A box is taken as a cylinder along its most unlike side; 0.98 meets the cube's known value.
            a, b, c = sorted(self.lengths, key=_typical)
            axis, first, second = (c, a, b) if _typical(c * a) >= _typical(b * b) else (a, b, c)
            aspect, corners = axis / (4 * first * second / math.pi) ** 0.5, 0.98
        # Smythe's fit for a cylinder. Over the root of the area it hardly depends on the shape.
        per_root_area = (8 + 6.95 * aspect**0.76) / (2 * math.pi * (1 + 2 * aspect)) ** 0.5
        return corners * per_root_area * self.area**0.5 / (4 * math.pi)

    @property
    def inner_radius(self) -> Value:
        """Of the hollow sphere that a small body at the centre would take for this wall."""
        if self.shape == "sphere":
            return self.lengths[0] / 2
        sides = self.lengths
        if self.shape == "cylinder":
            sides = (0.921 * sides[0], 0.921 * sides[0], sides[1])  # the square duct with a tube's radius
        # This power joins the image sums of two planes (2 ln 2) and of a cube (1.7476).
        return 1 / (2 * math.log(2) * sum(side**-4.74 for side in sides) ** (1 / 4.74))


def _typical(value: Value) -> float:
    return value if isinstance(value, float) else float(value.mean())


def shape_factor(body: Solid, wall: Solid | None) -> Value:
    """F in metres, for a centred body: it conducts k·F·ΔT."""
    return 4 * math.pi / (1 / body.outer_radius - (1 / wall.inner_radius if wall else 0))
