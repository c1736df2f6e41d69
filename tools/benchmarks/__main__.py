"""Run the named benchmarks, or all of them."""

import importlib
import sys

NAMES = (
    "demo",
    "speedup",
    "coverage",
    "methods",
    "live_cost",
    "settle",
    "thermocouples",
    "large_files",
    "pages",
    "faults",
    "heap",
    "durability",
    "endurance",
)

if __name__ == "__main__":
    for name in sys.argv[1:]:
        if name not in NAMES:
            sys.exit(f"There is no benchmark {name!r}. Choose from {', '.join(NAMES)}.")
    for name in sys.argv[1:] or NAMES:
        print(f"\n## {name}\n", flush=True)
        importlib.import_module(f"benchmarks.{name}").main()
