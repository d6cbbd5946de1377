"""The times of a table's rows, from one column or from a date and a time."""

import re
from datetime import datetime
from typing import Literal

from roadwave.network.common.wording import quoted
from roadwave.network.detectors.readers.columns import DetectorTable
from roadwave.network.detectors.readers.vocabulary import TIMES
from roadwave.network.files.dates import DateReader
from roadwave.network.files.quantities import NUMBER
from roadwave.network.scenario import parse_moment

Mark = Literal["start", "end", ""]
"""Which end of its interval a stamp marks. Empty if the table does not say."""

_CLOCK = re.compile(r"[0-9]{1,2}(:|\s*[AaPp]\.?[Mm])")
_PERIOD = re.compile(r"([0-9]{1,2}:[0-9]{2})\s*(?:[-–]|to)\s*[0-9]{1,2}:[0-9]{2}")
_MIDNIGHT = re.compile(r"[ T]+(0?0:00(:00(\.0+)?)?Z?|12:00(:00)? ?AM)$", re.IGNORECASE)
_END_OF_DAY = re.compile(r"(^|[ T])24:00")


def read_stamps(table: DetectorTable) -> tuple[list[datetime], Mark]:
    if not table.columns.keys() & set(TIMES):
        raise table.lacks("time")
    name = dated = table.first_of(*TIMES)
    cells = table.texts(name)
    mark: Mark = "start" if name == "start" else "end" if name == "end" else ""
    if not mark and any(map(_END_OF_DAY.search, set(cells))):
        mark = "end"
    if name != "date" and "date" in table.columns and any(map(_CLOCK.match, cells)):
        dated, days = "date", table.read("date", lambda cell: _MIDNIGHT.sub("", cell))
        clocks = table.read(name, lambda cell: p[1] if (p := _PERIOD.fullmatch(cell)) else cell)
        table.derive(name, list(map(" ".join, zip(days, clocks, strict=True))), name)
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
