"""Make a finished run's Result. This is the one place where results leave SI units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from network.engine import Engine
from network.graph import RoadGraph
from network.measures import RoadMeasures, along_pieces, mean_speed, road_measures, simulated_scale
from network.result import Result
from network.table import Table
from solver.arrays import Floats

KM, HOUR = 1000.0, 3600.0


def report(engine: Engine, graph: RoadGraph) -> Result:
    measures = road_measures(engine)
    return Result(
        summary=_summary(engine, measures),
        roads=_roads(engine, measures),
        final=_final(engine),
        field=_field(engine),
        graph=graph,
    )


def _summary(engine: Engine, measures: RoadMeasures) -> dict[str, Any]:
    scenario, system = engine.scenario, engine.system
    stretched = [chain for chain in engine.mesh.chains if chain.scale > 1]
    warnings = list(scenario.warnings)
    if longer := [road.id for chain in stretched if not chain.lender for road in chain.roads]:
        warnings.append(
            f"{len(longer)} short road(s), such as {longer[0]!r}, count as longer than they are, "
            "because no road nearby could spare the length; a smaller cell_length avoids this"
        )
    return {
        "scenario": scenario.name,
        "start": scenario.clock.start_iso,
        "timezone": scenario.clock.timezone,
        "units": scenario.units,
        "duration_s": scenario.duration,
        "interval_s": scenario.output.interval,
        "cells": engine.mesh.cell_length.size,
        "steps": engine.steps,
        "stretched_roads": sum(len(chain.roads) for chain in stretched),
        "solve_seconds": engine.solve_seconds,
        "warnings": warnings,
        "vehicles": {
            "initial": engine.initial_vehicles,
            "demanded": float(system.origins.demanded.sum()),
            "exited": float(system.exits.exited.sum()),
            "on_roads": engine.vehicles_on_roads,
            "waiting": float(system.origins.waiting.sum()),
        },
        "totals": {
            "vehicle_km": float(measures.distance.sum()) / KM,
            "vehicle_hours": float(measures.time.sum()) / HOUR,
            "waiting_hours": float(measures.waiting.sum()) / HOUR,
            "delay_hours": float(measures.delay.sum()) / HOUR,
        },
    }


def _roads(engine: Engine, measures: RoadMeasures) -> Table:
    mesh, clock = engine.mesh, engine.scenario.clock
    start, end = _intervals(engine)
    span = (end - start)[:, np.newaxis]
    lane_length = mesh.by_road("lanes") * mesh.by_road("length") * simulated_scale(engine)
    speed = mean_speed(measures.distance, measures.time, mesh.by_road("free_speed"))
    by_interval_and_road = {
        "inflow_veh_h": measures.entered / span * HOUR,
        "outflow_veh_h": measures.left / span * HOUR,
        "density_veh_km_lane": measures.time / span / lane_length * KM,
        "speed_km_h": speed * HOUR / KM,
        "vehicle_km": measures.distance / KM,
        "vehicle_hours": measures.time / HOUR,
        "waiting_hours": measures.waiting / HOUR,
        "delay_hours": measures.delay / HOUR,
        "queue_km": measures.queue / span / KM,
    }
    times: dict[str, Any] = {"start_s": start, "end_s": end}
    if clock.start is not None:
        times["time"] = [clock.iso(offset) for offset in start]
    ids = [road.id for road in engine.scenario.roads]
    order = [mesh.index[road_id] for road_id in ids]
    return Table(
        {"road": np.repeat(ids, end.size)}
        | {name: np.tile(values, len(ids)) for name, values in times.items()}
        | {name: values.T[order].ravel() for name, values in by_interval_and_road.items()}
    )


def _final(engine: Engine) -> Table:
    traffic = engine.system.traffic
    return Table(_cell_columns(engine, traffic.density, traffic.speed))


def _field(engine: Engine) -> dict[str, NDArray[Any]]:
    records = engine.system.records
    start, end = _intervals(engine)
    density = records.presence / (end - start)[:, np.newaxis]
    speed = mean_speed(records.left, records.presence, engine.diagram.free_speed)
    return _cell_columns(engine, density, speed) | {"start_s": start, "end_s": end}


def _cell_columns(engine: Engine, density: Floats, speed: Floats) -> dict[str, NDArray[Any]]:
    """A cell that spans several roads appears once for each. Roads come in the scenario's order."""
    mesh, pieces = engine.mesh, engine.mesh.pieces
    rank = np.argsort([mesh.index[road.id] for road in engine.scenario.roads])
    order = np.argsort(rank[pieces.road], kind="stable")
    density, speed = along_pieces(engine, density, speed)
    return {
        "road": np.array([road.id for road in mesh.roads])[pieces.road[order]],
        "x_km": (pieces.start + pieces.length / 2)[order] / KM,
        "density_veh_km_lane": density[..., order] * KM,
        "speed_km_h": speed[..., order] * HOUR / KM,
    }


def _intervals(engine: Engine) -> tuple[Floats, Floats]:
    end = engine.system.records.end
    return np.append(0.0, end[:-1]), end
