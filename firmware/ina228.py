"""INA228, a 20-bit power monitor. Data sheet: Texas Instruments SLYS021."""

from power_monitor import PowerMonitor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

_VSHUNT = 0x04
_VBUS = 0x05
_DIAG_ALRT = 0x0B


class INA228(PowerMonitor):
    IDENTITY = (0x3F, 0x228)
    TRIGGER = (0x01, 0x3B6C)  # bus and shunt, 1052 µs each, 128 times: 269 ms
    READY = (_DIAG_ALRT, 0x0002)
    WAIT_MS = 280
    MAX_BUS = 435_200  # 85 V
    MAX_SHUNT = 0x7FFFF

    def read(self, inputs: list, codes: list, flags: list) -> "Generator[int, None, None]":
        self.put(_DIAG_ALRT, 0x8000)  # latch, so that reading the ready bit clears it
        yield from super().read(inputs, codes, flags)

    def results(self) -> "tuple[int, int]":
        return self.get(_VBUS, 3) >> 4, (self.get(_VSHUNT, 3) >> 4 ^ 0x80000) - 0x80000
