"""Make a finished run's Result. This is the one place where results leave SI units."""

from typing import TYPE_CHECKING

from network.columns import column_name
from network.engine import Engine
from network.graph import RoadGraph
from network.measures import road_measures
from network.reporting import tables
from network.reporting.summary import summarise
from network.result import Result
from network.table import Table

if TYPE_CHECKING:
    from network.assignment import Assigned


def report(engine: Engine, graph: RoadGraph, assigned: "Assigned | None") -> Result:
    def named(columns: tables.Columns) -> tables.Columns:
        return {column_name(name, engine.scenario.units): columns[name] for name in columns}

    measures = road_measures(engine)
    return Result(
        scenario=engine.scenario,
        summary=summarise(engine, measures),
        roads=Table(named(tables.roads(engine, measures))),
        final=Table(named(tables.final(engine))),
        detectors=Table(named(tables.detectors(engine))),
        routes=Table(named(tables.routes(engine))),
        meters=Table(named(tables.meters(engine))),
        bottlenecks=Table(named(tables.bottlenecks(engine))),
        assignment=Table(tables.assignment(engine, assigned)),
        field=named(tables.field(engine)),
        graph=graph,
    )
