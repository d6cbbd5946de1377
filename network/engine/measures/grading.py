"""The density by which each road is graded."""

import numpy as np

from roadwave.network.common.units import KM
from roadwave.network.engine.hcm import END_OF_E
from roadwave.network.engine.measures.open_lanes import ClosedLanes
from roadwave.network.engine.measures.roads import RoadMeasures
from roadwave.network.engine.measures.segments import SegmentMeasures
from roadwave.network.engine.stepping import Engine
from roadwave.network.scenario import Road, step_means
from roadwave.solver.arrays import Floats

_WITHIN_E = END_OF_E * (1 - 1e-9)
"""Just under the limit, so that round-off cannot take a mean of several intervals over it."""


def graded_density(
    engine: Engine, density: Floats, measures: RoadMeasures, segments: list[SegmentMeasures]
) -> Floats:
    """In passenger cars per km of open lane, to be read against a basic segment's limits.

    `density` is in vehicles per km of lane as built. Both are by road, in the scenario's order, and
    then by interval. A road of a facility takes the mean of its segments' `graded_density`.

    The manual's E ends at capacity, and F is a breakdown. So on any other road that reaches its
    capacity at a higher density, as slow ones do, the limits grow in proportion. And only a road
    with a queue gets F, which one at capacity under a speed limit would get by its density.
    """
    scenario, edges = engine.scenario, np.append(0.0, engine.system.records.end)
    closed, by_road = ClosedLanes(scenario, edges), density.reshape(len(scenario.roads), -1)
    graded = by_road * np.array([[road.cars_per_vehicle.values[0]] for road in scenario.roads])
    for row, road in enumerate(scenario.roads):
        if len(road.cars_per_vehicle.times) > 1:
            graded[row] = by_road[row] * step_means(road.cars_per_vehicle, edges)
        if road.id in closed.by_road:
            graded[row] *= road.lanes / (road.lanes - closed.mean(road, 0.0, road.length))

    graded /= np.array([[max(_critical_density(road) / END_OF_E, 1.0)] for road in scenario.roads])
    flowing = measures.queue.T[[engine.mesh.index[road.id] for road in scenario.roads]] == 0
    np.minimum(graded, _WITHIN_E, out=graded, where=flowing)

    place = {road.id: row for row, road in enumerate(scenario.roads)}
    graded[[place[road] for road in scenario.segment_parts()]] = 0.0
    for each in segments:
        for (road_id, near, far), part in zip(each.plan.segment.parts, each.parts, strict=True):
            share = (far - near) / scenario.roads[place[road_id]].length
            graded[place[road_id]] += share * each.graded_density(part)
    return np.ravel(graded)


def _critical_density(road: Road) -> float:
    """In passenger cars per km and lane."""
    return road.capacity_per_lane * road.cars_per_vehicle.values[0] / road.critical_speed * KM
