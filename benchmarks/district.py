"""Import one corridor from the PeMS bulk files of a generated district, for one to ten days."""

import gzip
import os
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.commands import time_and_memory

_STATIONS, _PER_DIRECTION, _INTERVALS = 5000, 100, 288
_FIRST_DAY = date(2025, 3, 3)
_KINDS = ("ML", "OR", "ML", "FR", "ML")
_SHARES = (1.0, 0.1, 1.1, 0.1, 1.0)
"""Of the freeway's flow, so that each off-ramp takes what the on-ramp before it brought."""


def main() -> None:
    with TemporaryDirectory(prefix="roadwave-") as scratch:
        folder = Path(scratch, "district")
        folder.mkdir()
        _write_metadata(folder)
        options = ["--road", "1", "--direction", "north", "--out", Path(scratch, "corridor.yaml")]
        options += ["--start", f"{_FIRST_DAY} 00:00", "--duration", "24h"]
        size = 0
        for days in range(1, 11):
            size += _write_day(folder, _FIRST_DAY + timedelta(days - 1))
            if days in (1, 2, 5, 10):
                before = _processor_time()
                cost = time_and_memory("import", folder, *options)
                cost += f", {_processor_time() - before:.1f} s of CPU"
                print(f"{days:2} d, {size / 1e6:5,.0f} MB unpacked: {cost}", flush=True)


def _processor_time() -> float:
    """Seconds, of all finished commands. Other work on the machine hardly changes it."""
    return os.times().children_user + os.times().children_system


def _identity(station: int) -> tuple[int, int, str, str]:
    """A station's id, freeway, direction and lane type."""
    freeway, direction = divmod(station // _PER_DIRECTION, 2)
    return 700_000 + station, freeway + 1, "NS"[direction], _KINDS[station % len(_KINDS)]


def _write_metadata(folder: Path) -> None:
    rows = ["ID\tFwy\tDir\tDistrict\tAbs_PM\tType\tLanes"]
    for station in range(_STATIONS):
        id_, freeway, direction, kind = _identity(station)
        postmile, lanes = station % _PER_DIRECTION * 0.25, 4 if kind == "ML" else 1
        rows.append(f"{id_}\t{freeway}\t{direction}\t7\t{postmile}\t{kind}\t{lanes}")
    (folder / "d07_text_meta_2025_03_01.txt").write_text("\n".join(rows))


def _write_day(folder: Path, day: date) -> int:
    """Returns the unpacked size in bytes."""
    random, size = np.random.default_rng(day.toordinal()), 0
    starts = ["{},7,{},{},{},.25,40,100".format(*_identity(at)) for at in range(_STATIONS)]
    shares = np.resize(_SHARES, _STATIONS)
    lanes = [
        "".join(f",10,{n},.{n * 6:04},{n / 9 + 52:.1f},1" for n in counts) + ",,,,,0" * 4
        for counts in random.integers(20, 160, (_STATIONS, 4)).tolist()
    ]
    with gzip.open(folder / f"d07_text_station_5min_{day:%Y_%m_%d}.txt.gz", "wb", 1) as file:
        for interval in range(_INTERVALS):
            stamp = f"{day:%m/%d/%Y} {interval // 12:02}:{interval % 12 * 5:02}:00"
            mean = 300 - 200 * np.cos(2 * np.pi * interval / _INTERVALS)
            flows = random.poisson(mean * shares).tolist()
            speeds = random.integers(600, 700, _STATIONS).tolist()
            text = "".join(
                f"{stamp},{start},{flow},.0612,{speed / 10}{rest}\n"
                for start, flow, speed, rest in zip(starts, flows, speeds, lanes, strict=True)
            )
            size += file.write(text.encode())
    return size
