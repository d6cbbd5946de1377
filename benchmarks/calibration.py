"""Import, fit and validate three real corridors, with the capacity drop and without it.

One is also fitted to a typical day.
"""

import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Any, NamedTuple

import roadwave
from benchmarks import DATA

Figures = dict[str, Any]


class Case(NamedTuple):
    folder: str
    start: str
    duration: str
    budget: str
    unscored: tuple[str, ...] = ()
    typical: tuple[str, ...] = ()
    """The days of a median. The data's other days of their kind test it."""


_TWO_WEEKS = tuple(f"2019-04-{day:02}" for day in (*range(1, 6), *range(8, 13)))
CASES = [
    # 717634 is 40 % observed in all, and has nothing on one of the two unseen days.
    Case("i210-west-2014", "2014-02-04 04:00", "8 h", "50 s", unscored=("717634",)),
    Case("i405-north-2019", "2019-04-02 12:00", "9 h", "30 s", typical=_TWO_WEEKS),
    Case("m25-2007", "2007-01-08 06:00", "4 h", "20 s"),
]


def main(cases: Iterable[Case] = CASES) -> None:
    if not DATA.is_dir():
        print(f"skipped: needs the outside data in {DATA}")
        return
    with TemporaryDirectory(prefix="roadwave-") as scratch:
        raw = Path(scratch, "raw.yaml")
        for case in cases:
            data = DATA / "detectors" / case.folder / "tidy"
            _import(case, data, raw)
            for drop in (None, 0):
                began = monotonic()
                fit = roadwave.calibrate(raw, data, budget=case.budget, capacity_drop=drop)
                print(
                    f"{case.folder}: {fit.parameters} parameters, {fit.runs:,} runs in "
                    f"{monotonic() - began:.0f} s, capacity drop {fit.capacity_drop:.1%}"
                )
                _show(fit.validate().summary, case)
            if case.typical:
                fit_typical(case, data, raw)


def fit_typical(case: Case, data: Path, raw: Path) -> None:
    """Fit to the median of the case's typical days, and score every day of their kind."""
    roadwave.import_network(
        data, raw, start=case.start, duration=case.duration, typical=True, days=case.typical
    )
    fit = roadwave.calibrate(raw, data, budget=case.budget)
    print(
        f"{case.folder}, the median of {len(case.typical)} days: {fit.runs:,} runs, "
        f"capacity drop {fit.capacity_drop:.1%}"
    )
    _show(fit.validate().summary, case)


def _import(case: Case, data: Path, out: Path) -> None:
    options = ["--start", case.start, "--duration", case.duration, "--out", str(out)]
    command = [sys.executable, "-m", "roadwave.service.cli", "import", str(data), *options]
    subprocess.run(command, capture_output=True, check=True)


def _show(summary: Figures, case: Case) -> None:
    """Every figure is of the same stations: those with speeds on both fitted and unseen days."""
    roles = list(summary["pooled"])
    measured = [each for each in summary["stations"] if any(each[role]["speeds"] for role in roles)]
    stations = [
        each
        for each in measured
        if each["station"] not in case.unscored and all(each[role]["speeds"] for role in roles)
    ]
    left_out = [each["station"] for each in measured if each not in stations]
    print(f"  {len(stations)} stations; left out: {', '.join(left_out) or 'none'}")
    for role in roles:
        scores = [station[role] for station in stations]
        errors = (
            f"{name} {_speed_error(scores, name)}" for name in ("model", "free_speed", "other_days")
        )
        print(f"  {role}: {', '.join(errors)} km/h; GEH < 5 in {_good_geh(scores):.0%}", flush=True)


def _speed_error(scores: list[Figures], name: str) -> str:
    if not all(score[name] for score in scores):
        return "-"
    total = sum(score[name]["mae_km_h"] * score["speeds"] for score in scores)
    return f"{total / sum(score['speeds'] for score in scores):.1f}"


def _good_geh(scores: list[Figures]) -> float:
    hourly = [score["geh"] for score in scores if score["geh"]["hours"]]
    good: float = sum(geh["under_5"] * geh["hours"] for geh in hourly)
    return good / int(sum(geh["hours"] for geh in hourly))
