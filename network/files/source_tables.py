"""Read a table of another program, and account for all of it."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from roadwave.network.common.errors import refusal
from roadwave.network.common.wording import listed
from roadwave.network.files.account import Account
from roadwave.network.files.csv_rows import Sheet
from roadwave.network.files.headings import Column, Headings, how_to_tell
from roadwave.network.files.missing_values import is_missing_number
from roadwave.network.files.sheets import read_sheet
from roadwave.network.files.text import read_bytes

_REMARKS = r"(note|remark|comment)s?|description"


class SourceTable(NamedTuple):
    sheet: Sheet
    columns: dict[str, tuple[int, Column]]
    """By key, with their positions."""


def read_source_table(
    path: Path,
    headings: Headings,
    required: Iterable[str],
    account: Account,
    harmless: str = "",
    read: Callable[[Path], bytes] = read_bytes,
) -> SourceTable:
    """Raises ScenarioError. `harmless` is a pattern of headings with no bearing on traffic."""
    try:
        sheet = read_sheet(account.uses(path), headings, read=read)
    except ValueError as error:
        raise refusal(path, str(error)) from None
    if sheet is None:
        wanted = listed(required or headings.columns, "and")
        fix = "if they have other headings, name each as --column 'HEADING=MEANING'"
        raise refusal(path, f"there is no header with the columns {wanted}; {fix}")
    return account_for(sheet, headings, required, account, harmless)


def account_for(
    sheet: Sheet, headings: Headings, required: Iterable[str], account: Account, harmless: str = ""
) -> SourceTable:
    """Find the columns of a table that is split already. Others that hold a value are reported."""
    header, name = sheet.header, Path(sheet.name).name
    try:
        columns = headings.find(header.cells)
    except ValueError as error:
        raise refusal(sheet.place(header.line), f"{error}; remove or rename one") from None
    for key in required:
        if key not in columns:
            fix = how_to_tell(Column(key, headings.columns[key], ""))
            raise refusal(sheet.place(header.line), f"there is no column for {key}; {fix}")
    _check_widths(sheet)

    for warning in sheet.warnings:
        account.guessed(warning)
    if sheet.totals:
        account.dropped("rows of totals", f"{name}:{sheet.totals.line}")
    used = {at for at, _ in columns.values()}
    others = [
        heading or f"column {at + 1}"
        for at, heading in enumerate(header.cells)
        if at not in used and not all(map(is_missing_number, sheet.cells(at)))
    ]
    pattern = re.compile("|".join(filter(None, (_REMARKS, harmless))), re.IGNORECASE)
    account.watch(f"columns of {name}", dict.fromkeys(others), pattern)
    return SourceTable(sheet, columns)


def _check_widths(sheet: Sheet) -> None:
    """An unquoted `1,200` would shift the rest of its row into the wrong columns."""
    width = len(sheet.header.cells)
    for line, cells in sheet.rows if sheet.delimiter else ():
        if len(cells) > width and any(cells[width:]):
            cause = f"there are more cells than headings; quote any that holds {sheet.delimiter!r}"
            raise refusal(sheet.place(line), cause)
