"""The graybody node. MicroPython runs this file at power-up."""

import sys
import time

import machine

from node import Node


def main() -> None:
    node = Node()
    try:
        try:
            while True:
                node.step()
        finally:
            node.shut_down()  # Ctrl-C and a soft reset leave the pins as they are
    except Exception as error:
        sys.print_exception(error)
        time.sleep_ms(1000)  # time for the traceback to go out, and for Ctrl-C to get in
        machine.reset()
    except KeyboardInterrupt:
        if node.watchdog.armed:
            machine.reset()  # only a reboot disarms it, and it would otherwise fire during a copy


main()
