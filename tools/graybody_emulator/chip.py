"""What the chip models share. They are written from the data sheets, and not from the drivers.

A model adds its own noise, offset and rounding. Errors of gain are the rig file's to declare.
"""

import random

from graybody_emulator.wires import Wire

FAULTS = ("zeros", "ones", "frozen", "glitch", "brownout")


def clip(code: float, bits: int) -> int:
    top = 1 << bits - 1
    return -top if code <= -top else top - 1 if code >= top - 1 else round(code)


class Chip:
    def __init__(self, wires: list[Wire], noise: random.Random) -> None:
        self.fault: str | None = None
        self._wires, self._noise = wires, noise
        self.reset(0)

    def reset(self, now_ms: int) -> None:
        raise NotImplementedError

    def _on_the_bus(self, answer: bytes) -> bytes:
        if self.fault in ("zeros", "ones"):
            return (b"\x00" if self.fault == "zeros" else b"\xff") * len(answer)
        return answer

    def _glitched(self, result: bytes) -> bytes:
        if self.fault != "glitch":
            return result
        self.fault = None
        return bytes([result[0] ^ 0x10]) + result[1:]


class SpiChip(Chip):
    MAX_HZ: int
    LEAD_OHM = 30.0  # of a thermocouple, through which a test current flows

    def __init__(self, wires: list[Wire], noise: random.Random) -> None:
        super().__init__(wires, noise)
        self._pairs = {(w.source.plus, w.source.minus): (w, 1) for w in wires}
        self._pairs |= {(w.source.minus, w.source.plus): (w, -1) for w in wires}

    def transfer(self, out: bytes, now_ms: int, mode: int, hertz: int) -> bytes:
        """All that is clocked while chip select is low. Both converters need SPI mode 1."""
        if mode != 1 or hertz > self.MAX_HZ:
            return bytes(len(out))
        answer = b""
        while len(answer) < len(out):
            answer += b"\x00" + self._command(out[len(answer) :], now_ms)
        return self._on_the_bus(answer[: len(out)])

    def _command(self, out: bytes, now_ms: int) -> bytes:
        """Obey the command at the head of `out`. Gives what goes out after its first byte."""
        raise NotImplementedError

    def _sense(self, pins: tuple[int, int], now_ms: int, test_A: float) -> tuple[float, Wire | None]:
        """The volts between two pins. A test current pulls an open input to the supply."""
        wire, sign = self._pairs.get(pins, (None, 1))
        if test_A and (wire is None or wire.is_open(now_ms)):
            return 5.0 if test_A > 0 else -5.0, wire
        if wire is None:
            return self._noise.uniform(-0.02, 0.02), None
        return sign * wire.volts() + test_A * self.LEAD_OHM, wire
