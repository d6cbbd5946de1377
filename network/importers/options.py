"""The options of an import, and how each is read from what a Python user passes."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Self
from zoneinfo import ZoneInfo

from roadwave.network.common.errors import Problem, ScenarioError
from roadwave.network.common.wording import listed, quoted
from roadwave.network.files.dates import read_days
from roadwave.network.files.headings import Meanings
from roadwave.network.files.quantities import LENGTH, SPEED, Dimension, read_quantity, unit_named
from roadwave.network.importers.draft import Point
from roadwave.network.scenario import fields

_REPEATED_FLAGS = {"days": "--day", "columns": "--column"}
_LARGEST_MILEPOST = 9e6
"""In metres. It leaves a corridor room within the range that a scenario allows."""


@dataclass(frozen=True)
class Options:
    """The keywords of `import_network`, which explains them, each in one form.

    Each reader says which of them it takes. None means that the option was not given.
    """

    classes: tuple[str, ...] | None = None
    box: tuple[float, float, float, float] | None = None
    road: str | None = None
    direction: str | None = None
    postmiles: tuple[float, float] | None = None
    between: tuple[Point, Point] | None = None
    milepost: tuple[float, str] | None = None
    """In metres, and the unit in which to write mileposts."""
    count_down: bool | None = None
    length_unit: str | None = None
    speed_unit: str | None = None
    columns: Meanings | None = None
    trips: Path | None = None
    start: str | None = None
    duration: str | None = None
    timezone: str | None = None
    like: Path | None = None
    typical: bool | None = None
    days: tuple[date, ...] | None = None

    def trip_period(self) -> float | None:
        """`duration` in seconds, for a format with trips. Raises ScenarioError."""
        try:
            return None if self.duration is None else fields.DURATION.with_units(self.duration)
        except ValueError as error:
            raise ScenarioError.about("--duration", str(error)) from None

    @classmethod
    def from_keywords(cls, **given: Any) -> Self:
        """Raises ScenarioError with a problem for each keyword that cannot be read."""
        zone = getattr(given.get("start"), "tzinfo", None)
        if isinstance(zone, ZoneInfo) and not (given.get("timezone") or given.get("like")):
            given["timezone"] = zone
        values, problems = {}, []
        for name, value in given.items():
            read, expected = _KEYWORDS[name]
            try:
                values[name] = None if value is None else read(value)
            except (TypeError, ValueError):
                shown = quoted(tuple(value) if isinstance(value, list) else value)
                problems.append(Problem(name, f"expected {expected}, not {shown}"))
        if problems:
            raise ScenarioError(problems)
        return cls(**values)


def flag_for(option: str) -> str:
    """The option's name on the command line, which is the one that messages use."""
    return _REPEATED_FLAGS.get(option) or f"--{option.replace('_', '-')}"


def explain_flags(error: ScenarioError) -> None:
    """Name the keyword for each flag in a message, in a note that only a traceback shows."""
    flags = set(re.findall(r"--[a-z-]+", str(error)))
    names = [name for name in _KEYWORDS if flag_for(name) in flags]
    if names:
        pairs = listed((f"{flag_for(name)} is the keyword {name}=" for name in names), "and")
        error.add_note(f"In roadwave.import_network, {pairs}")


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value


def _classes(value: str | Iterable[str]) -> tuple[str, ...]:
    text = value if isinstance(value, str) else " ".join(value)
    return tuple(text.replace(",", " ").lower().split())


def _coordinates(value: Any, count: int) -> tuple[float, ...]:
    numbers = tuple(map(float, value.split(",") if isinstance(value, str) else value))
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        raise ValueError
    return numbers


def _two_points(value: Any) -> tuple[tuple[float, ...], ...]:
    first, second = value
    return _coordinates(first, 2), _coordinates(second, 2)


def _milepost(value: object) -> tuple[float, str]:
    text = _text(value)
    metres, unit = read_quantity(text, LENGTH), unit_named(re.sub(r"[^A-Za-z]", "", text))
    if abs(metres) > _LARGEST_MILEPOST:
        raise ValueError
    return metres, "mi" if unit in ("mi", "ft") else "km"


def _unit(value: object, dimension: Dimension) -> str:
    if (unit := unit_named(_text(value))) not in dimension.units:
        raise ValueError
    return unit


def _meanings(value: Mapping[str, str] | Iterable[str]) -> Meanings | None:
    """From a mapping, or from texts like `HEADING=MEANING`."""
    if not isinstance(value, Mapping):
        texts = [value] if isinstance(value, str) else value
        value = dict(_text(text).rsplit("=", 1) for text in texts)
    return Meanings({_text(key): _text(each) for key, each in value.items()}) if value else None


def _start(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    return f"{value} 00:00" if isinstance(value, date) else _text(value)


def _duration(value: object) -> str:
    if isinstance(value, timedelta):
        value = value.total_seconds()
    is_seconds = isinstance(value, Real) and not isinstance(value, bool)
    return f"{value} s" if is_seconds else _text(value)


def _switch(value: object) -> bool | None:
    if not isinstance(value, bool):
        raise TypeError
    return value or None


_KEYWORDS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "classes": (_classes, "classes of road such as ['motorway', 'trunk']"),
    "box": (lambda value: _coordinates(value, 4), "(west, south, east, north) in degrees"),
    "road": (
        lambda value: str(value) if isinstance(value, Integral) else _text(value),
        "a road number such as 'A 7'",
    ),
    "direction": (_text, "north, east, south or west"),
    "postmiles": (lambda value: _coordinates(value, 2), "two numbers, such as '25.5,31'"),
    "between": (_two_points, "two points, as ((lon, lat), (lon, lat))"),
    "milepost": (_milepost, "a distance with its unit, such as '41.5 mi' or '120 km'"),
    "count_down": (_switch, "True or False"),
    "length_unit": (lambda value: _unit(value, LENGTH), listed(LENGTH.units)),
    "speed_unit": (lambda value: _unit(value, SPEED), listed(SPEED.units)),
    "columns": (_meanings, "headings with their meanings, such as 'Q=flow (veh/h)'"),
    "trips": (Path, "the path of a file of trips"),
    "start": (_start, "a datetime, or text such as '2025-03-24 05:00'"),
    "duration": (_duration, "a timedelta, seconds, or text such as '6 h'"),
    "timezone": (
        lambda value: value.key if isinstance(value, ZoneInfo) else _text(value),
        "a ZoneInfo, or a name such as 'Europe/Paris'",
    ),
    "like": (Path, "the path of a scenario file"),
    "typical": (_switch, "True or False"),
    "days": (lambda value: tuple(read_days(value)) or None, "dates such as '2025-03-24'"),
}
"""For each keyword: its reader, which raises TypeError or ValueError, and what it expects."""
