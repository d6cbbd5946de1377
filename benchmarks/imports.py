"""Whole commands on the largest real networks."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

DATA = Path(__file__).parents[2] / "shared" / "data"


def main() -> None:
    if not DATA.is_dir():
        print(f"skipped: needs the outside data in {DATA}")
        return
    with TemporaryDirectory(prefix="roadwave-") as scratch:
        scenario = Path(scratch, "network.yaml")
        saxony, chicago = DATA / "osm" / "lower-saxony", DATA / "tntp" / "chicago-sketch"
        print("import Lower Saxony:", _measure("import", saxony, "--out", scenario))
        print("import Chicago-Sketch:", _measure("import", chicago, "--out", scenario))
        print("assign and simulate its hour:", _measure("run", scenario))


def _measure(*arguments: object) -> str:
    """The time and peak memory of one `roadwave` command, start-up included."""
    command = [sys.executable, "-m", "service.cli", *map(str, arguments)]
    began = perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, command)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{perf_counter() - began:.1f} s, {megabytes:,.0f} MB"
