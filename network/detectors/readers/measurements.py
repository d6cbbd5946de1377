"""Read a table of flows and speeds, whether its stations and lanes are rows or columns."""

import re
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from roadwave.network.common.errors import refusal
from roadwave.network.common.wording import listed, quoted
from roadwave.network.detectors.readers.choosing import Choice
from roadwave.network.detectors.readers.columns import DetectorTable, unit_options
from roadwave.network.detectors.readers.finding import Table
from roadwave.network.detectors.readers.lanes import Channel, is_whole
from roadwave.network.detectors.readers.magnitudes import must_be_hourly
from roadwave.network.detectors.readers.readings import Form, Readings
from roadwave.network.detectors.readers.spread import QUANTITIES, SpreadHeadings, bare_name
from roadwave.network.detectors.readers.stamps import read_stamps
from roadwave.network.detectors.readers.stations import Listing
from roadwave.network.detectors.readers.vocabulary import COUNT, FLOW, plain_name, publisher_of
from roadwave.network.files.headings import Column, slug
from roadwave.network.files.numbers import without_zero_decimals

_TRUE = ("1", "true", "yes", "y")
_HEADINGS_LISTED = 8


def headings_for(file: Table, listing: Listing, choice: Choice) -> SpreadHeadings:
    if file.has("station", "detector"):
        return SpreadHeadings(file.path, (), choice.meanings)
    ids = listing.healthy.keys() | listing.left_out | listing.detectors.keys()
    return SpreadHeadings(file.path, ids or (() if file.has("flow") else None), choice.meanings)


def read_measurements(file: Table, listing: Listing, choice: Choice) -> Iterator[Readings]:
    """The readings of each station or lane that has columns of its own, or else of all rows."""
    headings = headings_for(file, listing, choice)
    table = DetectorTable(file.path, headings, (), choice.account)
    if not len(table):
        raise refusal(table.header, "there are no rows under the header")
    groups: dict[tuple[str, str], dict[str, str]] = {}
    for key in table.columns:
        if series := headings.series.get(key):
            groups.setdefault((series.station, series.lane), {})[series.quantity] = key
    _require_quantities(table, {quantity for keys in groups.values() for quantity in keys})
    has_own_stations = any(station for station, _ in groups)
    if not (has_own_stations or file.has("station", "detector")):
        station = _station_of(file, table, listing, choice)
        table.derive("station", [station] * len(table), next(iter(table.columns)))
    channels = _chosen_channels(table, listing, choice)
    if not channels:
        return
    stamps, mark = read_stamps(table)
    _settle_units(table, headings, listing, choice, _step(stamps))
    faulty = np.array([cell.lower() in _TRUE for cell in table.texts("error")])
    if faulty.any():
        choice.account.dropped(f"{faulty.sum():,} rows of {file.path.name} that it marks as errors")
    for (station, lane), keys in groups.items():
        if has_own_stations and not station:
            for key in filter(None, map(keys.get, ("flow", "speed"))):
                choice.account.dropped("columns that name no station", table.heading(key))
        if station in listing.detectors:
            station, lane = listing.detectors[station], station
        if station in listing.left_out or (has_own_stations and not station):
            continue
        flow, speed, observed = (keys.get(quantity, "") for quantity in QUANTITIES)
        own = {c: Channel(station or c.station, lane or c.lane, c.vehicles) for c in set(channels)}
        yield Readings(
            table.sheet.name,
            table.place,
            [own[channel] for channel in channels],
            stamps,
            np.where(faulty, np.nan, table.numbers(flow, gaps=True)),
            np.where(faulty, np.nan, table.numbers(speed, gaps=True)),
            table.shares(observed or "observed"),
            [Form(mark, table.unit(flow) == COUNT, has_flow=bool(flow))] * len(table),
            table.unit(speed),
        )


def _require_quantities(table: DetectorTable, quantities: set[str]) -> None:
    """A column of speeds under an unknown heading must not be passed over."""
    if not quantities & {"flow", "speed"}:
        raise table.lacks("flow")
    for heading in table.other_headings() if "speed" not in quantities else ():
        if "speed" in heading.lower() and not table.is_told_unused(heading):
            fix = f"--column '{heading}=speed (km/h)', or with mph, or '{heading}=unused'"
            raise refusal(table.header, f"say what {quoted(heading)} holds: {fix}")


def require_known_headings(file: Table, listing: Listing, choice: Choice) -> None:
    """Where no file has flows, they may be under any heading that is unknown."""
    headings = headings_for(file, listing, choice)
    unknown = [h for h in file.header if h and not (headings.knows(h) or choice.meanings.of(h))]
    if unknown:
        heading = unknown[0] if len(unknown) == 1 else "HEADING"
        fix = unit_options(heading, Column("flow", FLOW, ""))
        which = listed(map(quoted, unknown[:_HEADINGS_LISTED]))
        raise refusal(file.path, f"there is no column for flow; for {which}, give {fix}")


def _station_of(file: Table, table: DetectorTable, listing: Listing, choice: Choice) -> str:
    """The one station that a file's name, its folder's or the title above its header names."""
    ids = listing.healthy.keys() | listing.left_out
    names = [bare_name(file.path), file.path.parent.name]
    cells = [cell.strip('" ') for cell in re.split(r"[,;\t\n]", file.title)]
    for texts in names[:1], cells, names[1:], re.split(r"[\s_]", names[0]), " ".join(cells).split():
        if len(named := ids & set(map(plain_name, texts))) == 1:
            station = named.pop()
            choice.account.guessed("files whose name or title gives their station", station)
            return station
    fix = "name the file after its station, or its column with --column 'HEADING=station'"
    raise refusal(table.header, f"there is no column for station; {fix}")


def _chosen_channels(table: DetectorTable, listing: Listing, choice: Choice) -> list[Channel]:
    """Keep the rows of the corridor, less those that others add up, and say what each is about."""
    if "detector" in table.columns and "station" not in table.columns:
        detectors = table.read("detector", plain_name)
        table.derive("station", [listing.detectors.get(d, d) for d in detectors], "detector")
        if listing.detectors and "lane" not in table.columns:
            table.derive(
                "lane", [d if d in listing.detectors else "" for d in detectors], "detector"
            )

    def stations() -> list[str]:
        return table.read("station", plain_name, gaps="station" not in table.columns)

    table.keep(station not in listing.left_out for station in stations())
    if "lane" not in table.columns and _has_several_detectors(table):
        table.derive("lane", table.texts("detector"), "detector")
    choice.narrow(table, "station", may_empty=True)
    for key, what in ("lane", "lanes"), ("class", "classes of vehicle"):
        if key in table.columns:
            rows = list(zip(stations(), table.read(key, is_whole, gaps=True), strict=True))
            totalled = {station for station, is_total in rows if is_total}
            kept = [is_total or station not in totalled for station, is_total in rows]
            if not all(kept):
                choice.account.dropped(f"rows for single {what}, where another row has their total")
            table.keep(kept)
    parts = (table.read(key, _part, gaps=True) for key in ("lane", "class"))
    return list(map(Channel, stations(), *parts))


def _has_several_detectors(table: DetectorTable) -> bool:
    """Whether stations have a detector for each lane. A column that numbers the rows has none."""
    pairs = set(zip(table.texts("station"), table.texts("detector"), strict=True))
    return len(set(table.texts("station"))) < len(pairs) < len(table)


def _part(cell: str) -> str:
    """Lane `1`, `1.0` and `Lane 1` are one."""
    name = without_zero_decimals(cell).lower()
    return "" if is_whole(cell) else name.removeprefix("lane").strip(" _") or slug(cell)


def _step(stamps: list[datetime]) -> float:
    moments = sorted({stamp.replace(tzinfo=None) for stamp in stamps})
    steps = [(later - first).total_seconds() for first, later in pairwise(moments)]
    return float(np.median(steps)) if steps else np.inf


def _settle_units(
    table: DetectorTable, headings: SpreadHeadings, listing: Listing, choice: Choice, step: float
) -> None:
    """Give a unit to each column that lacks one, where the publisher or the values leave one."""
    publisher, units = publisher_of(table.sheet.header.cells)
    bare = [key for key in table.columns if key in headings.series and not table.unit(key)]
    for key in [key for key in bare if key in units]:
        table.assume_unit(key, units[key])
        unit = "counts per interval" if units[key] == COUNT else units[key]
        choice.account.guessed(f"{unit} under {quoted(table.heading(key))}, as {publisher} has it")
    bare = [k for k in bare if not table.unit(k) and headings.series[k].quantity != "observed"]
    spread = [key for key in bare if key not in QUANTITIES or slug(table.heading(key)) == "value"]
    if not spread:
        return
    lanes = {station.id: station.lanes for station in listing.stations}
    flows = [key for key in spread if headings.series[key].quantity == "flow"]
    per_lane = [np.empty(0)]
    for key in flows:
        table.assume_unit(key, "veh/h")
        _, station, lane = headings.series[key]
        per_lane.append(table.numbers(key, gaps=True) / (1 if lane else lanes.get(station, np.nan)))
    if flows and must_be_hourly(np.concatenate(per_lane), step):
        what = f"that {Path(table.sheet.name).name} has flows in veh/h"
        choice.account.guessed(f"{what}, since no lane carries so many in one interval")
        spread = [key for key in spread if key not in flows]
    for key in spread[:1]:
        quantity = headings.series[key].quantity
        name = headings.name_for(quantity)
        fix = unit_options(name, Column(quantity, headings.columns[quantity], ""))
        if table.columns[key][1].dimension is FLOW and not headings.usual:
            fix += f", or for speeds --column '{name}=speed (km/h)'"
        cause = f"the values under {quoted(table.heading(key))} have no unit"
        raise refusal(table.header, f"{cause}; give {fix}")
