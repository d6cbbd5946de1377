"""Measurements of speed. Run them all with `python -m benchmarks`, or one by its name."""

import os
import subprocess
import sys
from pathlib import Path
from time import perf_counter

CORRIDOR = Path(__file__).parents[1] / "tests" / "cases" / "corridor-50km.yaml"
SHARED = Path(__file__).parents[2] / "shared"
"""Outside data, which is not part of the repository."""


def measure_command(*arguments: object) -> str:
    """The time and peak memory of one `roadwave` command, start-up included."""
    command = [sys.executable, "-m", "service.cli", *map(str, arguments)]
    began = perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, command)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{perf_counter() - began:.1f} s, {megabytes:,.0f} MB"
