"""The USB cable, with its faults. It listens to the exchange, and so knows when the clock may move on."""

import random
import time
from collections.abc import Callable, Iterator
from typing import Any

import msgpack

from graybody_emulator.ports import Port
from graybody_protocol import messages as m
from graybody_protocol.framing import DELIMITER, Deframer

FAULTS = ("usb_stall", "usb_short", "noisy_link", "replug")
_DAMAGED = 0.01
_LEAD_MS = 2500  # the firmware speaks again within this, unless it has stopped
_HOLD_S = 1.0  # a host that answers within this sees the same run every time
_SLICE_S = 0.02


def _messages(deframer: Deframer, data: bytes) -> Iterator[list[Any]]:
    for payload in deframer.feed(data):
        try:
            message = msgpack.unpackb(payload)
        except ValueError:
            continue
        if m.well_formed(message):
            yield message


class _Noise:
    """Damages whole frames of a stream."""

    def __init__(self, chance: random.Random) -> None:
        self._chance, self._rest = chance, b""

    def __call__(self, data: bytes) -> bytes:
        *bodies, self._rest = (self._rest + data).split(DELIMITER)
        return b"".join(self._damaged(body) + DELIMITER for body in bodies)

    def _damaged(self, body: bytes) -> bytes:
        if not body or self._chance.random() >= _DAMAGED:
            return body
        at = self._chance.randrange(len(body))
        return self._chance.choice([b"", body + DELIMITER + body, body[:at] + b"?" + body[at + 1 :]])


class Cable:
    def __init__(self, open_port: Callable[[], Port], chance: random.Random) -> None:
        self.port = open_port()
        self.fault: str | None = None
        self.patience_s = _HOLD_S  # for the answer to a status, once a host has polled
        self._hold_s = _HOLD_S
        self.received = bytearray()
        self._open_port, self._chance = open_port, chance
        self._noise_in, self._noise_out = _Noise(chance), _Noise(chance)
        self._from_node, self._from_host = Deframer(), Deframer()
        self._status_ms: int | None = None
        self.release(0)

    def replug(self) -> None:
        old, self.port = self.port, self._open_port()
        old.close()

    def release(self, until_ms: int) -> None:
        """The clock runs free until then, and afterwards at the pace of real time."""
        self.free_ms = until_ms
        self._since_s: float | None = None

    def send(self, data: bytes, now_ms: int) -> int:
        if self.fault == "usb_stall":
            return 0
        if self.fault == "usb_short":
            data = data[: self._chance.randint(1, len(data))]
        arriving = self._noise_out(data) if self.fault == "noisy_link" else data
        attended = now_ms < self.free_ms
        self.port.write(arriving, _HOLD_S if attended else 0)
        heard = list(_messages(self._from_node, arriving))
        if heard and heard[-1][0] == m.STATUS and not self._from_node.pending:  # the node has said all
            self._status_ms = heard[-1][2]
            if attended:
                self.release(now_ms)
        return len(data)

    def listen(self, now_ms: int, timeout_s: float) -> None:
        data = self.port.read(timeout_s)
        for message in _messages(self._from_host, data):
            if message[0] == m.POLL:
                self._hold_s = self.patience_s
            if message[0] != m.POLL or message[3] == self._status_ms:
                self.release(now_ms + _LEAD_MS)
        self.received += self._noise_in(data) if self.fault == "noisy_link" else data

    def may_pass(self, now_ms: int, until_ms: int) -> bool:
        """Whether the clock may go to `until_ms`. If not, this has waited a little: ask again."""
        if until_ms <= self.free_ms:
            return True
        if self._since_s is None:
            self._since_s = time.monotonic()
        wait_s = self._since_s + max(self._hold_s, (until_ms - self.free_ms) / 1000) - time.monotonic()
        self.listen(now_ms, min(max(wait_s, 0), _SLICE_S))
        return wait_s <= 0 or until_ms <= self.free_ms
