"""The times of a table's rows, from one column or from a date and a time."""

import re
from datetime import datetime
from typing import Literal

from roadwave.network.common.wording import quoted
from roadwave.network.detectors.readers.columns import DetectorTable
from roadwave.network.detectors.readers.vocabulary import TIMES
from roadwave.network.files.dates import DateReader
from roadwave.network.files.headings import slug
from roadwave.network.files.quantities import NUMBER
from roadwave.network.scenario import parse_moment

Mark = Literal["start", "end", ""]
"""Which end of its interval a stamp marks. Empty if the table does not say."""

_CLOCK = re.compile(r"[0-9]{1,2}(:|\s*[AaPp]\.?[Mm])")
_PERIOD = re.compile(r"([0-9]{1,2}:[0-9]{2})\s*(?:[-–]|to)\s*[0-9]{1,2}:[0-9]{2}")
_MIDNIGHT = re.compile(r"[ T]+(0?0:00(:00(\.0+)?)?Z?|12:00(:00)? ?AM)$", re.IGNORECASE)
_COMPACT_DATE = re.compile(r"^((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})$")
_END_OF_DAY = re.compile(r"(^|[ T])24:00")


def read_stamps(table: DetectorTable) -> tuple[list[datetime], Mark]:
    if not table.columns.keys() & set(TIMES):
        raise table.lacks("time")
    name = dated = table.first_of(*TIMES)
    mark: Mark = "start" if name == "start" else "end" if name == "end" else ""
    if name != "date" and "date" in table.columns and (clocks := _clocks(table, name)):
        dated, days = "date", table.read("date", _day)
        table.derive(name, list(map(" ".join, zip(days, clocks, strict=True))), name)
    if not mark and any(map(_END_OF_DAY.search, set(table.texts(name)))):
        mark = "end"
    dates = DateReader(table.texts(name))
    order = table.unit(dated)
    if order and (table.columns[dated][1].rank < 0 or not dates.day_first):
        dates.day_first = {order == "dmy"}

    def stamp(cell: str) -> datetime:
        try:
            written = dates.year_first(cell)
        except ValueError as error:
            if dates.day_first:
                raise
            option = f"--column '{table.heading(dated)}={dated}"
            raise ValueError(f"{error}, or give {option} (dmy)' or {option} (mdy)'") from None
        moment = None if re.fullmatch(NUMBER, cell) else parse_moment(written)
        if not isinstance(moment, datetime):
            fix = "write it like 2025-03-24 06:30, or name its date with --column 'HEADING=date'"
            raise ValueError(f"{quoted(cell)} is no date and time; {fix}")
        return moment

    return table.read(name, stamp), mark


def _clocks(table: DetectorTable, name: str) -> list[str]:
    """The times of day in a column, or nothing if it has its own dates."""
    cells = table.texts(name)
    if all(cell.isdigit() and len(cell) <= 4 for cell in set(cells)):
        if "minute" in table.columns or slug(table.heading(name)) == "hour":
            minutes = table.texts("minute")
            return [f"{hour:0>2}:{at:0>2}" for hour, at in zip(cells, minutes, strict=True)]
        if any(cell.startswith("0") and len(cell) == 4 for cell in cells):  # as in 0630
            return [f"{cell:0>4}"[:2] + f":{cell[-2:]:0>2}" for cell in cells]
    if not any(map(_CLOCK.match, cells)):
        return []
    return table.read(name, lambda cell: period[1] if (period := _PERIOD.fullmatch(cell)) else cell)


def _day(cell: str) -> str:
    return _COMPACT_DATE.sub(r"\1-\2-\3", _MIDNIGHT.sub("", cell))
