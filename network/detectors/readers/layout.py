"""The optional tables of a corridor's sections and ramps."""

import math
from pathlib import Path
from typing import Literal

import numpy as np

from roadwave.network.common.errors import refusal
from roadwave.network.common.wording import quoted
from roadwave.network.detectors.readers.choosing import Choice
from roadwave.network.detectors.readers.columns import DetectorTable
from roadwave.network.detectors.readers.stations import Listing, kind_named, lane_counts, unique_ids
from roadwave.network.detectors.readers.vocabulary import RAMPS, SECTIONS, plain_name
from roadwave.network.detectors.survey import Ramp, Section

_JOIN_TOLERANCE = 1.0
"""Sections that miss each other by up to so many metres were merely rounded."""


def read_sections(path: Path, listing: Listing, choice: Choice) -> list[Section]:
    required, axis = ("from", "to", "lanes"), listing.axis
    table = DetectorTable(path, SECTIONS.told(choice.meanings), required, choice.account)
    choice.narrow(table)
    written, lanes = np.array([table.numbers("from"), table.numbers("to")]), lane_counts(table)
    starts, ends = np.sort(written, axis=0) if axis.falls else written
    table.require(ends > starts + _JOIN_TOLERANCE, "to", "must lie beyond the section's start")
    starts, ends = np.sort(axis.along(written.clip(*axis.limits)), axis=0)
    sections: list[Section] = []
    for row in starts.argsort():
        if ends[row] <= starts[row] + _JOIN_TOLERANCE:
            continue
        start = sections[-1].end if sections else float(starts[row])
        if abs(miss := starts[row] - start) > _JOIN_TOLERANCE:
            cause = f"starts {abs(miss):,.0f} m {'after' if miss > 0 else 'before'} the last ends"
            raise refusal(table.place(row), f"this section {cause}; sections must lie end to end")
        sections.append(Section(start, float(ends[row]), lanes[row]))
    return sections


def read_ramps(path: Path, listing: Listing, choice: Choice) -> list[Ramp]:
    required = ("kind", "position", "lanes")
    table = DetectorTable(path, RAMPS.told(choice.meanings), required, choice.account)
    choice.narrow(table, may_empty=True)
    table.keep(listing.axis.covers(table.numbers("position")))
    table.keep(id_ not in listing.left_out for id_ in table.read("station", plain_name, gaps=True))
    kinds = table.read("kind", _ramp_kind)
    numbered = [f"{kind.removesuffix('_ramp')} {number}" for number, kind in enumerate(kinds, 1)]
    ids = unique_ids(table, "link") if "link" in table.columns else numbered
    lengths = table.numbers("length", gaps=True)
    table.require(~(lengths <= 0), "length", "must be above 0")
    detectors = table.read("station", plain_name, gaps=True)
    unclaimed = {station.id: station.kind for station in listing.stations}
    for row, (kind, station) in enumerate(zip(kinds, detectors, strict=True)):
        if station and unclaimed.pop(station, None) != kind:
            cause = f"{quoted(station)} is no {kind} in the stations table, or is on another ramp"
            raise refusal(table.place(row), f"column station: {cause}")
    ramps = map(
        Ramp,
        ids,
        kinds,
        listing.axis.along(table.numbers("position")).tolist(),
        lane_counts(table),
        [None if math.isnan(length) else length for length in lengths.tolist()],
        [station or None for station in detectors],
    )
    return sorted(ramps, key=lambda ramp: ramp.position)


def _ramp_kind(cell: str) -> Literal["on_ramp", "off_ramp"]:
    if (kind := kind_named(cell)) == "mainline":
        raise ValueError(f"{quoted(cell)} is no ramp; use on_ramp or off_ramp")
    return kind
