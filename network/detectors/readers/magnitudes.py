"""Values that no road produces: codes for "no data", and columns in the wrong unit."""

import numpy as np

from roadwave.network.common.errors import refusal
from roadwave.network.common.units import HOUR, KM_H, VEH_H
from roadwave.network.detectors.counts import Counts
from roadwave.network.detectors.readers.readings import Readings
from roadwave.network.detectors.survey import Station
from roadwave.solver.arrays import Floats

_MAX_FLOW = 30_000 * VEH_H
_MAX_SPEED = 250 * KM_H
_TOP_SPEEDS = 80 * KM_H, 155 * KM_H
"""Where a motorway's top speed lies. Taking mph for km/h, or the reverse, moves it outside."""
_TOP_LANE_FLOWS = 600 * VEH_H, 4000 * VEH_H
_LONG_RECORD = 6 * HOUR
"""A shorter record may be all jam or all night."""
_TOP_QUANTILE = 0.95
_MAX_CODED_SHARE = 1 / 4
"""If more of the values are impossibly high, they are in the wrong unit, not error codes."""
_MIN_JAMMED_SHARE = 1 / 50
"""If more of the speeds are under half the top speed, the record has jams."""


def percentile_95(values: Floats) -> float:
    """The 95th percentile, which a few wild values do not move. NaN if there are none."""
    values = values[np.isfinite(values)]
    return float(np.quantile(values, _TOP_QUANTILE)) if values.size else np.nan


def must_be_hourly(lane_flows: Floats, interval: float) -> bool:
    """Whether values that were read as veh/h can be neither counts per interval nor speeds."""
    top = percentile_95(lane_flows)
    is_too_many = top * HOUR / interval > _TOP_LANE_FLOWS[1] or interval == HOUR
    return is_too_many and top / VEH_H > _MAX_SPEED / KM_H


def without_error_codes(readings: Readings) -> tuple[Readings, list[str]]:
    """The readings with NaN in place of impossible values, and notes on those.

    Loggers write -1, 255 or 65535 where they have no value, and a speed of 0 for no vehicle.
    """
    notes, kept = [], []
    for name, values, limit in (
        ("flows", readings.flow, _MAX_FLOW),
        ("speeds", readings.speed, _MAX_SPEED),
    ):
        if (values > limit).sum() > (values > 0).sum() * _MAX_CODED_SHARE:
            first = readings.place(int((values > limit).argmax()))
            raise refusal(
                first, f"many {name} are impossibly high; check the unit in their heading"
            )
        coded = (values < 0) | (values > limit) | ((values == 0) & (name == "speeds"))
        if coded.any():
            count = f"{coded.sum():,}, first at {readings.place(int(coded.argmax()))}"
            notes.append(f"impossible {name}: {count}; taken as missing")
        kept.append(np.where(coded, np.nan, values))
    return readings._replace(flow=kept[0], speed=kept[1]), notes


def check_units(counts: Counts, stations: list[Station], readings: Readings) -> list[str]:
    """Refuse what must be in another unit than its heading says, and note what may be."""
    lanes: Floats | float = 1.0
    if mainline := [station for station in stations if station.kind == "mainline"]:
        counts = counts.of([station.id for station in mainline])
        lanes = np.array([station.lanes for station in mainline], dtype=float)
    is_long = len(counts.times) * counts.interval >= _LONG_RECORD
    source, notes = readings.source, []

    speed = percentile_95(counts.speed)
    speeds = f"95 % of speeds are at most {speed / KM_H:.0f} km/h"
    if speed > _TOP_SPEEDS[1]:
        cause = f"speeds reach {speed / KM_H:.0f} km/h; if they are in km/h, head them speed_km_h"
        raise refusal(source, f"{cause} or give --column 'HEADING=speed (km/h)'")
    if speed < _TOP_SPEEDS[0]:
        doubt = f"{speeds}; if they are in mph or m/s, head them speed_mph or speed_m_s"
        if is_long and readings.speed_unit in ("km/h", "mph"):
            raise refusal(source, f"{doubt}; if the road is that slow, convert them to m/s")
        notes.append(doubt)

    flow = percentile_95(counts.flow / lanes)
    flows = f"{flow / VEH_H:,.0f} veh/h{' per lane' if mainline else ''}"
    if mainline and flow > _TOP_LANE_FLOWS[1]:
        fix = "head them flow_veh_h or give --column 'HEADING=flow (veh/h)'"
        raise refusal(source, f"flows reach {flows}; if they are per hour, {fix}")
    if flow < _TOP_LANE_FLOWS[0]:
        fix = "give all lanes together, and head counts per interval like flow_veh_5min"
        doubt = f"95 % of flows are at most {flows}"
        slow, measured = (counts.speed < speed / 2).sum(), np.isfinite(counts.speed).sum()
        jammed = slow > measured * _MIN_JAMMED_SHARE
        if mainline and is_long and jammed:
            raise refusal(source, f"{doubt}, too few for the jams that the speeds show; {fix}")
        notes.append(f"{doubt}; if the road is busier, {fix}")
    return notes
