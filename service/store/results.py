"""Storing a result, as rows and compressed arrays."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from sqlalchemy import ARRAY, Connection, func, insert, literal, select
from sqlalchemy.orm import Session

from network.columns import column_name
from network.table import Table
from service.store import columns
from service.store.arrays import pack, pack_field
from service.store.measure_models import Bottleneck
from service.store.models import Arrays, Base, Totals

if TYPE_CHECKING:
    from network.result import Result

_ROWS_PER_INSERT = 10_000


def compress(result: "Result") -> dict[str, bytes]:
    final = {name: result.final[name] for name in result.final.columns}
    return {"final": pack(final), **pack_field(result.field)}


def add(session: Session, run_number: int, result: "Result", arrays: Mapping[str, bytes]) -> None:
    totals = {stored: result.summary["totals"][name] for stored, name in columns.TOTALS.items()}
    session.add(Totals(run_number=run_number, **totals))
    session.add_all(Arrays(run_number=run_number, name=name, npz=arrays[name]) for name in arrays)
    summary = result.summary
    for series, table in (
        (columns.ROADS, result.roads),
        (columns.DETECTORS, result.detectors),
        (columns.METERS, result.meters),
        (columns.ROUTES, result.routes),
    ):
        # Only the summary names a route on which nobody arrived.
        named = summary["routes"] if series is columns.ROUTES else table[series.kind].tolist()
        if ids := list(dict.fromkeys(named)):
            _add_series(session, run_number, series, ids, table, summary)
    names = {
        stored: column_name(name, summary["units"]) for stored, name in columns.BOTTLENECKS.items()
    }
    session.add_all(
        Bottleneck(run_number=run_number, **{stored: row[names[stored]] for stored in names})
        for row in result.bottlenecks
    )


def _add_series(
    session: Session,
    run_number: int,
    series: columns.Series,
    ids: Sequence[str],
    table: Table,
    summary: Mapping[str, Any],
) -> None:
    subjects = [{"run_number": run_number, "position": at, "id": id_} for at, id_ in enumerate(ids)]
    session.execute(insert(series.subjects), subjects)
    values = {
        stored: table[column_name(name, summary["units"])]
        for stored, name in series.columns.items()
    }
    starts = next(iter(values.values()))
    values["interval_number"] = np.rint(starts / summary["interval_s"]).astype(int)
    values["run_number"] = np.full(len(table), run_number)
    positions = {id_: at for at, id_ in enumerate(ids)}
    values[series.position] = np.array([positions[id_] for id_ in table[series.kind].tolist()])
    for first in range(0, len(table), _ROWS_PER_INSERT):
        batch = {name: values[name][first : first + _ROWS_PER_INSERT].tolist() for name in values}
        _insert_numbers(session.connection(), series.rows, batch)


def _insert_numbers(
    connection: Connection, model: type[Base], values: Mapping[str, list[float]]
) -> None:
    """Insert whole columns. Binding them value by value takes longer than solving the run."""
    table = Base.metadata.tables[model.__tablename__]
    if connection.dialect.name == "sqlite":
        rows = zip(*(values[column.name] for column in table.columns), strict=True)
        connection.exec_driver_sql(str(insert(table).compile(connection)), list(rows))
        return
    # Between braces, JSON's list of numbers is PostgreSQL's array.
    texts = {name: literal(f"{{{json.dumps(values[name])[1:-1]}}}") for name in values}
    unnested = (func.unnest(texts[name].cast(ARRAY(table.c[name].type))) for name in texts)
    connection.execute(insert(table).from_select(list(texts), select(*unnested)))
