"""Match a table's headings, in any spelling, to known columns and their units."""

import re
from collections.abc import Iterable, Mapping
from copy import copy
from typing import NamedTuple, Self

from roadwave.network.common.errors import ScenarioError
from roadwave.network.common.wording import closest, quoted
from roadwave.network.files import quantities
from roadwave.network.files.quantities import Dimension

UNUSED = "unused"
"""The meaning that makes an import leave a column out."""


class Column(NamedTuple):
    """A known column, and the unit that its heading gives. Text has no dimension."""

    key: str
    dimension: Dimension | None
    unit: str
    rank: int = 0
    """Of the heading among the column's names. Where a table has several, the lowest is read."""


def slug(heading: str) -> str:
    """A heading's normal form: `Length (km)`, `length_km` and `LengthKm` all give `lengthkm`."""
    return re.sub(r"[\W_]", "", heading.lower().replace("%", "percent"))


class Meanings:
    """What the user says that some headings mean, as `--column 'Q=flow (veh/h)'`."""

    def __init__(self, by_heading: Mapping[str, str]) -> None:
        self._given = {slug(heading): (heading, meaning) for heading, meaning in by_heading.items()}
        self._applied: set[str] = set()

    def by_heading(self) -> dict[str, str]:
        return dict(self._given.values())

    def of(self, heading: str) -> str | None:
        return given[1] if (given := self._given.get(slug(heading))) else None

    def note_applied(self, heading: str) -> None:
        self._applied.add(slug(heading))

    def require_all_applied(self) -> None:
        """Raises ScenarioError, once every table has been read."""
        for key, (heading, meaning) in self._given.items():
            if key not in self._applied:
                cause = f"no table has a heading {quoted(heading)} that can mean {quoted(meaning)}"
                raise ScenarioError.about("--column", cause)


class Headings:
    """Knows each column by its name or its usual other names, alone or with any of its units.

    `other_names` has them by column, apart by spaces and the best first. One that implies a unit is
    written `aadt:veh/d`.
    """

    def __init__(
        self, columns: Mapping[str, Dimension | None], other_names: Mapping[str, str] | None = None
    ) -> None:
        self.columns, self.meanings = columns, Meanings({})
        self._known: dict[str, Column] = {}
        names = [(key, key, 0) for key in columns]
        for key, others in (other_names or {}).items():
            names += [(key, name, rank) for rank, name in enumerate(others.split(), start=1)]
        for key, written, rank in names:
            name, _, implied = written.partition(":")
            for spelling, unit in _spellings(columns[key]).items():
                column = Column(key, columns[key], unit or implied, rank)
                self._known.setdefault(slug(name + spelling), column)

    def told(self, meanings: Meanings | None) -> Self:
        """The same, with what the user says going first."""
        headings = copy(self)
        headings.meanings = meanings or self.meanings
        return headings

    def match(self, heading: str) -> Column | None:
        name, bracket, unit = heading.rpartition(" (")  # perhaps from a row of units
        for told, rest in (heading, ""), (name, bracket + unit):
            if (meaning := self.meanings.of(told)) == UNUSED:
                self.meanings.note_applied(told)
                return None
            if meaning and (column := self._match(meaning + rest)):
                self.meanings.note_applied(told)
                return column._replace(rank=-1)
        column = self._match(heading)
        if column and self.meanings.of(column.key) == UNUSED:  # as messages advise, by its key
            self.meanings.note_applied(column.key)
            return None
        return column

    def knows(self, heading: str) -> bool:
        """Even if the user leaves its column out."""
        return bool(
            self.match(heading) or self._match(heading) or self.meanings.of(heading) == UNUSED
        )

    def likely_meant(self, heading: str) -> Column | None:
        return self._known[guess] if (guess := closest(slug(heading), self._known)) else None

    def find(self, header: Iterable[str]) -> dict[str, tuple[int, Column]]:
        """Each column with its position. Raises ValueError if two headings have an equal claim."""
        cells = list(header)
        matches = [(at, column) for at, cell in enumerate(cells) if (column := self.match(cell))]
        found: dict[str, tuple[int, Column]] = {}
        for at, column in sorted(matches, key=lambda match: match[1].rank):
            first, rival = found.setdefault(column.key, (at, column))
            if first != at and rival.rank == column.rank:
                both = f"{quoted(cells[first])} and {quoted(cells[at])}"
                raise ValueError(f"there are two columns for {column.key}: {both}")
        return found

    def _match(self, heading: str) -> Column | None:
        """`Flow (veh per 5 min)` is `flow_veh_5min`, but `capacity per lane` keeps its word."""
        with_slash = re.sub(r"[ _]per[ _](?!lane)", "/", heading, flags=re.IGNORECASE)
        return self._known.get(slug(heading)) or self._known.get(slug(with_slash))


def _spellings(dimension: Dimension | None) -> dict[str, str]:
    """The unit by each way of writing it, and none by none."""
    units = dimension.units if dimension else {}
    others = {word: unit for word, unit in quantities.ALL_SPELLINGS.items() if unit in units}
    return {"": "", **{unit: unit for unit in units}, **others}


def heading_for(column: Column) -> str:
    """A quoted heading to suggest in a message, with a unit if the column needs one."""
    unit = column.unit or next(iter(column.dimension.units if column.dimension else [""]))
    return repr(f"{column.key} ({unit})" if unit else column.key)


def how_to_tell(column: Column, heading: str = "HEADING") -> str:
    """The end of a message about a column that an import could not find."""
    return f"if it has another heading, give --column '{heading}={heading_for(column)[1:]}"
