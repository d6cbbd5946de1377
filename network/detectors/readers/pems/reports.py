"""PeMS "Time Series Contours" workbooks, each with one quantity for one day."""

import re
from collections import Counter, defaultdict
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

import numpy as np

from roadwave.network.common.errors import refusal
from roadwave.network.common.units import MILE, MPH
from roadwave.network.common.wording import quoted
from roadwave.network.detectors.readers.columns import DetectorTable
from roadwave.network.detectors.readers.lanes import Channel
from roadwave.network.detectors.readers.readings import Form, Readings
from roadwave.network.detectors.survey import Station
from roadwave.network.files.account import Account
from roadwave.network.files.compressed import head_of_member
from roadwave.network.files.headings import Headings
from roadwave.network.files.quantities import PLAIN
from roadwave.network.scenario import parse_moment

_DATA, _DESCRIPTION = "Report Data", "PeMS Report Description"
_VALUES = {"flow": "AggFlow", "speed": "AggSpeed"}
_POSTMILE, _LANES, _OBSERVED = "Postmile (Abs)", "# Lane Points", "% Observed"
_STATE_POSTMILE = re.compile(r"Postmile \(CA\)")
_INTERVAL = 300.0
_SI = {"flow": 1 / _INTERVAL, "speed": MPH}
_Key = tuple[str, datetime]


class _Report(NamedTuple):
    path: Path
    quantity: str
    day: date
    freeway: str
    direction: str


def is_report(path: Path) -> bool:
    is_workbook = path.suffix.lower() == ".xlsx"
    return is_workbook and _DESCRIPTION.encode() in head_of_member(path, "xl/workbook.xml")


def read_reports(paths: list[Path], account: Account) -> tuple[list[Station], Readings]:
    """The stations, and their flows and speeds. Reports of other quantities are skipped."""
    reports = [report for report in map(_describe, paths) if report.quantity in _VALUES]
    folder = paths[0].parent
    if not any(report.quantity == "flow" for report in reports):
        raise refusal(folder, "it holds no PeMS report of flow")
    first = reports[0]
    for report in reports:
        if (report.freeway, report.direction) != (first.freeway, first.direction):
            cause = f"it is for another freeway or direction than {first.path.name}"
            raise refusal(report.path, f"{cause}; keep each in a folder of its own")

    # A row of flow and the matching row of speed make one reading, and a repeat makes another.
    rows: dict[tuple[_Key, int], int] = {}
    seen: Counter[tuple[_Key, str]] = Counter()
    places: dict[int, str] = {}
    values: dict[str, dict[int, float]] = {"flow": {}, "speed": {}, "observed": {}}
    postmiles: dict[str, float] = {}
    lanes: dict[str, Counter[int]] = defaultdict(Counter)
    for report in sorted(reports, key=lambda report: (report.quantity, report.day)):
        name = _VALUES[report.quantity]
        numeric = dict.fromkeys((_POSTMILE, name, _LANES, _OBSERVED), PLAIN)
        columns = {"Time": None, "VDS": None, **numeric}
        sheet = Path(f"{account.uses(report.path)}#{_DATA}")
        table = DetectorTable(sheet, Headings(columns), columns, Account())
        others = dict.fromkeys(table.other_headings())
        account.watch("columns of PeMS reports", others, _STATE_POSTMILE)
        ids = table.read("VDS", str)
        postmiles |= zip(ids, table.numbers(_POSTMILE).tolist(), strict=True)
        for station, points in zip(ids, table.numbers(_LANES), strict=True):
            lanes[station][max(1, round(points))] += 1
        measured = table.numbers(name, gaps=True) * _SI[report.quantity]
        observed = table.numbers(_OBSERVED, gaps=True) / 100
        for line, clock in enumerate(table.read("Time", _time_of_day)):
            key = ids[line], datetime.combine(report.day, clock)
            seen[key, report.quantity] += 1
            row = rows.setdefault((key, seen[key, report.quantity]), len(rows))
            values[report.quantity][row] = measured[line]
            values["observed"].setdefault(row, observed[line])
            places.setdefault(row, table.place(line))
    if not rows:
        raise refusal(folder, "its PeMS reports hold no rows")
    flow, speed, observed = (
        np.array([column.get(row, np.nan) for row in places]) for column in values.values()
    )
    readings = Readings(
        str(folder),
        places.__getitem__,
        [Channel(station) for (station, _), _ in rows],
        [stamp for (_, stamp), _ in rows],
        flow,
        speed,
        observed,
        [Form()] * len(rows),
    )
    return _stations(postmiles, lanes, first.direction), readings


def _stations(
    postmiles: dict[str, float], lanes: dict[str, Counter[int]], direction: str
) -> list[Station]:
    mile = MILE * (1 if direction in "NE" else -1)  # postmiles grow north and east
    along = {station: postmile * mile for station, postmile in postmiles.items()}
    start = min(along.values())
    return [
        Station(station, "mainline", along[station] - start, lanes[station].most_common(1)[0][0])
        for station in sorted(along, key=along.__getitem__)
    ]


def _describe(path: Path) -> _Report:
    """A report's quantity, day and freeway, from the query of the URL in its description."""
    columns = {"Report Description": None}
    sheet = DetectorTable(
        Path(f"{path}#{_DESCRIPTION}"), Headings(columns), columns, Account()
    ).sheet
    links = (cell for row in sheet.rows for cell in row.cells if "s_time_id=" in cell)
    try:
        form = dict(parse_qsl(urlsplit(next(links, "")).query))
        day = datetime.fromtimestamp(int(form["s_time_id"]), UTC).date()
        report = _Report(path, form["q"], day, form["fwy"], form["dir"].upper())
    except (KeyError, ValueError, OverflowError, OSError):
        cause = "there is no report link with the date, quantity, freeway and direction"
        raise refusal(sheet.name, f"{cause}; export the report again") from None
    if form.get("station_type", "ml") != "ml" or form.get("lanes"):
        raise refusal(sheet.name, "only reports of all lanes of mainline stations can be read")
    return report


def _time_of_day(cell: str) -> time:
    if not isinstance(moment := parse_moment(cell), time):
        raise ValueError(f"{quoted(cell)} is not a time of day")
    return moment
