"""MicroPython runs this: a board whose flash is a folder. It runs main.py, and then a raw REPL."""

import io
import os
import sys

import vfs

RESET = 77


class Hardware:
    """For machine and rp2. A node without a configuration touches none of it."""

    Pin = SPI = I2C = PWM = WDT = Timer = None

    def unique_id(self):
        return b"\xe6\x61"

    def reset(self):
        sys.exit(RESET)


def raw_repl(rx, tx):
    banner = b"raw REPL; CTRL-B to exit\r\n>"
    code, names = b"", {}
    while key := rx.read(1):
        if key == b"\x01":  # after 05 "A" this asks for raw-paste mode: decline
            tx.write(b"R\x00" if code == b"\x05A" else banner)
        elif key not in b"\x02\x03\x04":
            code += key
            continue
        elif key == b"\x04" and not code:
            names = {}
            tx.write(b"OK\r\nMPY: soft reboot\r\n" + banner)
        elif key == b"\x04":
            tx.write(b"OK")
            error = io.StringIO()
            try:
                exec(code, names)
            except Exception as exception:
                sys.print_exception(exception, error)
            tx.write(b"\x04" + error.getvalue().encode() + b"\x04>")
        code = b""


flash = vfs.VfsPosix(sys.argv[1])
vfs.umount("/")
vfs.mount(flash, "/")
os.chdir("/")
sys.path[:] = ["/"]
sys.modules["machine"] = Hardware()
if sys.argv[2] == "rp2":
    sys.modules["rp2"] = Hardware()
if sys.argv[3] == "repl":
    raw_repl(sys.stdin.buffer, sys.stdout.buffer)
elif "main.py" in os.listdir():
    __import__("main")
