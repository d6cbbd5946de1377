"""Sweeps and their tables as people read them."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import typer

from roadwave.network.common.measures import MEASURES, TOTALS, TRAVEL_TIMES
from roadwave.network.common.numerals import number
from roadwave.network.common.wording import printable
from roadwave.network.studies.sweeps import (
    Rows,
    option_labels,
    route_ids,
    write_members,
    write_reliability,
)
from roadwave.service.cli.display import render, result_table
from roadwave.service.cli.display.text import aligned
from roadwave.service.common.errors import RunFailedError
from roadwave.service.common.status import Status

Column = tuple[str, Sequence[str]]
"""Its alignment (`<` or `>`), then its heading, unit and cells as one list."""


def counts(record: Mapping[str, Any]) -> str:
    return ", ".join(f"{count:,} {state}" for state, count in record["counts"].items() if count)


def members_counted(record: Mapping[str, Any]) -> str:
    return f"{record['size']:,} member{'s' * (record['size'] != 1)}"


def sweeps(records: Rows) -> None:
    if not records:
        typer.echo("No sweeps.")
        return
    rows = [("sweep", "submitted", "status", "members", "scenario", "varies")]
    for record in records:
        varies = ", ".join([*record["vary"], *(["days"] if record["days"] else [])])
        when, status = render.local_time(record["created_at"]), render.status(record)
        rows.append((record["id"], when, status, counts(record), record["scenario"], varies))
    typer.echo(aligned(rows, "<" * 6))


def show(record: Mapping[str, Any], *, as_json: bool, as_csv: bool) -> None:
    """`record` has the rows of `members`, of `reliability` or of both. CSV takes the first."""
    if as_json:
        render.as_json(record)
    elif as_csv and "members" in record:
        write_members(sys.stdout, record["members"])
    elif as_csv:
        write_reliability(sys.stdout, record["reliability"])
    else:
        _sweep(record, record.get("members", ()), record.get("reliability"))


def require_results(record: Mapping[str, Any]) -> None:
    """Of a sweep that has ended. Raises RunFailedError unless it succeeded."""
    if record["status"] != Status.SUCCEEDED:
        ending = "was cancelled" if record["status"] == Status.CANCELLED else "has no results"
        raise RunFailedError(f"{_name(record).lower()} {ending}")
    if record["counts"][Status.SUCCEEDED] < record["size"]:
        render.warnings([f"not every member has a result: {counts(record)}"])


def _name(record: Mapping[str, Any]) -> str:
    return f"Sweep {record['id']}" if record["id"] else "The sweep"


def _sweep(record: Mapping[str, Any], members: Rows, reliability: Rows | None) -> None:
    typer.echo(f"{_name(record)}: {render.status(record)} ({counts(record)})")
    typer.echo(printable(record["scenario"]))
    if days := record["days"]:
        typer.echo(
            f"Random days: {days['count']:,}, seed {days['seed']}, "
            f"demand spread {days['demand_spread'] * 100:g}%, "
            f"incidents per 1,000 lane-km-hours: {days['incident_rate']:g}"
        )
    if members:
        _print(_member_columns(record, members))
    if reliability:
        typer.echo("\nTravel-time reliability", nl=False)
        _print(_reliability_columns(record, reliability))
    elif reliability is not None:
        typer.echo("\nNo reliability figures: no member with `routes` has succeeded.")
    if warned := [member for member in members if member["warnings"]]:
        run, place = warned[0]["run"], warned[0]["member"]
        first = f"such as {f'run {run}' if run else f'member {place}'}: {warned[0]['warnings'][0]}"
        render.warnings([f"{len(warned):,} of {members_counted(record)} warned, {first}"])


def _member_columns(record: Mapping[str, Any], members: Rows) -> list[Column]:
    units = record["units"]
    columns = [_plain("member", members, ">")] if record.get("totals_only") else []
    columns += _value_columns(record, members)
    if record["days"]:
        columns += [
            _plain("day", members, ">"),
            (">", ["demand", "factor", *(number(row["demand_factor"], 3) for row in members)]),
            _plain("incidents", members, ">"),
        ]
    if not record.get("totals_only") or any(row["run"] for row in members):
        columns.append(_plain("run", members))
    columns.append(_plain("status", members))
    columns += [_measured(name, [row["totals"] or {} for row in members], units) for name in TOTALS]
    if "diverted" in members[0]:
        columns.append(_measured("diverted", members, units))
    for route in route_ids(members):
        times = [row["routes"].get(route, {}) for row in members]
        columns += [
            _measured("mean_s", times, units, f"{route} mean"),
            _measured("p95_s", times, units, f"{route} 95%"),
        ]
    if any(row["error"] for row in members):
        columns.append(_plain("error", members))
    return columns


def _reliability_columns(record: Mapping[str, Any], rows: Rows) -> list[Column]:
    units = record["units"]

    def index(name: str) -> Column:
        cells = (MEASURES[name].text_in(row, units, result_table.MISSING) for row in rows)
        return ">", [MEASURES[name].heading, "index", *cells]

    return [
        *_value_columns(record, rows),
        _plain("route", rows),
        *(_plain(name, rows, ">") for name in ("days", "departures", "unfinished")),
        *(_measured(name, rows, units) for name in TRAVEL_TIMES),
        index("planning_time_index"),
        index("buffer_index"),
    ]


def _value_columns(record: Mapping[str, Any], rows: Rows) -> list[Column]:
    labels = option_labels(record["vary"], rows)
    return [
        ("<", [path, "", *(each[at] for each in labels)]) for at, path in enumerate(record["vary"])
    ]


def _plain(name: str, rows: Rows, side: str = "<") -> Column:
    return side, [name, "", *("" if row[name] is None else str(row[name]) for row in rows)]


def _measured(name: str, rows: Rows, units: str, heading: str = "") -> Column:
    cells = (MEASURES[name].text_in(row, units, result_table.MISSING) for row in rows)
    return ">", [heading or MEASURES[name].heading, MEASURES[name].unit.symbol(units), *cells]


def _print(columns: Sequence[Column]) -> None:
    sides, cells = zip(*columns, strict=True)
    lines = [line for line in zip(*cells, strict=True) if any(line)]
    typer.echo("\n" + aligned(lines, "".join(sides)))
