"""What an import read, guessed and dropped, and why."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

from roadwave.network.files.watching import Watched

Value = TypeVar("Value")

_EXAMPLES = 2
_NOT_DATA = re.compile(
    r"[.~].*|(readme|licen[cs]e|copying|notice).*|.*\.(md|pdf|docx?|html?|png|jpe?g|gif|svg|log|py)",
    re.IGNORECASE,
)
"""Files that say nothing of traffic that a program could read."""


@dataclass
class Tally:
    """How much one line of an account is about.

    Attributes:
        count: How many things were guessed or dropped for this reason. 0 for what was read.
        examples: The ids of up to two of them.
        metres: Their length by kind of road, where it is known.
        vehicles: The vehicles on the trips that were dropped.
    """

    count: int = 0
    examples: list[str] = field(default_factory=list)
    metres: dict[str, float] = field(default_factory=dict)
    vehicles: float = 0.0

    def __str__(self) -> str:
        if not self.examples:
            return ""
        lengths = [f"{m / 1000:,.1f} km {kind}" for kind, m in self.metres.items()]
        vehicles = [f"{self.vehicles:,.0f} vehicles"] if self.vehicles else []
        named = ("such as " if self.count > len(self.examples) else "") + ", ".join(self.examples)
        return f" ({'; '.join([f'{self.count:,}', *lengths, *vehicles, named])})"


@dataclass
class Account:
    """What an import read, guessed and dropped. `print` shows it as `roadwave import` does.

    Its methods are for the importers. Calls with the same wording add up to one line, so they name
    the kind of thing, in the plural.

    Attributes:
        lines: For each of "Read", "Guessed" and "Dropped", the text of each line and its `Tally`.
            An import that leaves something to do also has "Next".
    """

    lines: dict[str, dict[str, Tally]] = field(
        default_factory=lambda: {heading: {} for heading in ("Read", "Guessed", "Dropped")}
    )
    _files: set[Path] = field(default_factory=set, repr=False, compare=False)
    _held: dict[str, Counter[str]] = field(default_factory=dict, repr=False, compare=False)
    _asked_for: dict[str, set[str]] = field(
        default_factory=partial(defaultdict, set), repr=False, compare=False
    )
    _harmless: dict[str, re.Pattern[str]] = field(default_factory=dict, repr=False, compare=False)

    def read(self, what: str) -> None:
        """Note what was read: `read("416 nodes and 914 links")`."""
        self.lines["Read"].setdefault(what, Tally())

    def guessed(
        self, what: str, example: str | None = None, metres: float | None = None, kind: str = "road"
    ) -> None:
        """Count one guess: `guessed("roads with no speed, taken as 70 km/h", link.id)`."""
        self._note("Guessed", what, example, metres, kind)

    def dropped(
        self,
        why: str,
        example: str | None = None,
        metres: float | None = None,
        kind: str = "road",
        vehicles: float = 0.0,
    ) -> None:
        """Count one thing left out: `dropped("railways", link.id, link.length, link.kind)`."""
        tally = self._note("Dropped", why, example, metres, kind)
        tally.vehicles += vehicles

    def uses(self, file: Path) -> Path:
        """Say that a file is read, or `close` reports it. Returns it."""
        self._files.add(file.resolve())
        return file

    def watch(
        self, what: str, values: Mapping[str, Value], harmless: re.Pattern[str] | None = None
    ) -> Watched[Value]:
        """The tags or attributes of one thing, to read them from: `watch("tags of ways", tags)`.

        `close` reports each key that was never looked up on any thing of that kind, unless it is
        `harmless`: known to have no bearing on traffic.
        """
        if what not in self._held:
            self._held[what] = Counter()
        if harmless:
            self._harmless[what] = harmless
        self._held[what].update(values.keys())
        return Watched(values, self._asked_for[what])

    def used(self, what: str, keys: Iterable[str]) -> None:
        """Say that these keys were read in some other way than through `watch`."""
        self._asked_for[what].update(keys)

    def close(self, beside: Iterable[Path] = ()) -> None:
        """Report all that the source holds and no reader has used, with these files."""
        for what, held in self._held.items():
            harmless = self._harmless.get(what)
            unused = [key for key, _ in held.most_common() if key not in self._asked_for[what]]
            if named := [key for key in unused if not (harmless and harmless.fullmatch(key))]:
                self.dropped(f"{what} that are not used: {', '.join(named)}")
        files = (file for file in beside if file.resolve() not in self._files)
        if named := sorted(file.name for file in files if not _NOT_DATA.fullmatch(file.name)):
            self.dropped(f"files that are not used: {', '.join(named)}")
        self._held.clear()
        self._asked_for.clear()

    def next_step(self, what: str) -> None:
        """Tell the user what to do now."""
        self.lines.setdefault("Next", {}).setdefault(what, Tally())

    def __str__(self) -> str:
        return "\n".join(
            line
            for heading, tallies in self.lines.items()
            if tallies
            for line in (heading, *(f"  {what}{tally}" for what, tally in tallies.items()))
        )

    def _note(
        self, heading: str, what: str, example: str | None, metres: float | None, kind: str
    ) -> Tally:
        tally = self.lines[heading].setdefault(what, Tally())
        tally.count += 1
        if metres:
            tally.metres[kind] = tally.metres.get(kind, 0.0) + metres
        if example is not None and len(tally.examples) < _EXAMPLES:
            tally.examples.append(example)
        return tally
