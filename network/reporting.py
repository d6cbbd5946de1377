"""Make a finished run's Result. This is the one place where results leave SI units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from network.columns import column_name
from network.diagnosis import run_warnings
from network.engine import Engine
from network.graph import RoadGraph
from network.measures import (
    RoadMeasures,
    along_pieces,
    mean_speed,
    present_speed,
    road_measures,
    simulated_scale,
)
from network.result import Result
from network.scenario import Scenario
from network.table import Table
from solver.arrays import Floats
from solver.particles import Particles, speed_variance

Columns = dict[str, NDArray[Any]]


def shown_units(scenario: Scenario) -> tuple[float, float]:
    """The km and the hour, in the solver's units."""
    return (1.0, 1.0) if scenario.units == "none" else (1000.0, 3600.0)


def report(engine: Engine, graph: RoadGraph) -> Result:
    def named(columns: Columns) -> Columns:
        return {column_name(name, engine.scenario.units): columns[name] for name in columns}

    measures = road_measures(engine)
    return Result(
        summary=_summary(engine, measures),
        roads=Table(named(_roads(engine, measures))),
        final=Table(named(_final(engine))),
        field=named(_field(engine)),
        graph=graph,
    )


def _summary(engine: Engine, measures: RoadMeasures) -> dict[str, Any]:
    scenario, system = engine.scenario, engine.system
    km, hour = shown_units(scenario)
    stretched = [chain for chain in engine.mesh.chains if chain.scale > 1]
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
        "warnings": scenario.warnings + run_warnings(scenario, system, engine.mesh),
        "vehicles": {
            "initial": engine.initial_vehicles,
            "demanded": float(system.origins.demanded.sum()),
            "exited": float(system.exits.exited.sum()),
            "on_roads": engine.vehicles_on_roads,
            "waiting": float(system.origins.waiting.sum()),
        },
        "totals": {
            "vehicle_km": float(measures.distance.sum()) / km,
            "vehicle_hours": float(measures.time.sum()) / hour,
            "waiting_hours": float(measures.waiting.sum()) / hour,
            "delay_hours": float(measures.delay.sum()) / hour,
        },
    }


def _roads(engine: Engine, measures: RoadMeasures) -> Columns:
    mesh, clock = engine.mesh, engine.scenario.clock
    km, hour = shown_units(engine.scenario)
    start, end = _intervals(engine)
    span = (end - start)[:, np.newaxis]
    lane_length = mesh.by_road("lanes") * mesh.by_road("length") * simulated_scale(engine)
    speed = mean_speed(measures.distance, measures.time, mesh.by_road("free_speed"))
    by_interval_and_road = {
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
    times: dict[str, Any] = {"start_s": start, "end_s": end}
    if clock.start is not None:
        times["time"] = [clock.iso(offset) for offset in start]
    ids = [road.id for road in engine.scenario.roads]
    order = [mesh.index[road_id] for road_id in ids]
    return (
        {"road": np.repeat(ids, end.size)}
        | {name: np.tile(values, len(ids)) for name, values in times.items()}
        | {name: values.T[order].ravel() for name, values in by_interval_and_road.items()}
    )


def _final(engine: Engine) -> Columns:
    scheme, density = engine.system.scheme, engine.system.traffic.density
    columns = _cell_columns(engine, density, present_speed(engine))
    if isinstance(scheme, Particles):
        columns["speed_variance"] = speed_variance(scheme, density.size)
    return columns


def _field(engine: Engine) -> Columns:
    records = engine.system.records
    start, end = _intervals(engine)
    density = records.presence / (end - start)[:, np.newaxis]
    speed = mean_speed(records.left, records.presence, engine.diagram.free_speed)
    return _cell_columns(engine, density, speed) | {"start_s": start, "end_s": end}


def _cell_columns(engine: Engine, density: Floats, speed: Floats) -> Columns:
    """A cell that spans several roads appears once for each. Roads come in the scenario's order."""
    mesh, pieces = engine.mesh, engine.mesh.pieces
    km, hour = shown_units(engine.scenario)
    rank = np.argsort([mesh.index[road.id] for road in engine.scenario.roads])
    order = np.argsort(rank[pieces.road], kind="stable")
    density, speed = along_pieces(engine, density, speed)
    return {
        "road": np.array([road.id for road in mesh.roads])[pieces.road[order]],
        "x_km": (pieces.start + pieces.length / 2)[order] / km,
        "density_veh_km_lane": density[..., order] * km,
        "speed_km_h": speed[..., order] * hour / km,
    }


def _intervals(engine: Engine) -> tuple[Floats, Floats]:
    end = engine.system.records.end
    return np.append(0.0, end[:-1]), end
