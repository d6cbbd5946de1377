"""The queues of each output interval, each traced downstream to its head."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from roadwave.network.engine.measures.roads import delay_by_cell
from roadwave.network.engine.stepping import Engine
from roadwave.network.scenario import Steps, step_means
from roadwave.solver.arrays import Floats
from roadwave.solver.recording import vehicles_entered

Place = str | int
"""A node, or the end of a cell inside a chain."""


class Spot(NamedTuple):
    """The end of one approach to a queue's head."""

    cell: int
    at_start: bool = False
    """Whether it is the start of that cell, where an origin feeds it, rather than its end."""


class _Stretch(NamedTuple):
    """A run of cells in one chain that queued at some time in an interval."""

    cells: range
    length: float
    """The length of its queue, as a mean over the interval."""
    delay: float


@dataclass
class Queue:
    """All that stands behind one place."""

    spots: dict[Spot, float] = field(default_factory=lambda: defaultdict(float))
    """The delay behind each approach to the place, with the backlog at the origins it blocks."""
    delay: float = 0.0
    """On its roads, and in a backlog that an origin at the place would have without any queue."""
    blocked: list[int] = field(default_factory=list)
    """The origins that it reaches."""
    reach: float = 0.0
    """The length of its longest branch, as a mean over the interval."""
    estimate: float = 0.0
    """The same, with the vehicles that wait outside the network at the end of a branch."""
    stretches: list[range] = field(default_factory=list)

    @property
    def faces(self) -> Iterator[int]:
        """Its cells' faces, each numbered as the cell after it. Queues that share one touch."""
        for cells in self.stretches:
            yield from range(cells.start, cells.stop + 1)


class QueueFinder:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        mesh, self._records = engine.mesh, engine.system.records
        self._origins = engine.wiring.origins
        self._length = np.bincount(mesh.pieces.cell, mesh.pieces.length)
        self._spans = np.diff(self._records.end, prepend=0.0)
        self._node_after = {chain.cells[-1]: chain.target for chain in mesh.chains}
        self._starts_chain = np.zeros(mesh.cell_length.size, dtype=bool)
        self._starts_chain[[chain.cells[0] for chain in mesh.chains]] = True
        self._onward: dict[int, list[int]] = defaultdict(list)
        self._origins_at: dict[int, list[int]] = defaultdict(list)
        for junction in engine.wiring.junctions:
            for target, sources in junction.movements.items():
                for source in sources:
                    self._onward[source].append(target)
                    if (origin := source - mesh.cell_length.size) >= 0:
                        self._origins_at[target].append(origin)
        self.held_back = np.zeros_like(self._records.waiting)
        """By interval and origin: the mean number who wait because of a queue, now or earlier."""
        for cell, origins in self._origins_at.items():
            for origin in origins:
                self.held_back[:, origin] = self._held_back(origin, cell)
        self._outside = self._length_outside()

    def queues(self, row: int) -> dict[Place, Queue]:
        queued, waited = self._records.queued[row], self._records.waiting[row]
        held_back, span = self.held_back[row], self._spans[row]
        outside, stretches = self._outside[row], self._stretches(row)
        ahead = {
            start: max(onward, key=queued.__getitem__)
            for start, (cells, _, _) in stretches.items()
            if (onward := [cell for cell in self._onward.get(cells[-1], ()) if cell in stretches])
        }

        found: dict[Place, Queue] = defaultdict(Queue)
        for start, (cells, _, delay) in stretches.items():
            path = _follow(start, ahead)
            head = stretches[path[-1]].cells[-1]
            queue = found[self._node_after.get(head, head)]
            blocked = self._origins_at.get(start, [])
            queue.spots[Spot(head)] += delay + span * sum(held_back[k] for k in blocked)
            queue.delay += delay
            queue.blocked += blocked
            reach = sum(stretches[each].length for each in path)
            queue.reach = max(queue.reach, reach)
            queue.estimate = max(queue.estimate, reach + sum(outside[k] for k in blocked))
            queue.stretches.append(cells)
        for index in np.flatnonzero(waited / span > held_back).tolist():
            origin, delay = self._origins[index], waited[index] - held_back[index] * span
            queue = found[origin.road.source]
            queue.spots[Spot(origin.cell, at_start=True)] += delay
            queue.delay += delay
            queue.estimate = max(queue.estimate, outside[index] * delay / waited[index])
        return found

    def _length_outside(self) -> Floats:
        """By interval and origin: the road that those who wait would fill, in metres.

        They stand at the density that the entry's cell had as they came, which is that of the queue
        and no less than the critical one. Its density later on may be that of a queue dissolving.
        """
        if self._engine.scenario.model.closure == "kinetic":  # which has no such diagram
            return np.zeros_like(self._records.waiting)
        cells, diagram = self._engine.system.origins.cell, self._engine.diagram
        spans = self._spans[:, np.newaxis]
        backlog = self._records.waiting / spans
        critical = diagram.capacity[cells] / diagram.critical_speed[cells]
        density = np.maximum(self._records.presence[:, cells] / spans, critical)
        # The change in a mean backlog spans two intervals, of which one may be only partly queued.
        density[1:] = np.maximum(density[1:], density[:-1])
        gain = np.diff(backlog, axis=0, prepend=0.0)
        kept = np.divide(backlog, backlog - gain, out=np.ones_like(gain), where=gain < 0)
        length = np.maximum(gain, 0.0) / density
        for row in range(1, len(length)):
            length[row] += kept[row] * length[row - 1]
        return np.where(backlog >= 1, length, 0.0)  # less than a vehicle is no queue

    def _held_back(self, origin: int, cell: int) -> Floats:
        """An origin's backlog by interval, less what it would have had if no queue had reached it.

        While the entry is clear, what the backlog gains is the entry's own, and what it loses comes
        off that part first. While it is blocked, that part follows demand less capacity.
        """
        records, spans, flow = self._records, self._spans, self._origins[origin].flow
        backlog, blocked = records.waiting[:, origin] / spans, records.queued[:, cell] > 0
        held_back = np.zeros_like(backlog)
        if not (flow and backlog.any() and blocked.any()):
            return held_back
        # Automated vehicles may carry more than the diagram says.
        entered = vehicles_entered(records, np.array([cell]))[:, 0]
        capacity = max(self._engine.diagram.capacity[cell], max(entered / spans))
        # A mean backlog stands for the middle of its interval, so each step spans two intervals.
        middles = np.append(0.0, records.end - spans / 2)
        excess = (step_means(Steps(*map(list, flow)), middles) - capacity) * np.diff(middles)
        blocked[1:] = blocked[1:] | blocked[:-1]
        own = held = 0.0
        for row, waiting in enumerate(backlog.tolist()):
            if blocked[row]:
                held = waiting - min(max(own + excess[row], 0.0), waiting)
            held_back[row] = held = min(held, waiting)
            own = waiting - held
        return held_back

    def _stretches(self, row: int) -> dict[int, _Stretch]:
        """By their first cells."""
        queued = self._records.queued[row]
        slow = np.flatnonzero(queued > 0)
        if not slow.size:
            return {}
        begins = self._starts_chain[slow]
        begins[0] = True
        begins[1:] |= slow[1:] > slow[:-1] + 1
        first = np.flatnonzero(begins)
        stops = slow[np.append(first[1:], slow.size) - 1] + 1
        lengths = np.add.reduceat(queued[slow] * self._length[slow], first) / self._spans[row]
        delays = np.add.reduceat(delay_by_cell(self._engine, row, slow), first)
        columns = (column.tolist() for column in (slow[first], stops, lengths, delays))
        return {
            start: _Stretch(range(start, stop), length, delay)
            for start, stop, length, delay in zip(*columns, strict=True)
        }


def _follow(start: int, ahead: dict[int, int]) -> list[int]:
    """The stretches from this one to the head. In a closed ring, the lowest is the head."""
    path = {start: None}
    while (start := ahead.get(start, -1)) >= 0 and start not in path:
        path[start] = None
    order = list(path)
    if start >= 0:
        order.append(order.pop(order.index(min(order[order.index(start) :]))))
    return order
