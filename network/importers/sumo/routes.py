"""The edges that a vehicle, trip or flow drives along."""

from collections import defaultdict
from itertools import pairwise

import networkx as nx

from roadwave.network.files.account import Account
from roadwave.network.importers.sumo.elements import SumoElement
from roadwave.network.importers.sumo.roads import SumoNetwork

_ROUTES = ("route", "routeDistribution")
ROUTING_TAGS = (*_ROUTES, "taz")
"""The elements that a `Router` is told of."""
_MAX_REPEATS = 1000

Route = tuple[str, ...]
RouteShares = list[tuple[Route, float]]
"""Routes, with the share that takes each."""
Stop = str | tuple[str, str]
"""An edge, or an attribute such as `fromTaz` with its value."""


class Router:
    def __init__(self, network: SumoNetwork, account: Account) -> None:
        self._layout, self._account = network, account
        self._named: dict[str, SumoElement] = {}
        self._paths: dict[tuple[Stop, Stop], Route] = {}
        self._graph: nx.DiGraph[Stop] = nx.DiGraph()
        self._graph.add_edges_from(network.connections.edges)
        self._seconds: dict[Stop, float] = defaultdict(float)
        for name, edge in network.edges.items():
            self._seconds[name] = (edge.link.length or 0) / (edge.link.free_speed or 1)
            self._graph.add_edge(("fromJunction", edge.junctions[0]), name)
            self._graph.add_edge(name, ("toJunction", edge.junctions[1]))

    def define(self, item: SumoElement) -> None:
        """Take note of a route, a distribution or a zone."""
        if item.tag in _ROUTES:
            for route in (*item.children("route"), item):
                if route.text("id") and not route.text("refId"):
                    self._named.setdefault(route.text("id"), route)
            return
        zone, both = item.text("id"), item.text("edges").split()
        for name in (*both, *(source.text("id") for source in item.children("tazSource"))):
            self._graph.add_edge(("fromTaz", zone), name)
        for name in (*both, *(sink.text("id") for sink in item.children("tazSink"))):
            self._graph.add_edge(name, ("toTaz", zone))

    def given(self, item: SumoElement) -> RouteShares | None:
        """The routes that a vehicle names or holds, if it does."""
        if item.text("route"):
            choice = self._choice(self._look_up(item, item.text("route")))
        elif held := item.children(*_ROUTES):
            choice = self._choice(held[0])
        else:
            return None
        first, last = (self._index(item, key) for key in ("departEdge", "arrivalEdge"))
        part = slice(first, None if last is None else last + 1)
        return [(route[part], share) for route, share in choice]

    def fastest(self, item: SumoElement) -> Route:
        """On empty roads. Empty if there is no way."""
        stops = [_end(item, "from"), *item.text("via").split(), _end(item, "to")]
        legs = [self._path(a, b) for a, b in pairwise(stops)]
        return legs[0] + tuple(name for leg in legs[1:] for name in leg[1:]) if all(legs) else ()

    def is_open(self, route: Route) -> bool:
        graph = self._layout.connections
        return (
            bool(route) and route[0] in graph and all(graph.has_edge(*p) for p in pairwise(route))
        )

    def _index(self, item: SumoElement, key: str) -> int | None:
        if item.text(key).isdecimal():
            return int(item.number(key))
        if item.text(key):
            what = f"vehicles whose {key} is no number, which drive that end of their route"
            self._account.guessed(what, item.text("id"))
        return None

    def _path(self, start: Stop, end: Stop) -> Route:
        if (start, end) not in self._paths:
            try:
                stops = nx.shortest_path(self._graph, start, end, lambda _, b, __: self._seconds[b])
            except (nx.NodeNotFound, nx.NetworkXNoPath):
                stops = []
            self._paths[start, end] = tuple(stop for stop in stops if isinstance(stop, str))
        return self._paths[start, end]

    def _look_up(self, item: SumoElement, name: str) -> SumoElement:
        if name not in self._named:
            raise item.fault(f"no file defines its route {name!r}")
        return self._named[name]

    def _choice(self, item: SumoElement) -> RouteShares:
        if item.tag == "route":
            return [(self._edges(item), 1.0)]
        names, weights = item.words("routes"), item.words("probabilities")
        weights += ["1"] * (len(names) - len(weights))
        choice = [
            (self._edges(self._look_up(item, name)), item.as_number("probabilities", weight))
            for name, weight in zip(names, weights, strict=False)
        ]
        choice += [(self._edges(r), r.number("probability", 1.0)) for r in item.children("route")]
        return item.shares(choice, "route")

    def _edges(self, route: SumoElement) -> Route:
        if route.text("refId"):
            route = self._look_up(route, route.text("refId"))
        if (repeats := int(route.number("repeat", 0))) > _MAX_REPEATS:
            raise route.fault(f"it repeats more than {_MAX_REPEATS:,} times")
        return tuple((route.text("edges") or route.content).split()) * (1 + repeats)


def _end(item: SumoElement, side: str) -> Stop:
    zones = [(key, item.text(key)) for key in (f"{side}Taz", f"{side}Junction") if item.text(key)]
    return item.text(side) or (zones[0] if zones else "")
