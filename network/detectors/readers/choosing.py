"""Narrow tables to the one road and direction that the user means."""

from collections.abc import Callable
from pathlib import Path

from roadwave.network.common.errors import refusal
from roadwave.network.common.wording import listed, quoted
from roadwave.network.detectors.readers.columns import DetectorTable
from roadwave.network.detectors.readers.vocabulary import direction_named, is_same_road
from roadwave.network.detectors.selection import Selection
from roadwave.network.files.account import Account
from roadwave.network.files.headings import Meanings
from roadwave.network.files.missing_values import is_missing

_SAME: dict[str, Callable[[str, str], bool]] = {
    "road": is_same_road,
    "direction": lambda one, other: direction_named(one) == direction_named(other),
}


class Choice:
    """A selection, while it is applied to one table after another, and the account of that.

    Without `one_corridor`, several roads and directions may stay if their stations differ.
    """

    def __init__(self, selection: Selection, *, one_corridor: bool) -> None:
        self.selection, self.one_corridor = selection, one_corridor
        self.meanings, self.account = Meanings(selection.columns), Account()
        self.given = {"road": selection.road, "direction": selection.direction}
        self.found: dict[str, str] = {}
        """The road and the direction of the rows that were kept so far."""
        self.saw_both_directions = False

    def narrow(self, table: DetectorTable, ids: str = "", *, may_empty: bool = False) -> None:
        """Keep the chosen rows, and those that name no road or direction. Raises ScenarioError."""
        for key, same in _SAME.items():
            names = sorted(name for name in set(table.texts(key)) if not is_missing(name))
            if not names:
                continue
            if key == "direction" and len(set(map(direction_named, names))) > 1:
                self.saw_both_directions = True
            if wanted := self.given[key]:
                others = {name for name in names if not same(name, wanted)}
                if len(others) < len(names):
                    self.found[key] = wanted
                elif not may_empty:
                    cause = f"there is no {key} {quoted(wanted)}"
                    raise refusal(table.header, f"{cause}; give {_options(key, names)}")
                table.keep(cell not in others for cell in table.texts(key))
            elif self.one_corridor or _shares_ids(table, ids, key):
                self._require_one(table, key, names)

    def wants(self, road: str, direction: str) -> bool:
        """For rows that come with no table of stations."""
        for key, cell in ("road", road), ("direction", direction):
            if wanted := self.given[key]:
                if not _SAME[key](cell, wanted):
                    return False
                self.found[key] = wanted
        return True

    def require_all_applied(self, source: Path) -> None:
        if self.selection.is_recorded:
            return
        self.meanings.require_all_applied()
        for key, wanted in self.given.items():
            if wanted and key not in self.found:
                fix = f"leave out --{key}, or name its column with --column 'HEADING={key}'"
                raise refusal(source, f"no table has the {key} {quoted(wanted)}; {fix}")

    def _require_one(self, table: DetectorTable, key: str, names: list[str]) -> None:
        cells = table.texts(key)
        first = self.found.setdefault(key, next(cell for cell in cells if not is_missing(cell)))
        if others := [name for name in names if not _SAME[key](name, first)]:
            fix = f"choose one with {_options(key, [first, *others])}"
            unless = f"if they make one corridor, give --column '{table.heading(key)}=unused'"
            place = table.place(min(map(cells.index, others)))
            raise refusal(place, f"the data have more than one {key}; {fix}; {unless}")


def _options(key: str, names: list[str]) -> str:
    shown = set(map(direction_named, names) if key == "direction" else names)
    return f"--{key} {listed(sorted(shown, key=lambda name: (len(name) * name.isdigit(), name)))}"


def _shares_ids(table: DetectorTable, ids: str, key: str) -> bool:
    pairs = set(zip(table.texts(ids), table.texts(key), strict=True))
    return len(pairs) > len({id_ for id_, _ in pairs})
