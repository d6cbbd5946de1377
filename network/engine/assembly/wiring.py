"""Connect the chains: what happens at each node, as the solver's junctions, origins and exits."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from roadwave.network.engine.assembly.groundwork import Groundwork
from roadwave.network.engine.mesh import Chain, Mesh
from roadwave.network.scenario import LEAVE, DefaultPriorities, Road, Scenario
from roadwave.solver.arrays import zeros
from roadwave.solver.inputs import Steps, constant
from roadwave.solver.junctions import Junction, Junctions, pack_junctions

_ALL, _UNLIMITED = constant(1.0), constant(math.inf)
_Turn = tuple[str, str] | None
"""The road and the way on whose share applies. None where all traffic goes the same way."""


class Origin(NamedTuple):
    road: Road
    cell: int
    flow: Steps | None
    """None where the road's `ends` says what lies upstream."""


class Exit(NamedTuple):
    road: Road
    cell: int
    share: Steps
    max_flow: Steps
    speed: Steps
    ends: str | None
    """The road's `ends`, if it meets no other road here."""


class Wiring(NamedTuple):
    junctions: list[Junction]
    shares: list[Steps]
    """In the order of the junctions' movements."""
    origins: list[Origin]
    exits: list[Exit]
    packed: Junctions
    """The junctions as the solver takes them, but for their shares."""


def wire(mesh: Mesh, scenario: Scenario, groundwork: Groundwork) -> Wiring:
    inflows, shares, _, stranded = scenario.timeline
    ways = list(inflows), list(shares), list(map(list, shares.values())), list(stranded)
    weights = scenario.model.closure, scenario.facilities, scenario.carries_destinations
    inputs = mesh.chains, ways, weights
    connections = groundwork.part("connections", inputs, lambda: _Connections(mesh, scenario))
    return connections.with_series(scenario)


class _Connections:
    """Which way traffic can go at each node, whatever its amount."""

    def __init__(self, mesh: Mesh, scenario: Scenario) -> None:
        self._cells = mesh.cell_length.size
        self._junctions: list[Junction] = []
        self._turns: list[_Turn] = []
        # No junction lets stranded trips in.
        stranded = (mesh.chain_of[road] for road in scenario.timeline.stranded)
        self._origins = [(chain.roads[0], chain.cells[0]) for chain in stranded]
        self._exits: list[tuple[Road, int, _Turn, str | None]] = []

        nodes: dict[str, tuple[list[Chain], list[Chain]]] = defaultdict(lambda: ([], []))
        for chain in mesh.chains:
            periodic = chain.roads[0].ends == "periodic"
            nodes[chain.source if periodic else chain.target][0].append(chain)
            nodes[chain.source][1].append(chain)
        weight = DefaultPriorities(scenario).of
        for incoming, outgoing in nodes.values():
            self._add_exits(incoming, bool(outgoing), scenario)
            if outgoing:
                self._add_junction(incoming, outgoing, scenario, weight)
        self._packed = pack_junctions(self._junctions, zeros(0), self._cells + len(self._origins))

    def with_series(self, scenario: Scenario) -> Wiring:
        inflows, shares, limits, stranded = scenario.timeline
        fed = (inflows.get(road.id) for road, _ in self._origins[len(stranded) :])

        def share(turn: _Turn) -> Steps:
            return shares[turn[0]][turn[1]] if turn else _ALL

        origins = [
            Origin(road, cell, flow)
            for (road, cell), flow in zip(self._origins, [*stranded.values(), *fed], strict=True)
        ]
        exits = [
            Exit(road, cell, share(turn), *limits.get(road.id, (_UNLIMITED, _UNLIMITED)), ends)
            for road, cell, turn, ends in self._exits
        ]
        return Wiring(self._junctions, list(map(share, self._turns)), origins, exits, self._packed)

    def _add_exits(self, incoming: Sequence[Chain], leads_on: bool, scenario: Scenario) -> None:
        for chain in incoming:
            road, cell = chain.roads[-1], chain.cells[-1]
            if not leads_on:
                self._exits.append((road, cell, None, road.ends if len(incoming) == 1 else None))
            elif LEAVE in scenario.shares().get(road.id, ()):
                self._exits.append((road, cell, (road.id, LEAVE), None))

    def _add_junction(
        self,
        incoming: Sequence[Chain],
        outgoing: Sequence[Chain],
        scenario: Scenario,
        weight: Callable[[Road], float],
    ) -> None:
        inflows, shares = scenario.inflows(), scenario.shares()
        priority = {c.cells[-1]: c.roads[-1].priority or weight(c.roads[-1]) for c in incoming}
        # Written priorities have a scale of their own, in which an origin must compete.
        usual = sum(weight(chain.roads[-1]) for chain in incoming)
        scale = sum(priority.values()) / usual if incoming else 1.0
        if scenario.carries_destinations:  # a zone counts as one lane, however many roads it feeds
            scale /= max(sum(chain.roads[0].id in inflows for chain in outgoing), 1)

        movements = {}
        for chain in outgoing:
            road, senders = chain.roads[0], dict[int, _Turn]()
            for feeder in incoming:
                if (source := feeder.roads[-1].id) not in shares:
                    senders[feeder.cells[-1]] = None
                elif road.id in shares[source]:
                    senders[feeder.cells[-1]] = source, road.id
            if road.id in inflows or (road.ends and len(outgoing) == 1 and not incoming):
                sender = self._cells + len(self._origins)
                self._origins.append((road, chain.cells[0]))
                senders[sender] = None
                priority[sender] = scale * weight(road) / road.lanes
            movements[chain.cells[0]] = list(senders)
            self._turns += senders.values()
        self._junctions.append(Junction(priority, movements))
