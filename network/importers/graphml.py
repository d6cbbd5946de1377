"""Street networks that OSMnx has saved as GraphML."""

import ast
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import networkx as nx

from roadwave.network.common.errors import refusal
from roadwave.network.files.compressed import check_xml, head_of, open_bytes
from roadwave.network.files.missing_values import is_printed_null
from roadwave.network.files.wkt import line_points
from roadwave.network.importers.draft import Draft, Point
from roadwave.network.importers.geometry import line_length
from roadwave.network.importers.options import Options
from roadwave.network.importers.osm import (
    OPTIONS,
    Highway,
    Signs,
    add_if_open,
    called,
    finish,
    new_draft,
    read_tags,
    report_nodes,
    tags,
    wanted_classes,
)

__all__ = ["BESIDE", "FORMAT", "OPTIONS", "read", "recognises"]

FORMAT = "OSMnx GraphML"
BESIDE = re.compile("")
"""A graph is whole in one file."""

_RANKED = [name + suffix for name in tags.CLASSES for suffix in ("", "_link")]
_NODE_FIELDS = frozenset({"x", "y", "lon", "lat", "osmid", "street_count"})
_EDGE_FIELDS = frozenset(
    {"osmid", "length", "geometry", "reversed", "speed_kph", "from", "to", "u", "v", "key", "id"}
    | {"action", "visible"}
)
"""What OSMnx adds to the map's tags, and is either read here or only its own bookkeeping."""
_HARMLESS_ON_GRAPH = re.compile(
    r"name|crs|created_\w+|simplified|consolidated|streets_per_node|(node|edge)_default"
)
_ADDED = "second directions of two-way streets that have only one edge, added"
_UNKNOWN_SIDE = (
    "two-way edges with tags by direction but no single 'reversed' value, the first taken as "
    "forward; the map itself, as OpenStreetMap XML or PBF, would settle it"
)


@dataclass
class _Edge(Highway):
    knows_side: bool = False
    """Whether the file says if it runs with its way or against it."""


def recognises(source: Path) -> bool:
    return source.is_file() and b"<graphml" in head_of(source).replace(b"\0", b"")


def read(source: Path, options: Options) -> Draft:
    classes = wanted_classes(source, options)
    graph = _graph(source)
    draft = new_draft(source)
    draft.account.read(f"{len(graph):,} nodes and {graph.number_of_edges():,} edges from OSMnx")
    draft.account.watch("attributes of the graph", graph.graph, _HARMLESS_ON_GRAPH)
    signs = Signs()
    nodes: dict[str, tags.Tags] = {}
    for node, own in graph.nodes(data=True):
        data = graph.graph.get("node_default", {}) | own
        nodes[node] = _without(_NODE_FIELDS, _texts(data))
        if nodes[node].get("highway") == "motorway_junction":
            signs.junctions[node] = nodes[node]
        if place := _point(data.get("x"), data.get("y")):
            draft.places[node] = place
    draft.geographic = all(abs(x) <= 180 and abs(y) <= 90 for x, y in draft.places.values())
    crossings: set[str] = set()
    others: Counter[str] = Counter()
    links: list[_Edge] = []
    for start, end, own in graph.edges(data=True):
        data = graph.graph.get("edge_default", {}) | own
        found = _texts(data)
        # An edge that was merged from several ways counts as the highest class among them.
        highways = found.get("highway", "").split(";")
        found["highway"] = next((name for name in _RANKED if name in highways), highways[0])
        road_class = tags.class_of(found)
        if found.get("action") == "delete" or found.get("visible", "").lower() == "false":
            draft.account.dropped("edges that are marked as deleted", f"{start} to {end}")
        elif road_class in classes:
            found |= _strictest(found, data)
            links.append(_link(draft, start, end, found, graph.is_directed()))
        elif road_class in tags.CLASSES:
            others[road_class] += 1
            for node in () if road_class == "service" else (start, end):
                crossings.add(node)
                signs.add_street(node, road_class, called(found.get("ref"), found.get("name")))
        else:
            draft.account.dropped("edges that are not roads for cars", f"{start} to {end}")
    for link in _in_both_directions(links, graph.is_directed()):
        add_if_open(draft, link)
    finish(draft, source, options, crossings, others, signs)
    read_tags(draft, "attributes of edges")
    placed = ((node, draft.places.get(node), found) for node, found in nodes.items())
    report_nodes(draft, "attributes of nodes", placed)
    return draft


def _graph(source: Path) -> "nx.Graph[str]":
    check_xml(source)
    try:
        with open_bytes(source) as file:
            graph: nx.Graph[str] = nx.read_graphml(file, force_multigraph=True)
    except (nx.NetworkXError, KeyError, ValueError, TypeError, AttributeError) as error:
        raise refusal(source, f"this is not valid GraphML: {error}") from None
    if not any("highway" in data for *_, data in graph.edges(data=True)):
        raise refusal(source, "no edge has a 'highway' value, so this is no road graph from OSMnx")
    return graph


def _strictest(found: tags.Tags, data: Mapping[str, object]) -> dict[str, str]:
    """Of merged ways' directions, access and lists by lane, those that let the least traffic by."""

    def throughput(trial: tags.Tags) -> tuple[int, list[tuple[int, float]]]:
        ranks = []
        sides = tags.sides(trial)[0]
        for side in sides:
            lanes = tags.car_lanes(trial, side, len(sides) == 2)
            limit, _ = tags.maxspeed(trial, side, tags.kind(trial), lanes.speeds)
            count = 1 if lanes.count is None else lanes.count
            ranks.append((0 if tags.why_closed(trial, side) else count, limit or math.inf))
        return len(sides), sorted(ranks)

    chosen: dict[str, str] = {}
    for key, value in data.items():
        is_rule = key == "oneway" or tags.is_access_key(key) or ":lanes" in key
        if is_rule and len(texts := _values(value)) > 1:
            trials = [{**found, **chosen, key: text} for text in texts]
            chosen[key] = min(trials, key=throughput)[key]
    return chosen


def _link(draft: Draft, start: str, end: str, found: tags.Tags, directed: bool) -> _Edge:
    if not directed and (found.get("to"), found.get("from")) == (start, end):
        start, end = end, start
    points = _shape(found.get("geometry", ""), draft.places, start, end)
    length = _number(found.get("length"))
    if length is None and points:
        length = line_length(points, draft.geographic)
        draft.account.guessed("lengths, measured on the map", f"{start}-{end}")
    speed = {"maxspeed": found["speed_kph"]} if "speed_kph" in found else {}
    # OSMnx turns a way with `oneway=-1` round, so its edge already points as traffic runs.
    sides, guess = tags.sides(found)
    backward = found.get("reversed", "").lower() == "true" or sides == ("backward",)
    return _Edge(
        id=f"{start}-{end}",
        source=start,
        target=end,
        kind=tags.kind(found),
        length=length,
        source_ids=[way for way in found.get("osmid", "").split(";") if way],
        geometry=points,
        tags=speed | _without(_EDGE_FIELDS, found),
        side="backward" if backward else "forward",
        two_way=len(sides) == 2,
        direction_guess=guess if "oneway" in found else None,
        knows_side=found.get("reversed", "").lower() in ("true", "false"),
    )


def _in_both_directions(edges: list[_Edge], directed: bool) -> Iterator[Highway]:
    """Add the direction that a two-way street lacks. Its tags count the lanes of both.

    OSMnx usually saves an edge for each direction, but only one in an undirected graph, or with
    its setting `all_oneway`.
    """
    between: dict[tuple[str, str], list[_Edge]] = defaultdict(list)
    for edge in edges if directed else ():
        between[edge.source, edge.target].append(edge)
    for edge in edges:
        twin = next((e for e in between[edge.target, edge.source] if _are_twins(edge, e)), None)
        if twin and edge.two_way and not (edge.knows_side and twin.knows_side):
            if not edge.knows_side:
                twin.side = twin.side if twin.knows_side else tags.opposite(edge.side)
                edge.side = tags.opposite(twin.side)
            if any(key.endswith((":forward", ":backward")) for key in edge.tags):
                edge.direction_guess = _UNKNOWN_SIDE
        yield edge
        if edge.two_way and not twin:
            yield replace(
                edge,
                id=f"{edge.target}-{edge.source}",
                source=edge.target,
                target=edge.source,
                source_ids=list(edge.source_ids),
                geometry=edge.geometry[::-1],
                side=tags.opposite(edge.side),
                direction_guess=_ADDED if directed else edge.direction_guess,
            )


def _are_twins(edge: _Edge, back: _Edge) -> bool:
    """Whether an edge and one between the same nodes the other way are one street."""
    drawn = len(edge.geometry) > 2 and len(back.geometry) > 2
    if back is edge or (drawn and edge.geometry != back.geometry[::-1]):
        return False
    ways, others = set(edge.source_ids), set(back.source_ids)
    if ways & others or not (ways and others):
        return True
    return back.two_way and edge.length == back.length


def _texts(data: Mapping[str, object]) -> dict[str, str]:
    """The attributes that have a value, as tags."""
    return {key: text for key, value in data.items() if (text := ";".join(_values(value)))}


def _without(fields: frozenset[str], found: tags.Tags) -> dict[str, str]:
    return {key: text for key, text in found.items() if key not in fields}


def _values(value: object) -> list[str]:
    """OSMnx writes the values of merged ways as Python prints a list: `['4', '3']`."""
    text = str(value).strip()
    values = [text]
    if text.startswith("[") and text.endswith("]"):
        try:
            values = [str(item) for item in ast.literal_eval(re.sub(r"\bnan\b", "None", text))]
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return values  # a name in brackets
    return [value for value in values if not is_printed_null(value)]


def _shape(wkt: str, places: Mapping[str, Point], start: str, end: str) -> list[Point]:
    """The edge's line from its start to its end; a straight edge has none in the file."""
    ends = [places[node] for node in (start, end) if node in places]
    if not (points := line_points(wkt)):
        return ends if len(ends) == 2 else []
    backwards = len(ends) == 2 and math.dist(points[-1], ends[0]) < math.dist(points[0], ends[0])
    return points[::-1] if backwards else points


def _point(x: object, y: object) -> Point | None:
    east, north = _number(x), _number(y)
    return None if east is None or north is None else (east, north)


def _number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError):
        return None
    return number if math.isfinite(number) else None
