"""Find the node that stands for each zone, and keep trips from passing through centroids."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from statistics import fmean

import networkx as nx

from roadwave.network.importers.draft import Changes, Draft, Trip
from roadwave.network.importers.gmns.links import LinkRows, type_of
from roadwave.network.importers.gmns.tables import GmnsRow

Nodes = dict[str, GmnsRow]

_CONNECTOR_SHARE = 0.9
"""A link type counts as centroid connectors if this share of its links has one end at a zone."""
_REAL_ROAD = re.compile(
    "way|arterial|collector|local|street|road|ramp|trunk|primary|secondary|tertiary|residential"
)


def add_trips(
    draft: Draft, flows: Mapping[tuple[str, str], Changes], nodes: Nodes, rows: LinkRows
) -> None:
    node_of = _zone_nodes(draft, {zone for pair in flows for zone in pair}, nodes)
    for (origin, destination), flow in flows.items():
        if not (vehicles := Trip(origin, destination, flow).vehicles(draft.duration)):
            continue
        if origin in node_of and destination in node_of:
            draft.trips.append(Trip(node_of[origin], node_of[destination], flow))
        else:
            why = "pairs of trips to or from a zone that no road reaches"
            draft.account.dropped(why, f"{origin} to {destination}", vehicles=vehicles)
    _bar_through_traffic(draft, set(node_of.values()), nodes, rows)


def _is_centroid(node: GmnsRow | None) -> bool:
    return node is not None and "centroid" in node.text("node_type").lower()


def _zone_nodes(draft: Draft, zones: set[str], nodes: Nodes) -> dict[str, str]:
    graph = nx.DiGraph((k.source, k.target) for k in draft.links.values() if k.lanes != 0)
    members = defaultdict(list)
    for node, row in nodes.items():
        members[row.id("zone_id")].append(node)
    if len(zones & {*nodes, *graph}) > len(zones & set(members)):
        draft.account.guessed(
            "the zones of the demand, as node ids: zone_id does not name them all"
        )
        return {zone: zone for zone in zones if zone in graph}
    core: set[str] = max(nx.strongly_connected_components(graph), key=len, default=set())
    node_of = {}
    for zone in sorted(zones):
        if not (linked := [node for node in members[zone] if node in graph]):
            continue
        centroids = [node for node in linked if _is_centroid(nodes[node])]
        fit = centroids or [node for node in linked if node in core] or linked
        node_of[zone] = _central(draft, fit)
        if len(centroids or linked) > 1:
            what = "zones of several nodes, whose trips all use the most central"
            draft.account.guessed(what, f"zone {zone} at node {node_of[zone]}")
    return node_of


def _central(draft: Draft, nodes: list[str]) -> str:
    places = {node: draft.places[node] for node in nodes if node in draft.places}
    middle = [fmean(axis) for axis in zip(*places.values(), strict=True)]
    return min(places, key=lambda node: math.dist(places[node], middle), default=nodes[0])


def _bar_through_traffic(draft: Draft, zones: set[str], nodes: Nodes, rows: LinkRows) -> None:
    """Connectors are not real roads. A guessed centroid gives way if a trip has no other path."""
    linked = {node for link in draft.links.values() for node in (link.source, link.target)}
    stated = {node for node in linked if _is_centroid(nodes.get(node))}
    guessed = (_behind_connectors(draft, zones, rows) | _numbered_as_zones(zones, nodes)) - stated
    needed = _needed_by_trips(draft, stated, guessed)
    for node in sorted(stated | guessed):
        if node in needed:
            draft.account.guessed("zones that trips pass through, having no other path", node)
        else:
            draft.no_through.add(node)
            draft.account.guessed("centroids, which trips may not pass through", node)


def _behind_connectors(draft: Draft, zones: set[str], rows: LinkRows) -> set[str]:
    types = {id: type_of(rows[id]) for id in draft.links}
    at_zone = Counter(
        types[id] for id, k in draft.links.items() if (k.source in zones) != (k.target in zones)
    )
    counts = Counter(types.values())
    connectors = {
        name
        for name, count in counts.items()
        if "connector" in name
        or (
            len(counts) > 1
            and at_zone[name] >= _CONNECTOR_SHARE * count
            and not _REAL_ROAD.search(name)
        )
    }
    into, out_of = draft.by_node()
    return {
        node
        for node in zones
        if all(types[link.id] in connectors for link in into[node] + out_of[node])
    }


def _numbered_as_zones(zones: set[str], nodes: Nodes) -> set[str]:
    """Planning networks number their centroids as their zones, and give other nodes no zone."""
    zone_of = {node: row.id("zone_id") for node, row in nodes.items()}
    others = [zone for node, zone in zone_of.items() if zone != node]
    if not others or any(zone not in ("", "0", "-1") for zone in others):
        return set()
    return {node for node in zones if zone_of.get(node) == node}


def _needed_by_trips(draft: Draft, stated: set[str], guessed: set[str]) -> set[str]:
    """Those of the guessed centroids without which some trip would have no path."""
    onward_from = defaultdict[str, list[str]](list)
    for link in draft.links.values():
        onward_from[link.source] += [link.target] if link.lanes != 0 else []
    needed: set[str] = set()
    destinations = defaultdict(set)
    for trip in draft.trips if guessed else ():
        destinations[trip.origin].add(trip.destination)

    def paths(origin: str, barred: set[str]) -> dict[str, str]:
        """By each node that can be reached, the one before it."""
        before, waiting = {origin: origin}, [origin]
        for node in waiting:
            if node == origin or node not in barred:
                for onward in onward_from[node]:
                    if onward not in before:
                        before[onward] = node
                        waiting.append(onward)
        return before

    for origin, wanted in destinations.items():
        if cut_off := wanted - paths(origin, (stated | guessed) - needed).keys():
            before = paths(origin, stated)
            for node in cut_off & before.keys():
                while (node := before[node]) != origin:
                    needed |= guessed & {node}
    return needed
