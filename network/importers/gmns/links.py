"""Turn the rows of link.csv into one-way links that cars may use."""

import math
import re
from dataclasses import replace

import networkx as nx

from roadwave.network.common.units import HOUR
from roadwave.network.common.wording import quoted
from roadwave.network.files.headings import Headings, slug
from roadwave.network.files.quantities import FLOW, LENGTH, PLAIN, SPEED, TIME
from roadwave.network.files.wkt import line_points
from roadwave.network.importers.draft import Curve, Draft, Link, Point
from roadwave.network.importers.gmns.tables import Folder, GmnsRow, GmnsTable, Layout
from roadwave.network.scenario import RoadKind

LinkRows = dict[str, GmnsRow]
"""The row that each link came from."""

_PER_LANE = {"lane_capacity": True, "capacity": None, "link_capacity": False}
"""The first that a row has is read. GMNS gives `capacity` per lane, but many files do not."""
LINKS = Layout(
    Headings(
        {
            **dict.fromkeys(("link_id", "name", "from_node_id", "to_node_id", "allowed_uses")),
            **dict.fromkeys(("directed", "dir_flag", "geometry_id", "geometry", "is_link")),
            **dict.fromkeys(("facility_type", "link_type_name", "link_type")),
            **dict.fromkeys(("lanes", "toll", "vdf_alpha", "vdf_beta"), PLAIN),
            **dict.fromkeys(_PER_LANE, FLOW),
            "length": LENGTH,
            "free_speed": SPEED,
            "vdf_fftt": TIME,
        },
        {
            "link_id": "road_link_id",
            "from_node_id": "from_node a_node",
            "to_node_id": "to_node b_node",
            "geometry": "wkt",
            "length": "distance",
            "lanes": "number_of_lanes num_lanes",
            "free_speed": "free_flow_speed speed_limit speed",
            "lane_capacity": "lane_cap capacity_per_lane",
            "link_capacity": "vdf_cap vdf_cap1",
            "allowed_uses": "allowed_use",
            "vdf_fftt": "vdf_fftt1 free_flow_time fftt",
            "vdf_alpha": "vdf_alpha1 alpha",
            "vdf_beta": "vdf_beta1 beta",
        },
    ),
    ("from_node_id", "to_node_id"),
    harmless=r"osm_.*|from_biway|parent_link_id|jurisdiction|row_width|(bike|ped)_facility",
)
_USE_GROUPS = Layout(Headings(dict.fromkeys(("use_group", "uses"))), ("use_group", "uses"))
_SHAPES = Layout(
    Headings(dict.fromkeys(("geometry_id", "geometry")), {"geometry": "wkt"}),
    ("geometry_id", "geometry"),
)
_CARS = re.compile(r"all|any|a|c|p|autos?|automobile|cars?|drive|sov|hov\d*|(motor)?vehicles?")
_NOT_FOR_CARS = re.compile(
    r"\b(rail(way|road)?|tram(way)?|subway|monorail|ferry|busway|foot(way|path)?|(side|cross)?walk"
    r"(way)?|pedestrian|steps|path|cycle(way|track)?|bike(way|path)?|bridleway)\b"
)
_MOTORWAY = re.compile(r"motorway|freeway|interstate|expressway")
_RAMP = re.compile(r"ramp|(motorway|freeway) link")


def type_of(row: GmnsRow) -> str:
    name = row.text("facility_type") or row.text("link_type_name") or row.text("link_type")
    return " ".join(re.split(r"[\W_]+", name.lower()))


def add_links(draft: Draft, table: GmnsTable, folder: Folder) -> LinkRows:
    """Add the links that cars may use, without lengths or speeds. Points stay in their own unit."""
    shapes, groups = _shapes(draft, folder), car_groups(folder)
    ends = {(row.id("from_node_id"), row.id("to_node_id")) for row in table}
    rows: LinkRows = {}
    for row in table:
        link = _link(row)
        if why := _closed_to_cars(row, groups):
            draft.account.dropped(why, link.id)
            continue
        shape = _shape(draft, row, link.id) or shapes.get(row.id("geometry_id"), [])
        link.geometry = _oriented(draft, link, shape, row.id("dir_flag") == "-1")
        if link.id in draft.links:
            draft.account.guessed("links with the id of an earlier one, renamed", link.id)
        rows[draft.add(link).id] = row
        if _two_way(draft, row, link.id, (link.target, link.source) in ends):
            back = replace(link, id=f"{link.id}-back", source=link.target, target=link.source)
            back.geometry = link.geometry[::-1]
            rows[draft.add(back).id] = row
        if row.number("toll"):
            draft.account.dropped("tolls, as trips choose by time alone", link.id)
    _classify_ramps(draft, rows)
    return rows


def _link(row: GmnsRow) -> Link:
    source, target = row.required_id("from_node_id"), row.required_id("to_node_id")
    id, lanes = row.id("link_id"), row.number("lanes")
    column = next((column for column in _PER_LANE if row.text(column)), "capacity")
    capacity, alpha, beta = row.unbounded(column), row.number("vdf_alpha"), row.number("vdf_beta")
    if lanes and not lanes.is_integer():
        raise row.fault("lanes", f"{quoted(row.text('lanes'))} is not a whole number")
    return Link(
        id or f"{source}-{target}",
        source,
        target,
        _kind(row),
        lanes=None if lanes is None else int(lanes),
        capacity=None if capacity is None else capacity / HOUR,
        per_lane=_PER_LANE[column],
        curve=None if alpha is None or beta is None else Curve(alpha, beta),
        is_connector="connector" in type_of(row),
        name=row.text("name"),
        source_ids=[id] if id else [],
    )


def _kind(row: GmnsRow) -> RoadKind:
    name = type_of(row)
    if _RAMP.search(name) or (_MOTORWAY.search(name) and row.flag("is_link")):
        return "off_ramp" if re.search("off|exit", name) else "on_ramp"
    return "motorway" if _MOTORWAY.search(name) else "street"


def _classify_ramps(draft: Draft, rows: LinkRows) -> None:
    """Tell on-ramps from off-ramps, where their type does not say.

    A ramp is an off-ramp if it starts on a motorway, or if no ramps lead from its end to one.
    """
    links = draft.links.values()
    motorway = {n for link in links if link.kind == "motorway" for n in (link.source, link.target)}
    ramps = nx.DiGraph((link.target, link.source) for link in links if link.kind.endswith("ramp"))
    joining = {node for layer in nx.bfs_layers(ramps, motorway & set(ramps)) for node in layer}
    for link in links:
        if link.kind == "on_ramp" and not re.search(r"\bon|entr", type_of(rows[link.id])):
            draft.account.guessed("whether ramps lead on or off, from what they join", link.id)
            if link.source in motorway or link.target not in joining:
                link.kind = "off_ramp"


def _uses(cell: str) -> set[str]:
    return set(filter(None, map(slug, re.split(r"[,;|/]", cell))))


def car_groups(folder: Folder) -> set[str]:
    """The names that use_group.csv gives to sets of uses with cars among them."""
    table = folder.table("use_group", _USE_GROUPS) or ()
    members = {slug(row.text("use_group")): _uses(row.text("uses")) for row in table}
    groups: set[str] = set()
    while more := {g for g, uses in members.items() if _has_cars(uses, groups)} - groups:
        groups |= more
    return groups


def _has_cars(uses: set[str], groups: set[str]) -> bool:
    return any(use in groups or _CARS.fullmatch(use) for use in uses)


def allows_cars(row: GmnsRow, groups: set[str]) -> bool:
    """By the `allowed_uses` of a link or a movement. An empty cell allows all."""
    uses = _uses(row.text("allowed_uses"))
    return not uses or _has_cars(uses, groups)


def _closed_to_cars(row: GmnsRow, groups: set[str]) -> str | None:
    if not allows_cars(row, groups):
        return "links whose allowed_uses leave out cars"
    if closed := _NOT_FOR_CARS.search(type_of(row)):
        return f"links of type {closed[0]}, which is not for cars"
    return None


def _two_way(draft: Draft, row: GmnsRow, id: str, has_opposite: bool) -> bool:
    """`directed` decides. `dir_flag` is about the shape, but older files use its 0 for two-way."""
    directed = row.flag("directed")
    if directed is False:
        draft.account.guessed("undirected links, given their lanes in each direction", id)
    elif directed is None and row.id("dir_flag") in ("0", "2") and not has_opposite:
        draft.account.guessed("links with no `directed`, taken as two-way by their dir_flag", id)
        return True
    elif directed is None:
        draft.account.guessed("links with no `directed`, taken as one-way", id)
    return directed is False


def _shapes(draft: Draft, folder: Folder) -> dict[str, list[Point]]:
    table = folder.table("geometry", _SHAPES) or ()
    return {(id := row.id("geometry_id")): _shape(draft, row, id) for row in table}


def _shape(draft: Draft, row: GmnsRow, id: str) -> list[Point]:
    points = line_points(row.text("geometry"))
    if points is None and row.text("geometry"):
        draft.account.dropped("shapes that are not WKT lines", id)
    return points or []


def _oriented(draft: Draft, link: Link, shape: list[Point], backwards: bool) -> list[Point]:
    """Where the nodes show which way a shape runs, they outrank `dir_flag`."""
    shape = shape[::-1] if backwards else shape
    if shape and link.source in draft.places and link.target in draft.places:
        start, end = draft.places[link.source], draft.places[link.target]
        along = math.dist(start, shape[0]) + math.dist(end, shape[-1])
        if math.dist(start, shape[-1]) + math.dist(end, shape[0]) < along:
            draft.account.guessed("shapes that ran against their link, turned round", link.id)
            return shape[::-1]
    return shape
