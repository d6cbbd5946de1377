"""The whole `roadwave import` command on Lower Saxony's main roads, 27 MB of XML."""

import os
import sys
import time
from pathlib import Path
from statistics import median
from subprocess import DEVNULL, Popen
from tempfile import TemporaryDirectory

EXTRACT = Path(__file__).parents[2] / "shared/data/osm/lower-saxony"
ROUNDS = 3


def main() -> None:
    source = next(EXTRACT.glob("*.osm.xml.gz"), None)
    if source is None:
        print(f"skipped: needs the extract in {EXTRACT}")
        return
    seconds, peaks = zip(*(_measure(source) for _ in range(ROUNDS)), strict=True)
    print(f"{median(seconds):.1f} s (median of {ROUNDS}), at most {max(peaks) / 1e6:.0f} MB")


def _measure(source: Path) -> tuple[float, int]:
    """The seconds from start to exit, and the peak of resident memory in bytes."""
    roadwave = Path(sys.executable).with_name("roadwave")
    with TemporaryDirectory(prefix="roadwave-") as folder:
        command: list[str | Path] = [
            roadwave,
            "import",
            source,
            "--out",
            Path(folder, "lower-saxony.yaml"),
        ]
        began = time.perf_counter()
        with Popen(command, stdout=DEVNULL, stderr=DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
    if status:
        raise SystemExit(f"roadwave import {source} failed")
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
