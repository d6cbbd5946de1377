"""Convert a CSV or xlsx table into the entries that a scenario file would list."""

import re
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from roadwave.network.common.errors import Problem
from roadwave.network.common.wording import listed, quoted
from roadwave.network.files.csv_rows import Sheet, SheetRow
from roadwave.network.files.dates import DateReader
from roadwave.network.files.headings import Column, heading_for
from roadwave.network.files.missing_values import is_missing_number
from roadwave.network.files.numbers import NumberReader, without_zero_decimals
from roadwave.network.files.sheets import read_sheet
from roadwave.network.files.wkt import split_linestring
from roadwave.network.scenario.document import REFUSED, Findings, LocatedDict, name_of
from roadwave.network.scenario.readers.columns import (
    MILEPOSTS,
    TABLES,
    days_key,
    is_header,
    is_ignored,
    known_headings,
)

_EntryKey = tuple[str, object]
"""A road and its days."""


def read_table(key: str, path: Path, read: Callable[[Path], bytes], findings: Findings) -> Any:
    """The entries of the scenario's list `key`, or REFUSED. Raises ValueError if unreadable."""
    table, headings = TABLES[key], known_headings(key)
    sheet = read_sheet(path, headings, partial(is_header, key), read)
    if sheet is None:
        raise ValueError(f"found no header with the columns {listed(table.required, 'and')}")
    findings.warnings += sheet.warnings
    if sheet.totals and _names_a_road(sheet.totals, findings.document):
        sheet = sheet._replace(rows=[*sheet.rows, sheet.totals])
    reader = _Reader(key, sheet, findings)
    columns = reader.columns(sheet.header)
    if columns is None:
        return REFUSED
    records = reader.records(columns)
    gather = {
        "roads": reader.roads,
        "demand": reader.demand,
        "turns": reader.turns,
        "trips": reader.trips,
        "volumes": reader.volumes,
    }
    return gather[key](records) if key in gather else records


def _names_a_road(row: SheetRow, document: LocatedDict) -> bool:
    """Whether the Total of a row is the name of a road or node after all."""
    roads, words = document.get("roads"), [cell for cell in row.cells if cell[:1].isalpha()]
    return isinstance(roads, list) and any(
        name_of(road, key) in words for road in roads for key in ("id", "from", "to")
    )


class _Reader:
    def __init__(self, key: str, sheet: Sheet, findings: Findings) -> None:
        self.key = key
        self.required = set(TABLES[key].required)
        self.sheet = sheet
        self.document = findings.document
        self.problems = findings.problems
        self.dimensionless = findings.dimensionless

    def fault(self, source: str, cause: str) -> None:
        self.problems.append(Problem(self.key, cause, source))

    def columns(self, header: SheetRow) -> dict[int, Column] | None:
        """The columns by position, or None if the header is faulty."""
        table, before = TABLES[self.key], len(self.problems)
        columns: dict[int, Column] = {}
        seen: set[str | None] = set()
        for position, heading in enumerate(header.cells):
            source = self.sheet.place(header.line, position)
            if column := known_headings(self.key).match(heading):
                if column.key in seen:
                    self.fault(source, f"there are two columns for {column.key}")
                columns[position] = column
                seen.add(column.key)
            elif heading and not is_ignored(self.key, heading):
                meant = known_headings(self.key).likely_meant(heading)
                fix = (
                    f"did you mean {heading_for(meant)}?"
                    if meant
                    else f"use {listed(table.columns)}"
                )
                self.fault(source, f"unknown column {quoted(heading)}; {fix}")
                seen.add(meant.key if meant and meant.key in table.required else None)
        if missing := [name for name in table.required if name not in seen]:
            self.fault(self.sheet.place(header.line), f"there is no column for {listed(missing)}")
        return columns if len(self.problems) == before else None

    def records(self, columns: dict[int, Column]) -> list[LocatedDict]:
        sheet = self.sheet
        numeric = [position for position, column in columns.items() if column.dimension]
        daily = any(column.unit == "veh/d" for column in columns.values())
        numbers = NumberReader(sheet.cells(*numeric), sheet.delimiter, whole=daily)
        dates = DateReader(sheet.cells(*(i for i in numeric if columns[i].key == "time")))
        values: dict[tuple[int, str, type], object] = {}  # a table repeats most of its cells
        records = []
        for line, row in sheet.rows:
            record = LocatedDict(sheet.place(line))
            for position, cell in enumerate(row):
                if not cell:
                    continue
                if (column := columns.get(position)) is None:
                    self.check_ignored(cell, line, position)
                    continue
                if (value := values.get(known := (position, cell, type(cell)))) is None:
                    try:
                        text = dates.year_first(cell) if column.key == "time" else cell
                        value = values[known] = self.value(text, column, numbers)
                    except ValueError as error:
                        self.fault(sheet.place(line, position), f"column {column.key}: {error}")
                        value = REFUSED
                record[column.key] = value
                if not sheet.delimiter:
                    record.sources[column.key] = sheet.place(line, position)
            if record:
                records.append(record)
        return records

    def check_ignored(self, cell: str, line: int, position: int) -> None:
        if not any(self.sheet.header.cells[position : position + 1]):
            delimiter = self.sheet.delimiter
            fix = f"quote any cell that holds {delimiter!r}" if delimiter else "head it notes"
            self.fault(self.sheet.place(line, position), f"{quoted(cell)} has no heading; {fix}")

    def value(self, cell: str, column: Column, numbers: NumberReader) -> object:
        dimension = column.dimension
        if column.key in ("kind", "ends"):
            return re.sub(r"[-\s]+", "_", cell.lower())
        if column.key == "geometry":
            return split_linestring(cell)
        if column.key in ("road", "from", "to"):
            return self.name(cell)
        if not dimension or not (parts := numbers.split(cell)) or parts[1][:1] in (":", "-", "/"):
            return cell
        if column.key == "time" and parts[1][:1].lower() in ("a", "p"):  # 6 AM
            return cell
        number, unit = parts[0], parts[1] or column.unit
        if not (unit or self.dimensionless or "" in dimension.units):
            cause = f"the column {column.key} needs a unit in its heading, as {heading_for(column)}"
            if column.key == "time":
                cause += "; if these are a spreadsheet's day numbers, format them as times"
            self.fault(self.sheet.place(self.sheet.header.line), cause)
            return REFUSED
        return f"{number} {unit}".strip()

    def name(self, cell: str) -> str:
        """The road or node that a cell means: `12.0` is 12, unless one is called `12.0`."""
        whole = without_zero_decimals(cell)
        return whole if whole != cell and whole in self.names and cell not in self.names else cell

    @cached_property
    def names(self) -> set[str | None]:
        """Those of the roads or nodes that this table can refer to."""
        roads, keys = self.document.get("roads"), TABLES[self.key].refers_to
        if not isinstance(roads, list):
            return set()
        return {name_of(road, key) for road in roads for key in keys}

    def roads(self, records: list[LocatedDict]) -> list[LocatedDict]:
        for record in records:
            posts = [record.pop(name) for name in MILEPOSTS if name in record]
            if len(posts) == 1:
                self.fault(record.source, f"give both {listed(MILEPOSTS, 'and')}, or neither")
            elif posts:
                record["milepost"] = posts
            if isinstance(points := record.get("geometry"), list):
                record["geometry"] = list(map(list, points))  # equal cells share their value
        return records

    def trips(self, records: list[LocatedDict]) -> list[LocatedDict]:
        entries: dict[tuple[str, str], LocatedDict] = {}
        for record in filter(self.is_complete, records):
            entry = entries.setdefault((record["from"], record["to"]), record)
            if entry is not record:
                entry.sources.setdefault("flow", entry.source)
                self.add_point(entry, "flow", record, record["flow"])
            elif "time" in record:
                self.add_point(entry, "flow", record, record.pop("flow"))
                del record["time"]
        return list(entries.values())

    def demand(self, records: list[LocatedDict]) -> list[LocatedDict]:
        entries: dict[_EntryKey, LocatedDict] = {}
        for record in filter(self.is_complete, records):
            self.add_point(_entry(entries, "road", record), "flow", record, record["flow"])
        return list(entries.values())

    def volumes(self, records: list[LocatedDict]) -> list[LocatedDict]:
        """An empty flow, or a mark such as `n/a`, means that the road was not counted then."""
        entries: dict[_EntryKey, LocatedDict] = {}
        for record in records:
            flow = record.setdefault("flow", None)
            if isinstance(flow, str) and is_missing_number(flow):
                flow = None
            if self.is_complete(record):
                self.add_point(_entry(entries, "road", record), "flow", record, flow)
        return list(entries.values())

    def turns(self, records: list[LocatedDict]) -> list[LocatedDict]:
        entries: dict[_EntryKey, LocatedDict] = {}
        for record in filter(self.is_complete, records):
            entry = _entry(entries, "from", record)
            if "to" not in entry:
                entry["to"] = LocatedDict(record.source)
            self.add_point(entry["to"], record["to"], record, record["share"])
        return list(entries.values())

    def is_complete(self, record: LocatedDict) -> bool:
        """Whether the row names its road or nodes. Reports each required cell that is empty."""
        if record.keys() >= self.required:
            return True
        *names, value = TABLES[self.key].required
        for name in (*names, value):
            if name not in record:
                self.fault(record.source, f"column {name} is empty")
        record.setdefault(value, REFUSED)
        return all(map(record.__contains__, names))

    def add_point(self, owner: LocatedDict, key: str, record: LocatedDict, value: object) -> None:
        """Add a row to the series `owner[key]`. A row with no time is a constant."""
        time = record.get("time")
        source = record.sources.get(TABLES[self.key].required[-1], record.source)
        if key not in owner:
            owner.put(key, value if time is None else LocatedDict(record.source), source)
            if time is None:
                return
        series = owner[key]
        if time is REFUSED or series is REFUSED:
            owner[key] = REFUSED
        elif time is None or not isinstance(series, LocatedDict):
            self.fault(record.source, f"repeats {owner.sources[key]}; give each row its own time")
        elif time in series:
            self.fault(record.source, f"repeats the time {quoted(time)} of {series.sources[time]}")
        else:
            series.put(time, value, source)


def _entry(
    entries: dict[_EntryKey, LocatedDict], selector: str, record: LocatedDict
) -> LocatedDict:
    if (key := (record[selector], days_key(record.get("days")))) not in entries:
        entries[key] = LocatedDict(record.source)
        entries[key].sources.update(record.sources)
        entries[key].update((name, record[name]) for name in (selector, "days") if name in record)
    return entries[key]
