"""MicroPython runs this file. It boots the firmware on a board that another process holds.

    micropython -m remote_board CALLS ANSWERS      (two file descriptors)

Standard input and `select` are the interpreter's own. Output goes by the board, which may stall it.
"""

import io
import json
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_POLL = 3  # the stream request that select.poll makes
_EINVAL = 22

pico: "Any" = __import__("pico")


class RemoteBoard:
    """Calls whose answer is known wait, and go along with the next one whose answer is not."""

    def __init__(self, calls: "Any", answers: "Any") -> None:
        self._calls, self._answers = calls, answers
        self._queue: list[Any] = []
        self._quiet_ms = -1

    def _ask(self, *call: "Any") -> "Any":
        self._queue.append(call)
        self._calls.write(json.dumps(self._queue) + "\n")
        self._queue = []
        error, answer, self._quiet_ms = json.loads(self._answers.read(int(self._answers.read(4))))
        if error:
            raise OSError(error)
        return answer

    def wait(self, until_ms: int) -> "Any":
        if until_ms > self._quiet_ms:
            return self._ask("wait", until_ms)
        self._queue.append(("wait", until_ms))
        return until_ms, None

    def reset(self) -> None:
        self._ask("reset")

    def unique_id(self) -> bytes:
        return bytes.fromhex(self._ask("unique_id"))

    def start_watchdog(self, timeout_ms: int) -> None:
        self._ask("start_watchdog", timeout_ms)

    def feed_watchdog(self) -> None:
        self._queue.append(("feed_watchdog",))

    def set_pin(self, pin: int, level: int) -> None:
        self._queue.append(("set_pin", pin, level))

    def set_duty(self, pin: int, duty: int) -> None:
        self._queue.append(("set_duty", pin, duty))

    def spi_transfer(self, pins: list[int], mode: int, hertz: int, out: bytes) -> bytes:
        return bytes.fromhex(self._ask("spi_transfer", pins, mode, hertz, out.hex()))

    def i2c_read(self, pins: list[int], address: int, register: int, size: int) -> bytes:
        return bytes.fromhex(self._ask("i2c_read", pins, address, register, size))

    def i2c_write(self, pins: list[int], address: int, register: int, data: bytes) -> None:
        self._ask("i2c_write", pins, address, register, data.hex())

    def usb_write(self, data: bytes) -> int:
        return self._ask("usb_write", data.hex())


class Stdout(io.IOBase):
    def write(self, data: bytes) -> int:
        return pico.usb_write(data)

    def ioctl(self, request: int, events: int) -> int:
        return events if request == _POLL else -_EINVAL


class Sys:
    """sys.stdout cannot be assigned, so the firmware gets this for `sys`."""

    def __init__(self) -> None:
        self.stdin, self.stdout, self.buffer = sys.stdin, self, Stdout()

    def print_exception(self, error: Exception) -> None:
        sys.print_exception(error, self.buffer)  # type: ignore[attr-defined]


def main() -> None:
    with open(int(sys.argv[1]), "w") as calls, open(int(sys.argv[2]), "rb") as answers:
        board = RemoteBoard(calls, answers)
        pico.attach(board)
        fakes: Any = {"machine": pico, "time": pico, "sys": Sys()}
        sys.modules.update(fakes)
        try:
            __import__("main")
        except SystemExit:
            board._ask("end", True)
        else:
            board._ask("end", False)


if __name__ == "__main__":
    main()
