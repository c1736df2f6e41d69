"""Thermocouple conversion on arrays, against thermocouple-its90: agreement and speed."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import thermocouple_its90

import graybody

READINGS = 1_000_000
PEER_READINGS = 10_000
JUNCTION_C = 23.0


def _seconds(work: Callable[[], Any]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _row(letter: str) -> str:
    sensor, peer = graybody.thermocouple(letter), thermocouple_its90.get(letter)
    low, high = peer.range
    # Shuffled over the range, the worst case for the cache. The peer inverts B from 250 °C only.
    celsius = np.random.default_rng(0).uniform(251 if letter == "B" else low, high - 1, READINGS)
    kelvin, junction_K = celsius + 273.15, JUNCTION_C + 273.15
    volts = sensor.emf(kelvin) - sensor.emf(junction_K)
    few_C = celsius[:PEER_READINGS].tolist()
    few_mV = [peer.emf(t, JUNCTION_C) for t in few_C]
    error_K = np.abs(sensor.temperature(np.array(few_mV) * 1e-3, junction_K) - kelvin[:PEER_READINGS]).max()
    inverse_s = _seconds(lambda: sensor.temperature(volts, junction_K)) / READINGS
    forward_s = _seconds(lambda: sensor.emf(kelvin)) / READINGS
    peer_inverse_s = _seconds(lambda: [peer.temperature(mV, JUNCTION_C) for mV in few_mV]) / PEER_READINGS
    peer_forward_s = _seconds(lambda: [peer.emf(t) for t in few_C]) / PEER_READINGS
    return (
        f"| {letter} | {error_K * 1e3:.2f} mK | {1e-6 / inverse_s:.0f} million "
        f"| {peer_inverse_s / inverse_s:.0f} × | {peer_forward_s / forward_s:.0f} × |"
    )


def main() -> None:
    print("## Thermocouples against thermocouple-its90\n")
    print("| Type | Largest error | Readings a second | `temperature`, to the peer | `emf`, to the peer |")
    print("|---|---|---|---|---|")
    for letter in "BEJKNRST":
        print(_row(letter))
