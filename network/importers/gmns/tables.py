"""A GMNS table, whatever saved it and whichever of the usual headings it has."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from roadwave.network.common.errors import ScenarioError, refusal
from roadwave.network.common.wording import listed, quoted
from roadwave.network.files.account import Account
from roadwave.network.files.compressed import head_of, text_of
from roadwave.network.files.csv_rows import Sheet, SheetRow
from roadwave.network.files.headings import Headings, Meanings, slug
from roadwave.network.files.missing_values import is_missing
from roadwave.network.files.numbers import NumberReader, without_zero_decimals
from roadwave.network.files.quantities import unit_named
from roadwave.network.files.source_tables import read_source_table

_FLAGS = dict.fromkeys(("1", "true", "t", "yes", "y"), True)
_FLAGS |= dict.fromkeys(("0", "false", "f", "no", "n"), False)
_BY_CONTENT = {
    "link": r"(?=.*fromnodeid)(?=.*tonodeid)(?=.*(length|lanes|linkid))(?!.*(volume|traveltime))",
    "node": r"(?=.*nodeid)(?=.*xcoord)(?!.*(fromnodeid|refnodeid|zonename))",
    "demand": r"(?=.*(ozoneid|origtaz))(?=.*(dzoneid|desttaz))",
}
"""What the first line of a table has, as a slug."""
_INFINITE = re.compile(r"inf(inity)?", re.IGNORECASE)


class Layout(NamedTuple):
    """The columns of one kind of table. Numbers have a dimension."""

    headings: Headings
    needed: tuple[str, ...]
    harmless: str = ""
    """A pattern of the other headings that have no bearing on traffic."""


def holds(name: str, path: Path) -> bool:
    """Whether a file's headings are those of this table."""
    lines = head_of(path).replace(b"\0", b"").decode("latin-1").splitlines()[:3]
    return any(re.match(_BY_CONTENT[name], slug(line)) for line in lines)


def tables_for(name: str, folder: Path) -> list[Path]:
    """The table by its name, as `link.csv` or `Links.CSV`; or else all that have its headings."""
    files = [path for path in sorted(folder.iterdir()) if path.is_file()]
    named = [f for f in files if re.fullmatch(rf"{name}s?\.(csv|xlsx)", f.name, re.IGNORECASE)]
    if named or name not in _BY_CONTENT:
        return named[:1]
    return [path for path in files if path.suffix.lower() == ".csv" and holds(name, path)]


class Folder(NamedTuple):
    """Where a network's tables lie, and what it takes to read them."""

    path: Path
    meanings: Meanings | None
    account: Account

    def table(self, name: str, layout: Layout, fix: str = "keep one") -> "GmnsTable | None":
        if len(found := tables_for(name, self.path)) > 1:
            names = listed((path.name for path in found), "and")
            raise refusal(self.path, f"{names} all have the columns of {name}.csv; {fix}")
        return GmnsTable(found[0], layout, self) if found else None


class GmnsTable:
    def __init__(self, path: Path, layout: Layout, folder: Folder) -> None:
        self.path, headings = path, layout.headings.told(folder.meanings)
        sheet, columns = read_source_table(
            path, headings, layout.needed, folder.account, layout.harmless
        )
        self._check_end(sheet)
        self._records = [GmnsRow(self, row) for row in sheet.rows]
        numeric = [at for at, column in columns.values() if column.dimension]
        self.numbers = NumberReader(sheet.cells(*numeric), sheet.delimiter)
        filled = {
            key: found
            for key, found in columns.items()
            if not all(map(is_missing, sheet.cells(found[0])))
        }
        self.columns = folder.account.watch(f"columns of {path.name}", filled)
        """Those with a value. One that is known but never read is reported too."""

    def __iter__(self) -> Iterator["GmnsRow"]:
        return iter(self._records)

    def __len__(self) -> int:
        return len(self._records)

    def unit(self, column: str) -> str:
        """That of its heading, or else of the first cell that has one."""
        if column not in self.columns:
            return ""
        written = (row.quantity(column) for row in self)
        return self.columns[column][1].unit or next((q[1] for q in written if q and q[1]), "")

    def _check_end(self, sheet: Sheet) -> None:
        """Some programs leave out a row's empty last cells, but then not in the last row alone."""
        *others, last = (len(row.cells) for row in (sheet.header, *sheet.rows))
        if sheet.delimiter and last < min(others, default=0) and text_of(self.path)[-1] != "\n":
            raise refusal(self.path, "the file is cut short in this row", sheet.rows[-1].line)


@dataclass(frozen=True)
class GmnsRow:
    """One row of a table, read by column name. A missing value reads as empty, or as None."""

    table: GmnsTable
    row: SheetRow

    def fault(self, column: str, cause: str) -> ScenarioError:
        return refusal(self.table.path, f"{column}: {cause}", self.row.line)

    def text(self, column: str) -> str:
        found, cells = self.table.columns.get(column), self.row.cells
        cell = cells[found[0]] if found and found[0] < len(cells) else ""
        return "" if is_missing(cell) else cell

    def id(self, column: str) -> str:
        return without_zero_decimals(self.text(column))

    def required_id(self, column: str) -> str:
        if not (id := self.id(column)):
            raise self.fault(column, "is empty")
        return id

    def quantity(self, column: str, *, signed: bool = False) -> tuple[float, str] | None:
        """The number, and the unit of the cell or else of its heading, which may be empty."""
        if not (cell := self.text(column)):
            return None
        _, dimension, of_heading, _ = self.table.columns[column][1]
        assert dimension
        try:
            parts = self.table.numbers.split(cell)
        except ValueError as error:
            raise self.fault(column, str(error)) from None
        unit = unit_named(parts[1]) if parts else ""
        if not parts or (unit and unit not in dimension.units) or math.isinf(float(parts[0])):
            raise self.fault(column, f"{quoted(cell)} is not a number")
        if (value := float(parts[0])) < 0 and not signed:
            raise self.fault(column, f"{quoted(cell)} is negative")
        return value, unit or of_heading

    def number(self, column: str, unit: str = "", *, signed: bool = False) -> float | None:
        """In `unit`, which a bare number is taken to have."""
        if not (written := self.quantity(column, signed=signed)):
            return None
        value, own = written
        dimension = self.table.columns[column][1].dimension
        assert dimension
        return (
            value * dimension.units[own] / dimension.units[unit] if own and own != unit else value
        )

    def unbounded(self, column: str, unit: str = "") -> float | None:
        """A number that may be `inf`."""
        return math.inf if _INFINITE.fullmatch(self.text(column)) else self.number(column, unit)

    def flag(self, column: str) -> bool | None:
        cell = self.id(column).lower()
        if cell and cell not in _FLAGS:
            raise self.fault(column, f"expected true or false, not {quoted(cell)}")
        return _FLAGS.get(cell)
