"""The stations of one corridor, from the tables that list them."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from roadwave.network.common.errors import refusal
from roadwave.network.common.wording import quoted, suggestion
from roadwave.network.detectors.readers.choosing import Choice
from roadwave.network.detectors.readers.columns import DetectorTable
from roadwave.network.detectors.readers.lanes import is_whole
from roadwave.network.detectors.readers.vocabulary import STATIONS, direction_named, plain_name
from roadwave.network.detectors.survey import Station
from roadwave.network.files.account import Account
from roadwave.network.files.headings import slug
from roadwave.network.files.quantities import LENGTH
from roadwave.solver.arrays import Flags, Floats

Kind = Literal["mainline", "on_ramp", "off_ramp"]

MAX_LANES = 20
NDW_SITE = re.compile(r"RWS\d\d_MONIBAS_(\d{3})\d([a-z]{2}[a-z])(\d{4})ra", re.IGNORECASE)
"""A Dutch site's id has its road, its carriageway and its hectometre post."""

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("", "mainline", "ml", "main"), "mainline"),
    **dict.fromkeys(("onramp", "or", "on", "entry"), "on_ramp"),
    **dict.fromkeys(("offramp", "fr", "off", "exit"), "off_ramp"),
}
_OTHER_KINDS = {
    "hv": "HOV lanes",
    "hov": "HOV lanes",
    "ff": "freeway connectors (to keep one, make its type OR or FR)",
    "cd": "collector roads",
    "ch": "conventional highways",
    "sideroad": "ramps and parallel carriageways (to keep one, list it in a stations table)",
}
_PEMS_RAMP_SHIFT = {"or": 50.0, "fr": -50.0}
"""Metres. PeMS gives a ramp the postmile of the mainline station beside it, which usually lies
before the merge or after the diverge."""
_FALLING = ("south", "west", "hrl")
"""US mileposts rise to the north and east, and Dutch posts on the right carriageway (`hrr`)."""


class Axis(NamedTuple):
    """How the tables' positions, in metres, become distances in the direction of travel."""

    origin: float = 0.0
    falls: bool = False
    limits: tuple[float, float] = (-np.inf, np.inf)
    """Of the chosen positions."""

    def along(self, positions: Floats) -> Floats:
        return self.origin - positions if self.falls else positions - self.origin

    def covers(self, positions: Floats) -> Flags:
        return (self.limits[0] <= positions) & (positions <= self.limits[1])


@dataclass
class Listing:
    stations: list[Station] = field(default_factory=list)
    """The chosen ones, in order of position."""
    healthy: dict[str, float] = field(default_factory=dict)
    """Each station's usual observed share, or NaN."""
    left_out: set[str] = field(default_factory=set)
    """The stations that are listed but not chosen."""
    detectors: dict[str, str] = field(default_factory=dict)
    """The station of each detector, where a detector counts one lane."""
    axis: Axis = field(default_factory=Axis)


def read_stations(path: Path, roads: Path | None, choice: Choice) -> Listing:
    table = DetectorTable(path, STATIONS.told(choice.meanings), (), choice.account)
    ids = table.first_of("station", "detector")
    if "road_id" in table.columns:
        _name_roads(table, roads, choice)
    return _listing([(table, ids)], choice)


def stations_in_measurements(paths: list[Path], choice: Choice) -> Listing:
    """From tables that repeat a station's place in each of its rows."""
    tables = []
    for path in paths:
        table = DetectorTable(path, STATIONS.told(choice.meanings), (), Account())
        ids = table.first_of("station", "detector")
        if not {"position", "post"} & table.columns.keys():
            _place_dutch_sites(table, ids)
        keys = list(zip(table.texts(ids), table.texts("direction"), strict=True))
        if "lanes" not in table.columns and "lane" in table.columns:
            lanes: dict[tuple[str, str], set[str]] = defaultdict(set)
            for key, lane in zip(keys, table.texts("lane"), strict=True):
                lanes[key] |= set() if is_whole(lane) else {lane}
            table.derive("lanes", [str(len(lanes[key])) for key in keys], "lane")
        table.keep(_is_first(keys))
        table.note_used(choice.account)
        tables.append((table, ids))
    return _listing(tables, choice)


def read_detectors(path: Path, choice: Choice) -> dict[str, str]:
    required = ("detector", "station")
    table = DetectorTable(path, STATIONS.told(choice.meanings), required, choice.account)
    detectors, stations = (table.read(name, plain_name, gaps=True) for name in required)
    return dict(zip(detectors, stations, strict=True))


def kind_named(cell: str) -> Kind:
    if kind := _KINDS.get(slug(cell)):
        return kind
    known = dict.fromkeys(_KINDS.values())
    unless = "if the column is about something else, give --column 'HEADING=unused'"
    raise ValueError(f"{quoted(cell)} is unknown ({unless}); {suggestion(cell, known)}")


def unique_ids(table: DetectorTable, name: str) -> list[str]:
    ids = table.read(name, plain_name)
    table.require(np.array(_is_first(ids), dtype=bool), name, "is listed twice")
    return ids


def lane_counts(table: DetectorTable) -> list[int]:
    lanes = table.numbers(table.first_of("lanes"))
    whole = np.isin(lanes, range(1, MAX_LANES + 1))
    table.require(whole, "lanes", f"must be a whole number from 1 to {MAX_LANES}")
    return [int(number) for number in lanes]


def _is_first(keys: Sequence[Hashable]) -> list[bool]:
    """Of each key, whether none before it is the same."""
    first = {key: row for row, key in reversed(list(enumerate(keys)))}
    return [first[key] == row for row, key in enumerate(keys)]


def _listing(tables: list[tuple[DetectorTable, str]], choice: Choice) -> Listing:
    listing = Listing()
    found: dict[str, Station] = {}
    shifts: dict[str, float] = {}
    for table, ids in tables:
        listing.left_out.update(table.read(ids, plain_name, gaps=True))
        position = table.first_of("position", "post")
        choice.narrow(table, ids, may_empty=len(tables) > 1)
        listing.axis = Axis(limits=_keep_postmiles(table, position, choice))
        _drop_other_kinds(table, ids, choice.account)
        names, kinds = unique_ids(table, ids), table.read("kind", kind_named, gaps=True)
        stations = map(Station, names, kinds, table.numbers(position).tolist(), lane_counts(table))
        found |= dict(zip(names, stations, strict=True))
        listing.healthy |= zip(names, table.shares("healthy_share").tolist(), strict=True)
        codes = zip(names, map(slug, table.texts("kind")), strict=True)
        shifts |= {name: _PEMS_RAMP_SHIFT[code] for name, code in codes if code in _PEMS_RAMP_SHIFT}
    mainline = [station.position for station in found.values() if station.kind == "mainline"]
    if not mainline:
        raise refusal(table.header, "there is no mainline station")
    listing.left_out -= found.keys()
    if listing.left_out:
        choice.account.read(f"{len(found):,} of {len(found) + len(listing.left_out):,} stations")
    falls = _positions_fall(table, position, choice)
    if falls or position == "post":
        listing.axis = Axis(max(mainline) if falls else min(mainline), falls, listing.axis.limits)
    for station in found.values():
        along = float(listing.axis.along(np.array(station.position)))
        if station.id in shifts and station.position in mainline:
            what = "ramps at a mainline station's postmile, taken to join after it or leave before"
            choice.account.guessed(what, station.id)
            along += shifts[station.id]
        listing.stations.append(station._replace(position=along))
    listing.stations.sort(key=lambda station: station.position)
    return listing


def _keep_postmiles(table: DetectorTable, position: str, choice: Choice) -> tuple[float, float]:
    if not (ends := choice.selection.postmiles):
        return Axis().limits
    positions, size = table.numbers(position, gaps=True), LENGTH.units[table.unit(position) or "km"]
    axis = Axis(limits=(min(ends) * size, max(ends) * size))
    if np.isfinite(positions).any() and not axis.covers(positions).any():
        span = f"{np.nanmin(positions) / size:g} to {np.nanmax(positions) / size:g}"
        cause = f"no station lies within --postmiles {ends[0]:g},{ends[1]:g}; they lie from {span}"
        raise refusal(table.header, cause)
    table.keep(axis.covers(positions))
    return axis.limits


def _drop_other_kinds(table: DetectorTable, ids: str, account: Account) -> None:
    others = [_OTHER_KINDS.get(slug(cell)) for cell in table.texts("kind")]
    for station, other in zip(table.texts(ids), others, strict=True):
        if other:
            account.dropped(f"stations on {other}", station)
    table.keep(other is None for other in others)


def _positions_fall(table: DetectorTable, position: str, choice: Choice) -> bool:
    if choice.selection.count_down:
        return True
    direction = direction_named(choice.found.get("direction") or choice.selection.direction or "")
    if position == "post" and direction:
        choice.found["direction"] = direction
    if position == "post" and direction in _FALLING:
        choice.account.read(f"posts that fall in the direction of travel ({direction})")
        return True
    if choice.one_corridor and (
        choice.saw_both_directions if position == "position" else not direction
    ):
        what = f"that positions in {Path(table.sheet.name).name} rise in the direction of travel"
        choice.account.guessed(f"{what}; if they fall, give --count-down")
    return False


def _name_roads(table: DetectorTable, path: Path | None, choice: Choice) -> None:
    """Look up each station's road and direction, where a table of roads has them by id."""
    ids = table.texts("road_id")
    if path:
        roads = DetectorTable(path, STATIONS.told(choice.meanings), ["road_id"], choice.account)
        for key in {"road", "direction"} & roads.columns.keys() - table.columns.keys():
            names = dict(zip(roads.texts("road_id"), roads.texts(key), strict=True))
            table.derive(key, [names.get(id_, id_) for id_ in ids], "road_id")
    if "road" not in table.columns:
        table.derive("road", ids, "road_id")


def _place_dutch_sites(table: DetectorTable, ids: str) -> None:
    sites = [NDW_SITE.fullmatch(cell) for cell in table.texts(ids)]
    cause = "does not show its place; list the stations in a table (station, position_km, lanes)"
    table.require(np.array([bool(site) for site in sites]), ids, cause)
    parts = [(site[1], site[2].lower(), site[3]) for site in sites if site]
    ways = [way if way in ("hrl", "hrr") else "" for _, way, _ in parts]
    table.derive("road", [str(int(road)) for road, _, _ in parts], ids)
    table.derive("direction", ways, ids)
    table.derive("kind", ["mainline" if way else "side road" for way in ways], ids)
    table.derive("post", [f"{int(post) / 10:.1f}" for _, _, post in parts], ids, "km")
