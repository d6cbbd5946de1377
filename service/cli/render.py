"""Scenarios, runs and results as people read them."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

import typer

from network.columns import column_name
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


@dataclass(frozen=True)
class _Shown:
    heading: str
    unit: str = ""
    decimals: int = 0
    length_power: int = 0
    """Of the length in the unit."""


_SHOWN = {
    "road": _Shown("road"),
    "x_km": _Shown("at", "{length}", 3, length_power=1),
    "start_s": _Shown("from"),
    "inflow_veh_h": _Shown("inflow", "veh/h"),
    "outflow_veh_h": _Shown("outflow", "veh/h"),
    "speed_km_h": _Shown("speed", "{speed}", 1, length_power=1),
    "density_veh_km_lane": _Shown("density", "veh/{length}/lane", 1, length_power=-1),
    "speed_variance": _Shown("variance"),
    "queue_km": _Shown("queue", "{length}", 2, length_power=1),
    "delay_hours": _Shown("delay", "veh-h", 1),
}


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


def table(rows: Table, unit_system: str) -> None:
    """Any table of results: those of its columns that `_SHOWN` lists."""
    if not rows:
        typer.echo("No rows.")
        return
    columns = [
        _column(rows, name, unit_system)
        for name in _SHOWN
        if column_name(name, unit_system) in rows.columns
    ]
    lines = [line for line in zip(*columns, strict=True) if any(line)]
    typer.echo(aligned(lines, "<" + ">" * (len(columns) - 1)))


def _column(rows: Table, name: str, unit_system: str) -> list[str]:
    """A heading, a unit and the values."""
    shown, values = _SHOWN[name], rows[column_name(name, unit_system)].tolist()
    if isinstance(values[0], str):
        return [shown.heading, "", *values]
    if unit_system == "none":
        exact = name in ("start_s", "x_km")
        return [shown.heading, "", *(f"{v:.10g}" if exact else digits(v) for v in values)]
    if name == "start_s":
        return [shown.heading, "", *_start_times(rows)]
    units = _UNITS[unit_system]
    scale = units.km**shown.length_power
    cells = (number(value / scale, shown.decimals) for value in values)
    return [shown.heading, shown.unit.format_map(vars(units)), *cells]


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
