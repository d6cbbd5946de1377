"""Street networks that OSMnx has saved as GraphML."""

import ast
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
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
    tags,
    wanted_classes,
)

__all__ = ["BESIDE", "FORMAT", "OPTIONS", "read", "recognises"]

FORMAT = "OSMnx GraphML"
BESIDE = re.compile("")
"""A graph is whole in one file."""

_RANKED = [name + suffix for name in tags.CLASSES for suffix in ("", "_link")]


def recognises(source: Path) -> bool:
    return source.is_file() and b"<graphml" in head_of(source).replace(b"\0", b"")


def read(source: Path, options: Options) -> Draft:
    classes = wanted_classes(source, options)
    graph = _graph(source)
    draft = new_draft(source)
    draft.account.read(f"{len(graph):,} nodes and {graph.number_of_edges():,} edges from OSMnx")
    signs = Signs()
    for node, data in graph.nodes(data=True):
        if data.get("highway") == "motorway_junction":
            signs.junctions[node] = {key: ";".join(_values(value)) for key, value in data.items()}
        if place := _point(data.get("x"), data.get("y")):
            draft.places[node] = place
    draft.geographic = all(abs(x) <= 180 and abs(y) <= 90 for x, y in draft.places.values())
    crossings: set[str] = set()
    others: Counter[str] = Counter()
    for start, end, data in graph.edges(data=True):
        found = {key: ";".join(_values(value)) for key, value in data.items()}
        # An edge that was merged from several ways counts as the highest class among them.
        highways = found.get("highway", "").split(";")
        found["highway"] = next((name for name in _RANKED if name in highways), highways[0])
        road_class = tags.class_of(found)
        if road_class in classes:
            for link in _links(draft, start, end, found, graph.is_directed()):
                add_if_open(draft, link)
        elif road_class in tags.CLASSES:
            others[road_class] += 1
            for node in () if road_class == "service" else (start, end):
                crossings.add(node)
                signs.add_street(node, road_class, called(found.get("ref"), found.get("name")))
        else:
            draft.account.dropped("edges that are not roads for cars", f"{start} to {end}")
    finish(draft, source, options, crossings, others, signs)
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


def _links(
    draft: Draft, start: str, end: str, found: tags.Tags, directed: bool
) -> Iterator[Highway]:
    """A directed graph has an edge for each direction, but each counts the lanes of both."""
    if not directed and (found.get("to"), found.get("from")) == (start, end):
        start, end = end, start
    points = _shape(found.get("geometry", ""), draft.places, start, end)
    length = _number(found.get("length"))
    if length is None and points:
        length = line_length(points, draft.geographic)
        draft.account.guessed("lengths, measured on the map", f"{start}-{end}")
    link = Highway(
        id=f"{start}-{end}",
        source=start,
        target=end,
        kind=tags.kind(found),
        length=length,
        source_ids=[way for way in found.get("osmid", "").split(";") if way],
        geometry=points,
        tags={"maxspeed": found["speed_kph"]} if found.get("speed_kph") else {},
        side="backward" if found.get("reversed") == "True" else "forward",
        two_way=len(tags.sides(found)[0]) == 2,
    )
    link = replace(link, tags=link.tags | {key: text for key, text in found.items() if text})
    yield link
    if link.two_way and not directed:
        side: tags.Side = "forward" if link.side == "backward" else "backward"
        back = f"{end}-{start}"
        yield replace(link, id=back, source=end, target=start, geometry=points[::-1], side=side)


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
