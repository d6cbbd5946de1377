"""The Riemann solver for a node with any number of roads in and out.

*Sources* (last cells and origins) offer their demand, split by turn shares and first in, first
out. *Targets* (first cells) offer their supply for the mix of markers headed for them. Scarce
supply is shared by priority, as in the general node model of Tampère, Corthout, Cattrysse and
Immers (2011). Targets receive the flow-weighted marker, so ρ and ρw are both conserved.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Indices, floats, indices
from solver.jit import kernel
from solver.traffic import Closure, Traffic

_SETTLED = 1e-6
"""The relative change of supply under which the mix of markers counts as settled."""
_MAX_ROUNDS = 30


class Junction(NamedTuple):
    """One node, as the caller describes it."""

    priority: dict[int, float]
    """By source."""
    movements: dict[int, list[int]]
    """For each target, the sources that may send to it."""


class Junctions(NamedTuple):
    """All nodes, as ragged lists: junction j has `targets[first_target[j]:first_target[j + 1]]`."""

    first_source: Indices
    sources: Indices
    first_target: Indices
    targets: Indices
    target_node: Indices
    first_movement: Indices
    """By target, as is `last_movement`."""
    last_movement: Indices
    movement_source: Indices
    adds: Flags
    """Whether a movement has the same target as the one before it."""
    share: Floats
    """By movement. What a source's shares leave over ends its trip at the node."""
    priority: Floats
    """By cell or origin, as is `undecided`."""
    undecided: Flags
    running_flow: Floats
    """By movement, with a last entry that stays 0 for targets that nothing feeds."""
    running_marker: Floats
    supply: Floats
    """By target."""


def pack_junctions(nodes: Sequence[Junction], share: Floats, senders: int) -> Junctions:
    """`share` lists the movements node by node and target by target; it may change during a run."""
    movements = [sources for node in nodes for sources in node.movements.values()]
    sources = indices([source for node in nodes for source in node.priority])
    bounds = np.cumsum([0, *map(len, movements)])
    priority = np.zeros(senders)
    priority[sources] = floats([weight for node in nodes for weight in node.priority.values()])
    return Junctions(
        first_source=indices([0, *accumulate(len(node.priority) for node in nodes)]),
        sources=sources,
        first_target=indices([0, *accumulate(len(node.movements) for node in nodes)]),
        targets=indices([target for node in nodes for target in node.movements]),
        target_node=indices([j for j, node in enumerate(nodes) for _ in node.movements]),
        first_movement=indices(bounds),
        last_movement=indices(np.where(np.diff(bounds), bounds[1:] - 1, share.size)),
        movement_source=indices([source for sources in movements for source in sources]),
        adds=np.array([k > 0 for sources in movements for k in range(len(sources))], dtype=bool),
        share=share,
        priority=priority,
        undecided=np.zeros(senders, dtype=np.bool_),
        running_flow=np.zeros(share.size + 1),
        running_marker=np.zeros(share.size + 1),
        supply=np.zeros(len(movements)),
    )


@kernel
def solve_junctions(junctions: Junctions, closure: Closure, traffic: Traffic) -> None:
    """Set the outflow of every source, and the inflow and arriving marker of every target.

    Most of the time everything fits, so first try that for all nodes at once, in flat loops.
    """
    for approach in range(junctions.sources.size):
        source = junctions.sources[approach]
        traffic.outflow[source] = traffic.demand[source]
    _deliver(junctions, closure, traffic, 0, junctions.targets.size)
    solved = -1
    for target in range(junctions.targets.size):
        overflows = traffic.inflow[junctions.targets[target]] > junctions.supply[target]
        if overflows and junctions.target_node[target] != solved:
            solved = junctions.target_node[target]
            _solve_congested(junctions, closure, traffic, solved)


@kernel
def _deliver(
    junctions: Junctions, closure: Closure, traffic: Traffic, first: int, end: int
) -> None:
    """Pass the sources' outflows on to a range of targets, and find their supply for that mix."""
    # Running sums that restart at each target: a nested loop or a scatter costs twice as much.
    flow = carried = 0.0
    for movement in range(junctions.first_movement[first], junctions.first_movement[end]):
        source, adds = junctions.movement_source[movement], junctions.adds[movement]
        turning = junctions.share[movement] * traffic.outflow[source]
        flow = (flow if adds else 0.0) + turning
        carried = (carried if adds else 0.0) + turning * traffic.marker[source]
        junctions.running_flow[movement], junctions.running_marker[movement] = flow, carried
    for target in range(np.uint64(first), np.uint64(end)):
        cell, last = junctions.targets[target], junctions.last_movement[target]
        flow, marker = junctions.running_flow[last], traffic.marker[cell]
        if flow > 0.0:
            marker = junctions.running_marker[last] / flow
            junctions.supply[target] = closure.end_supply(cell, marker, traffic.speed[cell])
        traffic.inflow[cell], traffic.arriving[cell] = flow, marker


@kernel
def _solve_congested(junctions: Junctions, closure: Closure, traffic: Traffic, node: int) -> None:
    """Supply depends on the mix of markers and the mix on the flows: repeat until they agree."""
    first, end = junctions.first_target[node], junctions.first_target[node + 1]
    for _ in range(_MAX_ROUNDS):
        _share_supply(junctions, traffic, node)
        before = _total_supply(junctions, first, end)
        _deliver(junctions, closure, traffic, first, end)
        if abs(_total_supply(junctions, first, end) - before) <= _SETTLED * before:
            return


@kernel
def _total_supply(junctions: Junctions, first: int, end: int) -> float:
    total = 0.0
    for target in range(first, end):
        total += junctions.supply[target]
    return total


@kernel
def _share_supply(junctions: Junctions, traffic: Traffic, node: int) -> None:
    """Decide the sources' outflows. Each round decides at least one."""
    approaches = range(junctions.first_source[node], junctions.first_source[node + 1])
    undecided = 0
    for approach in approaches:
        junctions.undecided[junctions.sources[approach]] = True
        undecided += 1
    while undecided:
        tightest, ration = _tightest_target(junctions, traffic, node)
        before = undecided
        # Rations only grow from round to round, so whoever wants less than this one gets it all.
        for approach in approaches:
            source = junctions.sources[approach]
            held_back = traffic.demand[source] > ration * junctions.priority[source]
            if junctions.undecided[source] and not held_back:
                traffic.outflow[source] = traffic.demand[source]
                junctions.undecided[source] = False
                undecided -= 1
        if undecided < before:
            continue
        first, end = junctions.first_movement[tightest], junctions.first_movement[tightest + 1]
        for movement in range(first, end):
            source = junctions.movement_source[movement]
            if junctions.undecided[source] and junctions.share[movement] > 0.0:
                traffic.outflow[source] = ration * junctions.priority[source]
                junctions.undecided[source] = False
                undecided -= 1


@kernel
def _tightest_target(junctions: Junctions, traffic: Traffic, node: int) -> tuple[int, float]:
    """The target with the least supply left per unit of priority, and that ration."""
    tightest, least = junctions.first_target[node], math.inf
    for target in range(junctions.first_target[node], junctions.first_target[node + 1]):
        left, claims = junctions.supply[target], 0.0
        first, end = junctions.first_movement[target], junctions.first_movement[target + 1]
        for movement in range(first, end):
            source = junctions.movement_source[movement]
            if junctions.undecided[source]:
                claims += junctions.share[movement] * junctions.priority[source]
            else:
                left -= junctions.share[movement] * traffic.outflow[source]
        if claims > 0.0 and max(left, 0.0) / claims < least:
            tightest, least = target, max(left, 0.0) / claims
    return tightest, least
