"""The one way to read a table's header and rows, from CSV or xlsx."""

import re
from collections.abc import Callable
from pathlib import Path

from roadwave.network.files.compressed import ZIP_MAGIC
from roadwave.network.files.csv_rows import Sheet, split_sheet
from roadwave.network.files.headings import Headings
from roadwave.network.files.text import decode, read_bytes

_NAMED_SHEET = re.compile(r"(.*?\.(?:xls[xmb]?|ods))#(.+)", re.IGNORECASE | re.DOTALL)
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum):?", re.IGNORECASE)
_NO_UNIT = re.compile(
    r"[-–—#]?|n/?a|none|units?:?|id|text|name|number|count|no\.?|int(eger)?"
    r"|[dhmy]+([-/.: ]+[dhmsy]+)+",  # the form of a date or time
    re.IGNORECASE,
)
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def read_sheet(
    path: Path,
    headings: Headings,
    is_header: Callable[[list[str]], bool] = lambda cells: False,
    read: Callable[[Path], bytes] = read_bytes,
) -> Sheet | None:
    """The table in a file, or None if no heading is known. Raises ValueError with the cause.

    The header is the early row with the most known headings. In a workbook the table is on the
    sheet that `file.xlsx#Sheet` names, else on the first whose header passes `is_header`, else on
    the one with the most known headings. A row of units under the header becomes part of it, and a
    last row of totals is set aside.
    """
    sheet = _split(path, headings.knows, is_header, read)
    return sheet and _without_totals(_with_units(sheet, headings), headings)


def _split(
    path: Path,
    is_heading: Callable[[str], bool],
    is_header: Callable[[list[str]], bool],
    read: Callable[[Path], bytes],
) -> Sheet | None:
    name = None
    if match := _NAMED_SHEET.fullmatch(str(path)):
        path, name = Path(match[1]), match[2]
    data = read(path)
    if data.startswith(_COMPOUND_FILE):
        raise ValueError("this is an .xls file, or has a password; save it as plain .xlsx or CSV")
    if data.startswith(ZIP_MAGIC):
        from roadwave.network.files.workbooks import read_workbook  # openpyxl is slow to import

        return read_workbook(data, str(path), name, is_heading, is_header)
    if name:
        raise ValueError("this is not a workbook, so it has no sheets; save it as .xlsx")
    text, warnings = decode(data, str(path))
    sheet = split_sheet(text, str(path), is_heading)
    return sheet and sheet._replace(warnings=warnings)


def _with_units(sheet: Sheet, headings: Headings) -> Sheet:
    """The first row has units if each of its words under a known heading is one for that column."""
    header, found = list(sheet.header.cells), False
    for at, cell in enumerate(sheet.rows[0].cells[: len(header)] if sheet.rows else ()):
        unit, column = cell.strip("()[] "), headings.match(header[at])
        if _NO_UNIT.fullmatch(unit) or (column and not column.dimension and unit != cell):
            continue
        if column is None:
            header[at] = f"{header[at]} ({unit})" if header[at] else ""
            continue
        stated = headings.match(f"{column.key} ({unit})")
        if not (stated and stated.key == column.key and stated.unit):
            return sheet
        if column.unit and column.unit != stated.unit:
            place = f"line {sheet.rows[0].line}"
            raise ValueError(f"{place} has the unit {unit!r} under {header[at]!r}; keep one unit")
        found = True
        header[at] = header[at] if column.unit else f"{header[at]} ({unit})"
    if not found:
        return sheet
    return sheet._replace(header=sheet.header._replace(cells=header), rows=sheet.rows[1:])


def _without_totals(sheet: Sheet, headings: Headings) -> Sheet:
    """The last row has totals if its only text is a word such as Total, which no other row has."""
    last = sheet.rows[-1].cells if sheet.rows else []
    texts = [
        (at, cell)
        for at, (heading, cell) in enumerate(zip(sheet.header.cells, last, strict=False))
        if _TOTAL.fullmatch(cell)
        or (cell and (known := headings.match(heading)) and not known.dimension)
    ]
    if len(texts) != 1 or not _TOTAL.fullmatch(word := texts[0][1]):
        return sheet
    if any(word in row.cells for row in sheet.rows[:-1]):
        return sheet
    return sheet._replace(rows=sheet.rows[:-1], totals=sheet.rows[-1])
