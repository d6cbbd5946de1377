"""Storing a result, as rows and compressed arrays."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from sqlalchemy import ARRAY, Connection, func, insert, literal, select
from sqlalchemy.orm import Session

from network.columns import column_name
from network.table import Table
from service.store import columns
from service.store.arrays import pack, pack_field
from service.store.models import Arrays, Base, Road, RoadInterval, Totals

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
    _add_roads(session, run_number, result.roads, result.summary["units"])


def _add_roads(session: Session, run_number: int, table: Table, units: str) -> None:
    """The table has each road's intervals together, in order."""
    values = {
        stored: table[column_name(name, units)] for stored, name in columns.ROAD_INTERVALS.items()
    }
    intervals = np.unique(values["start_time"]).size
    ids = table["road"][::intervals].tolist()
    roads = [{"run_number": run_number, "position": at, "id": road} for at, road in enumerate(ids)]
    session.execute(insert(Road), roads)
    values["run_number"] = np.full(len(table), run_number)
    values["road_position"], values["interval_number"] = np.divmod(np.arange(len(table)), intervals)
    for first in range(0, len(table), _ROWS_PER_INSERT):
        batch = {name: values[name][first : first + _ROWS_PER_INSERT].tolist() for name in values}
        _insert_numbers(session.connection(), RoadInterval, batch)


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
