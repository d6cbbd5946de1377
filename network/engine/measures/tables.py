"""The columns of each result table, under their metric names. Here results leave SI units."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from roadwave.network.engine import routing
from roadwave.network.engine.assembly import meter_ids
from roadwave.network.engine.hcm import level_of_service
from roadwave.network.engine.measures.bottlenecks import Bottleneck
from roadwave.network.engine.measures.grading import graded_density
from roadwave.network.engine.measures.roads import (
    RoadMeasures,
    along_pieces,
    detector_measures,
    empty_road_speed,
    mean_speed,
    present_speed,
    relative_pace,
    row_blocks,
)
from roadwave.network.engine.measures.segments import SegmentMeasures
from roadwave.network.engine.measures.units import shown_units
from roadwave.network.engine.stepping import Engine
from roadwave.network.scenario import PlaceNames, Scenario, has_place_names
from roadwave.solver.arrays import Floats, Integers, floats
from roadwave.solver.schemes import Particles, speed_variance

if TYPE_CHECKING:
    from roadwave.network.engine.assignment import Assigned

Columns = dict[str, NDArray[Any]]


def roads(engine: Engine, measures: RoadMeasures, segments: list[SegmentMeasures]) -> Columns:
    mesh = engine.mesh
    km, hour = shown_units(engine.scenario)
    span = _spans(engine)
    lane_length = mesh.by_road("lanes") * mesh.by_road("length") * mesh.stretch.of_roads
    speed = mean_speed(measures.distance, measures.time, empty_road_speed(engine))
    by_road = {
        "inflow_veh_h": measures.entered / span * hour,
        "outflow_veh_h": measures.left / span * hour,
        "density_veh_km_lane": measures.time / span / lane_length * km,
        "speed_km_h": speed * hour / km,
        "vehicle_km": measures.distance / km,
        "vehicle_hours": measures.time / hour,
        "waiting_hours": measures.waiting / hour,
        "delay_hours": measures.delay / hour,
        "queue_km": measures.queue / span / km,
    }
    ids = [road.id for road in engine.scenario.roads]
    order = [mesh.index[road_id] for road_id in ids]
    for name, values in by_road.items():
        by_road[name] = values.T[order].T  # laid out road by road, so that rows need no other copy
    columns = by_interval(engine, "road", ids, by_road)
    if engine.scenario.units != "none":
        graded = graded_density(engine, columns["density_veh_km_lane"], measures, segments)
        columns["level_of_service"] = level_of_service(graded)
    return columns


def detectors(engine: Engine) -> Columns:
    km, hour = shown_units(engine.scenario)
    flow, speed, density = detector_measures(engine)
    values = {
        "flow_veh_h": flow * hour,
        "speed_km_h": speed * hour / km,
        "density_veh_km_lane": density * km,
    }
    return by_interval(engine, "detector", [d.id for d in engine.scenario.detectors], values)


def meters(engine: Engine) -> Columns:
    """The rate of a meter that is off is its ramp's capacity."""
    records, controls, span = engine.system.records, engine.system.controls, _spans(engine)
    allowed = passed = queueing = records.left[:, :0]
    if controls:
        allowed, queueing = controls.meters.allowed, controls.meters.queueing
        passed = records.left[:, controls.meters.cell]
    hour = shown_units(engine.scenario)[1]
    values = {
        "rate_veh_h": allowed / span * hour,
        "flow_veh_h": passed / span * hour,
        "queue_veh": queueing / span,
    }
    return by_interval(engine, "meter", meter_ids(engine.scenario), values)


def routes(engine: Engine) -> Columns:
    probes, depart = engine.system.probes, _intervals(engine)[0]
    times = probes.arrival - depart if probes else np.zeros((0, depart.size))
    route, row = np.nonzero(np.isfinite(times))
    return {
        "route": np.array([each.id for each in engine.scenario.routes], dtype=str)[route],
        "depart_s": depart[row],
        **{name: column[row] for name, column in _clock_times(engine, depart).items()},
        "travel_time_s": times[route, row],
    }


def bottlenecks(engine: Engine, found: list[Bottleneck]) -> Columns:
    km, hour = shown_units(engine.scenario)
    start = floats([each.start for each in found])
    estimates = {"estimated_queue_km": floats([each.estimated_queue for each in found]) / km}
    return {
        "rank": np.arange(len(found)) + 1,
        "road": np.array([each.road for each in found], dtype=str),
        "x_km": floats([each.x for each in found]) / km,
        "node": np.array([each.node for each in found], dtype=str),
        "start_s": start,
        "end_s": floats([each.end for each in found]),
        **_clock_times(engine, start),
        "longest_queue_km": floats([each.longest_queue for each in found]) / km,
        "delay_hours": floats([each.delay for each in found]) / hour,
        **(estimates if engine.scenario.model.closure == "road" else {}),
        **_in_words(engine.scenario, found),
    }


def _in_words(scenario: Scenario, found: list[Bottleneck]) -> Columns:
    if not has_place_names(scenario.document):
        return {}
    places = PlaceNames.of(scenario)
    return {"place": np.array([places.words(each.road, each.x) for each in found], dtype=str)}


def assignment(engine: Engine, assigned: "Assigned | None") -> Columns:
    start = assigned.starts if assigned else floats([])
    flows = {road.id: assigned.flows[road.id] for road in engine.scenario.roads} if assigned else {}
    return {
        "road": np.repeat(np.array(list(flows), dtype=str), start.size),
        "start_s": np.tile(start, len(flows)),
        "end_s": np.tile(np.append(start, engine.scenario.duration)[1:], len(flows)),
        "flow_veh_h": np.ravel(list(flows.values())) * shown_units(engine.scenario)[1],
    }


def destinations(engine: Engine) -> Columns:
    """Each of the three is counted by itself. `demanded` includes the initial traffic."""
    if not (router := _trip_router(engine)):
        return _no_rows(["node"], ["demanded", "arrived", "under_way"])
    network = router.network
    made = network.flows.vehicles(0.0, engine.scenario.duration) * (
        network.usable | network.stranded
    )
    return {
        "node": np.array(network.destinations, dtype=str),
        "demanded": network.matrix(made).sum(axis=0) + router.initial,
        "arrived": router.arrived,
        "under_way": router.under_way(),
    }


def od_times(engine: Engine) -> Columns:
    if not (router := _trip_router(engine)):
        return _no_rows(["from", "to"], ["vehicles", "free_flow_s", "travel_time_s"])
    network, times = router.network, routing.od_times(router)
    rows = (network.usable | network.stranded) & (times.vehicles > 0)
    return {
        "from": np.array(network.origins, dtype=str)[network.pairs[0][rows]],
        "to": np.array(network.destinations, dtype=str)[network.pairs[1][rows]],
        "vehicles": times.vehicles[rows],
        "free_flow_s": times.free_flow[rows],
        "travel_time_s": times.mean[rows],
    }


def _trip_router(engine: Engine) -> "routing.TripRouter | None":
    return (
        cast("routing.TripRouter", engine.router) if engine.scenario.carries_destinations else None
    )


def _no_rows(texts: list[str], numbers: list[str]) -> Columns:
    return dict.fromkeys(texts, np.array([], dtype=str)) | dict.fromkeys(numbers, floats([]))


def final(engine: Engine) -> Columns:
    scheme, density = engine.system.scheme, engine.system.traffic.density
    order, columns = _places(engine)
    columns |= _state(engine, order, density, present_speed(engine))
    if isinstance(scheme, Particles):
        columns["speed_variance"] = speed_variance(scheme, density.size)
    return columns


def field(engine: Engine) -> Columns:
    records, spans = engine.system.records, _spans(engine)
    start, end = _intervals(engine)
    order, places = _places(engine)
    values: Columns = defaultdict(lambda: np.empty((end.size, order.size)))
    for rows in row_blocks(engine):
        presence = records.presence[rows]
        in_force = engine.diagram.free_speed / relative_pace(engine, rows)
        speed = mean_speed(records.left[rows], presence, in_force)
        for name, block in _state(engine, order, presence / spans[rows], speed).items():
            values[name][rows] = block
    return {**places, **values, "start_s": start, "end_s": end}


def _places(engine: Engine) -> tuple[Integers, Columns]:
    """The pieces with their roads in the scenario's order, and where each lies.

    A cell that spans several roads appears once for each.
    """
    mesh, pieces = engine.mesh, engine.mesh.pieces
    rank = np.argsort([mesh.index[road.id] for road in engine.scenario.roads])
    order = np.argsort(rank[pieces.road], kind="stable")
    return order, {
        "road": np.array([road.id for road in mesh.roads])[pieces.road[order]],
        "x_km": (pieces.start + pieces.length / 2)[order] / shown_units(engine.scenario)[0],
    }


def _state(engine: Engine, pieces: Integers, density: Floats, speed: Floats) -> Columns:
    km, hour = shown_units(engine.scenario)
    density, speed = along_pieces(engine, density, speed, pieces)
    return {"density_veh_km_lane": density * km, "speed_km_h": speed * hour / km}


def _intervals(engine: Engine) -> tuple[Floats, Floats]:
    end = engine.system.records.end
    return np.append(0.0, end[:-1]), end


def _spans(engine: Engine) -> Floats:
    """The length of each interval, as a column."""
    start, end = _intervals(engine)
    return (end - start)[:, np.newaxis]


def by_interval(engine: Engine, key: str, ids: list[str], values: Columns) -> Columns:
    """Rows by id and then by time, from values by interval and id."""
    start, end = _intervals(engine)
    times = {"start_s": start, "end_s": end, **_clock_times(engine, start)}
    return (
        {key: np.repeat(np.array(ids, dtype=str), end.size)}
        | {name: np.tile(column, len(ids)) for name, column in times.items()}
        | {name: column.T.ravel() for name, column in values.items()}
    )


def _clock_times(engine: Engine, offsets: Floats) -> Columns:
    clock = engine.scenario.clock
    if clock.start is None:
        return {}
    return {"time": np.array([clock.iso(offset) for offset in offsets], dtype=str)}
