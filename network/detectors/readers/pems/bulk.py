"""The Station 5-Minute and Station Hour files of the PeMS Data Clearinghouse.

They have no header. A row begins: time, station, district, freeway, direction, lane type, length,
samples, % observed, total flow, occupancy, speed. Columns for each lane follow. A district's day
has over a million rows, so the file is streamed and only the corridor's rows are parsed.
"""

import codecs
import math
import re
from array import array
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np

from roadwave.network.common.errors import refusal
from roadwave.network.common.units import MPH
from roadwave.network.detectors.readers.choosing import Choice
from roadwave.network.detectors.readers.lanes import Channel
from roadwave.network.detectors.readers.readings import Form, Readings
from roadwave.network.detectors.readers.stations import Listing
from roadwave.network.files.compressed import open_bytes
from roadwave.network.files.dates import DateReader
from roadwave.network.scenario import parse_moment

_ROW = re.compile(rb"[-/0-9]{8,10} [0-9:]{4,8},[0-9]+,[0-9]+,[0-9]+,[NESW],[A-Z]{2},")
_OBSERVED, _FLOW, _SPEED = 8, 9, 11


def is_bulk(head: bytes) -> bool:
    """From a file's first bytes. Someone may have put a header above its rows."""
    return any(map(_ROW.match, head.removeprefix(codecs.BOM_UTF8).split(b"\n", 2)[:2]))


def read_bulk(path: Path, listing: Listing, choice: Choice) -> Readings:
    """The rows of the listed stations, or with no listing those of the chosen road."""
    chosen = {station.id.encode(): Channel(station.id) for station in listing.stations}
    others = {station.encode() for station in listing.left_out}
    lines, values, channels, stamps = array("q"), array("d"), [], []
    stamp = cache(_stamp)
    with open_bytes(choice.account.uses(path)) as file:
        for number, line in enumerate(file, 1):
            cells = line.split(b",", 2)
            if len(cells) == 3 and cells[1] in others:
                continue
            if not line.strip(b", \r\n\x1a") or (number == 1 and not is_bulk(line)):
                continue
            try:
                cells = line.split(b",", _SPEED + 1)
                if cells[1] not in chosen:
                    if not _is_wanted(cells, listing, choice):
                        others.add(cells[1])
                        continue
                    chosen[cells[1]] = Channel(cells[1].decode())
                values.extend(
                    float(cells[at].strip() or math.nan) for at in (_FLOW, _SPEED, _OBSERVED)
                )
                stamps.append(stamp(cells[0]))
            except (ValueError, IndexError):
                cause = "this is no whole row of a PeMS station file; download the file again"
                raise refusal(path, cause, number) from None
            lines.append(number)
            channels.append(chosen[cells[1]])
    choice.account.dropped("the occupancies and the single lanes of PeMS station files")
    flow, speed, observed = np.array(values).reshape(-1, 3).T
    return Readings(
        str(path),
        lambda row: f"{path}:{lines[row]}",
        channels,
        stamps,
        flow,
        speed * MPH,
        observed / 100,
        [Form(is_count=True)] * len(lines),
    )


def _is_wanted(cells: list[bytes], listing: Listing, choice: Choice) -> bool:
    """For a station that no table lists."""
    station, _, road, direction = (cell.decode() for cell in cells[1:5])
    is_on_road = choice.wants(road, direction)
    if is_on_road and listing.stations:
        choice.account.dropped("stations that the metadata do not list", station)
    return is_on_road and not listing.stations


def _stamp(cell: bytes) -> datetime:
    dates = DateReader()
    dates.day_first = {False}
    moment = parse_moment(dates.year_first(cell.decode("utf-8-sig")))
    if not isinstance(moment, datetime):
        raise ValueError
    return moment
