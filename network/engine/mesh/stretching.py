"""Lengthen the chains that free traffic would cross in less than a time step (the CFL limit).

The storage that a chain gains is taken from a nearby one, so that queues reach as far back as
they would on the real roads.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from roadwave.network.engine.mesh.chains import Chain
from roadwave.solver.arrays import Floats, Integers

_REACH = 3
"""How many junctions away a lender may lie."""
_MIN_SCALE = 0.5
"""A lender keeps at least this share of its length."""


def stretch_short_chains(chains: Sequence[Chain], step: float) -> None:
    ending: dict[str, list[Chain]] = defaultdict(list)
    starting: dict[str, list[Chain]] = defaultdict(list)
    for chain in chains:
        ending[chain.target].append(chain)
        starting[chain.source].append(chain)

    for chain in chains:
        if chain.free_time >= step * (1 - 1e-9):
            continue
        chain.scale = step / chain.free_time
        gained = (chain.scale - 1) * chain.storage
        for lender in _neighbours(chain, ending, starting):
            scale = lender.scale - gained / lender.storage
            if scale >= max(_MIN_SCALE, step / lender.free_time):
                lender.scale, chain.lender = scale, lender
                break


def _neighbours(
    chain: Chain, ending: dict[str, list[Chain]], starting: dict[str, list[Chain]]
) -> Iterator[Chain]:
    """The nearest first, and of those the most like it. Upstream goes before downstream, since
    a queue on the chain soon stands there too."""

    def unlikeness(other: Chain) -> float:
        return abs(math.log(other.capacity / chain.capacity))

    upstream, downstream = [chain], [chain]
    for _ in range(_REACH):
        upstream = list(dict.fromkeys(c for near in upstream for c in ending[near.source]))
        downstream = list(dict.fromkeys(c for near in downstream for c in starting[near.target]))
        yield from sorted(upstream, key=unlikeness)
        yield from sorted(downstream, key=unlikeness)


class Stretch(NamedTuple):
    """What measures need to undo the stretching."""

    of_roads: Floats
    """Simulated over real length: above 1 only where a stretched road found no lender."""
    lent: Floats
    """By cell: the share of its storage that belongs to another chain."""
    borrowed: Integers
    """The one cell of each chain that borrowed length."""
    lenders: Integers
    """For each of those, the longest road of its lender."""


def stretch_of(chains: Sequence[Chain], road_index: Mapping[str, int], cells: int) -> Stretch:
    scales, lent, loans = [], np.zeros(cells), []
    for chain in chains:
        scales += [1.0 if chain.lender else max(chain.scale, 1.0)] * len(chain.roads)
        if chain.lender:
            lent[chain.cells] = 1 - 1 / chain.scale
            longest = max(chain.lender.roads, key=lambda road: road.length)
            loans.append((chain.cells[0], road_index[longest.id]))
    borrowed, lenders = np.array(loans, dtype=np.int64).reshape(-1, 2).T
    return Stretch(np.array(scales), lent, borrowed, lenders)
