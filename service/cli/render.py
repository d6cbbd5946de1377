"""Scenarios, runs and results as people read them."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

import typer

from network.table import Table, write_csv
from service.cli.text import aligned, digits, duration, number, printable

if TYPE_CHECKING:
    from network.scenario import Scenario

_KM_PER_MILE = 1.609344
_RUN_COLUMNS = ("id", "scenario", "status", "created_at", "finished_at", "error")
_TOTALS = ("vehicle_km", "vehicle_hours", "waiting_hours", "delay_hours")


@dataclass(frozen=True)
class _Units:
    length: str
    speed: str
    km: float
    """Kilometres in one `length`."""


_UNITS = {"metric": _Units("km", "km/h", 1.0), "us": _Units("mi", "mph", _KM_PER_MILE)}


def as_json(value: object) -> None:
    typer.echo(json.dumps(value, indent=2))


def warnings(messages: Iterable[object]) -> None:
    for message in messages:
        typer.echo(f"Warning: {printable(str(message))}", err=True)


def scenario(checked: "Scenario") -> None:
    length = sum(road.length for road in checked.roads)
    if checked.units == "none":
        extent = f"length {length:g}, duration {checked.duration:g}"
    else:
        units = _UNITS[checked.units]
        extent = (
            f"{number(length / 1000 / units.km, 1)} {units.length}, {duration(checked.duration)}"
        )
    count = len(checked.roads)
    typer.echo(f"{printable(checked.name)} is valid: {count:,} road{'s' * (count != 1)}, {extent}.")
    warnings(checked.warnings)


def summary(result: Mapping[str, Any]) -> None:
    bare = result["units"] == "none"
    units = _UNITS["metric" if bare else result["units"]]
    vehicles, totals = result["vehicles"], result["totals"]
    distance, hours = totals["vehicle_km"] / units.km, totals["vehicle_hours"]
    measures = [
        ("Vehicles demanded", vehicles["demanded"], 0, ""),
        ("  exited", vehicles["exited"], 0, ""),
        ("  still on the roads", vehicles["on_roads"], 0, ""),
        ("  still waiting to enter", vehicles["waiting"], 0, ""),
        ("Distance travelled", distance, 0, f"veh-{units.length}"),
        ("Time on the roads", hours, 1, "veh-h"),
        ("Time waiting to enter", totals["waiting_hours"], 1, "veh-h"),
        ("Delay", totals["delay_hours"], 1, "veh-h"),
    ]
    if vehicles["initial"]:
        measures.insert(0, ("Vehicles at the start", vehicles["initial"], 0, ""))
    if hours:
        measures.append(("Mean speed", distance / hours, 1, units.speed))
    rows = [
        (name, digits(value), "") if bare else (name, number(value, decimals), unit)
        for name, value, decimals, unit in measures
    ]
    span = f"Time 0 to {result['duration_s']:g}" if bare else duration(result["duration_s"])
    typer.echo(printable(result["scenario"]))
    typer.echo(
        f"{span} simulated in {result['solve_seconds']:.2f} s "
        f"({result['cells']:,} cells, {result['steps']:,} steps)\n"
    )
    typer.echo(aligned(rows, "<><"))
    warnings(result["warnings"])


def run(record: Mapping[str, Any]) -> None:
    typer.echo(f"Run {record['id']}: {_status(record)}, submitted {_local(record['created_at'])}")
    if "totals" in record:
        summary(record)
        return
    for line in (record["scenario"], *(record["error"] or "").splitlines()):
        typer.echo(printable(line))


def runs(records: Sequence[Mapping[str, Any]]) -> None:
    if not records:
        typer.echo("No runs.")
        return
    rows = [("run", "submitted", "status", "delay (veh-h)", "scenario")]
    for record in records:
        submitted = _local(record["created_at"])
        rows.append((record["id"], submitted, _status(record), _delay(record), record["scenario"]))
    typer.echo(aligned(rows, "<<<><"))


def runs_csv(records: Iterable[Mapping[str, Any]]) -> None:
    rows = ({**record, **record.get("totals", dict.fromkeys(_TOTALS))} for record in records)
    write_csv(sys.stdout, _RUN_COLUMNS + _TOTALS, rows)


def roads(table: Table, unit_system: str) -> None:
    columns = (
        _bare_columns(table) if unit_system == "none" else _columns(table, _UNITS[unit_system])
    )
    typer.echo(aligned(list(zip(*columns, strict=True)), "<" + ">" * (len(columns) - 1)))


def _bare_columns(table: Table) -> list[list[str]]:
    starts = (f"{start:.10g}" for start in table["start"].tolist())
    columns = [["road", *table["road"].tolist()], ["from", *starts]]
    for name in ("inflow", "outflow", "speed", "density", "queue", "delay"):
        columns.append([name, *map(digits, table[name].tolist())])
    return columns


def _columns(table: Table, units: _Units) -> list[list[str]]:
    measures = [
        ("inflow", "veh/h", table["inflow_veh_h"], 0),
        ("outflow", "veh/h", table["outflow_veh_h"], 0),
        ("speed", units.speed, table["speed_km_h"] / units.km, 1),
        ("density", f"veh/{units.length}/lane", table["density_veh_km_lane"] * units.km, 1),
        ("queue", units.length, table["queue_km"] / units.km, 2),
        ("delay", "veh-h", table["delay_hours"], 1),
    ]
    columns = [["road", "", *table["road"].tolist()], ["from", "", *_start_times(table)]]
    for name, unit, values, decimals in measures:
        columns.append([name, unit, *(number(value, decimals) for value in values.tolist())])
    return columns


def _start_times(table: Table) -> list[str]:
    """Clock times if there are any, else time since the start; seconds and dates if needed."""
    if "time" not in table.columns:
        offsets = [divmod(round(start), 60) for start in table["start_s"].tolist()]
        labels = [f"{minute // 60}:{minute % 60:02}:{second:02}" for minute, second in offsets]
    else:
        times = table["time"].tolist()
        dates, clocks = zip(*(time.rpartition("T")[::2] for time in times), strict=True)
        labels = [clock[:8] for clock in clocks]
        if len(set(dates)) > 1:
            labels = [f"{date} {label}" for date, label in zip(dates, labels, strict=True)]
    if all(label.count(":") == 2 and label.endswith(":00") for label in labels):
        return [label.removesuffix(":00") for label in labels]
    return labels


def _delay(record: Mapping[str, Any]) -> str:
    if "totals" not in record:
        return ""
    delay = record["totals"]["delay_hours"]
    return f"{digits(delay)} (no unit)" if record["units"] == "none" else number(delay, 1)


def _status(record: Mapping[str, Any]) -> str:
    status: str = record["status"]
    return f"running {record['progress']:.0%}" if status == "running" else status


def _local(instant: str) -> str:
    return f"{datetime.fromisoformat(instant).astimezone():%Y-%m-%d %H:%M}"
