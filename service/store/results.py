"""Storing a result, as rows and compressed arrays."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ARRAY, bindparam, func, insert, select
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
    ids = table["road"][::intervals]
    _insert(session, Road, run_number, {"position": np.arange(ids.size), "id": ids})
    values["road_position"], values["interval_number"] = np.divmod(np.arange(len(table)), intervals)
    _insert(session, RoadInterval, run_number, values)


def _insert(
    session: Session, model: type[Base], run_number: int, values: Mapping[str, NDArray[Any]]
) -> None:
    """Insert whole columns. Binding them row by row takes longer than solving the run."""
    connection, table = session.connection(), Base.metadata.tables[model.__tablename__]
    count = len(next(iter(values.values())))
    values = {"run_number": np.full(count, run_number), **values}
    for first in range(0, count, _ROWS_PER_INSERT):
        batch = {name: values[name][first : first + _ROWS_PER_INSERT].tolist() for name in values}
        if connection.dialect.name == "sqlite":
            rows = zip(*(batch[name] for name in table.columns.keys()), strict=True)  # noqa: SIM118
            connection.exec_driver_sql(str(insert(table).compile(connection)), list(rows))
        else:
            lists = (bindparam(name, batch[name], ARRAY(table.c[name].type)) for name in batch)
            connection.execute(
                insert(table).from_select(list(batch), select(*map(func.unnest, lists)))
            )
