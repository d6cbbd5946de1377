"""Write a draft as a scenario that a person can read and edit."""

import shutil
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from roadwave.network.common.errors import Problem, ScenarioError
from roadwave.network.common.table import write_csv
from roadwave.network.common.units import HOUR, KM, KM_H, MINUTE
from roadwave.network.files.quantities import LENGTH, written_duration
from roadwave.network.files.wkt import written_linestring
from roadwave.network.importers.draft import Changes, Draft, Link
from roadwave.network.scenario import (
    PLACEHOLDER_NOTICE,
    Scenario,
    is_json_name,
    load,
    write_scenario,
)

_MAX_INLINE_ENTRIES = 60
"""A longer list goes into a table beside the scenario."""

_ROUTE_CHOICE_SIZE = "assignment.update"
"""The field at which a scenario is refused if it is too large for dynamic route choice."""
_SIZES = (_ROUTE_CHOICE_SIZE, "assignment.period", "numerics.cell_length", "output.interval")

Rows = list[dict[str, Any]]


def save(draft: Draft, out: Path) -> Scenario:
    """Write the scenario and its tables, once a scratch copy has been checked to load."""
    with TemporaryDirectory() as scratch:
        file = Path(scratch, out.name)
        scenario = _write_checked(draft, file)
        _note_unreachable(draft, scenario)
        out.parent.mkdir(parents=True, exist_ok=True)
        for written in sorted(file.parent.iterdir(), key=lambda path: path == file):
            shutil.copyfile(written, out.with_name(written.name))
    return scenario


def _write_checked(draft: Draft, file: Path) -> Scenario:
    """Trips get reactive route choice, unless the scenario's limit on its size forbids that."""
    _write(draft, file, "reactive")
    try:
        scenario = load(file)
        method = "as reactive: drivers go round queues and closures"
    except ScenarioError as error:
        if any(problem.field != _ROUTE_CHOICE_SIZE for problem in error.problems):
            raise _invalid(draft, error) from None
        _write(draft, file, "static")
        scenario = load(file)
        size = error.problems[0].cause.partition(";")[0]
        method = f"as static, in which nobody diverts, since {size}"
    if draft.trips:
        draft.account.guessed(f"route choice, {method}; assignment.method changes that")
    return scenario


def _invalid(draft: Draft, error: ScenarioError) -> ScenarioError:
    if all(problem.field in _SIZES for problem in error.problems):
        km, hours = (
            sum(link.length or 0 for link in draft.links.values()) / KM,
            draft.duration / HOUR,
        )
        fix = f"; if that is wrong, give {draft.unit_options}" if draft.unit_options else ""
        size = error.problems[0].cause.partition(";")[0]
        cause = f"the source has {km:,.0f} km of road and {hours:,.4g} h of traffic, which {size}"
        return ScenarioError.about("", cause + fix)
    problems = [Problem(problem.field, problem.cause) for problem in error.problems]
    return ScenarioError([Problem("", "the source gives no valid scenario:"), *problems])


def _note_unreachable(draft: Draft, scenario: Scenario) -> None:
    if not scenario.trips:
        return
    from roadwave.network.engine import cut_off_by_bans, find_paths, usable_trips

    vehicles: dict[tuple[str, str], float] = defaultdict(float)
    for drafted in draft.trips:
        vehicles[drafted.origin, drafted.destination] += drafted.vehicles(draft.duration)
    usable = usable_trips(scenario, find_paths(scenario, scenario.roads))
    but_for_bans = usable | cut_off_by_bans(scenario, usable)
    cut_off = []
    for trip, found, has_roads in zip(scenario.trips, usable, but_for_bans, strict=True):
        pair = trip.origin, trip.destination
        if not has_roads:
            why = "pairs of trips with no path, kept in the file but left out of runs"
            draft.account.dropped(why, " to ".join(pair), vehicles=vehicles[pair])
        elif not found:
            cut_off.append(pair)
    if cut_off:
        largest = " to ".join(max(cut_off, key=vehicles.__getitem__))
        draft.account.read(
            f"{sum(vehicles[pair] for pair in cut_off):,.0f} trips that banned turns cut off, "
            f"which wait at their origin: {len(cut_off):,} pair(s), the largest from {largest}"
        )


def _write(draft: Draft, file: Path, method: str) -> None:
    description = f"{draft.credit} {PLACEHOLDER_NOTICE if draft.placeholder else ''}".strip()
    lists = {
        "nodes": _nodes(draft),
        "roads": [_road(draft, link) for link in draft.links.values()],
        "demand": [
            {"road": road, "flow": _series(flow, HOUR)} for road, flow in draft.demand.items()
        ],
        "turns": [
            {"from": road, "to": {onward: _series(share, 1) for onward, share in shares.items()}}
            for road, shares in draft.turns.items()
        ],
        "banned_turns": [{"from": road, "to": to} for road, to in sorted(draft.banned_turns)],
        "trips": [
            {"from": trip.origin, "to": trip.destination, "flow": _series(trip.flow, HOUR)}
            for trip in draft.trips
        ],
    }
    document = {
        "format": 1,
        "name": draft.name,
        "description": description,
        "start": None if draft.start is None else _time_of_day(draft.start),
        "duration": written_duration(draft.duration),
        "units": "us" if draft.mileposts and draft.mileposts.unit == "mi" else None,
        "numerics": draft.cell_length and {"cell_length": f"{draft.cell_length:g} m"},
        "assignment": ({"method": method} if draft.trips else {}) | draft.assignment,
        **lists,
        "routes": [{"id": id, "roads": roads} for id, roads in draft.routes.items()],
        "detectors": [
            {"id": id, "road": road, "at": f"{at:.1f} m"} for id, road, at in draft.detectors
        ],
    }
    as_json = is_json_name(file)
    for key, entries in lists.items():
        if len(entries) > _MAX_INLINE_ENTRIES and not as_json:
            document[key] = f"{file.stem}-{key}.csv"
            _write_table(
                file.with_name(f"{file.stem}-{key}.csv"), [r for e in entries for r in _rows(e)]
            )
    write_scenario({key: value for key, value in document.items() if value}, file)


def _time_of_day(seconds: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(seconds / MINUTE), 60))


def _nodes(draft: Draft) -> Rows:
    used = dict.fromkeys(n for link in draft.links.values() for n in (link.source, link.target))
    axes = ("lon", "lat") if draft.geographic else ("x", "y")
    nodes: Rows = []
    for node in used:
        place = (
            dict(zip(axes, _point(draft, draft.places[node]), strict=True))
            if node in draft.places
            else {}
        )
        through = {"through": False} if node in draft.no_through else {}
        if place or through:
            nodes.append({"id": node, **place, **through})
    return nodes


def _road(draft: Draft, link: Link) -> dict[str, Any]:
    assert link.length and link.lanes and link.free_speed
    road = {
        "id": link.id,
        "from": link.source,
        "to": link.target,
        "length": f"{_round(link.length)} m",
        "lanes": link.lanes,
        "kind": link.kind,
        "free_speed": f"{_round(link.free_speed / KM_H)} km/h",
        "capacity_per_lane": link.capacity and _round(link.capacity / link.lanes * HOUR),
        "name": _name(link),
        "milepost": [_milepost(draft, post) for post in link.milepost or ()],
        "source_id": ";".join(link.source_ids) if link.source_ids != [link.id] else "",
        "geometry": [_point(draft, point) for point in link.geometry]
        if len(link.geometry) > 2
        else [],
    }
    return {key: value for key, value in road.items() if value}


def _name(link: Link) -> str:
    own = " ".join(dict.fromkeys(filter(None, (link.number, link.name))))
    return own if link.name else link.sign or own


def _milepost(draft: Draft, metres: float) -> str:
    """To about a metre."""
    assert draft.mileposts
    unit = draft.mileposts.unit
    return f"{round(metres / LENGTH.units[unit], 3):z.10g} {unit}"


def _point(draft: Draft, point: tuple[float, float]) -> list[float]:
    return [round(float(value), 6 if draft.geographic else 1) for value in point]


def _round(value: float) -> float:
    rounded = float(f"{value:.6g}")
    return int(rounded) if rounded.is_integer() else rounded


def _series(changes: Changes, scale: float) -> float | dict[str, float]:
    if list(changes) == [0.0]:
        return _round(changes[0.0] * scale)
    return {
        written_duration(time): _round(value * scale) for time, value in sorted(changes.items())
    }


def _rows(entry: dict[str, Any]) -> Rows:
    """An entry as a table has it: a row for each turn and time, and units in the headings."""
    if isinstance(entry.get("to"), dict):
        turns = ({"from": entry["from"], "to": to, "share": s} for to, s in entry["to"].items())
        return [row for turn in turns for row in _rows(turn)]
    for key in ("flow", "share"):
        if isinstance(entry.get(key), dict):
            return [entry | {"time": time, key: value} for time, value in entry[key].items()]
    if "milepost" in entry:
        entry = dict(entry)
        entry["milepost_start"], entry["milepost_end"] = entry.pop("milepost")
    return [dict(_column(key, value) for key, value in entry.items())]


def _column(key: str, value: Any) -> tuple[str, object]:
    if key in ("length", "free_speed", "milepost_start", "milepost_end"):
        number, unit = value.split()
        return f"{key}_{unit.replace('/', '_')}", number
    if key == "geometry":
        return key, written_linestring(value)
    return key, str(value).lower() if isinstance(value, bool) else value


def _write_table(file: Path, rows: Rows) -> None:
    names = list(dict.fromkeys(name for row in rows for name in row))
    names.sort(key=lambda name: name == "geometry")
    with file.open("w", encoding="utf-8", newline="") as table:
        write_csv(table, names, (dict.fromkeys(names, "") | row for row in rows))
