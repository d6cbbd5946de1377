"""The queues of each output interval, each traced downstream to its head."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from network.engine import Engine
from network.measures import delay_by_cell

Place = str | int
"""A node, or the end of a cell inside a chain."""


class Spot(NamedTuple):
    cell: int
    at_start: bool = False
    """Whether it is the start of that cell, where an origin feeds it, rather than its end."""


@dataclass
class Queue:
    """All that stands behind one place."""

    spots: dict[Spot, float] = field(default_factory=lambda: defaultdict(float))
    """The delay behind each approach to the place."""
    reach: float = 0.0
    """The length of its longest branch, as a mean over the interval."""
    stretches: list[range] = field(default_factory=list)

    def touches(self, other: "Queue") -> bool:
        return any(
            a.start <= b.stop and b.start <= a.stop for a in self.stretches for b in other.stretches
        )


class QueueFinder:
    def __init__(self, engine: Engine) -> None:
        mesh, self._records = engine.mesh, engine.system.records
        self._origins = engine.wiring.origins
        self._delay = delay_by_cell(engine)
        self._length = np.bincount(mesh.pieces.cell, mesh.pieces.length)
        self._spans = np.diff(self._records.end, prepend=0.0)
        self._node_after = {chain.cells[-1]: chain.target for chain in mesh.chains}
        self._starts_chain = np.zeros(mesh.cell_length.size, dtype=bool)
        self._starts_chain[[chain.cells[0] for chain in mesh.chains]] = True
        self._onward: dict[int, list[int]] = defaultdict(list)
        for junction in engine.wiring.junctions:
            for target, sources in junction.movements.items():
                for source in sources:
                    self._onward[source].append(target)

    def queues(self, row: int) -> dict[Place, Queue]:
        queued = self._records.queued[row]
        stretches = self._stretches(row)
        waiting = {
            self._origins[k].cell: (k, self._records.waiting[row, k])
            for k in np.flatnonzero(self._records.waiting[row] > 0).tolist()
        }
        length = {
            start: float(queued[start : cells.stop] @ self._length[start : cells.stop])
            / self._spans[row]
            for start, cells in stretches.items()
        }
        ahead = {
            start: max(onward, key=queued.__getitem__)
            for start, cells in stretches.items()
            if (onward := [cell for cell in self._onward.get(cells[-1], ()) if cell in stretches])
        }

        found: dict[Place, Queue] = defaultdict(Queue)
        for start, cells in stretches.items():
            path = _follow(start, ahead)
            head = stretches[path[-1]][-1]
            queue = found[self._node_after.get(head, head)]
            queue.spots[Spot(head)] += (
                self._delay[row, start : cells.stop].sum() + waiting.pop(start, (0, 0.0))[1]
            )
            queue.reach = max(queue.reach, sum(map(length.__getitem__, path)))
            queue.stretches.append(cells)
        for cell, (origin, time) in waiting.items():  # kept out by a road that itself flows
            found[self._origins[origin].road.source].spots[Spot(cell, at_start=True)] += time
        return found

    def _stretches(self, row: int) -> dict[int, range]:
        """Each run of cells in one chain that queued at some time in the interval, by its first."""
        slow = self._records.queued[row] > 0
        joined = slow & np.roll(slow, 1) & ~self._starts_chain
        starts, lasts = np.flatnonzero(slow & ~joined), np.flatnonzero(slow & ~np.roll(joined, -1))
        return {a: range(a, b + 1) for a, b in zip(starts.tolist(), lasts.tolist(), strict=True)}


def _follow(start: int, ahead: dict[int, int]) -> list[int]:
    """The stretches from this one to the head. In a closed ring, the lowest is the head."""
    path = {start: None}
    while (start := ahead.get(start, -1)) >= 0 and start not in path:
        path[start] = None
    order = list(path)
    if start >= 0:
        order.append(order.pop(order.index(min(order[order.index(start) :]))))
    return order
