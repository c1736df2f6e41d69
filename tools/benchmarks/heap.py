"""The node's free heap over 14 days of its own time. Simulated, under real MicroPython."""

from benchmarks.faults import DUTY
from benchmarks.scripted_host import bench_rig, connected
from graybody_emulator import micropython

_DAY_S = 86_400
_HEATING_S = 600
_TICKS_S = 2**30 / 1000


def main() -> None:
    """Each day it heats and reads once a second for a while. Otherwise it reads every 10 minutes."""
    print(f"| Day | Readings so far | Free of {micropython.HEAP_KIB} KiB |\n|---|---|---|")
    with connected(bench_rig()) as host:
        boot, count = host.hello.boot, 0
        # The emulator's ticks wrap 20 s after the start, and so again a full period later.
        starts_s = sorted([*range(0, 15 * _DAY_S, _DAY_S), _TICKS_S - _HEATING_S / 2])
        for start_s in starts_s:
            host.configure(interval_ms=600_000, limits=None)
            host.hold(start_s - host.node.time_s)
            host.configure()
            host.hold(2, DUTY)
            since_ms = host.board.off_ms
            host.hold(_HEATING_S, DUTY)
            hello = host.identify()
            assert hello.boot == boot and host.status.heating and host.board.off_ms == since_ms
            assert sorted(host.readings) == list(range(count + 1, host.wanted))
            count += len(host.readings)
            host.readings.clear()
            print(f"| {start_s / _DAY_S:.3g} | {count} | {hello.details['free_bytes']} B |", flush=True)
