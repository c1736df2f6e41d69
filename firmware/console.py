"""Messages over the USB console, which is also the REPL's."""

import select
import sys

from graybody_protocol.framing import Deframer, frame
from graybody_protocol.messages import well_formed
from graybody_protocol.packing import pack, unpack

_CHUNK = 256  # the USB FIFO. One write of this size stalls for a second at worst.
_OUTBOX = 1024  # while more than this waits, nobody is reading


class Console:
    def __init__(self) -> None:
        self._in, self._out = sys.stdin.buffer, sys.stdout.buffer
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(self._in, select.POLLIN)
        self._writable.register(self._out, select.POLLOUT)
        self._deframer = Deframer()
        self._byte = bytearray(1)
        self._inbox = bytearray(_CHUNK)
        self._outbox = b""
        self.busy = False  # bytes moved since the last call of receive, so more may follow

    def receive(self) -> list:
        # One byte at a time, because a longer read waits until it has them all.
        count = 0
        while count < _CHUNK and self._readable.poll(0) and self._in.readinto(self._byte):
            self._inbox[count] = self._byte[0]
            count += 1
        self.busy = count == _CHUNK or (count > 0 and self._inbox[count - 1] != 0x7E)
        messages: list = []
        if count:
            for payload in self._deframer.feed(bytes(self._inbox[:count])):
                try:
                    message = unpack(payload)
                except ValueError:
                    continue
                if well_formed(message):
                    messages.append(message)
        return messages

    def send(self, messages: list) -> None:
        """Queue the messages, or drop them all. The host asks again for what it misses."""
        if len(self._outbox) < _OUTBOX:
            self._outbox += b"".join([frame(pack(message)) for message in messages])

    def flush(self) -> None:
        if self._outbox and self._writable.poll(0):
            written = self._out.write(self._outbox[:_CHUNK])
            if written:
                self._outbox = self._outbox[written:]
                self.busy = True
