"""`graybody analyze` on twelve days of readings, beside what numpy.loadtxt takes only to load them."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.constants import Stefan_Boltzmann
from scipy.integrate import solve_ivp

from graybody import thermocouple

ROWS = (100_000, 300_000, 1_000_000)
REPEATS = 3
EMISSIVITY = 0.8
AREA_M2, CAPACITY_J_K, WALL_K, HEATER_OHM = 0.009, 130.0, 295.0, 10.0
VOLTS = np.array([3.0, 4.5, 6.0, 7.0])  # each for a quarter of the record
THERMOCOUPLES = dict.fromkeys(("hot1", "hot2", "hot3"), "sample") | dict.fromkeys(
    ("wall1", "wall2", "wall3"), "enclosure"
)
RIG = f"""
method = "enclosure"
sample.area = "{AREA_M2} ± 0.00002 m^2"
gas.pressure = "0.0001 Pa"
[channel]
time = {{ role = "time", unit = "s" }}
block = {{ role = "cold_junction", unit = "ohm", sensor = "Pt1000", offset = "0 ± 0.3 ohm" }}
U = {{ role = "voltage", unit = "V", gain = "1 ± 0.0005" }}
I = {{ role = "current", unit = "A", gain = "1 ± 0.001" }}
""" + "".join(
    f'{name} = {{ role = "{role}", unit = "V", sensor = "K", gain = "1 ± 0.002", offset = "0 ± 0.5 uV" }}\n'
    for name, role in THERMOCOUPLES.items()
)
LOADTXT = """
import sys, time, numpy
start = time.process_time()
numpy.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
print(time.process_time() - start)
"""
_BLOCK = 20_000  # rows; a child's peak memory starts from that of this process, so it is kept small
_JUNCTION_K, _JUNCTION_OHM = 293.15, 1077.935  # IEC 60751


@dataclass(frozen=True)
class Cost:
    cpu_s: float
    peak_MB: float
    output: str


def write_log(path: Path, rows: int) -> None:
    """A simulated block in vacuum, read once a second."""

    def warming(time_s: float, kelvin: float) -> float:
        volts = VOLTS[min(int(time_s * len(VOLTS) / rows), len(VOLTS) - 1)]
        radiated_W = EMISSIVITY * Stefan_Boltzmann * AREA_M2 * (kelvin**4 - WALL_K**4)
        return (volts**2 / HEATER_OHM - radiated_W) / CAPACITY_J_K

    sample_K = solve_ivp(warming, (0, rows), [WALL_K], dense_output=True, rtol=1e-9, max_step=500).sol
    emf, random = thermocouple("K").emf, np.random.default_rng(1)
    with path.open("w") as file:
        file.write(",".join(["time", *THERMOCOUPLES, "block", "U", "I"]) + "\n")
        for start in range(0, rows, _BLOCK):
            time_s = np.arange(start, min(start + _BLOCK, rows))
            hot_V, wall_V = (emf(kelvin) - emf(_JUNCTION_K) for kelvin in (sample_K(time_s)[0], WALL_K))
            volts = VOLTS[time_s * len(VOLTS) // rows]
            signals = [*[(hot_V, 3e-7)] * 3, *[(wall_V, 3e-7)] * 3]
            signals += [(_JUNCTION_OHM, 0.005), (volts, 1e-4), (volts / HEATER_OHM, 2e-5)]
            columns = [signal + random.normal(0, noise, len(time_s)) for signal, noise in signals]
            formats = ["%d", *["%.8f"] * 6, "%.3f", "%.5f", "%.6f"]
            np.savetxt(file, np.column_stack([time_s, *columns]), fmt=formats, delimiter=",")


def cost(*words: str | Path) -> Cost:
    """The quickest of a few runs of Python with these arguments, each in a process of its own."""
    costs = []
    for _ in range(REPEATS):
        with subprocess.Popen([sys.executable, *words], stdout=subprocess.PIPE, text=True) as child:
            assert child.stdout
            output = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise RuntimeError(f"{words} failed")
        peak_MB = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        costs.append(Cost(usage.ru_utime + usage.ru_stime, peak_MB, output))
    return min(costs, key=lambda one: one.cpu_s)


def main() -> None:
    print("| Rows | File | `numpy.loadtxt` | `graybody analyze` | Ratio | Peak memory | ε (true 0.8) |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        log, rig = Path(folder, "log.csv"), Path(folder, "rig.toml")
        rig.write_text(RIG, encoding="utf-8")
        for rows in ROWS:
            write_log(log, rows)
            peer_s = float(cost("-c", LOADTXT, log).output)
            ours = cost("-m", "graybody", "analyze", log, "--rig", rig, "--json")
            found = json.loads(ours.output)["emissivity"]
            print(
                f"| {rows:,} | {log.stat().st_size / 1e6:.0f} MB | {peer_s:.2f} s | {ours.cpu_s:.2f} s "
                f"| {ours.cpu_s / peer_s:.1f} | {ours.peak_MB:.0f} MB "
                f"| {found['value']:.4f} ± {found['U95']:.4f} |"
            )
    print(f"\n`graybody --help`: {cost('-m', 'graybody', '--help').cpu_s:.2f} s.")
