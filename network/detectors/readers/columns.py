"""A table read by whole columns, since detector data runs to many thousands of rows."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import chain, compress
from pathlib import Path
from typing import TypeVar

import numpy as np

from roadwave.network.common.errors import ScenarioError, refusal
from roadwave.network.common.wording import listed, quoted
from roadwave.network.detectors.readers.vocabulary import COUNT, FLOW, HARMLESS, are_compass_points
from roadwave.network.files.account import Account
from roadwave.network.files.compressed import read_gunzipped
from roadwave.network.files.headings import UNUSED, Column, Headings, how_to_tell
from roadwave.network.files.missing_values import is_missing_number
from roadwave.network.files.numbers import NumberReader
from roadwave.network.files.quantities import read_quantity
from roadwave.network.files.source_tables import read_source_table
from roadwave.solver.arrays import Floats

Value = TypeVar("Value")


class DetectorTable:
    """A table of detector data. Headings give the units, and unknown columns go into the account.

    Every method raises ScenarioError for a bad cell, with its line.
    """

    def __init__(
        self, path: Path, headings: Headings, required: Iterable[str], account: Account
    ) -> None:
        sheet, self.columns = read_source_table(
            path, headings, list(required), account, HARMLESS, read_gunzipped
        )
        self.sheet, self.header = sheet, sheet.place(sheet.header.line)
        self._headings = headings
        self._cells = {name: self._cells_at(at) for name, (at, _) in self.columns.items()}
        if "direction" in headings.columns and "direction" not in self.columns:
            self._find_directions(account)

    def note_used(self, account: Account) -> None:
        """Keep its columns out of an account in which another reading left them unused."""
        account.used(f"columns of {Path(self.sheet.name).name}", map(self.heading, self.columns))

    def _cells_at(self, at: int) -> list[str]:
        return [cells[at] if at < len(cells) else "" for _, cells in self.sheet.rows]

    def _find_directions(self, account: Account) -> None:
        """By their values, or two carriageways under a strange heading would become one road."""
        for at, heading in enumerate(self.sheet.header.cells):
            if self._headings.knows(heading):
                continue
            if are_compass_points(set(cells := self._cells_at(at)) - {""}):
                self.columns["direction"] = at, Column("direction", None, "")
                self._cells["direction"] = cells
                account.guessed(f"that the column {quoted(heading)} has directions of travel")
                self.note_used(account)
                return

    def __len__(self) -> int:
        return len(self.sheet.rows)

    def place(self, row: int) -> str:
        return self.sheet.place(self.sheet.rows[row].line)

    def heading(self, name: str) -> str:
        return self.sheet.header.cells[self.columns[name][0]]

    def other_headings(self) -> list[str]:
        """Those of no known column."""
        used = {at for at, _ in self.columns.values()}
        return [cell for at, cell in enumerate(self.sheet.header.cells) if cell and at not in used]

    def is_told_unused(self, heading: str) -> bool:
        return self._headings.meanings.of(heading) == UNUSED

    def unit(self, name: str) -> str:
        return self.columns[name][1].unit if name in self.columns else ""

    def assume_unit(self, name: str, unit: str) -> None:
        at, column = self.columns[name]
        self.columns[name] = at, column._replace(unit=unit)

    def first_of(self, *names: str) -> str:
        """The first of these columns that the table has. Refuses a table that has none."""
        for name in names:
            if name in self.columns:
                return name
        raise self.lacks(names[0])

    def lacks(self, name: str) -> ScenarioError:
        column = Column(name, self._headings.columns[name], "")
        fix = how_to_tell(column)
        if column.dimension is FLOW:
            fix = f"if it has another heading, give {unit_options('HEADING', column)}"
        return refusal(self.header, f"there is no column for {name}; {fix}")

    def derive(self, name: str, cells: list[str], source: str, unit: str = "") -> None:
        """Add a column that follows from the column `source`, at which messages then point."""
        column = Column(name, self._headings.columns[name], unit)
        self.columns[name], self._cells[name] = (self.columns[source][0], column), cells

    def keep(self, rows: Iterable[bool]) -> None:
        if not all(kept := list(rows)):
            self.sheet = self.sheet._replace(rows=list(compress(self.sheet.rows, kept)))
            self._cells = {name: list(compress(cells, kept)) for name, cells in self._cells.items()}

    def texts(self, name: str) -> list[str]:
        return self._cells[name] if name in self._cells else [""] * len(self)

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
            _, dimension, unit, _ = column = self.columns[name][1]
            assert dimension
            if not (parts := self._notation.split(cell)):
                raise ValueError(f"{quoted(cell)} is not a number")
            if not (parts[1] or unit or "" in dimension.units):
                fix = unit_options(self.heading(name), column)
                raise ValueError(f"the heading needs a unit; give {fix}")
            return read_quantity(f"{parts[0]} {parts[1] or unit}".strip(), dimension)

        return np.array(self.read(name, parse, gaps=gaps), dtype=float)

    def shares(self, name: str) -> Floats:
        shares = self.numbers(name, gaps=True)
        if name in self.columns:
            fix = f"if these are percentages, give --column '{self.heading(name)}={name} (%)'"
            self.require(~((shares < 0) | (shares > 1)), name, f"is not between 0 and 1; {fix}")
        return shares

    def require(self, holds: np.ndarray, name: str, cause: str) -> None:
        """Refuse the first row for which a condition fails."""
        if not holds.all():
            row = int(holds.argmin())
            raise refusal(
                self.place(row), f"column {name}: {quoted(self.texts(name)[row])} {cause}"
            )

    @cached_property
    def _notation(self) -> NumberReader:
        numeric = [self._cells[name] for name, (_, col) in self.columns.items() if col.dimension]
        return NumberReader(set(chain(*numeric)), self.sheet.delimiter)


def unit_options(heading: str, column: Column) -> str:
    """The options that would give a column its unit, for a message."""
    assert column.dimension
    is_flow = column.dimension is FLOW
    units = ["veh/h", COUNT] if is_flow else column.dimension.units
    options = listed(f"--column '{heading}={column.key} ({unit})'" for unit in units)
    return f"{options} for counts per interval" if is_flow else options
