"""A scenario as written: JSON-like data that remembers where each part came from."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, time, timedelta
from itertools import count
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar

from roadwave.network.common.errors import Problem, ScenarioError
from roadwave.network.common.limits import MAX_VALUES
from roadwave.network.common.wording import closest

Location = tuple[str | int, ...]
"""The keys and list positions that lead to a part of a document."""
Stage = TypeVar("Stage", bound=Callable[..., Any])

MAX_DEPTH = 20
MAX_ID = 200
MAX_PROBLEMS = 500
MAX_SUGGESTIONS = 100
"""Later faults get no "did you mean", since each compares its name with every known one."""

ID = re.compile(f"[^\0-\x1f\x7f-\x9f\ud800-\udfff]{{1,{MAX_ID}}}")

SELECTORS = {
    "nodes": "id",
    "roads": "id",
    "demand": "road",
    "turns": "from",
    "volumes": "road",
    "detours": "id",
    "exits": "road",
    "routes": "id",
    "detectors": "id",
    "events": "id",
    "controls": "id",
}
"""The lists of a scenario, and the key that names an entry of each."""

BY_DAY = ("demand", "turns", "volumes")
"""The lists in which several entries may name the same road, each for its own days."""

REFUSED = object()
"""Stands in for a value whose fault is already reported, so that no other fault follows from it."""


class LocatedDict(dict[str, Any]):
    """A mapping with the file and line of itself and of each key."""

    __slots__ = ("source", "sources")

    def __init__(self, source: str = "") -> None:
        self.source = source
        self.sources: dict[str, str] = {}

    def put(self, key: str, value: object, source: str) -> None:
        self[key] = value
        self.sources[key] = source


def as_document(data: object, field: str = "") -> Any:
    """Copy Python data (with numpy values and dates) into a document. Raises ScenarioError."""
    seen = count()

    def refuse(cause: str) -> ScenarioError:
        return ScenarioError([Problem(field, cause)])

    def copy(value: object, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise refuse(f"the scenario is nested more than {MAX_DEPTH} deep")
        if next(seen) > MAX_VALUES:
            raise refuse(f"the scenario holds more than {MAX_VALUES:,} values")
        if value is None or value is REFUSED or type(value) in (str, float, bool):
            return value
        if type(value) is int:
            return _whole(value)
        if isinstance(value, dict | Mapping):  # the first is far quicker to test
            block = LocatedDict()
            for key, item in value.items():
                if (name := key if type(key) is str else str(_scalar(key))) in block:
                    raise refuse(f"the key {name!r} is repeated")
                block[name] = copy(item, depth + 1)
            return block
        if isinstance(value, list | tuple):
            return [copy(item, depth + 1) for item in value]
        if hasattr(value, "tolist"):  # numpy's arrays and scalars
            return copy(value.tolist(), depth + 1)
        return _scalar(value)

    return copy(data, 0)


def as_json_data(part: Any) -> Any:
    """A copy in JSON's own types, without the line numbers. It shares the texts and numbers."""
    if isinstance(part, dict):
        return {str(key): as_json_data(value) for key, value in part.items()}
    if isinstance(part, list):
        return [as_json_data(item) for item in part]
    return str(part) if isinstance(part, str) else part


def _whole(value: int) -> float:
    return value if value.bit_length() < 1000 else float("inf")


def _scalar(value: object) -> object:
    if isinstance(value, Integral):
        return _whole(int(value))
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} s"
    if isinstance(value, Iterable) and not isinstance(value, str):
        return f"<{type(value).__name__}>"
    return str(value)


def name_of(entry: object, key: str) -> str | None:
    """The id under a key of an entry that may be faulty in any way."""
    return as_name(entry.get(key)) if isinstance(entry, dict) else None


def path_name(entry: object, key: str) -> str | None:
    """An entry's name in a dotted path. A control with no id goes by its ramp or node."""
    name = name_of(entry, SELECTORS.get(key, "id"))
    return name or name_of(entry, "ramp") or name_of(entry, "node") if key == "controls" else name


def _own_name(entry: object, entries: list[Any], key: str) -> str | None:
    """None where only its position tells an entry from those for other days or times."""
    if not isinstance(entry, dict) or (key in BY_DAY and entry.get("days")):
        return None
    if key == "controls" and not name_of(entry, "id") and (node := entry.get("node")):
        plans = (each for each in entries if isinstance(each, dict) and each.get("node") == node)
        if any(plan is not entry and not name_of(plan, "id") for plan in plans):
            return None
    return path_name(entry, key)


def as_name(value: object) -> str | None:
    found = ID.fullmatch(str(value).strip()) if type(value) in (str, int, float) else None
    return found[0] if found else None


def is_dimensionless(document: Mapping[str, Any]) -> bool:
    """Whether quantities are bare numbers, as they are under the kinetic closure."""
    model = document.get("model")
    kinetic = isinstance(model, dict) and model.get("closure") == "kinetic"
    return kinetic or document.get("units") == "none"


def path_step(name: str) -> str:
    """One step of a dotted path."""
    if re.fullmatch(r"[^.\[\]=\"']+", name) and name.isprintable():
        return f".{name}"
    return f"[{json.dumps(name, ensure_ascii=not name.isprintable())}]"


class Findings:
    """Collects the faults and warnings of one document, and names their places."""

    def __init__(self, document: LocatedDict) -> None:
        self.document = document
        self.problems: list[Problem] = []
        self.warnings: list[str] = []
        self.input_files: list[Path] = []
        self.inherited: set[tuple[str, str]] = set()
        """Each property that some road has, with where it came from: `from defaults.on_ramp`."""
        self.idle_changes: dict[str, str] = {}
        """By path, why a change changed nothing."""
        self.steps = 0
        """How many changes of value the series have so far, once laid out over the run."""

    def stage(self, work: Stage) -> Stage:
        """Mark a step of the checking that a variant may skip, if its input is unchanged.

        The step must depend on nothing but its arguments and the document.
        """
        return work

    def plain_document(self) -> dict[str, Any]:
        plain: dict[str, Any] = as_json_data(self.document)
        return plain

    @property
    def dimensionless(self) -> bool:
        return is_dimensionless(self.document)

    def fault(self, location: Location, cause: str) -> None:
        """Record a fault. Raises ScenarioError once there are too many to go on."""
        field, source = self.place(location)
        self.problems.append(Problem(field, cause, source))
        if len(self.problems) >= MAX_PROBLEMS:
            enough = Problem("", f"stopped after {MAX_PROBLEMS} faults; mend these to see the rest")
            raise ScenarioError([*dict.fromkeys(self.problems[:MAX_PROBLEMS]), enough])

    def where(self, entry: Location) -> str:
        """The file and line of an entry of a list, or else its position."""
        return self.place(entry)[1] or f"{entry[0]}[{entry[1]}]"

    def likely_meant(self, name: str, known: Iterable[str]) -> str | None:
        """The known name that `name` likely misspells, while the faults are still few."""
        return closest(name, known) if len(self.problems) < MAX_SUGGESTIONS else None

    def did_you_mean(self, name: str, known: Iterable[str]) -> str:
        """The suggestion to append to a fault's cause. Empty if there is none."""
        meant = self.likely_meant(name, known)
        return f"; did you mean {meant!r}?" if meant else ""

    def place(self, location: Location) -> tuple[str, str]:
        """The dotted path of a location, and the nearest known file and line."""
        path, source = "", self.document.source
        part: Any = self.document
        for depth, step in enumerate(location):
            if isinstance(step, int):
                entries = part if isinstance(part, list) else []
                part = entries[step] if step < len(entries) else None
                name = _own_name(part, entries, str(location[0])) if depth == 1 else None
                path += path_step(name) if name else f"[{step}]"
                source = getattr(part, "source", "") or source
            else:
                path += path_step(step[:MAX_ID])
                source = getattr(part, "sources", {}).get(step, source)
                part = part.get(step) if isinstance(part, dict) else None
        return path.removeprefix("."), source
