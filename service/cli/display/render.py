"""Scenarios, runs and their summaries as people read them."""

import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import typer

from roadwave.network.common.changes import changes_line
from roadwave.network.common.measures import (
    MEASURES,
    TOTALS,
    Measure,
    cost_measure,
    titled,
    with_mean_speed,
)
from roadwave.network.common.numerals import number
from roadwave.network.common.table import Table, write_csv
from roadwave.network.common.units import KM
from roadwave.network.common.wording import printable, spoken_duration
from roadwave.network.views import UNITS
from roadwave.service.cli.display import result_table
from roadwave.service.cli.display.text import aligned

if TYPE_CHECKING:
    from roadwave.network.scenario import Scenario
    from roadwave.network.views import FacilityRows

Record = Mapping[str, Any]

RUN_COLUMNS = ("id", "scenario", "status", "created_at", "finished_at", "error", *TOTALS)
_VEHICLE_COUNTS = {
    "initial": "Vehicles at the start",
    "demanded": "Vehicles demanded",
    "exited": "  exited",
    "on_roads": "  still on the roads",
    "waiting": "  still waiting to enter",
}
_DELAY = MEASURES["delay_hours"]

TOP_BOTTLENECKS = 3


def as_json(value: object) -> None:
    typer.echo(json.dumps(value, indent=2))


def listing(
    records: Sequence[Record],
    show: Callable[[Sequence[Record]], None],
    columns: Sequence[str],
    *,
    in_json: bool,
    in_csv: bool,
    csv_row: Callable[[Record], Record] = dict,
) -> None:
    """Print a list as JSON, as CSV with these `columns`, or else for people, by `show`."""
    if in_json:
        as_json(records)
    elif in_csv:
        write_csv(sys.stdout, columns, map(csv_row, records))
    else:
        show(records)


def note_older(found: Sequence[Record], limit: int, what: str) -> None:
    """Say that a list was cut short. Ask the service for one more than `limit` to find out."""
    if len(found) > limit:
        typer.echo(f"There are older {what}; raise --limit to see them.", err=True)


def warnings(messages: Iterable[object]) -> None:
    for message in messages:
        typer.echo(f"Warning: {printable(str(message))}", err=True)


def scenario(checked: "Scenario") -> None:
    length = sum(road.length for road in checked.roads)
    if checked.units == "none":
        extent = f"length {length:g}, duration {checked.duration:g}"
    else:
        units = UNITS[checked.units]
        extent = f"{number(length / KM / units.km, 1)} {units.length}"
        extent += f", {spoken_duration(checked.duration)}"
    count = len(checked.roads)
    typer.echo(f"{printable(checked.name)} is valid: {count:,} road{'s' * (count != 1)}, {extent}.")
    if checked.volumes:
        _volumes(checked)
    warnings(checked.warnings)


def _volumes(checked: "Scenario") -> None:
    names = {road.id: road.name for road in checked.roads}
    rows = [["road", "name", "given", "balanced", "moved"]]
    for each in checked.volumes:
        rows.append([*map(printable, (each.road, names[each.road])), *each.cells()])
    first = checked.volumes[0]
    means = "" if first.daily else ", as means over the run"
    typer.echo(f"\nVolumes in {first.unit}{means}\n{aligned(rows, '<<>>>')}")


def summary(
    result: Mapping[str, Any],
    bottlenecks: Table | None = None,
    facility_rows: "FacilityRows | None" = None,
) -> None:
    bare = result["units"] == "none"
    rows = _summary_rows(result)
    span = f"Time 0 to {result['duration_s']:g}" if bare else spoken_duration(result["duration_s"])
    typer.echo(printable(result["scenario"]))
    typer.echo(
        f"{span} simulated in {result['solve_seconds']:.2f} s "
        f"({result['cells']:,} cells, {result['steps']:,} steps)\n"
    )
    if warm_up := result.get("warm_up_s"):
        length = f"{warm_up:g}" if bare else spoken_duration(warm_up)
        typer.echo(f"Distance, times and delay leave out a warm-up of {length}.\n")
    typer.echo(aligned(rows, "<><"))
    if routes := result.get("routes"):
        statistics = [{"route": route, **routes[route]} for route in routes]
        typer.echo("\nTravel times")
        names = [name for name in statistics[0] if name != "lower_bounds_s"]
        result_table.show(
            Table({name: [row[name] for row in statistics] for name in names}), result
        )
    if bottlenecks:
        typer.echo("\nWorst bottlenecks")
        top = {name: bottlenecks[name][:TOP_BOTTLENECKS] for name in bottlenecks.columns}
        result_table.show(Table(top), result)
    if result.get("facilities"):
        from roadwave.service.cli.display import facility_text  # slow to import

        facility_text.show(result, facility_rows)
    warnings(result["warnings"])


def _summary_rows(result: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """The label, value and unit of each count of vehicles, total and figure of an equilibrium."""
    system, vehicles = result["units"], result["vehicles"]
    figures = [
        (Measure(name, label, label=label), vehicles[name])
        for name, label in _VEHICLE_COUNTS.items()
        if name != "initial" or vehicles[name]
    ]
    figures.append((MEASURES["diverted"], vehicles.get("diverted")))
    totals = with_mean_speed(result["totals"])
    figures += [(MEASURES[name], totals.get(name)) for name in (*TOTALS, "speed_km_h")]
    figures.append((cost_measure(result), totals.get("delay_cost")))
    figures += [
        (MEASURES[name], result.get("assignment", {}).get(name)) for name in ("gap", "rounds")
    ]
    return [
        (measure.full_label, measure.text(value, system), measure.unit.symbol(system))
        for measure, value in figures
        if value is not None
    ]


def run(
    record: Mapping[str, Any],
    bottlenecks: Table | None = None,
    facility_rows: "FacilityRows | None" = None,
) -> None:
    by = f" by {printable(record['submitted_by'])}" if record.get("submitted_by") else ""
    typer.echo(
        f"Run {record['id']}: {status(record)}, submitted {local_time(record['created_at'])}{by}"
    )
    if changes := changes_line(record["changes"]):
        typer.echo(f"With {printable(changes)}")
    if "totals" in record:
        summary(record, bottlenecks, facility_rows)
        return
    for line in (record["scenario"], *(record["error"] or "").splitlines()):
        typer.echo(printable(line))


def runs(records: Sequence[Mapping[str, Any]]) -> None:
    if not records:
        typer.echo("No runs.")
        return
    rows = [("run", "submitted", "status", titled(_DELAY.heading, _DELAY.unit.metric), "scenario")]
    for record in records:
        submitted = local_time(record["created_at"])
        rows.append((record["id"], submitted, status(record), _delay(record), record["scenario"]))
    changes = [changes_line(record["changes"]) for record in records]
    column = ["changes" if any(changes) else "", *changes]
    typer.echo(aligned([(*row, cell) for row, cell in zip(rows, column, strict=True)], "<<<><<"))


def run_csv_row(record: Record) -> Record:
    """A run with its totals as columns, empty if it has none."""
    return {**record, **dict.fromkeys(TOTALS), **record.get("totals", {})}


def _delay(record: Mapping[str, Any]) -> str:
    if "totals" not in record:
        return ""
    delay = _DELAY.text(record["totals"][_DELAY.name], record["units"])
    return f"{delay} (no unit)" if record["units"] == "none" else delay


def status(record: Mapping[str, Any]) -> str:
    state: str = record["status"]
    return f"running {record['progress']:.0%}" if state == "running" else state


def local_time(instant: str) -> str:
    return f"{datetime.fromisoformat(instant).astimezone():%Y-%m-%d %H:%M}"
