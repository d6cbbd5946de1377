"""What `forecast` and `backtest` are given, read and checked."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from roadwave.network.common.errors import ScenarioError
from roadwave.network.common.units import HOUR
from roadwave.network.common.wording import quoted
from roadwave.network.detectors import Counts, Selection, read_counts
from roadwave.network.files.quantities import parse_duration
from roadwave.network.scenario import Source, load_to_save

_LONGEST_HOURS = 12
_REPLACED = {"duration", "warm_up"}
"""Keys of a scenario that the horizon and the warm-up take the place of."""
_SIMULATED = {
    "defaults",
    "demand",
    "demand_scale",
    "exits",
    "fleet",
    "roads",
    "trips",
    "turns",
    "volumes",
    "volume_profile",
}
"""Keys that describe ordinary traffic, which a forecast takes from the counts where it can."""


class Request(NamedTuple):
    document: dict[str, Any]
    counts: Counts
    horizon: float
    warm_up: float
    warnings: list[str]
    """Of faults in the files of counts, and of changes that do less than they seem to."""


def parse_horizon(text: str) -> float:
    """Whole seconds. Raises ValueError with the cause."""
    if not (seconds := parse_warm_up(text)):
        raise ValueError("must be at least 1 s")
    return seconds


def parse_warm_up(text: str) -> float:
    """Whole seconds. Raises ValueError with the cause."""
    if (seconds := parse_duration(text)) > _LONGEST_HOURS * HOUR:
        raise ValueError(f"must be at most {_LONGEST_HOURS} h")
    return round(seconds)


def station_ids(document: Mapping[str, Any]) -> list[str]:
    """The detectors of a saved scenario, which cannot be loaded before it has a due time."""
    return [str(detector["id"]).strip() for detector in document.get("detectors") or []]


def read_request(
    source: Source,
    detectors: str | os.PathLike[str],
    horizon: str,
    warm_up: str,
    changes: Mapping[str, Any] | None,
) -> Request:
    """Raises ScenarioError."""
    with about("horizon"):
        ahead = parse_horizon(horizon)
    with about("warm_up"):
        before = parse_warm_up(warm_up)
    name, document = load_to_save(source, changes)
    counts, warnings = read_counts(
        Path(detectors), document.get("timezone") or "UTC", Selection.of(document)
    )
    ids = station_ids(document)
    if not set(ids) & set(counts.stations):
        cause = f"a forecast needs some with the id of a station, such as {counts.stations[0]!r}"
        raise ScenarioError.about("detectors", cause)
    counts, warnings = counts.of(ids), [*warnings, *_change_warnings(changes or {})]
    if np.isnan(counts.speed).all():
        warnings.append("the data have no speeds at the scenario's detectors")
    return Request(document | {"name": name}, counts, ahead, before, warnings)


def _change_warnings(changes: Mapping[str, Any]) -> Iterator[str]:
    for path in changes:
        key = path.partition(".")[0]
        if key in _REPLACED:
            yield f"setting {quoted(path)} does nothing: a forecast has its own period and warm-up"
        elif key in _SIMULATED:
            yield (
                f"setting {quoted(path)} does not change the usual speeds, which come from the "
                "counts; announce a change on the road as an event or a control"
            )


@contextmanager
def about(argument: str) -> Iterator[None]:
    """Turns a ValueError into a ScenarioError that names the argument."""
    try:
        yield
    except ValueError as error:
        raise ScenarioError.about(argument, str(error)) from None
