"""Readings that the host has not yet stored, in a ring that is allocated once."""

import struct

from graybody_protocol.messages import READING

SIZE = 48_000  # 372 readings of 24 channels: over six minutes at the shortest interval


class Backlog:
    def __init__(self) -> None:
        self._ring = bytearray(SIZE)
        self.oldest = self.next = 0
        self._shape(0)

    def _shape(self, channels: int) -> None:
        self._channels = channels
        self._form = "<QB" + "i" * channels + "B" * channels
        self._size = struct.calcsize(self._form)
        self.capacity = SIZE // self._size

    def restart(self, channels: int) -> None:
        """Skips a number, so that a host which comes back to an older run sees the break."""
        self._shape(channels)
        self.oldest = self.next = self.next + 1

    def append(self, time_ms: int, heating: bool, codes: list, flags: list) -> None:
        place = self.next % self.capacity * self._size
        struct.pack_into(self._form, self._ring, place, time_ms, int(heating), *(codes + flags))
        self.next += 1
        self.oldest = max(self.oldest, self.next - self.capacity)

    def message(self, seq: int) -> list:
        fields = struct.unpack_from(self._form, self._ring, seq % self.capacity * self._size)
        split = 2 + self._channels
        return [READING, seq, fields[0], bool(fields[1]), fields[2:split], fields[split:]]

    def release(self, stored: int) -> None:
        if self.oldest < stored <= self.next:
            self.oldest = stored
