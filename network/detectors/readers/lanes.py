"""Add up a station's lanes and classes of vehicle."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from roadwave.network.common.wording import listed
from roadwave.network.files.headings import slug
from roadwave.solver.arrays import Floats

_WHOLE = frozenset(
    {"", "all", "total", "sum", "alllanes", "alllanescompletecarriageway", "anyvehicle"}
    | {"allvehicles"}
)
_SAME_SUM = 0.02
"""The share by which a total may differ from the sum of its lanes."""


class Channel(NamedTuple):
    """What one series of values is about. An empty lane or class stands for all of them."""

    station: str
    lane: str = ""
    vehicles: str = ""


def is_whole(cell: str) -> bool:
    """Whether a lane or a class of vehicle is the total of the others."""
    return slug(cell) in _WHOLE


def by_station(
    values: Floats, channels: Sequence[Channel], stations: Sequence[str], lanes: Mapping[str, int]
) -> tuple[Floats, list[str]]:
    """Flow, speed and observed share by time and station, from those by time and channel.

    A value for the whole station goes before that of its parts. `lanes` has the stations whose
    every lane must be counted. Also returns notes.
    """
    totals = np.full((3, values.shape[1], len(stations)), np.nan)
    columns = defaultdict(list)
    short: list[str] = []
    summed: list[str] = []
    extra: list[str] = []
    for column, channel in enumerate(channels):
        columns[channel.station].append(column)
    for place, station in enumerate(stations):
        whole = [at for at in columns[station] if channels[at] == Channel(station)]
        if parts := [at for at in columns[station] if at not in whole]:
            counted = [at for at in parts if np.isfinite(values[0, :, at]).any()]
            named = {channels[at].lane for at in counted} - {""}
            if len(named) > lanes.get(station, np.inf):
                total = _total_among(values[0], counted)
                (summed if total else extra).append(station)
                counted = total or counted
            totals[:, :, place] = _added(values[:, :, counted or parts])
            if 0 < len(named) < lanes.get(station, 0):
                totals[0, :, place] = np.nan
                if not np.isfinite(values[0][:, whole]).any():
                    short.append(f"{station} ({len(named)} of {lanes[station]})")
        for at in whole:
            own = values[:, :, at]
            totals[:, :, place] = np.where(np.isnan(own), totals[:, :, place], own)
    kinds = (
        (
            short,
            "lanes that are not counted",
            "their flows are missing, unless you correct their number of lanes or, "
            "if each row is of all lanes, give --column 'lane=unused'",
        ),
        (summed, "an extra lane that is the sum of the others", "it is taken as their total"),
        (extra, "more lanes counted than listed", "all are added up"),
    )
    return totals, [
        f"stations with {what}: {listed(ids, 'and')}; {then}" for ids, what, then in kinds if ids
    ]


def _total_among(flow: Floats, columns: list[int]) -> list[int]:
    """The one column, if any, that adds up two or more others, as a lane 0 may."""
    sums = np.nansum(flow[:, columns], axis=0)
    is_total = len(columns) > 2 and abs(2 * sums.max() - sums.sum()) <= _SAME_SUM * sums.max()
    return [columns[sums.argmax()]] if is_total else []


def _added(parts: Floats) -> Floats:
    """A flow is missing if any part's is. Speeds are weighted by flow, or else equally."""
    flow, speed, observed = parts
    weights = np.where(np.isnan(flow).all(axis=1, keepdims=True), 1.0, np.nan_to_num(flow))
    return np.array([flow.sum(axis=1), _mean(speed, weights), _mean(observed, np.ones_like(flow))])


def _mean(values: Floats, weights: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        total = np.nansum(values * weights, axis=1)
        return np.asarray(total / (weights * np.isfinite(values)).sum(axis=1))
