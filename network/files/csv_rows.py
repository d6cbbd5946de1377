"""Split CSV text into rows."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from roadwave.network.files.text import MAX_BYTES

TITLE_ROWS = 30
"""The header must be among this many first rows; titles and notes may stand above it."""

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^\w" ])', re.IGNORECASE)  # Excel's first line
_END = "\0"  # appended as a last row, which an unclosed quotation mark swallows
_ESCAPED_FORMULAS = ("'=", "'+", "'-", "'@")
"""CSV writers, ours too, put an apostrophe before text that a spreadsheet would evaluate."""

# A road's geometry can pass csv's limit. That is shared by the whole process, so never lower it.
csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))


class SheetRow(NamedTuple):
    """The cells of one row, and its line in the file, counted from 1."""

    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """A table as text. Cells are trimmed, blank rows are left out, and rows may be short."""

    name: str
    """The file, or `file#sheet`."""
    header: SheetRow
    rows: list[SheetRow]
    delimiter: str
    """Empty for a workbook."""
    warnings: tuple[str, ...] = ()
    totals: SheetRow | None = None
    """A last row of totals, which is not among `rows`."""

    def place(self, line: int, position: int | None = None) -> str:
        """For a message: the file and line, or in a workbook the sheet and cell."""
        column = "" if self.delimiter or position is None else column_letters(position)
        return f"{self.name}:{column}{line}"

    def cells(self, *positions: int) -> Iterator[str]:
        """Every cell of the columns at these positions."""
        return (cells[i] for _, cells in self.rows for i in positions if i < len(cells))


def column_letters(position: int) -> str:
    before, letter = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)


def split_sheet(text: str, file: str, is_heading: Callable[[str], bool]) -> Sheet | None:
    """The table in CSV text, or None if no heading is known. Raises ValueError with the cause.

    The header and the delimiter are the early row and the delimiter that give the most known
    headings. (`csv.Sniffer` is misled by a title row.)
    """
    lines = text.split("\n", TITLE_ROWS)[:TITLE_ROWS]
    declared = _DECLARED.match(lines[0])
    candidates = [
        (sum(map(is_heading, _split_line(line, delimiter))), skipped, delimiter)
        for skipped, line in enumerate(lines)
        for delimiter in (declared[1] if declared else _DELIMITERS)
        if delimiter in line
    ]
    headings, skipped, delimiter = max(candidates, key=lambda c: c[0], default=(0, 0, ""))
    if not headings:
        return None
    body = io.StringIO(text.split("\n", skipped)[-1] + f"\n{_END}")
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    rows, line = [], skipped + 1
    has_escapes = any(start in text for start in _ESCAPED_FORMULAS)
    try:
        for written in reader:
            if any(cells := list(map(str.strip, written))):
                if has_escapes:
                    cells = [
                        cell[1:] if cell.startswith(_ESCAPED_FORMULAS) else cell for cell in cells
                    ]
                rows.append(SheetRow(line, cells))
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"cannot read line {line}: {error}") from None
    if (last := rows.pop()).cells != [_END]:
        raise ValueError(f"a quotation mark on line {last.line} is never closed")
    return Sheet(file, rows[0], rows[1:], delimiter)


def _split_line(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[:2000]], delimiter=delimiter, skipinitialspace=True))
