"""A table read by whole columns, since detector data runs to many thousands of rows."""

import math
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TypeVar

import numpy as np

from roadwave.network.common.errors import refusal
from roadwave.network.common.wording import quoted
from roadwave.network.files.account import Account
from roadwave.network.files.compressed import read_gunzipped
from roadwave.network.files.headings import Headings, heading_for
from roadwave.network.files.missing_values import is_missing_number
from roadwave.network.files.numbers import NumberReader
from roadwave.network.files.quantities import Dimension, read_quantity
from roadwave.network.files.source_tables import read_source_table
from roadwave.solver.arrays import Floats

Value = TypeVar("Value")


class DetectorTable:
    """A table of detector data. Headings give the units, and unknown columns are ignored.

    Every method raises ScenarioError for a bad cell, with its line.
    """

    def __init__(
        self, path: Path, columns: Mapping[str, Dimension | None], optional: Collection[str] = ()
    ) -> None:
        required = [name for name in columns if name not in optional]
        sheet, self.columns = read_source_table(
            path, Headings(columns), required, Account(), read=read_gunzipped
        )
        self.sheet, self.header = sheet, sheet.place(sheet.header.line)
        rows = [row.cells for row in sheet.rows]
        self._cells = {
            at: [cells[at] if at < len(cells) else "" for cells in rows]
            for at, _ in self.columns.values()
        }

    def place(self, row: int) -> str:
        return self.sheet.place(self.sheet.rows[row].line)

    def texts(self, name: str) -> list[str]:
        if name not in self.columns:
            return [""] * len(self.sheet.rows)
        return self._cells[self.columns[name][0]]

    def read(self, name: str, parse: Callable[[str], Value], *, gaps: bool = False) -> list[Value]:
        """Each distinct cell is parsed once. `parse` raises ValueError with the cause."""
        cells = self.texts(name)
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                if not (cell or gaps):
                    raise ValueError("the cell is empty")
                values[cell] = parse(cell)
            except ValueError as error:
                line = self.sheet.rows[cells.index(cell)].line
                source = self.sheet.place(line, self.columns[name][0])
                raise refusal(source, f"column {name}: {error}") from None
        return [values[cell] for cell in cells]

    def numbers(self, name: str, *, gaps: bool = False) -> Floats:
        """A column in SI. With `gaps`, NaN where a cell or the whole column is absent."""

        def parse(cell: str) -> float:
            if gaps and is_missing_number(cell):
                return math.nan
            _, dimension, unit, _ = self.columns[name][1]
            assert dimension
            if not (parts := self._notation.split(cell)):
                raise ValueError(f"{quoted(cell)} is not a number")
            if not (parts[1] or unit or "" in dimension.units):
                heading = heading_for(self.columns[name][1])
                raise ValueError(f"the heading needs a unit, as in {heading}")
            return read_quantity(f"{parts[0]} {parts[1] or unit}".strip(), dimension)

        return np.array(self.read(name, parse, gaps=gaps), dtype=float)

    def require(self, holds: np.ndarray, name: str, cause: str) -> None:
        """Refuse the first row for which a condition fails."""
        if not holds.all():
            row = int(holds.argmin())
            raise refusal(
                self.place(row), f"column {name}: {quoted(self.texts(name)[row])} {cause}"
            )

    @cached_property
    def _notation(self) -> NumberReader:
        numeric = [self._cells[at] for at, column in self.columns.values() if column.dimension]
        return NumberReader(set(chain(*numeric)), self.sheet.delimiter)
