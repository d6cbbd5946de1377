"""From cells back to roads, in SI units.

Time spent in a cell is the time that its vehicles would need at free speed, plus delay. Each road
gets the first for its real length, and of the second the share that it can store. So a road that is
shorter than a cell, stretched or shortened still reports its own length, speed and density.
"""

from functools import cached_property

import numpy as np

from roadwave.network.engine.stepping import Engine
from roadwave.solver.arrays import Floats, Integers
from roadwave.solver.recording import Records, vehicles_entered

_BLOCK = 2**18
"""How many values by cell are worked on at once, so that no copy of the records is made."""


class RoadMeasures:
    """Integrals by interval and road. Each is worked out when it is first read."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._mesh, self._records = engine, engine.mesh, engine.system.records
        self._first = engine.mesh.first_piece[:-1]

    @cached_property
    def entered(self) -> Floats:
        pieces = self._mesh.pieces
        return passing(self._records, pieces.cell[self._first], pieces.start_in_cell[self._first])

    @cached_property
    def left(self) -> Floats:
        pieces, last = self._mesh.pieces, self._mesh.first_piece[1:] - 1
        end_in_cell = np.minimum(pieces.start_in_cell + pieces.share_of_cell, 1.0)
        return passing(self._records, pieces.cell[last], end_in_cell[last])

    @cached_property
    def distance(self) -> Floats:
        """Vehicle-metres: VKT or VMT, once converted."""
        return self._by_length(self._records.left) * self._mesh.stretch.of_roads

    @cached_property
    def time(self) -> Floats:
        """Vehicle-seconds on the road: VHT, once converted."""
        return self.distance / self._mesh.by_road("free_speed") + self._lost_on_road

    @cached_property
    def waiting(self) -> Floats:
        waiting, origins = np.zeros_like(self.distance), self._engine.wiring.origins
        fed = np.array([self._mesh.index[origin.road.id] for origin in origins], dtype=int)
        if self._records.waiting.any():
            np.add.at(waiting.T, fed, self._records.waiting.T)
        return waiting

    @cached_property
    def delay(self) -> Floats:
        on_detours = self.distance * _detour_delay(self._engine)
        return np.maximum(self._lost_on_road, 0.0) + self.waiting + on_detours

    @cached_property
    def queue(self) -> Floats:
        """∫ queue length dt"""
        return self._by_length(self._records.queued)

    @cached_property
    def _lost_on_road(self) -> Floats:
        engine, pieces = self._engine, self._mesh.pieces
        _, lent, borrowed, lenders = self._mesh.stretch
        held = pieces.share_of_cell * _relative_storage(engine) * (1 - lent[pieces.cell])
        lost = np.empty((self._records.end.size, self._first.size))
        for rows in row_blocks(engine):
            by_cell = delay_by_cell(engine, rows)
            lost[rows] = self._along_roads(by_cell, held)
            if lenders.size:
                np.add.at(lost[rows].T, lenders, (by_cell[:, borrowed] * lent[borrowed]).T)
        return lost

    def _by_length(self, by_cell: Floats) -> Floats:
        length, blocks = self._mesh.pieces.length, row_blocks(self._engine)
        return np.concatenate([self._along_roads(by_cell[rows], length) for rows in blocks])

    def _along_roads(self, by_cell: Floats, weight: Floats) -> Floats:
        if weight.size > by_cell.shape[1]:  # some cell spans several roads
            by_cell = by_cell.take(self._mesh.pieces.cell, axis=1)
        return np.add.reduceat(by_cell * weight, self._first, axis=1)


def row_blocks(engine: Engine) -> list[slice]:
    """The output intervals, in groups whose values by cell take little memory."""
    intervals, cells = engine.system.records.left.shape
    height = max(_BLOCK // cells, 1)
    return [slice(top, top + height) for top in range(0, intervals, height)]


def detector_measures(engine: Engine) -> tuple[Floats, Floats, Floats]:
    """By interval and detector: flow at the very point; speed and density per lane of its cell."""
    mesh, records, listed = engine.mesh, engine.system.records, engine.scenario.detectors
    span = np.diff(records.end, prepend=0.0)[:, None]
    points = np.array([mesh.locate(each.road, each.at) for each in listed]).reshape(-1, 2)
    cell, into = points[:, 0].astype(int), points[:, 1]
    road = [mesh.index[each.road] for each in listed]
    # As for a road's measures: its own free time, and its share of the cell's delay.
    lanes, free_speed = mesh.by_road("lanes")[road], mesh.by_road("free_speed")[road]
    storage = lanes * mesh.by_road("jam_density_per_lane")[road] / engine.diagram.jam_density[cell]
    left = records.left[:, cell]
    excess = records.presence[:, cell] - left / engine.diagram.free_speed[cell]
    presence = left / free_speed + excess * storage
    flow = passing(records, cell, into) / span
    in_force = free_speed / relative_pace(engine, slice(None), cell)
    return flow, mean_speed(left, presence, in_force), presence / span / lanes


def passing(records: Records, cell: Integers, into: Floats) -> Floats:
    """By interval, the vehicles that passed points so far (0 to 1) into their cells."""
    return (1 - into) * vehicles_entered(records, cell) + into * records.left[:, cell]


def delay_by_cell(
    engine: Engine, rows: slice | int, cells: slice | Integers = slice(None)
) -> Floats:
    records = engine.system.records
    at_free_speed = records.left[rows, cells] / engine.diagram.free_speed[cells]
    return (records.presence[rows, cells] - at_free_speed) * engine.mesh.cell_length[cells]


def along_pieces(
    engine: Engine, density: Floats, speed: Floats, which: slice | Integers = slice(None)
) -> tuple[Floats, Floats]:
    """Density per lane and speed of each piece, from its cell's (in the last axis)."""
    mesh, diagram = engine.mesh, engine.diagram
    road, cell = mesh.pieces.road[which], mesh.pieces.cell[which]
    per_lane = mesh.by_road("jam_density_per_lane")[road] / diagram.jam_density[cell]
    faster = mesh.by_road("free_speed")[road] / diagram.free_speed[cell]
    return density[..., cell] * per_lane, speed[..., cell] * faster


def present_speed(engine: Engine) -> Floats:
    """By cell. In a vacuum, the speed of its few vehicles, where the solver holds infinity."""
    traffic = engine.system.traffic
    return np.where(np.isinf(traffic.speed), traffic.marker[: traffic.speed.size], traffic.speed)


def relative_pace(engine: Engine, rows: slice, cells: slice | Integers = slice(None)) -> Floats:
    """By interval and cell: a lone vehicle's time under limits and weather, over its usual time."""
    system = engine.system
    if system.controls is None:
        return np.ones_like(system.records.left[rows, cells])
    spans = np.diff(system.records.end, prepend=0.0)[rows, np.newaxis]
    return 1 + system.controls.restrictions.slowing.integral[rows, cells] / spans


def empty_road_speed(engine: Engine) -> Floats:
    """By interval and road: the speed of a lone vehicle, under the limits and weather in force."""
    mesh, pieces = engine.mesh, engine.mesh.pieces
    first = mesh.first_piece[:-1]
    speed = np.tile(mesh.by_road("free_speed"), (engine.system.records.end.size, 1))
    for rows in row_blocks(engine):
        if (extra := relative_pace(engine, rows) - 1).any():
            along = np.add.reduceat(extra.take(pieces.cell, axis=1) * pieces.length, first, axis=1)
            speed[rows] /= 1 + along / mesh.by_road("length")
    return speed


def mean_speed(distance: Floats, time: Floats, free_speed: Floats) -> Floats:
    """`free_speed`, that in force, stands where there was no traffic to speak of."""
    speed = np.broadcast_to(free_speed, time.shape).copy()
    return np.divide(distance, time, out=speed, where=time > 1e-12)


def _detour_delay(engine: Engine) -> Floats:
    """By road, per metre driven: the time that a detour takes beyond its empty main line."""
    mesh = engine.mesh
    delay = np.zeros(len(mesh.roads))
    for detour in engine.scenario.detours:
        road = mesh.index[detour.id]
        delay[road] = max(detour.extra_time, 0.0) / mesh.roads[road].length
    return delay


def _relative_storage(engine: Engine) -> Floats:
    """By piece: its road's jam density over its cell's."""
    mesh = engine.mesh
    jam_density = mesh.by_road("lanes") * mesh.by_road("jam_density_per_lane")
    return jam_density[mesh.pieces.road] / engine.diagram.jam_density[mesh.pieces.cell]
