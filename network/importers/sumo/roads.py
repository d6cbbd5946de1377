"""Turn the edges of a SUMO network that cars may use into links."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import fmean, mean
from typing import Any
from xml.parsers import expat

import networkx as nx
import utm
from sumolib.net import NetReader

from roadwave.network.common.errors import refusal
from roadwave.network.files.account import Account
from roadwave.network.files.compressed import open_bytes
from roadwave.network.importers.draft import Draft, Link, Point
from roadwave.network.importers.sumo import harmless
from roadwave.network.importers.sumo.elements import watch_attributes
from roadwave.network.importers.sumo.kinds import set_kinds
from roadwave.network.scenario import fields

_DEFAULTS = {"net": {"version": "0.0"}, "junction": {"intLanes": "", "incLanes": ""}}
"""What sumolib insists on, but old files lack."""
_USED = {
    "net": (),
    "location": ("netOffset", "projParameter"),
    "edge": ("from", "to", "function", "type"),
    "lane": ("speed", "length", "allow", "disallow", "shape"),
    "junction": ("x", "y"),
    "connection": ("from", "to", "fromLane", "toLane", "via", "allow", "disallow", "tl"),
}
"""What reaches the scenario. sumolib looks up more than this, so its reading proves nothing."""
_JUNCTION_RULES = {
    "edge": "priority",
    "junction": "type",
    "connection": "state",
    "request": "response",
    "roundabout": "nodes",
    "net": "limitTurnSpeed",
}
"""What nearly every network has, and so shares one line of the account."""

JunctionLengths = dict[tuple[str, str], float]
"""By pair of connected edges, the metres driven inside their junction."""


@dataclass
class Edge:
    """A link, with the junction and lane ids by which SUMO's other files refer to it."""

    link: Link
    junctions: tuple[str, str]
    lanes: dict[str, float]
    """The length of each lane that cars may use."""
    admits: Callable[[str], bool]
    """Whether any of those lanes is open to a vehicle class."""
    lead: float = 0.0
    """The metres of junction that the link has before the edge starts."""


@dataclass
class SumoNetwork:
    edges: dict[str, Edge]
    connections: "nx.DiGraph[str]"
    """The turns that cars may take, as a graph whose nodes are SUMO's edge ids."""


def add_roads(draft: Draft, file: Path) -> SumoNetwork:
    net, projection = _parsed(file, draft.account)
    locate = _locator(draft, net, projection)
    edges, types = {}, {}
    for edge in net.getEdges():
        if edge.getFunction() == "internal":
            continue
        ends = edge.getFromNode(), edge.getToNode()
        if any(end.getID() is None or end.getType() is None for end in ends):
            raise refusal(file, f"edge {edge.getID()!r} lacks a junction; run netconvert on it")
        try:
            places = [locate(end.getCoord()) for end in ends]
            # From the lanes: an edge's own shape can keep stray points that they do not follow.
            bends = [locate(point) for point in edge.getShape()[1:-1]]
        except (ValueError, IndexError, OverflowError):
            raise refusal(file, f"edge {edge.getID()!r} has no valid lanes or position") from None
        if found := _add_edge(draft, edge, file):
            found.link.geometry = [places[0], *bends, places[1]]
            draft.places.update(zip(found.junctions, places, strict=True))
            edges[edge.getID()], types[edge.getID()] = found, edge.getType()
    junction_lengths = _junction_lengths(net, edges)
    network = SumoNetwork(edges, nx.DiGraph())
    network.connections.add_nodes_from(edges)
    network.connections.add_edges_from(junction_lengths)
    draft.account.read(f"{len(edges):,} edges between {len(draft.places):,} junctions")
    _add_junction_lengths(network, junction_lengths)
    _split_junctions(draft, network)
    links = {name: edge.link for name, edge in edges.items()}
    set_kinds(links, types, network.connections, draft.account)
    for light in net.getTrafficLights():
        draft.account.dropped("traffic lights: their junctions run without", light.getID())
    return network


def _parsed(file: Path, account: Account) -> tuple[Any, str]:
    """sumolib's network, and the projection. We drive its parser, so that faults have a line."""
    reader = NetReader(withInternal=True, withMacroConnectors=True, withFoes=False)
    held: dict[str, dict[str, str]] = defaultdict(dict)

    def start(tag: str, attributes: dict[str, str]) -> None:
        held[tag].update(attributes)
        try:
            if attributes.get("function") == "normal":
                del attributes["function"]
            if attributes.get("function") in ("crossing", "walkingarea"):
                attributes["function"] = "internal"
            reader.startElement(tag, _DEFAULTS.get(tag, {}) | attributes)
        except (LookupError, ValueError, AttributeError, TypeError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            line = parser.CurrentLineNumber
            raise refusal(file, f"cannot read this <{tag}>: {cause}", line) from None

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: tag == "net" or reader.endElement(tag)
    with open_bytes(file) as content:
        parser.ParseFile(content)
    _note_unused(held, account)
    return reader.getNet(), held["location"].get("projParameter", "!")


def _note_unused(held: dict[str, dict[str, str]], account: Account) -> None:
    """`held` has, for each tag, every attribute that any such element has."""
    elements = account.watch("elements of the network", held, harmless.NETWORK_ELEMENTS)
    rules = [
        f"{tag} {key}" if tag in _USED else tag
        for tag, key in _JUNCTION_RULES.items()
        if elements.get(tag, {}).pop(key, None)
    ]
    if rules:
        account.dropped(f"right of way and speeds within junctions: {', '.join(rules)}")
    for tag, keys in _USED.items():
        attributes = watch_attributes(tag, elements.get(tag, {}), account)
        for key in keys:
            attributes.get(key)


def _locator(draft: Draft, net: Any, projection: str) -> Callable[[Point], Point]:
    zone = re.search(r"\+zone=(\d+)", projection)
    if not (zone and "+proj=utm" in projection):
        if projection != "!":
            draft.account.dropped("the map projection, which is not UTM: positions are in metres")
        return lambda point: point
    draft.geographic = True

    def locate(point: Point) -> Point:
        east, north = (a - b for a, b in zip(point, net.getLocationOffset(), strict=False))
        northern = "+south" not in projection
        lat, lon = utm.to_latlon(east, north, int(zone[1]), northern=northern, strict=False)
        return float(lon), float(lat)

    return locate


def _takes(way: Any, vehicle_class: str = "passenger") -> bool:
    return bool(way.allows(vehicle_class) or way.allows("all"))


def _add_edge(draft: Draft, edge: Any, file: Path) -> Edge | None:
    name = edge.getID()
    lanes = [lane for lane in edge.getLanes() if _takes(lane)]
    if not lanes:
        draft.account.dropped("edges closed to cars", name, edge.getLength())
        return None
    if len(lanes) < edge.getLaneNumber():
        draft.account.dropped("lanes closed to cars, on edges that have others", name)
    lengths = {lane.getID(): lane.getLength() for lane in lanes}
    speeds = [lane.getSpeed() for lane in lanes]
    if not all(0 <= value < math.inf for value in (*speeds, *lengths.values())):
        raise refusal(file, f"edge {name!r}: the speed and length of a lane must be 0 or more")
    if max(lengths.values()) >= fields.LENGTH.most:
        draft.account.dropped("edges that are longer than any road", name)
        return None
    ends = edge.getFromNode().getID(), edge.getToNode().getID()
    link = Link(name, *ends, "street", fmean(lengths.values()), len(lanes), mean(speeds))
    link.name, link.source_ids = edge.getName(), [name]
    return Edge(draft.add(link), ends, lengths, lambda kind: any(_takes(o, kind) for o in lanes))


def _junction_lengths(net: Any, edges: dict[str, Edge]) -> JunctionLengths:
    inner = {
        lane.getID(): lane
        for edge in net.getEdges()
        if edge.getFunction() == "internal"
        for lane in edge.getLanes()
    }
    lengths = defaultdict(list)
    for name, edge in edges.items():
        for onward, connections in net.getEdge(name).getOutgoing().items():
            if onward.getID() not in edges or onward.getFromNode().getID() != edge.junctions[1]:
                continue
            for way in connections:
                if all(map(_takes, (way, way.getFromLane(), way.getToLane()))):
                    lengths[name, onward.getID()].append(_inner_length(way, inner))
    return {pair: fmean(metres) for pair, metres in lengths.items()}


def _inner_length(connection: Any, inner: dict[str, Any]) -> float:
    """A turn that waits in the middle of its junction has a second internal lane."""
    first = inner.get(connection.getViaLaneID())
    if first is None:
        return 0.0
    lanes = [first, *(inner.get(way.getViaLaneID()) for way in first.getOutgoing()[:1])]
    lengths = (lane.getLength() for lane in lanes if lane)
    return float(sum(metres for metres in lengths if 0 <= metres < fields.LENGTH.most))


def _add_junction_lengths(network: SumoNetwork, junction_lengths: JunctionLengths) -> None:
    """The road before a junction takes its shortest way across, and the road after it the rest.

    Every route keeps its length through forks and merges, and on average through crossroads.
    """
    graph = network.connections
    tails = {a: min((junction_lengths[a, b] for b in graph.succ[a]), default=0.0) for a in graph}
    for name, edge in network.edges.items():
        edge.lead = fmean([junction_lengths[a, name] - tails[a] for a in graph.pred[name]] or [0.0])
        edge.link.length = edge.lead + fmean(edge.lanes.values()) + tails[name]


def _split_junctions(draft: Draft, network: SumoNetwork) -> None:
    """Give each set of connected edges in a junction its own node, and ban the other turns."""
    ends: nx.Graph[tuple[str, int]] = nx.Graph()
    ends.add_nodes_from(product(network.edges, (0, 1)))
    ends.add_edges_from(((a, 1), (b, 0)) for a, b in network.connections.edges)
    taken = set()
    for stream in sorted(map(sorted, nx.connected_components(ends)), key=len, reverse=True):
        name, side = stream[0]
        node = junction = network.edges[name].junctions[side]
        copy = 1
        while node in taken or (node != junction and node in draft.places):
            copy += 1
            node = f"{junction}-{copy}"
        taken.add(node)
        draft.places[node] = draft.places[junction]
        out_of, into = ({n: network.edges[n].link for n, s in stream if s == end} for end in (0, 1))
        for link in into.values():
            link.target = node
        for link in out_of.values():
            link.source = node
        draft.banned_turns |= {
            (into[a].id, out_of[b].id)
            for a, b in product(into, out_of)
            if not network.connections.has_edge(a, b)
        }
    draft.keep_unjoined(draft.banned_turns)
