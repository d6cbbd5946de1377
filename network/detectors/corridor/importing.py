"""Make a corridor's scenario from its survey."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from roadwave.network.common.errors import ScenarioError, refusal
from roadwave.network.common.units import DAY, HOUR, KM_H
from roadwave.network.common.wording import date_ranges, spoken_duration
from roadwave.network.detectors.corridor.balance import balance
from roadwave.network.detectors.corridor.filters import smoothed
from roadwave.network.detectors.corridor.layout import Corridor
from roadwave.network.detectors.corridor.measurements import (
    Measurements,
    mismatches,
    read_measurements,
    require_stations,
)
from roadwave.network.detectors.corridor.observations import from_counts
from roadwave.network.detectors.corridor.period import (
    LONGEST_GAP,
    boundary_station,
    carry_over,
    counts_during,
    matching_intervals,
    traffic_entries,
    with_typical_days,
)
from roadwave.network.detectors.corridor.ramp_inputs import Document
from roadwave.network.detectors.corridor.roads import road_entries
from roadwave.network.detectors.corridor.typical import typical_day, typical_name
from roadwave.network.detectors.counts import Counts
from roadwave.network.detectors.selection import Selection
from roadwave.network.files.account import Account
from roadwave.network.files.quantities import parse_duration, written_duration, written_speed
from roadwave.network.scenario import Clock, Scenario, is_json_name, load, write_scenario
from roadwave.solver.arrays import Floats

_HEADROOM = 1.05
"""A road gets at least this multiple of its peak flow as its capacity."""
_PEAK_SMOOTHING = 600.0
"""Seconds. A shorter burst does not prove a capacity."""
_OVERLOAD, _OVERLOAD_SMOOTHING = 1.15, 900.0
"""Warn of a fitted road that counts over this multiple of its capacity, smoothed over so many
seconds."""
_FREE_SPEED_PERCENTILE = 85
_MIN_FREE_SPEED = 70 * KM_H
"""A lower percentile means that the period is all queue, and says nothing of the free speed."""


def import_corridor(
    folder: Path,
    out: Path,
    start: str,
    duration: str,
    timezone: str | None = None,
    like: Path | None = None,
    typical: Iterable[date] | None = None,
    selection: Selection | None = None,
) -> Account:
    """Write a scenario that has been checked to load, or raise ScenarioError and write nothing.

    `typical` has the days whose median to take. If it is empty, those are all of the start's kind.
    """
    is_json_name(out)
    fitted = load(like) if like else None
    clock = _clock(start, duration, timezone or (fitted.clock.timezone if fitted else "UTC"))
    selection = selection or Selection()
    if fitted:
        selection = selection.over(Selection.of(fitted.document))
    data = read_measurements(folder, clock.timezone, selection)
    notes: list[str] = []
    if typical is not None:
        mainline = [station.id for station in data.survey.stations if station.kind == "mainline"]
        median, notes = typical_day(data.counts, mainline, clock, typical)
        data = data._replace(counts=median)
        notes.insert(0, f"a typical day: {typical_name(median.median_of)}")
    account = _account(data, clock, notes)
    document = (
        _carried_over(fitted, data, clock, account)
        if fitted
        else _from_survey(folder.resolve(), data, clock, account)
    )
    write_scenario(load(document | selection.entry()).document, out)
    return account


def _clock(start: str, duration: str, timezone: str) -> Clock:
    try:
        seconds = parse_duration(duration)
    except ValueError as error:
        raise ScenarioError.about("--duration", str(error)) from None
    if not 0 < seconds <= 31 * DAY:
        raise ScenarioError.about("--duration", "must be above 0, and at most 31 d")
    try:
        if not (clock := Clock(start, timezone, seconds)).dated:
            raise ValueError("needs a date and a time, such as '2025-03-24 05:00'")
    except ValueError as error:
        place = "--timezone" if "time zone" in str(error) else "--start"
        raise ScenarioError.about(place, str(error)) from None
    return clock


def _from_survey(folder: Path, data: Measurements, clock: Clock, account: Account) -> Document:
    if not any(station.kind == "mainline" for station in data.survey.stations):
        raise refusal(folder, "no station is on the main line")
    period = data.counts.window(clock.begins, clock.duration)
    interval = period.interval
    home = folder.parent if folder.is_file() or folder.name in ("tidy", "raw") else folder
    document: Document = {
        "format": 1,
        "name": home.name,
        "description": "Flows are detector counts, balanced where they are missing or disagree.",
        "start": clock.start,
        "timezone": clock.timezone,
        "duration": written_duration(clock.duration),
        "output": {"interval": written_duration(interval)},
    }
    # The roads start empty, and take about an hour to hold the queues that they should.
    if warm_up := min(HOUR, clock.duration / 4) // interval * interval:
        document["warm_up"] = written_duration(warm_up)
    if free_speed := _free_speed(data, period):
        document["defaults"] = {"motorway": {"free_speed": written_speed(free_speed)}}
    skeleton = load(document | road_entries(data.survey, period, account))

    corridor = Corridor.of(skeleton)
    window = counts_during(corridor, data.counts, clock)
    observations = from_counts(corridor, window)
    ramp_inputs = balance(corridor, observations, interval)
    carried = np.column_stack(
        [
            corridor.ramp_flows(ramp_inputs),
            corridor.link_flows(ramp_inputs) - observations.storage_rate,
        ]
    )
    _note_estimates(corridor, window, period.of(corridor.stations), account)
    document = skeleton.document | {
        "roads": _with_enough_capacity(
            skeleton, corridor, smoothed(carried, _PEAK_SMOOTHING / interval), account
        ),
        **traffic_entries(skeleton, corridor, ramp_inputs, window, clock),
    }
    return with_typical_days(document, window)


def _carried_over(fitted: Scenario, data: Measurements, clock: Clock, account: Account) -> Document:
    require_stations(fitted, data.counts)
    corridor = Corridor.of(fitted)
    window = counts_during(corridor, data.counts, clock)
    period = data.counts.of(corridor.stations).window(clock.begins, clock.duration)
    account.read(f"the roads of {fitted.name}; of this period, only flows and the downstream speed")
    _note_estimates(corridor, window, period, account)
    for mismatch in mismatches(fitted, data.counts):
        account.read(mismatch)
    smooth = smoothed(window.flow, _OVERLOAD_SMOOTHING / window.interval)
    sustained = np.nan_to_num(smooth).max(axis=0)
    for station, flow in zip(corridor.mainline, sustained, strict=False):
        link = corridor.links[station.link]
        if flow > _OVERLOAD * link.lanes * link.capacity_per_lane:
            what = "too little capacity on roads that counted far more; fit to this period too"
            account.guessed(what, link.id)
    if unfitted := (matching_intervals(fitted, window) < 0).mean():
        account.guessed(
            f"no vehicles stored in queues for {unfitted:.0%} of the period, "
            "since nothing was fitted for those hours on this kind of day"
        )
    if unfitted < 1:
        account.guessed(
            "the fitted demand, scaled to this day, while the fitted day had a queue: "
            "counts then show what got through"
        )
    return carry_over(fitted, window, clock)


def _free_speed(data: Measurements, period: Counts) -> float | None:
    speeds = period.of([s.id for s in data.survey.stations if s.kind == "mainline"]).speed
    with warnings.catch_warnings(action="ignore"):
        fast = float(np.nanpercentile(speeds, _FREE_SPEED_PERCENTILE))
    return fast if fast > _MIN_FREE_SPEED else None


def _with_enough_capacity(
    scenario: Scenario, corridor: Corridor, carried: Floats, account: Account
) -> list[Document]:
    """The road entries, with more lanes or capacity wherever the counted flow needs them."""
    roads = [*(ramp.road for ramp in corridor.ramps), *(link.id for link in corridor.links)]
    peaks = dict(zip(roads, carried.max(axis=0).tolist(), strict=True))
    entries = []
    for road, entry in zip(scenario.drawn_roads, scenario.document["roads"], strict=True):
        needed = peaks.get(road.id, 0.0) * _HEADROOM / road.capacity_per_lane
        if needed > road.lanes and road.kind == "motorway":
            account.guessed("capacities above the standard, where more was counted", road.id)
            per_lane = road.capacity_per_lane * HOUR * needed / road.lanes
            entry = entry | {"capacity_per_lane": round(per_lane)}
        elif needed > road.lanes:
            account.guessed("ramps given more lanes than listed, to carry their flow", road.id)
            entry = entry | {"lanes": math.ceil(needed)}
        entries.append(entry)
    account.guessed("standard capacities, which `roadwave calibrate` replaces with fitted ones")
    return entries


def _account(data: Measurements, clock: Clock, notes: list[str]) -> Account:
    account, survey = data.survey.account, data.survey
    every = spoken_duration(data.counts.interval)
    kinds = [station.kind for station in survey.stations]
    account.read(
        f"stations: {kinds.count('mainline')} on the main line and "
        f"{len(kinds) - kinds.count('mainline')} on ramps, every {every}"
    )
    for note in *survey.notes, *notes:
        if note not in account.lines["Guessed"]:
            account.read(note)
    first, last = (clock.begins + timedelta(seconds=s) for s in (0, clock.duration - 1))
    starts, length = data.counts.median_of or [first.date()], last.date() - first.date()
    stations = defaultdict(list)
    for finding in data.findings:
        if days := [d for d in finding.days if any(s <= d <= s + length for s in starts)]:
            is_partial = data.counts.median_of and not set(starts) <= set(days)
            when = f" on {date_ranges(days)}" if is_partial else ""
            stations[finding.fault, finding.evidence, when].append(finding.station)
    for (fault, evidence, when), names in sorted(stations.items()):
        account.dropped(f"values of {', '.join(names)}{when}, {fault}: {evidence}")
    return account


def _note_estimates(corridor: Corridor, window: Counts, raw: Counts, account: Account) -> None:
    filled = np.isnan(raw.flow) & np.isfinite(window.flow)
    for column in np.flatnonzero(filled.any(axis=0)):
        what = f"stations with gaps of up to {LONGEST_GAP / 60:g} min, bridged by a straight line"
        account.guessed(what, window.stations[column])
    complete = {window.stations[k] for k in np.flatnonzero(np.isfinite(window.flow).all(axis=0))}
    for index, ramp in enumerate(corridor.ramps[1:], start=1):
        if corridor.ramp_stations.get(index) not in complete:
            account.guessed("flows of ramps with no working detector, from the balance", ramp.road)
    station = boundary_station(corridor, window)
    if station is not None and np.isfinite(window.speed[:, station]).any():
        account.read(f"the speed at the downstream end from station {window.stations[station]}")
    else:
        account.guessed("free outflow at the downstream end, where no speed was measured")
