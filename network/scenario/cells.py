"""Split CSV text into rows, and read numbers in the notation of the program that saved it."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from network.scenario.text import MAX_BYTES
from network.scenario.wording import quoted

TITLE_ROWS = 30

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^\w" ])', re.IGNORECASE)  # Excel's first line
_END = "\0"  # no text holds it
_GUARDED = ("'=", "'+", "'-", "'@")
"""CSV writers, ours too, put an apostrophe before text that a spreadsheet would evaluate."""

# A road's geometry can pass csv's limit. That is shared by the whole process, so never lower it.
csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))

# The common numbers, which are spared the search through notations.
_POINTED = re.compile(r"[0-9]+\.[0-9]+")
_PERHAPS_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_DIGITS = re.compile(r"([-+]?[.,]?[0-9](?:[0-9.,'\u2019]|\s(?=[0-9]))*(?:[eE][-+]?[0-9]+)?)\s*(.*)")


def _notation(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group}'\u2019\s][0-9]{{3}})+"
    return re.compile(rf"[-+]?(?:{grouped}|[0-9]*)(?:[{decimal}][0-9]*)?(?:[eE][-+]?[0-9]+)?")


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}


class Row(NamedTuple):
    line: int
    cells: list[str]


class Exact(str):
    """A workbook's own number, perhaps with a unit. Its notation is never in doubt."""


class Sheet(NamedTuple):
    """A table as text. Cells are trimmed, blank rows are left out, and rows may be short."""

    name: str
    """The file, or `file#sheet`."""
    header: Row
    rows: list[Row]
    delimiter: str
    """Empty for a workbook."""
    warnings: tuple[str, ...] = ()

    def place(self, line: int, position: int | None = None) -> str:
        """For a message: the file and line, or in a workbook the sheet and cell."""
        column = "" if self.delimiter or position is None else column_letters(position)
        return f"{self.name}:{column}{line}"

    def cells(self, *positions: int) -> Iterator[str]:
        """All that stands in these columns."""
        return (cells[i] for _, cells in self.rows for i in positions if i < len(cells))


def column_letters(position: int) -> str:
    before, letter = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)


def split_sheet(text: str, file: str, is_heading: Callable[[str], bool]) -> Sheet | None:
    """The header is the early row that, under some delimiter, has the most known headings.

    Raises ValueError with the cause.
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
    guarded = any(start in text for start in _GUARDED)
    try:
        for written in reader:
            if any(cells := list(map(str.strip, written))):
                if guarded:
                    cells = [cell[1:] if cell.startswith(_GUARDED) else cell for cell in cells]
                rows.append(Row(line, cells))
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"cannot read line {line}: {error}") from None
    if (last := rows.pop()).cells != [_END]:
        raise ValueError(f"a quotation mark on line {last.line} is never closed")
    return Sheet(file, rows[0], rows[1:], delimiter)


def _split_line(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[:2000]], delimiter=delimiter, skipinitialspace=True))


class Numbers:
    """Reads a table's numbers. `1,234` and `1.234` mean what the table's other numbers show."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        marks: set[str] = set()
        for cell in {cell for cell in cells if not cell.isdigit() and type(cell) is not Exact}:
            if _PERHAPS_THOUSANDS.fullmatch(cell):
                continue
            if _POINTED.fullmatch(cell):
                marks.add(".")
            elif (match := _DIGITS.fullmatch(cell)) and len(readings := _readings(match[1])) == 1:
                marks.update(readings)
        self.mark = marks.pop() if len(marks) == 1 else None
        self.has_points = self.mark == "." or (self.mark is None and delimiter == ",")

    def split(self, cell: str) -> tuple[str, str] | None:
        """The number in plain notation and what follows it. Raises ValueError if ambiguous."""
        if cell.isdigit() or (self.has_points and _POINTED.fullmatch(cell)):
            return cell, ""
        match = _DIGITS.fullmatch(cell.replace("\u2212", "-"))
        if not match or not (readings := _readings(match[1])):
            return None
        if len(set(readings.values())) == 1:
            return readings.popitem()[1], match[2]
        if isinstance(cell, Exact):
            return readings["."], match[2]
        if self.mark:
            return readings[self.mark], match[2]
        if self.has_points and "," not in match[1]:
            return readings["."], match[2]
        whole, fraction = sorted(readings.values(), key=len)
        raise ValueError(f"{quoted(cell)} is ambiguous; write {whole} or {fraction}0")


def _readings(number: str) -> dict[str, str]:
    """The number in plain notation, under each decimal mark that can make sense of it."""
    return {
        mark: re.sub(rf"[^-+0-9eE{mark}]", "", number).replace(",", ".")
        for mark, notation in _NOTATIONS.items()
        if notation.fullmatch(number)
    }
