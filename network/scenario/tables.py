"""CSV tables, rewritten as the entries that a scenario file would list."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from network.errors import Problem
from network.scenario import units
from network.scenario.cells import Numbers, Row, split_rows
from network.scenario.days import parse_days
from network.scenario.document import REFUSED, Block, Findings
from network.scenario.text import read_text
from network.scenario.units import Dimension
from network.scenario.wording import closest, listed, quoted


class Table(NamedTuple):
    required: tuple[str, ...]
    columns: Mapping[str, Dimension | None]
    """Each column's dimension; None for text."""
    aliases: Mapping[str, str] = {}


_MILEPOSTS = ("milepost_start", "milepost_end")
_LINESTRING = re.compile(r"linestring\s*(?:zm?|m)?\s*\(([^()]*)\)", re.IGNORECASE)

TABLES = {
    "nodes": Table(
        ("id",),
        {"id": None, "through": None}
        | dict.fromkeys(("x", "y"), units.COORDINATE)
        | dict.fromkeys(("lon", "lat"), units.PLAIN),
    ),
    "roads": Table(
        ("id", "from", "to", "length"),
        {
            **dict.fromkeys(("id", "from", "to", "kind", "name", "ends", "source_id", "geometry")),
            **dict.fromkeys(_MILEPOSTS, units.LENGTH),
            "length": units.LENGTH,
            "lanes": units.PLAIN,
            "free_speed": units.SPEED,
            "critical_speed": units.SPEED,
            "capacity_per_lane": units.FLOW,
            "jam_density_per_lane": units.DENSITY,
            "capacity_drop": units.SHARE,
            "relaxation_time": units.TIME,
            "priority": units.PLAIN,
        },
    ),
    "demand": Table(
        ("road", "flow"), {"road": None, "days": None, "time": units.TIME, "flow": units.FLOW}
    ),
    "turns": Table(
        ("from", "to", "share"),
        {"from": None, "to": None, "days": None, "time": units.TIME, "share": units.SHARE},
    ),
    "trips": Table(
        ("from", "to", "flow"),
        {"from": None, "to": None, "time": units.TIME, "flow": units.FLOW},
        {"origin": "from", "destination": "to"},
    ),
}


_EntryKey = tuple[str, object]
"""A road and its days."""


class Column(NamedTuple):
    key: str
    dimension: Dimension | None
    unit: str


def read_table(key: str, path: Path, findings: Findings) -> Any:
    """The entries of the scenario's list `key`, or REFUSED. Raises ValueError if unreadable."""
    table, headings = TABLES[key], _headings(key)
    rows, delimiter = split_rows(read_text(path), lambda cell: _slug(cell) in headings)
    if not rows:
        raise ValueError(f"found no header with the columns {listed(table.required, 'and')}")
    reader = _Reader(key, str(path), findings)
    columns = reader.columns(rows[0])
    if columns is None:
        return REFUSED
    records = reader.records(columns, rows, delimiter)
    gather = {
        "roads": reader.roads,
        "demand": reader.demand,
        "turns": reader.turns,
        "trips": reader.trips,
    }
    return gather[key](records) if key in gather else records


def _slug(heading: str) -> str:
    """`Length (km)`, `length_km` and `LengthKm` are one heading."""
    return re.sub(r"[\W_]", "", heading.lower().replace("%", "percent").replace("per h", "h"))


@cache
def _headings(key: str) -> dict[str, Column]:
    headings = {}
    for name, dimension in TABLES[key].columns.items():
        known = dimension.units if dimension else {}
        spellings = {"": "", **{unit: unit for unit in known}}
        spellings |= {other: unit for other, unit in units.SPELLINGS.items() if unit in known}
        for spelling, unit in spellings.items():
            headings[_slug(name + spelling)] = Column(name, dimension, unit)
    return headings | {alias: headings[name] for alias, name in TABLES[key].aliases.items()}


class _Reader:
    def __init__(self, key: str, file: str, findings: Findings) -> None:
        self.key = key
        self.required = set(TABLES[key].required)
        self.file = file
        self.problems = findings.problems
        self.dimensionless = findings.dimensionless

    def fault(self, source: str, cause: str) -> None:
        self.problems.append(Problem(self.key, cause, source))

    def columns(self, header: Row) -> dict[int, Column] | None:
        """The columns by position, or None if the header is faulty."""
        table, source, before = TABLES[self.key], f"{self.file}:{header.line}", len(self.problems)
        columns: dict[int, Column] = {}
        seen: set[str | None] = set()
        for position, heading in enumerate(header.cells):
            if column := _headings(self.key).get(_slug(heading)):
                if column.key in seen:
                    self.fault(source, f"there are two columns for {column.key}")
                columns[position] = column
                seen.add(column.key)
            elif heading:
                guess = closest(_slug(heading), _headings(self.key))
                meant = _headings(self.key)[guess] if guess else None
                fix = (
                    f"did you mean {_heading(meant)}?" if meant else f"use {listed(table.columns)}"
                )
                self.fault(source, f"unknown column {quoted(heading)}; {fix}")
                seen.add(meant.key if meant and meant.key in table.required else None)
        if missing := [name for name in table.required if name not in seen]:
            self.fault(source, f"there is no column for {listed(missing)}")
        return columns if len(self.problems) == before else None

    def records(self, columns: dict[int, Column], rows: list[Row], delimiter: str) -> list[Block]:
        header, *body = rows
        numeric = [position for position, column in columns.items() if column.dimension]
        cells = (cell for row in body for i in numeric for cell in row.cells[i : i + 1])
        numbers = Numbers(cells, delimiter)
        values: dict[tuple[int, str], object] = {}  # a table repeats most of its cells
        records = []
        for line, row in body:
            record = Block(f"{self.file}:{line}")
            for position, cell in enumerate(row):
                if not cell:
                    continue
                if (column := columns.get(position)) is None:
                    cause = (
                        f"{quoted(cell)} has no heading; quote any cell that holds {delimiter!r}"
                    )
                    self.fault(record.source, cause)
                    continue
                if (value := values.get((position, cell))) is None:
                    try:
                        value = values[position, cell] = self.value(cell, column, numbers, header)
                    except ValueError as error:
                        self.fault(record.source, f"column {column.key}: {error}")
                        value = REFUSED
                record[column.key] = value
            records.append(record)
        return records

    def value(self, cell: str, column: Column, numbers: Numbers, header: Row) -> object:
        dimension = column.dimension
        if column.key in ("kind", "ends"):
            return re.sub(r"[-\s]+", "_", cell.lower())
        if column.key == "geometry":
            return _points(cell)
        if not dimension or not (parts := numbers.split(cell)) or parts[1][:1] in (":", "-", "/"):
            return cell
        number, unit = parts[0], parts[1] or column.unit
        if not (unit or self.dimensionless or "" in dimension.units):
            cause = f"the column {column.key} needs a unit in its heading, as {_heading(column)}"
            self.fault(f"{self.file}:{header.line}", cause)
            return REFUSED
        return f"{number} {unit}".strip()

    def roads(self, records: list[Block]) -> list[Block]:
        for record in records:
            posts = [record.pop(name) for name in _MILEPOSTS if name in record]
            if len(posts) == 1:
                self.fault(record.source, f"give both {listed(_MILEPOSTS, 'and')}, or neither")
            elif posts:
                record["milepost"] = posts
            if isinstance(points := record.get("geometry"), list):
                record["geometry"] = list(map(list, points))  # equal cells share their value
        return records

    def trips(self, records: list[Block]) -> list[Block]:
        entries: dict[tuple[str, str], Block] = {}
        for record in filter(self.is_complete, records):
            entry = entries.setdefault((record["from"], record["to"]), record)
            if entry is not record:
                entry.sources.setdefault("flow", entry.source)
                self.add_point(entry, "flow", record, record["flow"])
            elif "time" in record:
                self.add_point(entry, "flow", record, record.pop("flow"))
                del record["time"]
        return list(entries.values())

    def demand(self, records: list[Block]) -> list[Block]:
        entries: dict[_EntryKey, Block] = {}
        for record in filter(self.is_complete, records):
            self.add_point(_entry(entries, "road", record), "flow", record, record["flow"])
        return list(entries.values())

    def turns(self, records: list[Block]) -> list[Block]:
        entries: dict[_EntryKey, Block] = {}
        for record in filter(self.is_complete, records):
            entry = _entry(entries, "from", record)
            if "to" not in entry:
                entry["to"] = Block(record.source)
            self.add_point(entry["to"], record["to"], record, record["share"])
        return list(entries.values())

    def is_complete(self, record: Block) -> bool:
        """Whether the row says what it is for. An empty value is reported, and stands refused."""
        if record.keys() >= self.required:
            return True
        *names, value = TABLES[self.key].required
        for name in (*names, value):
            if name not in record:
                self.fault(record.source, f"column {name} is empty")
        record.setdefault(value, REFUSED)
        return all(map(record.__contains__, names))

    def add_point(self, owner: Block, key: str, record: Block, value: object) -> None:
        """Add a row to the series `owner[key]`. A row with no time is a constant."""
        time = record.get("time")
        if key not in owner:
            owner.put(key, value if time is None else Block(record.source), record.source)
            if time is None:
                return
        series = owner[key]
        if time is REFUSED or series is REFUSED:
            owner[key] = REFUSED
        elif time is None or not isinstance(series, Block):
            self.fault(record.source, f"repeats {owner.sources[key]}; give each row its own time")
        elif time in series:
            self.fault(record.source, f"repeats the time {quoted(time)} of {series.sources[time]}")
        else:
            series.put(time, value, record.source)


def _points(cell: str) -> list[list[str]]:
    """The x and y of each point of a line in well-known text. Heights are dropped."""
    match = _LINESTRING.fullmatch(cell)
    points = [point.split() for point in match[1].split(",")] if match else []
    if not points or not all(2 <= len(point) <= 4 for point in points):
        raise ValueError(f"expected a line such as LINESTRING (0 0, 250 40), not {quoted(cell)}")
    return [point[:2] for point in points]


def _entry(entries: dict[_EntryKey, Block], selector: str, record: Block) -> Block:
    if (key := (record[selector], _days(record.get("days")))) not in entries:
        entries[key] = Block(record.source)
        entries[key].update((name, record[name]) for name in (selector, "days") if name in record)
    return entries[key]


@lru_cache(maxsize=256)
def _days(cell: str | None) -> object:
    """The same for every spelling of the same days. The entry reports a cell that names none."""
    try:
        return parse_days(cell)
    except ValueError:
        return cell


def _heading(column: Column) -> str:
    """A heading for the column, with a unit if it needs one."""
    unit = column.unit or next(iter(column.dimension.units if column.dimension else [""]))
    return repr(f"{column.key} ({unit})" if unit else column.key)
