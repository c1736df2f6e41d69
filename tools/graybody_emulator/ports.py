"""The far end of the node's cable: a pty, or a loopback socket where there are no ptys."""

import os
import select
import socket
import sys
from typing import Protocol


class Port(Protocol):
    name: str  # what serial.serial_for_url opens

    def read(self, timeout_s: float) -> bytes: ...

    def write(self, data: bytes, timeout_s: float) -> None:
        """What the host has no room for in this time is lost."""

    def close(self) -> None: ...


class SocketPort:
    def __init__(self) -> None:
        self._server = socket.create_server(("127.0.0.1", 0))
        self._host: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def _hang_up(self) -> None:
        if self._host:
            self._host.close()
        self._host = None

    def read(self, timeout_s: float) -> bytes:
        ready = select.select([self._server, *filter(None, [self._host])], [], [], timeout_s)[0]
        if self._host in ready:
            try:
                if data := self._host.recv(4096):
                    return data
            except OSError:
                pass  # a host that was killed resets the connection
            self._hang_up()
        elif ready:
            caller = self._server.accept()[0]
            if self._host:
                caller.close()  # like a serial port, it has one user
            else:
                caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._host = caller
        return b""

    def write(self, data: bytes, timeout_s: float) -> None:
        if self._host and select.select([], [self._host], [], timeout_s)[1]:
            try:
                self._host.send(data)
            except OSError:
                self._hang_up()

    def close(self) -> None:
        self._hang_up()
        self._server.close()


if sys.platform == "win32":
    open_port = SocketPort
else:
    import tty

    class PtyPort:
        def __init__(self) -> None:
            # The host's end stays open here too, so that hosts may come and go.
            self._near, self._far = os.openpty()
            tty.setraw(self._far)
            os.set_blocking(self._near, False)
            self.name = os.ttyname(self._far)

        def read(self, timeout_s: float) -> bytes:
            try:
                return os.read(self._near, 4096) if select.select([self._near], [], [], timeout_s)[0] else b""
            except BlockingIOError:  # a host flushed it in between
                return b""

        def write(self, data: bytes, timeout_s: float) -> None:
            while data:
                try:
                    data = data[os.write(self._near, data) :]
                except BlockingIOError:
                    if not timeout_s or not select.select([], [self._near], [], timeout_s)[1]:
                        return

        def close(self) -> None:
            os.close(self._near)
            os.close(self._far)

    open_port = PtyPort
