"""Node time: milliseconds since the firmware started. The ticks wrap after 12.4 days; this does not."""

import time


class Clock:
    def __init__(self) -> None:
        self._ticks = time.ticks_ms()
        self._now = 0

    def now(self) -> int:
        ticks = time.ticks_ms()
        if ticks != self._ticks:
            self._now += time.ticks_diff(ticks, self._ticks)
            self._ticks = ticks
        return self._now
