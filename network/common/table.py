"""Results as named columns."""

import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

_NEEDS_QUOTES = re.compile(r'[,"\r\n]|[;\t]\s*[-=+@]').search
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_AT_ONCE = 10_000
"""Rows are made a block at a time: as Python objects they take several times the memory."""


class Table:
    """Named numpy columns of one length, as results and queries give them.

    `table[name]` is a column, `len(table)` is the number of rows, and iterating gives the rows as
    dictionaries. A table with no rows is false.

    Args:
        columns: The values of each column, by its name. All must have the same length.

    Example:
        >>> table = roadwave.Table({"road": ["main", "main", "ramp"], "speed_km_h": [100, 80, 45]})
        >>> table.columns
        ['road', 'speed_km_h']
        >>> float(table.where(road="main")["speed_km_h"].mean())
        90.0
        >>> list(table.where(road="ramp"))
        [{'road': 'ramp', 'speed_km_h': 45}]
    """

    def __init__(self, columns: Mapping[str, ArrayLike]) -> None:
        self._columns = {name: np.asarray(values) for name, values in columns.items()}

    @property
    def columns(self) -> list[str]:
        """The names of the columns, in order."""
        return list(self._columns)

    def __getitem__(self, name: str) -> NDArray[Any]:
        """Get a column.

        Args:
            name: One of `columns`.

        Returns:
            The table's own array, not a copy.

        Raises:
            KeyError: There is no such column. The message lists those that there are.
        """
        if name not in self._columns:
            raise KeyError(f"no column {name!r}; there are {', '.join(self._columns)}")
        return self._columns[name]

    def __len__(self) -> int:
        """The number of rows."""
        return len(next(iter(self._columns.values()), ()))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """The rows, as dictionaries of plain Python values."""
        for first in range(0, len(self), _ROWS_AT_ONCE):
            block = (
                each[first : first + _ROWS_AT_ONCE].tolist() for each in self._columns.values()
            )
            for values in zip(*block, strict=True):
                yield dict(zip(self._columns, values, strict=True))

    def __repr__(self) -> str:
        return f"<Table of {len(self)} rows: {', '.join(self._columns)}>"

    def to_pandas(self) -> Any:
        """Convert to pandas.

        Returns:
            A `pandas.DataFrame` with the same columns.

        Raises:
            ImportError: pandas is not installed. The extra `roadwave[pandas]` installs it.
        """
        import pandas

        return pandas.DataFrame(self._columns)

    def where(self, **equal: object) -> "Table":
        """Select rows by value: `table.where(road="ramp")`.

        Args:
            **equal: The value that each named column must have.

        Returns:
            A new table of the rows that match them all, which may be none.

        Raises:
            KeyError: There is no such column.
        """
        keep = np.ones(len(self), dtype=bool)
        for name, value in equal.items():
            keep &= self[name] == value
        return Table({name: column[keep] for name, column in self._columns.items()})


def table_of(rows: Sequence[Mapping[str, Any]]) -> Table:
    """The inverse of `plain_rows`: among numbers, None becomes NaN."""

    def column(values: list[Any]) -> NDArray[Any]:
        kinds = set(map(type, values))
        if kinds <= {int, float, type(None)} and kinds & {int, float}:
            return np.array(values, dtype=float if None in values else None)
        return np.array(values, dtype=None if len(kinds) == 1 else object)

    return Table({name: column([row[name] for row in rows]) for name in (rows[0] if rows else ())})


def plain_rows(table: Table) -> list[dict[str, Any]]:
    """The rows for JSON, which has null in place of NaN."""

    def plain(value: object) -> object:
        return None if isinstance(value, float) and math.isnan(value) else value

    return [{name: plain(value) for name, value in row.items()} for row in table]


def write_csv(file: TextIO, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Write a header and rows. Text that looks like a spreadsheet formula gets an apostrophe."""
    file.write(_line(columns))
    file.writelines(_line(_cell(row[name]) for name in columns) for row in rows)


def _line(cells: Iterable[object]) -> str:
    """The `csv` module would not quote `x;=1+1`, which some spreadsheets split and evaluate."""
    texts = ("" if cell is None else str(cell) for cell in cells)
    quoted = ('"' + t.replace('"', '""') + '"' if _NEEDS_QUOTES(t) else t for t in texts)
    return (",".join(quoted) or '""') + "\r\n"


def save_results(
    folder: str | os.PathLike[str], summary: Mapping[str, Any], tables: Mapping[str, Table]
) -> Path:
    """Write `summary.json` and a CSV file for each table. Returns the folder, made if need be."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    text = json.dumps(summary, indent=2, ensure_ascii=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
    for name, table in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            write_csv(file, table.columns, table)
    return folder


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.12g}"
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
