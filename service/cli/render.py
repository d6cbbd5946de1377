"""Scenarios, runs and results as people read them."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING, Any

import typer

from network.columns import column_name
from network.table import Table, write_csv
from network.views.scales import UNITS
from service.cli.text import aligned, digits, duration, number, printable

if TYPE_CHECKING:
    from network.scenario import Scenario

_RUN_COLUMNS = ("id", "scenario", "status", "created_at", "finished_at", "error")
_TOTALS = ("vehicle_km", "vehicle_hours", "waiting_hours", "delay_hours")


@dataclass(frozen=True)
class _Shown:
    heading: str
    unit: str = ""
    decimals: int = 0
    length_power: int = 0
    """Of the length in the unit."""
    size: float = 1.0
    """Of the unit shown, in that of the result."""


_SHOWN = {
    "rank": _Shown("rank"),
    "road": _Shown("road"),
    "detector": _Shown("detector"),
    "meter": _Shown("meter"),
    "route": _Shown("route"),
    "x_km": _Shown("at", "{length}", 3, length_power=1),
    "node": _Shown("node"),
    "start_s": _Shown("from"),
    "end_s": _Shown("until"),
    "depart_s": _Shown("depart"),
    "travel_time_s": _Shown("travel time", "min", 1, size=60),
    "free_flow_s": _Shown("free flow", "min", 1, size=60),
    "mean_s": _Shown("mean", "min", 1, size=60),
    "p95_s": _Shown("95th percentile", "min", 1, size=60),
    "index": _Shown("index", decimals=2),
    "unfinished": _Shown("unfinished"),
    "rate_veh_h": _Shown("rate", "veh/h"),
    "flow_veh_h": _Shown("flow", "veh/h"),
    "inflow_veh_h": _Shown("inflow", "veh/h"),
    "outflow_veh_h": _Shown("outflow", "veh/h"),
    "speed_km_h": _Shown("speed", "{speed}", 1, length_power=1),
    "density_veh_km_lane": _Shown("density", "veh/{length}/lane", 1, length_power=-1),
    "speed_variance": _Shown("variance"),
    "queue_km": _Shown("mean queue", "{length}", 2, length_power=1),
    "queue_veh": _Shown("queue", "veh", 1),
    "longest_queue_km": _Shown("longest queue", "{length}", 2, length_power=1),
    "vehicle_km": _Shown("distance", "veh-{length}", length_power=1),
    "vehicle_hours": _Shown("time", "veh-h", 1),
    "waiting_hours": _Shown("waiting", "veh-h", 1),
    "delay_hours": _Shown("delay", "veh-h", 1),
    "level_of_service": _Shown("LOS"),
}
_TOO_WIDE = ("vehicle_km", "vehicle_hours", "waiting_hours")
"""With these, the table of roads would not fit a terminal."""
_TIMES = ("start_s", "end_s", "depart_s")
TOP_BOTTLENECKS = 3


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
        units = UNITS[checked.units]
        extent = (
            f"{number(length / 1000 / units.km, 1)} {units.length}, {duration(checked.duration)}"
        )
    count = len(checked.roads)
    typer.echo(f"{printable(checked.name)} is valid: {count:,} road{'s' * (count != 1)}, {extent}.")
    warnings(checked.warnings)


def summary(result: Mapping[str, Any], bottlenecks: Table | None = None) -> None:
    bare = result["units"] == "none"
    units = UNITS["metric" if bare else result["units"]]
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
    if warm_up := result.get("warm_up_s"):
        length = f"{warm_up:g}" if bare else duration(warm_up)
        typer.echo(f"Distance, times and delay leave out a warm-up of {length}.\n")
    typer.echo(aligned(rows, "<><"))
    if routes := result.get("routes"):
        statistics = [{"route": route, **routes[route]} for route in routes]
        typer.echo("\nTravel times")
        table(Table({name: [row[name] for row in statistics] for name in statistics[0]}), result)
    if bottlenecks:
        typer.echo("\nWorst bottlenecks")
        top = {name: bottlenecks[name][:TOP_BOTTLENECKS] for name in bottlenecks.columns}
        table(Table(top), result)
    warnings(result["warnings"])


def run(record: Mapping[str, Any], bottlenecks: Table | None = None) -> None:
    typer.echo(
        f"Run {record['id']}: {status(record)}, submitted {local_time(record['created_at'])}"
    )
    if "totals" in record:
        summary(record, bottlenecks)
        return
    for line in (record["scenario"], *(record["error"] or "").splitlines()):
        typer.echo(printable(line))


def runs(records: Sequence[Mapping[str, Any]]) -> None:
    if not records:
        typer.echo("No runs.")
        return
    rows = [("run", "submitted", "status", "delay (veh-h)", "scenario")]
    for record in records:
        submitted = local_time(record["created_at"])
        rows.append((record["id"], submitted, status(record), _delay(record), record["scenario"]))
    typer.echo(aligned(rows, "<<<><"))


def runs_csv(records: Iterable[Mapping[str, Any]]) -> None:
    rows = ({**record, **record.get("totals", dict.fromkeys(_TOTALS))} for record in records)
    write_csv(sys.stdout, _RUN_COLUMNS + _TOTALS, rows)


def table(rows: Table, result: Mapping[str, Any]) -> None:
    """Any table of the run with this summary: those of its columns that `_SHOWN` lists."""
    if not rows:
        typer.echo("No rows.")
        return
    units = result["units"]
    # An interval ends where the next one starts, but a bottleneck ends when it will.
    hidden = _TOO_WIDE if "rank" in rows.columns else (*_TOO_WIDE, "end_s")
    values = {
        name: rows[column_name(name, units)].tolist()
        for name in _SHOWN
        if name not in hidden and column_name(name, units) in rows.columns
    }
    columns = [
        [heading(name), unit(name, units), *_cells(name, values[name], result)] for name in values
    ]
    lines = [line for line in zip(*columns, strict=True) if any(line)]
    sides = ("<" if isinstance(column[0], str) else ">" for column in values.values())
    typer.echo(aligned(lines, "".join(sides)))


def heading(name: str) -> str:
    return _SHOWN[name].heading


def unit(name: str, unit_system: str) -> str:
    return (
        "" if unit_system == "none" else _SHOWN[name].unit.format_map(UNITS[unit_system]._asdict())
    )


def measure(name: str, value: float | None, unit_system: str) -> str:
    """A value of the result column `name`, in its `unit`."""
    if value is None:
        return "-"
    if unit_system == "none":
        return f"{value:.10g}" if name in (*_TIMES, "x_km") else digits(value)
    shown = _SHOWN[name]
    size = shown.size * UNITS[unit_system].km ** shown.length_power
    return number(value / size, shown.decimals)


def _cells(name: str, values: list[Any], result: Mapping[str, Any]) -> list[str]:
    if isinstance(values[0], str):
        return values
    if name in _TIMES and result["units"] != "none":
        return _times(values, result)
    return [measure(name, value, result["units"]) for value in values]


def _times(offsets: Sequence[float], result: Mapping[str, Any]) -> list[str]:
    """Clock times if there are any, else time since the start; seconds and dates if needed."""
    if result["start"] is None:
        split = (divmod(round(offset), 60) for offset in offsets)
        labels = [f"{minute // 60}:{minute % 60:02}:{second:02}" for minute, second in split]
    else:
        from network.scenario import Clock  # slow to import

        iso = cache(Clock(result["start"], result["timezone"], result["duration_s"]).iso)
        dates, clocks = zip(*(str(iso(at)).rpartition("T")[::2] for at in offsets), strict=True)
        labels = [clock[:8] for clock in clocks]
        if {*dates} != {str(iso(0)).rpartition("T")[0]}:
            labels = [f"{date} {label}" for date, label in zip(dates, labels, strict=True)]
    if all(label.count(":") == 2 and label.endswith(":00") for label in labels):
        return [label.removesuffix(":00") for label in labels]
    return labels


def _delay(record: Mapping[str, Any]) -> str:
    if "totals" not in record:
        return ""
    delay = record["totals"]["delay_hours"]
    return f"{digits(delay)} (no unit)" if record["units"] == "none" else number(delay, 1)


def status(record: Mapping[str, Any]) -> str:
    state: str = record["status"]
    return f"running {record['progress']:.0%}" if state == "running" else state


def local_time(instant: str) -> str:
    return f"{datetime.fromisoformat(instant).astimezone():%Y-%m-%d %H:%M}"
