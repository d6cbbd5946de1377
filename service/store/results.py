"""A result as rows and compressed arrays."""

import io
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import insert
from sqlalchemy.orm import Session

from network.columns import column_name
from network.table import Table
from service.store import columns
from service.store.models import Arrays, Road, RoadInterval, Totals

if TYPE_CHECKING:
    from network.result import Result

_ROWS_PER_INSERT = 10_000


def compress(result: "Result") -> dict[str, bytes]:
    final = {name: result.final[name] for name in result.final.columns}
    return {"field": _to_npz(result.field), "final": _to_npz(final)}


def add(session: Session, run_number: int, result: "Result", arrays: Mapping[str, bytes]) -> None:
    totals = {stored: result.summary["totals"][name] for stored, name in columns.TOTALS.items()}
    session.add(Totals(run_number=run_number, **totals))
    session.add_all(Arrays(run_number=run_number, name=name, npz=arrays[name]) for name in arrays)
    _add_roads(session, run_number, result.roads, result.summary["units"])


def read_arrays(session: Session, run_number: int, name: str) -> dict[str, NDArray[Any]]:
    stored = session.get_one(Arrays, {"run_number": run_number, "name": name})
    with np.load(io.BytesIO(stored.npz)) as arrays:
        return dict(arrays)


def _add_roads(session: Session, run_number: int, table: Table, units: str) -> None:
    roads = table["road"].tolist()
    positions = {road: position for position, road in enumerate(dict.fromkeys(roads))}
    session.execute(
        insert(Road),
        [{"run_number": run_number, "position": at, "id": road} for road, at in positions.items()],
    )
    values = {
        stored: table[column_name(name, units)] for stored, name in columns.ROAD_INTERVALS.items()
    }
    values["run_number"] = np.full(len(table), run_number)
    values["road_position"] = np.array([positions[road] for road in roads])
    values["interval_number"] = np.unique(values["start_time"], return_inverse=True)[1]
    for first in range(0, len(table), _ROWS_PER_INSERT):
        batch = {name: column[first : first + _ROWS_PER_INSERT] for name, column in values.items()}
        session.connection().execute(insert(RoadInterval), list(Table(batch)))


def _to_npz(arrays: Mapping[str, NDArray[Any]]) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()
