"""INA226, a 16-bit power monitor. Data sheet: Texas Instruments SBOS547."""

from power_monitor import PowerMonitor

_SHUNT = 0x01
_BUS = 0x02


class INA226(PowerMonitor):
    IDENTITY = (0xFF, 0x226)
    TRIGGER = (0x00, 0x4923)  # bus and shunt, 1100 µs each, 128 times: 282 ms, and up to 10 % more
    READY = (0x06, 0x0008)
    WAIT_MS = 315
    MAX_BUS = 28_800  # 36 V
    MAX_SHUNT = 0x7FFF

    def results(self) -> "tuple[int, int]":
        return self.get(_BUS), (self.get(_SHUNT) ^ 0x8000) - 0x8000
