"""Variations of the example rigs, on the virtual bench."""

import tomlkit

from graybody.examples import rig_text
from graybody.rig.load import parse_rig
from graybody_emulator.benches import make_bench


def varied(method="enclosure", **tables):
    """An example's text, with these tables merged in. None removes a key or a table."""

    def merge(base, changes):
        for key, value in changes.items():
            if value is None:
                del base[key]
            elif isinstance(value, dict) and key in base:
                merge(base[key], value)
            else:
                base[key] = value
        return base

    return tomlkit.dumps(merge(tomlkit.parse(rig_text(method)).unwrap(), tables))


def bench(method="enclosure", emissivity=0.9, seed=0, **tables):
    return make_bench(parse_rig(varied(method, **tables)), emissivity, seed)
