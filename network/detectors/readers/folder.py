"""Read a folder's detector files as one whole."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import cast
from zoneinfo import ZoneInfo

import numpy as np

from roadwave.network.common.errors import Problem, ScenarioError, refusal
from roadwave.network.detectors.counts import Counts
from roadwave.network.detectors.readers import pems
from roadwave.network.detectors.readers.choosing import Choice
from roadwave.network.detectors.readers.finding import Files, Table, find_files, one_file
from roadwave.network.detectors.readers.layout import read_ramps, read_sections
from roadwave.network.detectors.readers.magnitudes import check_units, without_error_codes
from roadwave.network.detectors.readers.measurements import (
    headings_for,
    read_measurements,
    require_known_headings,
)
from roadwave.network.detectors.readers.readings import Readings, as_rates, joined, on_grid
from roadwave.network.detectors.readers.stations import (
    Listing,
    read_detectors,
    read_stations,
    stations_in_measurements,
)
from roadwave.network.detectors.selection import Selection
from roadwave.network.detectors.survey import Ramp, Station, Survey
from roadwave.network.files.headings import Meanings
from roadwave.network.scenario import find_zone

_OPTIONS = re.compile("--(column|road|direction|postmiles|count-down)")


def holds_survey(source: Path) -> bool:
    """Whether a file, a folder or those just inside it hold detector data."""
    try:
        return find_files(source, Meanings({})).is_survey
    except ScenarioError:  # too many tables, or a damaged one: reading says which
        return source.is_dir()


def read_survey(
    source: Path, timezone: str | None = None, selection: Selection | None = None
) -> Survey:
    """One corridor's stations, sections, ramps and counts. Raises ScenarioError.

    Without a time zone, times are taken as written, with no daylight saving.
    """
    zone, choice = _zone(timezone), Choice(selection or Selection(), one_corridor=True)
    with _pointing_to_scenario(choice.selection):
        files = find_files(source, choice.meanings)
        readings, listing = _read(files, choice)
        sections, ramps = files.table("sections"), files.table("ramps")
        listed_sections = read_sections(sections, listing, choice) if sections else []
        listed_ramps = read_ramps(ramps, listing, choice) if ramps else []
        choice.require_all_applied(source)
        counts, notes = _counts(readings, listing, zone, choice)
    choice.account.close(files.all)
    stations = listing.stations
    return Survey(
        stations,
        listed_sections,
        listed_ramps or _ramps_at(stations),
        counts,
        notes,
        choice.account,
    )


def read_counts(
    path: Path, timezone: str | None, selection: Selection | None = None
) -> tuple[Counts, list[str]]:
    """The counts in a table of measurements or a folder, and how its faults were treated.

    Without a time zone, every time must state its UTC offset. Raises ScenarioError.
    """
    zone, choice = _zone(timezone or "UTC"), Choice(selection or Selection(), one_corridor=False)
    with _pointing_to_scenario(choice.selection):
        files = (find_files if path.is_dir() else one_file)(path, choice.meanings)
        readings, listing = _read(files, choice)
        choice.require_all_applied(path)
        if not (timezone or all(stamp.tzinfo for stamp in readings.stamps)):
            raise refusal(path, "its times have no UTC offset; give --timezone")
        return _counts(readings, listing, zone, choice)


def _read(files: Files, choice: Choice) -> tuple[Readings, Listing]:
    if not files.has_data:
        cause = (
            "it holds no PeMS files, and no table with a column of times; "
            "if that has another heading, give --column 'HEADING=time'"
        )
        raise refusal(files.home, cause if files.home.exists() else "there is no such folder")
    if files.reports and not (files.named or files.is_complete):
        return _read_reports(files, choice)
    listing = _listing(files, choice)
    parts = [pems.read_bulk(path, listing, choice) for path in files.bulk]
    for table in (tables := _measurements(files, listing, choice)):
        parts += read_measurements(table, listing, choice)
    if not any(part.stamps for part in parts):
        cause = "it has no rows for the chosen stations; check --road, --direction and --postmiles"
        raise refusal(files.home, cause)
    if not any(form.has_flow for part in parts for form in part.forms[:1]):
        require_known_headings(tables[0], listing, choice)
    return joined(parts, str(files.home)), listing


def _read_reports(files: Files, choice: Choice) -> tuple[Readings, Listing]:
    if not choice.selection.is_recorded and choice.selection.entry():
        raise refusal(files.home, "PeMS reports are read whole; leave out the options that choose")
    # Every workbook that is no table of layout, so that a damaged report is refused, not skipped.
    layout = {path for paths in files.layout.values() for path in paths}
    workbooks = [
        path for path in files.all if path.suffix.lower() == ".xlsx" and path not in layout
    ]
    stations, readings = pems.read_reports(workbooks, choice.account)
    return readings, Listing(stations)


def _listing(files: Files, choice: Choice) -> Listing:
    placed = [table.path for table in files.named or files.timed if table.places_its_stations]
    if stations := files.table("stations"):
        listing = read_stations(stations, files.table("roads"), choice)
    elif not choice.one_corridor:
        listing = Listing()
    elif placed:
        listing = stations_in_measurements(placed, choice)
    elif files.bulk:
        fix = "put the district's Station Metadata file (d07_text_meta_...txt) in this folder"
        raise refusal(files.home, f"nothing says where the stations are; {fix}")
    else:
        fix = (
            "if any table, that of the counts too, has each station's place, name its headings, "
            "as in --column 'HEADING=station' --column 'HEADING=milepost'"
        )
        cause = "there is no stations.csv (station, kind, position_km, lanes)"
        raise refusal(files.home, f"{cause}; {fix}")
    tables = files.named or files.timed
    if any(not table.has("station") for table in tables) and (path := files.table("detectors")):
        listing.detectors = read_detectors(path, choice)
    return listing


def _measurements(files: Files, listing: Listing, choice: Choice) -> list[Table]:
    """The tables to read. If none has flows, all are read, which says what each lacks."""

    def quantities(table: Table) -> set[str]:
        headings = headings_for(table, listing, choice)
        keys = [column.key for cell in table.header if (column := headings.match(cell))]
        return {headings.series[key].quantity for key in keys if key in headings.series}

    if files.named:  # beside these, only a quantity that they lack is looked for
        lacking = {"flow", "speed"}.difference(*map(quantities, files.named))
        return files.named + [t for t in files.timed if set() < quantities(t) <= lacking]
    measured = [table for table in files.timed if quantities(table) & {"flow", "speed"}]
    return measured if measured or files.bulk else files.timed


def _counts(
    readings: Readings, listing: Listing, zone: ZoneInfo | None, choice: Choice
) -> tuple[Counts, list[str]]:
    readings, codes = without_error_codes(as_rates(readings, zone))
    counts, irregularities = on_grid(readings, listing.stations, zone)
    doubts = check_units(counts, listing.stations, readings)
    healthy = [listing.healthy.get(station, 1.0) for station in counts.stations]
    observed = np.where(np.isnan(counts.observed), np.nan_to_num(healthy, nan=1.0), counts.observed)
    guesses = choice.account.lines["Guessed"]
    return replace(counts, observed=observed), [*guesses, *doubts, *codes, *irregularities]


@contextmanager
def _pointing_to_scenario(selection: Selection) -> Iterator[None]:
    """Commands that take a scenario have no options for its data, so say where those go."""
    try:
        yield
    except ScenarioError as error:
        if not (selection.is_recorded and _OPTIONS.search(str(error))):
            raise
        cause = "give such options to `roadwave import`, whose scenario keeps them under this key"
        raise ScenarioError([*error.problems, Problem("detector_data", cause)]) from None


def _ramps_at(stations: list[Station]) -> list[Ramp]:
    return [
        Ramp(station.id, station.kind, station.position, station.lanes, None, station.id)
        for station in stations
        if station.kind != "mainline"
    ]


def _zone(name: str | None) -> ZoneInfo | None:
    try:
        return None if name is None else cast(ZoneInfo, find_zone(name))
    except ValueError as error:
        raise refusal("", str(error)) from None
