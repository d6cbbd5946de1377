"""The junction solver's answer in closed form, for the three shapes that most nodes have.

On a corridor the general solver's nested loops would cost as much as all the cells.
"""

import numpy as np
from numpy.typing import NDArray

from roadwave.solver.arrays import Floats, Indices
from roadwave.solver.jit import kernel, rarely
from roadwave.solver.state import Closure, Traffic
from roadwave.solver.threads import ThreadSlot

SETTLED = 1e-6
"""The relative change of supply under which the mix of markers counts as settled."""
MAX_ROUNDS = 30

NodeRows = NDArray[np.void]
"""A row for each node. `movement` is its first movement; the second, if any, is the next."""
_FIELDS = ("movement", "source", "other_source", "target", "other_target")
_ROW = np.dtype([(name, np.uint32) for name in _FIELDS])
_NO_FLOW = 1e-300


def node_rows(movement: Indices, sources: Indices, targets: Indices) -> NodeRows:
    """In the order of their cells, so that a pass over them runs along memory."""
    rows = np.empty(movement.size, dtype=_ROW)
    for name, column in zip(_FIELDS, (movement, *sources, *targets), strict=True):
        rows[name] = column
    return rows[np.argsort(rows["target"])]


@kernel
def pass_on(
    rows: NodeRows, shares: Floats, closure: Closure, traffic: Traffic, thread: ThreadSlot
) -> None:
    """One source and one target."""
    own = thread.share(len(rows))
    for index in range(own.first, own.end):
        row = rows[index]
        source, target, share = row["source"], row["target"], shares[row["movement"]]
        marker = traffic.marker[source]
        flow = _admitted(closure, traffic, target, share, traffic.demand[source], marker)
        traffic.outflow[source] = flow
        traffic.inflow[target], traffic.arriving[target] = share * flow, marker


@kernel
def diverge(
    rows: NodeRows, shares: Floats, closure: Closure, traffic: Traffic, thread: ThreadSlot
) -> None:
    """One source and two targets. First in, first out: either can hold up both."""
    own = thread.share(len(rows))
    for index in range(own.first, own.end):
        row = rows[index]
        source, left, right = row["source"], row["target"], row["other_target"]
        to_left, to_right = shares[row["movement"]], shares[row["movement"] + 1]
        marker = traffic.marker[source]
        flow = _admitted(closure, traffic, left, to_left, traffic.demand[source], marker)
        flow = _admitted(closure, traffic, right, to_right, flow, marker)
        traffic.outflow[source] = flow
        traffic.inflow[left], traffic.arriving[left] = to_left * flow, marker
        traffic.inflow[right], traffic.arriving[right] = to_right * flow, marker


@kernel
def merge(
    rows: NodeRows,
    shares: Floats,
    priority: Floats,
    closure: Closure,
    traffic: Traffic,
    thread: ThreadSlot,
) -> None:
    """Two sources and one target, as in Daganzo (1995). Each source gets its priority's share of
    the supply, and whatever the other does not use."""
    own = thread.share(len(rows))
    for index in range(own.first, own.end):
        row = rows[index]
        left, right, target = row["source"], row["other_source"], row["target"]
        of_left, of_right = shares[row["movement"]], shares[row["movement"] + 1]
        left_flow, right_flow = traffic.demand[left], traffic.demand[right]
        left_wants, right_wants = of_left * left_flow, of_right * right_flow
        flow, speed = left_wants + right_wants, traffic.speed[target]
        left_marker, gap = traffic.marker[left], traffic.marker[right] - traffic.marker[left]
        marker = left_marker + gap * (right_wants / max(flow, _NO_FLOW))
        supply = closure.end_supply(target, marker, speed)

        if rarely(flow > supply):
            left_claim, right_claim = of_left * priority[left], of_right * priority[right]
            ration = right_claim / (left_claim + right_claim)
            for _ in range(MAX_ROUNDS):
                flow = min(left_wants + right_wants, supply)
                right_gets = min(right_wants, max(ration * flow, flow - left_wants))
                marker = left_marker + gap * (right_gets / max(flow, _NO_FLOW))
                before, supply = supply, closure.end_supply(target, marker, speed)
                if abs(supply - before) <= SETTLED * before:
                    break
            if flow - right_gets < left_wants:
                left_flow = (flow - right_gets) / of_left
            if right_gets < right_wants:
                right_flow = right_gets / of_right

        traffic.outflow[left], traffic.outflow[right] = left_flow, right_flow
        traffic.inflow[target], traffic.arriving[target] = flow, marker


@kernel
def _admitted(
    closure: Closure, traffic: Traffic, target: int, share: float, flow: float, marker: float
) -> float:
    """The flow, cut if need be so that `share` of it fits the target's supply."""
    supply = closure.end_supply(target, marker, traffic.speed[target])
    return supply / share if rarely(share * flow > supply) else flow
