"""A run in a few figures."""

from typing import Any

from roadwave.network.engine.diagnosis import run_warnings
from roadwave.network.engine.measures.bottlenecks import Bottleneck, queue_duration
from roadwave.network.engine.measures.facility_tables import facility_totals, weave_warnings
from roadwave.network.engine.measures.roads import RoadMeasures
from roadwave.network.engine.measures.routes import route_statistics, route_warnings
from roadwave.network.engine.measures.segments import SegmentMeasures
from roadwave.network.engine.measures.units import shown_units
from roadwave.network.engine.starting import PreparedRun


def summarise(
    run: PreparedRun,
    measures: RoadMeasures,
    segments: list[SegmentMeasures],
    bottlenecks: list[Bottleneck],
) -> dict[str, Any]:
    engine, summary = run.engine, summarise_briefly(run, measures, segments)
    if engine.scenario.model.closure == "road":
        summary["queue"] = _queue(bottlenecks, shown_units(engine.scenario)[0])
    if segments:
        summary["facilities"] = facility_totals(engine, segments)
    return summary


def summarise_briefly(
    run: PreparedRun, measures: RoadMeasures, segments: list[SegmentMeasures]
) -> dict[str, Any]:
    """Without the queue and the facilities, whose figures take as long as half a small run."""
    engine = run.engine
    scenario, system = engine.scenario, engine.system
    km, hour = shown_units(scenario)
    stretched = [chain for chain in engine.mesh.chains if chain.scale > 1]
    counted = slice(engine.warm_up_intervals, None)
    summary: dict[str, Any] = {
        "scenario": scenario.name,
        "start": scenario.clock.start_iso,
        "timezone": scenario.clock.timezone,
        "units": scenario.units,
        "duration_s": scenario.duration,
        "interval_s": scenario.output.interval,
        "warm_up_s": scenario.warm_up,
        "cars_per_vehicle": scenario.cars_per_vehicle,
        "cells": engine.mesh.cell_length.size,
        "steps": engine.steps,
        "stretched_roads": sum(len(chain.roads) for chain in stretched),
        "solve_seconds": engine.solve_seconds,
        "warnings": scenario.warnings + run_warnings(scenario, system, engine.mesh, engine.wiring),
        "vehicles": {
            "initial": engine.initial_vehicles,
            "demanded": float(system.origins.demanded.sum()),
            "exited": float(system.exits.exited.sum()),
            "on_roads": engine.vehicles_on_roads,
            "waiting": float(system.origins.waiting.sum()),
        },
        "totals": {
            "vehicle_km": float(measures.distance[counted].sum()) / km,
            "vehicle_hours": float(measures.time[counted].sum()) / hour,
            "waiting_hours": float(measures.waiting[counted].sum()) / hour,
            "delay_hours": float(measures.delay[counted].sum()) / hour,
        },
        "routes": route_statistics(engine),
    }
    summary["warnings"] += route_warnings(summary["routes"])
    if worth := scenario.value_of_time:
        summary["totals"]["delay_cost"] = summary["totals"]["delay_hours"] * worth.amount
        summary["currency"] = worth.currency
    if engine.router:
        summary["vehicles"]["diverted"] = engine.router.diverted()
        summary["warnings"] += engine.router.warnings()
    summary["warnings"] += weave_warnings(scenario, segments)
    if run.equilibrium:
        summary["assignment"] = {"gap": run.equilibrium.gap, "rounds": run.equilibrium.rounds}
    return summary


def _queue(bottlenecks: list[Bottleneck], km: float) -> dict[str, Any]:
    longest = max((each.longest_queue for each in bottlenecks), default=0.0)
    estimated = max((each.estimated_queue for each in bottlenecks), default=0.0)
    return {
        "longest_km": longest / km,
        "at_least": estimated > longest,
        "estimated_km": estimated / km,
        "duration_s": queue_duration(bottlenecks),
    }
