"""Frames: a payload and its CRC-32, escaped, between two delimiters."""

import struct
from binascii import crc32

DELIMITER = b"\x7e"
ESCAPE = b"\x7d"
MAX_FRAME = 4096  # bytes between two delimiters

# Besides the frame's own two bytes: those that MicroPython's REPL acts on, above all Ctrl-C.
_ESCAPES = [(bytes([byte]), bytes([0x7D, byte ^ 0x20])) for byte in b"\x7d\x7e\x01\x02\x03\x04\x05\x0d"]


def frame(payload: bytes) -> bytes:
    body = payload + struct.pack(">I", crc32(payload))
    for plain, escaped in _ESCAPES:
        body = body.replace(plain, escaped)
    return DELIMITER + body + DELIMITER


def _payload(body: bytes) -> "bytes | None":
    if ESCAPE in body:
        for plain, escaped in reversed(_ESCAPES):
            body = body.replace(escaped, plain)
    if len(body) > 4 and struct.pack(">I", crc32(body[:-4])) == body[-4:]:
        return body[:-4]
    return None


class Deframer:
    """Finds the sound frames in a stream. It never holds more than MAX_FRAME bytes."""

    def __init__(self) -> None:
        self.pending = b""

    def feed(self, data: bytes) -> "list[bytes]":
        bodies = (self.pending + data).split(DELIMITER)
        rest = bodies.pop()
        self.pending = rest if len(rest) <= MAX_FRAME else b""
        payloads = []
        for body in bodies:
            payload = _payload(body) if 4 < len(body) <= MAX_FRAME else None
            if payload:
                payloads.append(payload)
        return payloads
