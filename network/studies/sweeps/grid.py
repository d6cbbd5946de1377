"""The options of a sweep: every combination of the values given for some paths."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from roadwave.network.common.errors import ScenarioError
from roadwave.network.common.wording import quoted
from roadwave.network.scenario import parse_markup

_VARIATION = re.compile(r"""((?:\["(?:[^"\\]|\\.)*"\]|\['[^']*'\]|[^=])++)=(.*)""", re.DOTALL)


def parse_grid(texts: Iterable[str]) -> dict[str, list[Any]]:
    """The values by path, from texts like `PATH=A,B,C`. Raises ScenarioError."""
    grid: dict[str, list[Any]] = {}
    for path, values in split_variations(texts, "PATH=A,B,C, such as roads.main.lanes=2,3").items():
        text = f"{path}={values}"
        try:
            # As a YAML list, whose own rules say which commas part the values.
            grid[path], problems = parse_markup(f"[{values}]", "")
        except ScenarioError as error:
            problems = list(error.problems)
        if problems:
            raise _refuse(text, problems[0].cause)
        if not isinstance(grid[path], list):
            raise _refuse(text, "the brackets do not match")
    return grid


def split_variations(texts: Iterable[str], form: str) -> dict[str, str]:
    """By path, the text after its `=`. Raises ScenarioError, which shows the `form`."""
    found = {}
    for text in texts:
        if not (match := _VARIATION.fullmatch(text)):
            raise _refuse(text, f"expected {form}")
        if (path := match[1].strip()) in found:
            raise _refuse(text, "this path is varied twice; give all its values at once")
        found[path] = match[2]
    return found


def option_values(grid: Mapping[str, Sequence[Any]], index: int) -> dict[str, Any]:
    """The last path changes fastest. An empty grid has one option, which changes nothing."""
    chosen = {}
    for path, values in reversed(list(grid.items())):
        index, place = divmod(index, len(values))
        chosen[path] = values[place]
    return {path: chosen[path] for path in grid}


def one_of_each(grid: Mapping[str, Sequence[Any]]) -> list[int]:
    """The indices of few options, which between them have every value of every path.

    Each path takes its values in turn, while the others stay at their first, and then their last.
    """
    found, stride, last = {0}, 1, math.prod(map(len, grid.values())) - 1
    for values in reversed(list(grid.values())):
        along = range(0, stride * len(values), stride)
        found |= {*along, *(last - index for index in along)}
        stride *= len(values)
    return sorted(found)


def _refuse(text: str, cause: str) -> ScenarioError:
    return ScenarioError.about("vary", f"{quoted(text)}: {cause}")
