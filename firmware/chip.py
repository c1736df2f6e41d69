"""What the drivers share. A driver is a generator that yields the milliseconds it wants to wait."""

from machine import SPI, Pin

from graybody_protocol.messages import FROZEN, NO_ANSWER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator


class ChipError(Exception):
    """Its argument is the flag that the chip's channels get."""


class Chip:
    def __init__(self) -> None:
        self._ready = False

    def prepare(self, mode: str, plus: int, minus: int, gain: int) -> tuple:
        """Whatever `read` needs to read this input."""
        raise NotImplementedError

    def set_up(self) -> "Generator[int, None, None]":
        raise NotImplementedError

    def read(self, inputs: list, codes: list, flags: list) -> "Generator[int, None, None]":
        raise NotImplementedError

    def scan(self, inputs: list, codes: list, flags: list) -> "Generator[int, None, None]":
        """Fill in `codes` and `flags`. Each of `inputs` is a channel's number and what `prepare` gave."""
        try:
            if not self._ready:
                yield from self.set_up()
                self._ready = True
            yield from self.read(inputs, codes, flags)
        except (ChipError, OSError) as error:
            self._ready = False
            for channel, _ in inputs:
                codes[channel] = 0
                flags[channel] = error.args[0] if isinstance(error, ChipError) else NO_ANSWER


class SpiChip(Chip):
    """A converter. `witness` is a conversion of an input that no channel has."""

    def __init__(self, spi: SPI, cs: int, witness: tuple) -> None:
        super().__init__()
        self._spi = spi
        self._cs = Pin(cs, Pin.OUT, value=1)
        self._witness = witness
        self._code = 0

    def _convert(self, conversion: tuple) -> "Generator[int, None, None]":
        """Leaves the result in _code."""
        raise NotImplementedError

    def _check_frozen(self) -> "Generator[int, None, None]":
        # A converter that repeats itself cannot give a different code for a different input.
        last = self._code
        yield from self._convert(self._witness)
        if self._code == last:
            raise ChipError(FROZEN)

    def exchange(self, out: bytes, into: bytearray) -> None:
        self._cs.value(0)
        self._spi.write_readinto(out, into)
        self._cs.value(1)

    def command(self, out: bytes) -> None:
        self._cs.value(0)
        self._spi.write(out)
        self._cs.value(1)
