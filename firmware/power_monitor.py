"""What the INA228 and the INA226 share: one triggered, averaged conversion of bus and shunt."""

from machine import I2C

from chip import Chip, ChipError
from graybody_protocol.messages import FROZEN, NO_ANSWER, OUT_OF_RANGE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator


class PowerMonitor(Chip):
    IDENTITY: tuple  # register, and its top 12 bits
    TRIGGER: tuple  # register, and the setting that starts a conversion
    READY: tuple  # register, and its bit
    WAIT_MS: int
    MAX_BUS: int
    MAX_SHUNT: int

    def __init__(self, i2c: I2C, address: int) -> None:
        super().__init__()
        self._i2c, self._address = i2c, address

    def get(self, register: int, size: int = 2) -> int:
        return int.from_bytes(self._i2c.readfrom_mem(self._address, register, size), "big")

    def put(self, register: int, value: int) -> None:
        self._i2c.writeto_mem(self._address, register, value.to_bytes(2, "big"))

    def results(self) -> "tuple[int, int]":
        """The bus and shunt codes."""
        raise NotImplementedError

    def prepare(self, mode: str, plus: int, minus: int, gain: int) -> tuple:
        return (["bus", "shunt"].index(mode),)

    def _identify(self) -> None:
        if self.get(self.IDENTITY[0]) >> 4 != self.IDENTITY[1]:
            raise ChipError(NO_ANSWER)

    def _ready_bit(self) -> int:
        """Reading it clears it."""
        return self.get(self.READY[0]) & self.READY[1]

    def _agreed_results(self) -> "tuple[int, int]":
        """There is no checksum, so two reads must agree. One glitch on the bus is forgiven."""
        first, second = self.results(), self.results()
        if first == second:
            return first
        third = self.results()
        if third not in (first, second):
            raise ChipError(NO_ANSWER)
        return third

    def set_up(self) -> "Generator[int, None, None]":
        self._identify()
        self.put(0x00, 0x8000)  # reset
        yield 2

    def read(self, inputs: list, codes: list, flags: list) -> "Generator[int, None, None]":
        register, setting = self.TRIGGER
        self.put(register, setting)
        if self.get(register) != setting:
            raise ChipError(NO_ANSWER)
        self._ready_bit()
        yield self.WAIT_MS
        ready = self._ready_bit()
        results = self._agreed_results()
        self._identify()  # a bus that sticks at 0 or 1 agrees with itself
        if not ready or self._ready_bit():  # it never finished, or it always says so
            raise ChipError(FROZEN)
        for channel, (which,) in inputs:
            codes[channel] = results[which]
            clipped = abs(results[which]) >= (self.MAX_SHUNT if which else self.MAX_BUS)
            flags[channel] = OUT_OF_RANGE if clipped else 0
