"""What a live display shows."""

from dataclasses import dataclass, field
from typing import Any

from graybody.result import Uncertain


@dataclass
class Status:
    time_s: float = 0.0
    message: str = "Waiting for readings"
    step: int = 0  # counted from 1; 0 where there is no plan
    steps: int = 0
    kelvin: dict[str, float] = field(default_factory=dict)
    power_W: float | None = None
    drift_K_per_s: float | None = None
    emissivity: Uncertain | None = None
    plateau_K: float | None = None
    plateau_U95_K: float | None = None
    remaining_s: float | None = None
    windows: list[tuple[float, float]] = field(default_factory=list)

    def estimate(self) -> dict[str, Any]:
        """The data of an "estimate" event, which the live page reads."""
        return {
            "emissivity": self.emissivity.value if self.emissivity else None,
            "U95": self.emissivity.U95 if self.emissivity else None,
            "plateau_K": self.plateau_K,
            "plateau_U95_K": self.plateau_U95_K,
            "remaining_s": self.remaining_s,
            "message": self.message,
            "windows": [list(window) for window in self.windows],
        }
