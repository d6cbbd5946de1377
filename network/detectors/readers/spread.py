"""Headings that name a station or a lane, in tables that have a column for each."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from roadwave.network.detectors.readers.vocabulary import (
    COUNT,
    MEASURED,
    MEASURED_NAMES,
    MEASUREMENTS,
    plain_name,
)
from roadwave.network.files.headings import UNUSED, Column, Headings, Meanings, slug

QUANTITIES = ("flow", "speed", "observed")

_LANE = re.compile(r"(?<![a-z0-9])(?:lane|ln|l)[ _-]?([0-9]{1,2})(?![0-9])", re.IGNORECASE)
_NUMBERED = re.compile(r"(?<=[A-Za-z])[ _]?([1-9])(?=$| \()")
"""As in `flow_2`. Where rows name the stations, the number can only be a lane's."""
_GAP = re.compile(r"[\s_.:/-]+")
_DATE = re.compile(r"[0-9]{4}[-_.0-9]*")
_OTHER_QUANTITY = re.compile(r"occupanc|densit|(?<![a-z])occ(?![a-z])", re.IGNORECASE)
_UNIT = re.compile(r"(.+?)\s*([(\[].+[)\]])")


class Series(NamedTuple):
    """What a column holds. Its station or its lane is empty where the rows say which."""

    quantity: str
    station: str = ""
    lane: str = ""


class SpreadHeadings(Headings):
    """Also knows `A`, `A speed (mph)`, `flow_lane_2` and the like, for one file.

    Where a heading names no quantity, the name of the file or its folder does, or else it is flow.
    With None for `stations`, any unknown heading is a station.
    """

    def __init__(self, path: Path, stations: Collection[str] | None, meanings: Meanings) -> None:
        super().__init__(MEASURED, MEASURED_NAMES)
        self.meanings, self.stations = meanings, stations
        self.series = {key: Series(key) for key in QUANTITIES}
        """By the key of each column that was matched."""
        named = quantity_of(path, meanings)
        self._named = named[0] if named else bare_name(path)
        self.usual = named[1] if named else None
        names = bare_name(path), path.parent.name
        self._is_other = any(_OTHER_QUANTITY.search(name) for name in names)

    def match(self, heading: str) -> Column | None:
        heading = _with_short_units(heading) if not self.meanings.of(heading) else heading
        if column := super().match(heading):
            if self.usual and self.usual.key == column.key and not column.unit:
                return column._replace(unit=self.usual.unit if self.usual.rank < 0 else "")
            return column
        if (told := self.meanings.of(heading)) == UNUSED:
            return None
        column = self._spread(plain_name(told or heading))
        if column and told:
            self.meanings.note_applied(heading)
        return column

    def name_for(self, quantity: str) -> str:
        """The word by which `--column` gives a unit to all the columns of a quantity."""
        is_usual = quantity == (self.usual.key if self.usual else "flow")
        return self._named if is_usual else quantity

    def _spread(self, heading: str) -> Column | None:
        for station, rest in self._stations_in(heading):
            if self.stations == () and not _LANE.search(rest):
                rest = _NUMBERED.sub(r" lane \1", rest, count=1)
            lane = str(int(found[1])) if (found := _LANE.search(rest)) else ""
            rest = _LANE.sub("", rest, count=1)
            if (station or lane or slug(rest) == "value") and (column := self._quantity(rest)):
                key = " ".join(filter(None, (station, lane and f"lane {lane}", column.key)))
                self.series[key] = Series(column.key, station, lane)
                return column._replace(key=key, rank=column.rank if station or lane else 99)
        return None

    def _stations_in(self, heading: str) -> Iterator[tuple[str, str]]:
        """Each way to part a heading into a station and the rest, the likeliest first."""
        gaps = list(_GAP.finditer(heading))
        ways = [(heading[: gap.start()], heading[gap.end() :]) for gap in gaps]
        if self.stations is None:
            yield from [("", heading), *ways, (heading, "")]
            return
        name, unit = found.groups() if (found := _UNIT.fullmatch(heading)) else (heading, "")
        last = [(name[gap.end() :], f"{name[: gap.start()]} {unit}") for gap in _GAP.finditer(name)]
        for station, rest in (heading, ""), (name, unit), *reversed(ways), *last:
            if station in self.stations:
                yield station, rest
        yield "", heading

    def _quantity(self, text: str) -> Column | None:
        column = self._named_quantity(text)
        if not column or column.unit:
            return column
        # What the user or the file's name says of a quantity holds for each of its columns.
        for general in super().match(column.key), self.usual:
            if general and general.key == column.key and general.unit:
                return column._replace(unit=general.unit)
        return column

    def _named_quantity(self, text: str) -> Column | None:
        if slug(text) in ("", "value"):
            return self.usual or (None if self._is_other else self._match("flow"))
        # A unit alone also tells the quantity.
        for column in map(self._match, (text, f"flow {text}", f"speed {text}")):
            if column and column.key in QUANTITIES:
                return column
        return None


def bare_name(path: Path) -> str:
    return path.name.partition(".")[0]


def quantity_of(path: Path, meanings: Meanings) -> tuple[str, Column] | None:
    """The name of a file or of its folder that tells a quantity, and that quantity."""
    headings, stem = MEASUREMENTS.told(meanings), bare_name(path)
    words = _GAP.split(stem)
    names = (stem, _DATE.sub("", stem).strip("_- "), path.parent.name, *words)
    for name in sorted(names, key=lambda name: not meanings.of(name)):
        if (column := headings.match(name)) and column.key in QUANTITIES:
            # A folder called `counts` may well hold hourly flows.
            is_vague = column.unit == COUNT and not meanings.of(name)
            return name, column._replace(unit="") if is_vague else column
    return None


def _with_short_units(heading: str) -> str:
    """`Veh/5 Minutes` as `Veh/5 min`."""
    heading = re.sub(r"(?i)(?<=/)([0-9]+ ?)min(?:ute)?s?", r"\1min", heading)
    return re.sub(r"(?i)(?<=/)([0-9]+ ?)sec(?:ond)?s?", r"\1s", heading)
