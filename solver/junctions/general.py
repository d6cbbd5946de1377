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

from roadwave.solver.arrays import Flags, Floats, Indices, floats, indices
from roadwave.solver.jit import kernel
from roadwave.solver.junctions.closed_forms import (
    MAX_ROUNDS,
    SETTLED,
    NodeRows,
    diverge,
    merge,
    node_rows,
    pass_on,
)
from roadwave.solver.state import Closure, Traffic
from roadwave.solver.threads import ThreadSlot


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
    first_movement: Indices
    """By target."""
    supply: Floats
    """By target."""
    movement_source: Indices
    share: Floats
    """Turn shares (split ratios), by movement. Whatever they leave of 1 exits at the node."""
    priority: Floats
    """By cell or origin."""
    undecided: Flags
    """By cell or origin: whether its outflow is still to be decided in this step."""
    entries: NodeRows
    """One to one. Each node is in one of these four lists; the first three have closed forms."""
    diverges: NodeRows
    merges: NodeRows
    others: Indices


def pack_junctions(nodes: Sequence[Junction], share: Floats, senders: int) -> Junctions:
    """`share` lists the movements node by node and target by target; it may change during a run."""
    movements = [sources for node in nodes for sources in node.movements.values()]
    sources = indices([source for node in nodes for source in node.priority])
    priority = np.zeros(senders)
    priority[sources] = floats([weight for node in nodes for weight in node.priority.values()])
    first_source = indices([0, *accumulate(len(node.priority) for node in nodes)])
    first_target = indices([0, *accumulate(len(node.movements) for node in nodes)])
    targets = indices([target for node in nodes for target in node.movements])
    first_movement = indices([0, *accumulate(map(len, movements))])
    movement_source = indices([source for sources in movements for source in sources])

    movement = first_movement[first_target]
    shape = np.diff([first_source, first_target, movement]).T
    plain = [(shape == each).all(axis=1) for each in ((1, 1, 1), (1, 2, 2), (2, 1, 2))]
    entries, diverges, merges = (
        node_rows(
            movement[node],
            movement_source[[movement[node], movement[node + 1] - 1]],
            targets[[first_target[node], first_target[node + 1] - 1]],
        )
        for node in map(np.flatnonzero, plain)
    )
    return Junctions(
        first_source=first_source,
        sources=sources,
        first_target=first_target,
        targets=targets,
        first_movement=first_movement,
        supply=np.zeros(len(movements)),
        movement_source=movement_source,
        share=share,
        priority=priority,
        undecided=np.zeros(senders, dtype=np.bool_),
        entries=entries,
        diverges=diverges,
        merges=merges,
        others=indices(np.flatnonzero(~np.any(plain, axis=0))),
    )


def with_shares(junctions: Junctions, share: Floats) -> Junctions:
    """The same nodes for a new run, with nothing left over from an earlier one."""
    supply, undecided = np.zeros_like(junctions.supply), np.zeros_like(junctions.undecided)
    return junctions._replace(share=share, supply=supply, undecided=undecided)


@kernel
def solve_junctions(
    junctions: Junctions, closure: Closure, traffic: Traffic, thread: ThreadSlot
) -> None:
    """Set the outflow of every source, and the inflow and arriving marker of every target."""
    pass_on(junctions.entries, junctions.share, closure, traffic, thread)
    diverge(junctions.diverges, junctions.share, closure, traffic, thread)
    merge(junctions.merges, junctions.share, junctions.priority, closure, traffic, thread)
    own = thread.share(junctions.others.size)
    for row in range(own.first, own.end):
        _solve_node(junctions, closure, traffic, junctions.others[row])


@kernel
def _solve_node(junctions: Junctions, closure: Closure, traffic: Traffic, node: int) -> None:
    """Supply depends on the mix of markers and the mix on the flows: repeat until they agree."""
    first, end = junctions.first_target[node], junctions.first_target[node + 1]
    for approach in range(junctions.first_source[node], junctions.first_source[node + 1]):
        source = junctions.sources[approach]
        traffic.outflow[source] = traffic.demand[source]
    before = 0.0
    for attempt in range(MAX_ROUNDS):
        if attempt:
            _share_supply(junctions, traffic, node)
        supply, fits = 0.0, True
        for target in range(first, end):
            fits &= _deliver(junctions, closure, traffic, target)
            supply += junctions.supply[target]
        if abs(supply - before) <= SETTLED * before if attempt else fits:
            return
        before = supply


@kernel
def _deliver(junctions: Junctions, closure: Closure, traffic: Traffic, target: int) -> bool:
    """Pass the sources' outflows on, find the supply for that mix, and say whether they fit."""
    flow = carried = 0.0
    for movement in range(junctions.first_movement[target], junctions.first_movement[target + 1]):
        source = junctions.movement_source[movement]
        turning = junctions.share[movement] * traffic.outflow[source]
        flow, carried = flow + turning, carried + turning * traffic.marker[source]
    cell = junctions.targets[target]
    marker = traffic.marker[cell]
    if flow > 0.0:
        marker = carried / flow
        junctions.supply[target] = closure.end_supply(cell, marker, traffic.speed[cell])
    traffic.inflow[cell], traffic.arriving[cell] = flow, marker
    return bool(flow <= junctions.supply[target])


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
