"""Light, invented traffic for a source that has none, so that the first run shows something."""

import math

import networkx as nx
import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import spsolve

from roadwave.network.common.units import HOUR
from roadwave.network.importers.draft import Draft, Link
from roadwave.network.scenario import LEAVE, STANDARD_PROPERTIES

_ENTRY_VOLUME_TO_CAPACITY = {"motorway": 0.35, "on_ramp": 0.15, "off_ramp": 0.15, "street": 0.1}
"""The inflow at an entry, as a share of the road's capacity."""
_MAX_VOLUME_TO_CAPACITY = 0.6
_RAMP_WEIGHT = 0.35
"""At a fork, a ramp's capacity attracts this share of the traffic that a mainline's would."""
_LEAVING_PERCENT = 10
"""The per cent that leaves at each node where no way leads out of the network."""
_LARGEST_CUT = 0.2
"""The share by which one round of `_reduced_inflows` lowers the entry most to blame."""

Shares = dict[str, dict[str, int]]
"""By link and next link, in per cent."""


def add_placeholder_demand(draft: Draft) -> None:
    if draft.demand or draft.trips:
        return
    _, out_of = draft.by_node()
    shares = {link.id: _choices(draft, link, out_of[link.target]) for link in draft.links.values()}
    graph = nx.DiGraph((a, b) for a in shares for b in shares[a])
    for trapped in set(shares) - (nx.ancestors(graph, LEAVE) if LEAVE in graph else set()):
        shares[trapped] = _per_cent(shares[trapped], 100 - _LEAVING_PERCENT) | {
            LEAVE: _LEAVING_PERCENT
        }

    # Traffic enters wherever none could come from elsewhere, be that one road or a whole ring.
    parts = nx.condensation(graph)
    entries = [min(parts.nodes[part]["members"]) for part, feeds in parts.in_degree if not feeds]
    flows = {
        entry: _ENTRY_VOLUME_TO_CAPACITY[draft.links[entry].kind] * capacity_of(draft.links[entry])
        for entry in entries
    }
    for entry, flow in sorted(_reduced_inflows(draft, shares, flows).items()):
        draft.demand[entry] = {0.0: max(round(flow * HOUR), 1) / HOUR}
    for link_id, choices in shares.items():
        ways_on = out_of[draft.links[link_id].target]
        if len(ways_on) > 1 or (ways_on and LEAVE in choices):
            draft.turns[link_id] = {name: {0.0: share / 100} for name, share in choices.items()}
    draft.placeholder = True
    draft.account.guessed("all demand and turn shares: a light PLACEHOLDER, for you to replace")


def _choices(draft: Draft, link: Link, onward: list[Link]) -> dict[str, int]:
    """Turn shares in per cent, by capacity. There are no U-turns: at a dead end, all leave."""
    weights = {
        other.id: capacity_of(other) * (_RAMP_WEIGHT if other.kind.endswith("ramp") else 1.0)
        for other in onward
        if other.target != link.source
        and (link.id, other.id) not in draft.banned_turns
        and (link.id, other.id) not in draft.unlikely_turns
    }
    return _per_cent(weights, 100) if weights else {LEAVE: 100}


def _per_cent(weights: dict[str, float] | dict[str, int], total: int) -> dict[str, int]:
    whole = sum(weights.values())
    shares = {name: max(1, math.floor(total * w / whole)) for name, w in weights.items()}
    shares[max(shares, key=shares.__getitem__)] += total - sum(shares.values())
    return shares


def _reduced_inflows(draft: Draft, shares: Shares, entries: dict[str, float]) -> dict[str, float]:
    """Lower the inflows that feed busy roads, until no road's steady flow is over its limit."""
    index = {link_id: position for position, link_id in enumerate(draft.links)}
    turns = [
        (index[b], index[a], s / 100) for a in shares for b, s in shares[a].items() if b != LEAVE
    ]
    to, source, share = np.array(turns).reshape(-1, 3).T
    passing = csc_array((share, (to.astype(int), source.astype(int))), shape=(len(index),) * 2)
    balance = csc_array(eye_array(len(index)) - passing)
    most = _MAX_VOLUME_TO_CAPACITY * np.array([capacity_of(link) for link in draft.links.values()])
    entering = np.zeros(len(index))
    entering[[index[entry] for entry in entries]] = list(entries.values())
    while (busy := spsolve(balance, entering) > most).any():
        # How many busy roads a vehicle from each entry passes, on average.
        blame = spsolve(balance.T, busy.astype(float))
        entering *= 1 - _LARGEST_CUT * blame / blame[entering > 0].max()
        entering = np.maximum(entering, 0.0)
    return {entry: float(entering[index[entry]]) for entry in entries}


def capacity_of(link: Link) -> float:
    return link.capacity or (link.lanes or 1) * STANDARD_PROPERTIES[link.kind]["capacity_per_lane"]
