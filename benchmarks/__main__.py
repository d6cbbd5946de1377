import argparse
import os
import platform
from importlib import import_module
from pathlib import Path

BENCHMARKS = [
    "corridor",
    "backtest",
    "calibration",
    "capacity_manual",
    "chaos",
    "controls",
    "district",
    "forecast",
    "imports",
    "networks",
    "optimize",
    "page",
    "paper",
    "path",
    "retention",
    "scale",
    "service",
    "startup",
    "sweep",
    "threads",
]


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    processor = next(names, platform.machine())
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("name", nargs="?", choices=BENCHMARKS, help="default: all")
chosen = parser.parse_args().name
print(hardware())
for name in [chosen] if chosen else BENCHMARKS:
    print(f"\n{name}")
    import_module(f"benchmarks.{name}").main()
