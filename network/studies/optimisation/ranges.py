"""The numbers of a scenario that a search may vary, each between two ends."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from roadwave.network.common.changes import shortened, value_in_words
from roadwave.network.common.errors import Problem, ScenarioError
from roadwave.network.common.wording import quoted
from roadwave.network.files import quantities
from roadwave.network.files.quantities import NUMBER, read_quantity, unit_of
from roadwave.network.scenario import Scenario, load, parse_path, value_at
from roadwave.network.studies.sweeps import split_variations

_FORM = "PATH=LOW..HIGH, such as fleet.acc.share=0%..50%"
_RANGE = re.compile(r"(.+?)\.\.(.+)", re.DOTALL)
_BARE = re.compile(NUMBER)
_LEAST_STEPS = 1000
"""Values are rounded to the decimal that leaves at least so many in their range."""
_NO_NUMBER = "x"


class Range(NamedTuple):
    """The ends are in `unit`, which is empty for a bare number."""

    path: str
    low: float
    high: float
    unit: str
    whole: bool = False

    def value(self, place: float) -> float | str:
        """As a scenario writes it, from 0 at the low end to 1 at the high one."""
        width = self.high - self.low
        if self.whole:  # each number gets an equal part of the range
            number: float = min(math.floor(self.low + place * (width + 1)), int(self.high))
        else:
            decimals = math.ceil(math.log10(_LEAST_STEPS / width))
            number = min(max(round(self.low + place * width, decimals), self.low), self.high)
        return self._written(number)

    def own_place(self, scenario: Scenario) -> float | None:
        """Where the scenario's own value lies, if it has one within the range."""
        with suppress(ValueError):
            own = _in_unit(value_at(scenario.document, parse_path(self.path)), self.unit)
            if self.low <= own <= self.high:
                return (own - self.low + self.whole / 2) / (self.high - self.low + self.whole)
        return None

    def _written(self, number: float) -> float | str:
        if not self.unit:
            return int(number) if float(number).is_integer() else number
        return f"{number:.12g} {self.unit}".replace(" %", "%")


def parse_ranges(texts: Iterable[str]) -> dict[str, tuple[str, str]]:
    """The two ends by path, from texts like `PATH=LOW..HIGH`. Raises ScenarioError."""
    ranges = {}
    for path, ends in split_variations(texts, _FORM).items():
        if not (match := _RANGE.fullmatch(ends)):
            raise ScenarioError.about("vary", f"{quoted(f'{path}={ends}')}: expected {_FORM}")
        ranges[path] = match[1].strip(), match[2].strip()
    return ranges


def read_range(scenario: Scenario, path: str, ends: Any) -> Range:
    """Raises ScenarioError if the range is empty, or the path is no number that can lie in it."""
    try:
        _require_a_number(scenario, path)
        found = _read_ends(path, ends)
    except ValueError as error:
        raise ScenarioError.about(path, str(error)) from None

    # The scenario's own checks tell what kind of value the path takes.
    if not found.unit and any(
        "whole number" in fault.cause for fault in _faults(scenario, path, found.low // 1 + 0.5)
    ):
        found = Range(path, math.ceil(found.low), math.floor(found.high), "", whole=True)
        if found.low >= found.high:
            raise ScenarioError.about(path, "takes whole numbers, and the range holds under two")
    own = found.own_place(scenario)
    faults = [_faults(scenario, path, found.value(place)) for place in (0, 1, 0.5, own or 0)]
    if all(faults):
        raise ScenarioError(faults[0])
    if not _faults(scenario, path, _NO_NUMBER):
        raise ScenarioError.about(path, "is text, not a number")
    return found


def idle_range_warnings(scenario: Scenario, ranges: Iterable[Range]) -> Iterator[str]:
    """Of the paths that change nothing at either end, such as a default that no road takes."""
    for each in ranges:
        with suppress(ScenarioError):
            low, high = (
                load(scenario, {each.path: each.value(end)}).idle_changes for end in (0, 1)
            )
            if each.path in low and each.path in high:
                yield high[each.path]


def _require_a_number(scenario: Scenario, path: str) -> None:
    own = value_at(scenario.document, parse_path(path))
    if isinstance(own, dict) and own:
        example = f'{path}["{next(iter(own))}"]'
        raise ValueError(f"holds several values, not one number; name one, such as {example}")
    if own is not None and not _is_quantity(own) and own != "off":
        raise ValueError(f"is {quoted(shortened(value_in_words(own), 60))}, which is no number")


def _is_quantity(value: object) -> bool:
    with suppress(ValueError):
        _in_unit(value, unit_of(str(value)))
        return True
    return False


def _read_ends(path: str, ends: Any) -> Range:
    """One unit serves both ends, as in `60..100 km/h`."""
    if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
        raise ValueError(f"expected the two ends of a range, such as (0, 1), not {quoted(ends)}")
    if wrong := [end for end in ends if not _is_quantity(end)]:
        raise ValueError(f"a range is of numbers, such as 2..4 or 0%..50%, not {quoted(wrong[0])}")
    unit = unit_of(str(ends[1])) or unit_of(str(ends[0]))
    low, high = (float(end) if _BARE.fullmatch(str(end)) else _in_unit(end, unit) for end in ends)
    if not low < high:
        raise ValueError(f"the range from {ends[0]} to {ends[1]} is empty; put the low end first")
    return Range(path, low, high, unit)


def _in_unit(value: object, unit: str) -> float:
    """Raises ValueError if it is no quantity, or one of another kind."""
    for dimension in quantities.DIMENSIONS:
        if unit in dimension.units:
            with suppress(ValueError):
                return read_quantity(value, dimension) / dimension.units[unit]
    raise ValueError(f"cannot read {quoted(value)} in {unit or 'bare numbers'}")


def _faults(scenario: Scenario, path: str, value: object) -> Sequence[Problem]:
    try:
        load(scenario, {path: value})
    except ScenarioError as error:
        return error.problems
    return ()
