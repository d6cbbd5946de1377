"""What the segments and facilities of `model.method: hcm` measured, in SI units."""

from typing import NamedTuple

import numpy as np

from roadwave.network.engine.hcm import SegmentPlan, as_basic
from roadwave.network.engine.measures.open_lanes import ClosedLanes
from roadwave.network.engine.measures.roads import relative_pace
from roadwave.network.engine.stepping import Engine
from roadwave.network.scenario import Steps, step_means
from roadwave.solver.arrays import Floats

_QUEUED = 0.05
"""A ramp's segment that queues for more than this share is graded as a basic one: the influence
area's density is known for free flow only."""


class Stretch(NamedTuple):
    """Integrals by output interval over a part of a segment, or over several such."""

    distance: Floats
    time: Floats
    free_time: Floats
    """What that distance takes at the roads' free speed."""
    cars_time: Floats
    """`time` in passenger cars."""
    open_lane_time: Floats
    """∫∫ open lanes dx dt"""
    queued: Floats
    extent: Floats
    """Length × time."""
    empty_time: Floats
    """∫∫ a lone vehicle's pace dx dt, under the limits and weather in force"""

    @classmethod
    def total(cls, stretches: "list[Stretch]") -> "Stretch":
        return cls(*np.sum(stretches, axis=0))

    @property
    def car_density(self) -> Floats:
        """Per open lane."""
        return self.cars_time / self.open_lane_time


class SegmentMeasures:
    def __init__(self, engine: Engine, plan: SegmentPlan, closed: ClosedLanes) -> None:
        assert engine.plan
        self.plan, self._engine = plan, engine
        self._periods, self._edges = engine.plan.starts, np.append(0.0, engine.system.records.end)
        self.kind = "basic" if plan.segment.weave and not plan.weaves else plan.segment.kind
        self.parts = [self._measure(*part, closed) for part in plan.segment.parts]
        self.whole = Stretch.total(self.parts)
        self.demand, self.capacity = (
            self._by_interval(plan.demand),
            self._by_interval(plan.capacity),
        )

    def graded_density(self, stretch: Stretch) -> Floats:
        """See `as_basic`. The manual grades a merge or diverge by the two lanes beside the ramp."""
        density = stretch.car_density
        if self.plan.influence is None:
            return as_basic(density, self.kind)
        middles = (self._edges[:-1] + self._edges[1:]) / 2
        curves = self.plan.influence[np.searchsorted(self._periods, middles, side="right") - 1]
        beside_ramp = np.array(
            [np.interp(each, *curve) for each, curve in zip(density, curves, strict=True)]
        )
        flows_freely = (stretch.queued <= _QUEUED * stretch.extent) & (density <= curves[:, 0, -1])
        return np.where(flows_freely, as_basic(beside_ramp, self.kind), as_basic(density, "basic"))

    def _by_interval(self, by_period: Floats) -> Floats:
        return step_means(Steps(self._periods, by_period.tolist()), self._edges)

    def _measure(self, road_id: str, near: float, far: float, closed: ClosedLanes) -> Stretch:
        engine = self._engine
        mesh, records = engine.mesh, engine.system.records
        road, own = mesh.roads[mesh.index[road_id]], mesh.pieces_of(road_id)
        start, cells = mesh.pieces.start[own], mesh.pieces.cell[own]
        inside = (np.minimum(start + mesh.pieces.length[own], far) - np.maximum(start, near)).clip(
            0
        )
        cells, inside = cells[inside > 0], inside[inside > 0]

        # As for a road: its own free time, and the share of each cell's delay that it can store.
        left = records.left[:, cells]
        delay = records.presence[:, cells] - left / engine.diagram.free_speed[cells]
        storage = road.lanes * road.jam_density_per_lane / engine.diagram.jam_density[cells]
        distance = left @ inside
        time = distance / road.free_speed + delay @ (inside * storage)
        extent = (far - near) * np.diff(self._edges)
        lanes = (self.plan.segment.lanes - closed.mean(road, near, far)).clip(1)
        pace = relative_pace(engine, slice(None), cells) / road.free_speed
        return Stretch(
            distance=distance,
            time=time,
            free_time=distance / road.free_speed,
            cars_time=time * step_means(road.cars_per_vehicle, self._edges),
            open_lane_time=lanes * extent,
            queued=records.queued[:, cells] @ inside,
            extent=extent,
            empty_time=pace @ inside * np.diff(self._edges),
        )


def segment_measures(engine: Engine) -> list[SegmentMeasures]:
    if not (engine.plan and engine.plan.segments):
        return []
    closed = ClosedLanes(engine.scenario, np.append(0.0, engine.system.records.end))
    return [SegmentMeasures(engine, plan, closed) for plan in engine.plan.segments]
