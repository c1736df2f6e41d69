"""The wire protocol, for MicroPython and CPython alike."""
