"""The part of msgpack that the messages use: nil, booleans, integers, text, arrays and maps.

The node needs it because MicroPython has no msgpack. The host uses the stock package.
"""

import struct

MAX_DEPTH = 8
_CONSTANTS = {0xC0: None, 0xC2: False, 0xC3: True}
_INTEGERS = ">B", ">H", ">I", ">Q", ">b", ">h", ">i", ">q"  # tags CC to D3
_LONG = {0xD9: (0xA0, ">B"), 0xDA: (0xA0, ">H"), 0xDC: (0x90, ">H"), 0xDE: (0x80, ">H")}


def _integer(value: int) -> bytes:
    if value >= 0:
        if value < 0x100:
            return struct.pack(">BB", 0xCC, value)
        if value < 0x10000:
            return struct.pack(">BH", 0xCD, value)
        return struct.pack(">BQ", 0xCF, value) if value >> 32 else struct.pack(">BI", 0xCE, value)
    if value >= -32:
        return struct.pack(">b", value)
    if value >= -0x80:
        return struct.pack(">Bb", 0xD0, value)
    if value >= -0x8000:
        return struct.pack(">Bh", 0xD1, value)
    return struct.pack(">Bi", 0xD2, value) if value >> 31 == -1 else struct.pack(">Bq", 0xD3, value)


def _pack(values: "tuple | list", out: bytearray) -> None:
    for value in values:
        kind = type(value)
        if kind is int:
            if 0 <= value < 0x80:
                out.append(value)
            else:
                out.extend(_integer(value))
        elif value is None:
            out.append(0xC0)
        elif kind is bool:
            out.append(0xC3 if value else 0xC2)
        elif kind is str:
            text = value.encode()
            size = len(text)
            if size < 32:
                out.append(0xA0 | size)
            else:
                out.extend(struct.pack(">BB", 0xD9, size) if size < 256 else struct.pack(">BH", 0xDA, size))
            out.extend(text)
        elif kind is dict:
            out.extend(
                bytes([0x80 | len(value)]) if len(value) < 16 else struct.pack(">BH", 0xDE, len(value))
            )
            for pair in value.items():
                _pack(pair, out)
        elif kind is list or kind is tuple:
            out.extend(
                bytes([0x90 | len(value)]) if len(value) < 16 else struct.pack(">BH", 0xDC, len(value))
            )
            _pack(value, out)
        else:
            raise TypeError("the protocol has no such type")


def pack(value: object) -> bytes:
    out = bytearray()
    _pack((value,), out)
    return bytes(out)


def _number(form: str, data: bytes, at: int) -> "tuple[int, int]":
    end = at + struct.calcsize(form)
    if end > len(data):
        raise ValueError("cut short")
    return struct.unpack_from(form, data, at)[0], end


def _unpack(data: bytes, at: int, depth: int) -> tuple:
    if at >= len(data) or depth > MAX_DEPTH:
        raise ValueError("cut short or too deep")
    tag = data[at]
    at += 1
    if tag < 0x80:
        return tag, at
    if tag >= 0xE0:
        return tag - 0x100, at
    if 0xCC <= tag <= 0xD3:
        return _number(_INTEGERS[tag - 0xCC], data, at)
    if tag in _CONSTANTS:
        return _CONSTANTS[tag], at
    if tag < 0xC0:
        kind = 0xA0 if tag >= 0xA0 else tag & 0xF0
        size = tag - kind
    elif tag in _LONG:
        kind, form = _LONG[tag]
        size, at = _number(form, data, at)
    else:
        raise ValueError("the protocol has no such type")
    if kind == 0xA0:
        if at + size > len(data):
            raise ValueError("cut short")
        return data[at : at + size].decode(), at + size
    items = []
    for _ in range(size if kind == 0x90 else 2 * size):
        item, at = _unpack(data, at, depth + 1)
        items.append(item)
    if kind == 0x90:
        return items, at
    if not all(type(items[n]) is str for n in range(0, len(items), 2)):
        raise ValueError("a key must be text")
    return {items[n]: items[n + 1] for n in range(0, len(items), 2)}, at


def unpack(data: bytes) -> object:
    """Raises ValueError unless `data` is exactly one value."""
    value, end = _unpack(data, 0, 0)
    if end != len(data):
        raise ValueError("bytes left over")
    return value
