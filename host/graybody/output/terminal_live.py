"""A run in progress: redrawn in place on a terminal, and a line now and then anywhere else."""

import math
import sys
import time
from contextlib import suppress
from typing import Self

from graybody.control.status import Status
from graybody.output.rounding import duration, fixed, plus_minus, significant
from graybody.output.terminal import celsius
from graybody.output.text import printable

_REDRAW_S = 0.2
_LINE_S = 60.0  # of bench time between two plain lines
_LEAST_LINE_S = 2.0  # of real time, for a virtual bench that hurries


def _lines(status: Status) -> list[str]:
    step = f"step {status.step} of {status.steps}: " if status.step else ""
    left = f", about {duration(status.remaining_s)} left" if status.remaining_s else ""
    sensors = [
        f"{name} {celsius(kelvin, 2) if math.isfinite(kelvin) else 'invalid'}"
        for name, kelvin in status.kelvin.items()
    ]
    facts = []
    if status.power_W is not None:
        facts.append(f"power {fixed(status.power_W, 4)} W")
    if status.drift_K_per_s is not None:
        facts.append(f"drift {fixed(60 * status.drift_K_per_s, 3)} K/min")
    if status.plateau_K is not None:
        spread = f" ± {significant(status.plateau_U95_K)} K" if status.plateau_U95_K else ""
        facts.append(f"heading for {celsius(status.plateau_K)}{spread}")
    e = status.emissivity
    facts.append(f"ε so far {plus_minus(e.value, e.U95)}" if e else "no ε yet")
    return [f"[{duration(status.time_s)}] {step}{status.message}{left}", ", ".join(sensors), ", ".join(facts)]


class Display:
    """It writes to standard error, and a closed terminal or pipe never stops a run."""

    def __init__(self) -> None:
        self._live = None
        self._shown_at, self._shown_s, self._message = 0.0, 0.0, ""
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.live import Live

            self._live = Live(
                console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False
            )

    def __enter__(self) -> Self:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            with suppress(OSError):
                self._live.stop()

    def say(self, message: str) -> None:
        with suppress(OSError):
            if self._live:
                self._live.console.print(printable(message), markup=False, highlight=False, emoji=False)
            else:
                print(printable(message), file=sys.stderr, flush=True)

    def show(self, status: Status) -> None:
        waited = time.monotonic() - self._shown_at
        if self._live:
            if waited < _REDRAW_S:
                return
            from rich.text import Text

            with suppress(OSError):
                self._live.update(Text(printable("\n".join(_lines(status)))), refresh=True)
        elif status.message != self._message or (
            waited > _LEAST_LINE_S and status.time_s - self._shown_s >= _LINE_S
        ):
            self.say("; ".join(_lines(status)))
        else:
            return
        self._shown_at, self._shown_s, self._message = time.monotonic(), status.time_s, status.message
