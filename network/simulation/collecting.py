"""Collect a finished run's summary and tables into a `Result`."""

from collections.abc import Callable
from functools import partial

from roadwave.network.common.gc_pause import gc_paused
from roadwave.network.common.measures import column_name
from roadwave.network.engine import (
    Engine,
    PreparedRun,
    RoadMeasures,
    facility_tables,
    find_bottlenecks,
    graded_density,
    segment_measures,
    summarise,
    tables,
)
from roadwave.network.simulation.result import Result
from roadwave.network.simulation.road_solver import SolvedNetwork


def collect_result(run: PreparedRun, network: SolvedNetwork) -> Result:
    engine = run.engine
    measures, segments = RoadMeasures(engine), segment_measures(engine)
    bottlenecks = find_bottlenecks(engine)
    parts: dict[str, Callable[[Engine], tables.Columns]] = {
        "roads": partial(tables.roads, measures=measures, segments=segments),
        "segments": partial(facility_tables.segments, measured=segments),
        "facilities": partial(facility_tables.facilities, measured=segments),
        "final": tables.final,
        "detectors": tables.detectors,
        "routes": tables.routes,
        "meters": tables.meters,
        "bottlenecks": partial(tables.bottlenecks, found=bottlenecks),
        "assignment": lambda _: tables.assignment(engine, run.assigned),
        "destinations": tables.destinations,
        "od_times": tables.od_times,
        "field": tables.field,
    }
    makers = {name: partial(_named, make, engine) for name, make in parts.items()}
    grade = partial(graded_density, engine, measures=measures, segments=segments)
    summary = summarise(run, measures, segments, bottlenecks)
    return Result(engine.scenario, summary, network, makers, grade)


def _named(make: Callable[[Engine], tables.Columns], engine: Engine) -> tables.Columns:
    with gc_paused():
        columns = make(engine)
    return {column_name(name, engine.scenario.units): columns[name] for name in columns}
