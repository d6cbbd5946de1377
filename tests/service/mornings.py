"""A corridor and mornings of counts on it, for the tests of forecasts in the service."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from roadwave.service.store.forecasts.counts import StationCount
from tests.builders import road, scenario

ZONE = "Europe/Paris"
STATIONS = {"s1": 1, "<b>s2</b>": 3, "=s3": 5}
"""Their places, in km."""
ROUTE = "<i>through</i>"
CORRIDOR = scenario(
    [road("wide", "AB", 6000, 3)],
    {"wide": {"00:00": 1000, "06:00": 3000, "12:00": 2000}},
    detectors=[{"id": id, "road": "wide", "at": f"{km} km"} for id, km in STATIONS.items()],
    routes=[{"id": ROUTE, "roads": ["wide"]}],
)


def at(time, day=27):
    """On a day of March 2025; the 27th is a Thursday."""
    return datetime.fromisoformat(f"2025-03-{day} {time}").replace(tzinfo=ZoneInfo(ZONE))


def morning(day=27, since="03:00", until="11:00"):
    """Rows for the API: 100 km/h, but 30 km/h at the middle station from 07:30 to 08:30."""
    rows, random = [], np.random.default_rng(day)
    for step in range(24 * 12):
        time = at("00:00", day) + step * timedelta(minutes=5)
        for station, km in STATIONS.items():
            queued = km == 3 and at("07:30", day) <= time < at("08:30", day)
            flow, speed = random.normal([3000, 30 if queued else 100], [60, 1]).round(1).tolist()
            if at(since, day) <= time < at(until, day):
                measured = {"flow_veh_h": flow, "speed_km_h": speed}
                rows.append({"station": station, "time": time, "interval_s": 300, **measured})
    return rows


def as_counts(rows):
    """Such rows for the store."""

    def stored(row):
        start = row["time"].astimezone(UTC)
        values = row["flow_veh_h"], row["speed_km_h"], row.get("observed_share", 1)
        return StationCount(start, row["station"], start + timedelta(minutes=5), *values)

    return list(map(stored, rows))


def earlier_mornings():
    return [row for day in (20, 21, 24, 25, 26) for row in morning(day)]
