"""Read the trips between zones, and the periods that they are for."""

import re
from collections import defaultdict
from typing import NamedTuple

from roadwave.network.common.units import DAY, HOUR, MINUTE
from roadwave.network.common.wording import quoted, spoken_duration
from roadwave.network.files.headings import Headings
from roadwave.network.files.quantities import PLAIN
from roadwave.network.importers.draft import Changes, Draft
from roadwave.network.importers.gmns.tables import Folder, GmnsRow, GmnsTable, Layout
from roadwave.network.importers.options import Options

Pair = tuple[str, str]

_DEMAND = Layout(
    Headings(
        dict.fromkeys(("o_zone_id", "d_zone_id", "time_period", "start_time", "end_time", "mode"))
        | {"volume": PLAIN},
        {
            "o_zone_id": "orig_taz origin_taz o_taz from_zone_id origin_zone_id origin_zone o_zone "
            "from_zone origin orig o_node_id from_node_id from o",
            "d_zone_id": "dest_taz destination_taz d_taz to_zone_id destination_zone_id "
            "destination_zone d_zone to_zone destination dest d_node_id to_node_id to d",
            "volume": "total trips demand flow vehicles od_volume count value",
            "time_period": "time_day demand_period timeday_id period",
            "mode": "mode_type agent_type",
        },
    ),
    ("o_zone_id", "d_zone_id", "volume"),
    harmless=r"[od]_zone_name|geometry|accessibility",
)
_TIME_SETS = Layout(
    Headings(dict.fromkeys(("timeday_id", "start_time", "end_time"))),
    ("timeday_id", "start_time", "end_time"),
)
_TIME = r"([01]?\d|2[0-4]):?([0-5]\d)(?::00)?"
_PERIOD = re.compile(rf"(?:(?P<days>[01]{{8}})_)?{_TIME}\s*[-_–]\s*{_TIME}")
"""`0600_0900`, `06:00-09:00`, or GMNS's `time_day`, which starts with a flag for each day."""
_NOT_DRIVEN = re.compile(
    r"w|b|walk.*|foot|ped.*|bi(ke|cycle).*|transit|rail|passenger", re.IGNORECASE
)


class _Period(NamedTuple):
    """In seconds after midnight."""

    start: float
    end: float


def read_demand(draft: Draft, folder: Folder, options: Options) -> dict[Pair, Changes]:
    """The flow by pair of zones. It sets the draft's start and duration."""
    table = (
        GmnsTable(options.trips, _DEMAND, folder)
        if options.trips
        else folder.table("demand", _DEMAND, "give --trips with one of them")
    )
    draft.duration = options.trip_period() or HOUR
    if table is None:
        return {}
    periods, volumes = _Periods(table, folder), defaultdict[Pair, dict[_Period | None, float]](dict)
    for row in table:
        pair = row.required_id("o_zone_id"), row.required_id("d_zone_id")
        if (volume := row.number("volume")) is None:
            draft.account.dropped("rows of demand with no volume", " to ".join(pair))
        if _NOT_DRIVEN.fullmatch(mode := row.text("mode")):
            why = f"rows of demand by the mode {mode}, which puts no vehicle on the road"
            draft.account.dropped(why, " to ".join(pair), vehicles=volume or 0.0)
        else:
            period = periods.of(row)
            volumes[pair][period] = volumes[pair].get(period, 0.0) + (volume or 0.0)
    total = sum(sum(by_period.values()) for by_period in volumes.values())
    draft.account.read(f"{total:,.0f} trips from {table.path.name}")
    _set_clock(draft, periods.stated, options, any_trips=total > 0)
    return {pair: _flows(by_period, draft) for pair, by_period in volumes.items()}


class _Periods:
    """Reads each row's period. Rows without one must be all of them, and of one kind."""

    def __init__(self, table: GmnsTable, folder: Folder) -> None:
        self.stated: set[_Period] = set()
        self._folder, self._first = folder, next(iter(table), None)
        self._named: dict[str, str] | None = None

    def of(self, row: GmnsRow) -> _Period | None:
        assert self._first
        text, first = self._text(row), self._text(self._first)
        match, of_first = _PERIOD.fullmatch(text), _PERIOD.fullmatch(first)
        if not (match and of_first):
            if text == first:
                return None
            cause = f"{quoted(first if match else text)} has no times, and is not the only period"
            fix = "write it like 0600_0900, or give --column time_period=unused to add them all up"
            raise row.fault("time_period", f"{cause}; {fix}")
        if match["days"] != of_first["days"]:
            cause = f"is for other days than {quoted(first)}; keep the rows of one kind of day"
            raise row.fault("time_period", f"{quoted(text)} {cause}")
        start, end = (int(match[at]) * HOUR + int(match[at + 1]) * MINUTE for at in (2, 4))
        if start == end:
            raise row.fault("time_period", f"{quoted(text)} ends when it starts")
        self.stated.add(period := _Period(start % DAY, start % DAY + ((end - start) % DAY or DAY)))
        return period

    def _text(self, row: GmnsRow) -> str:
        if not (text := row.text("time_period")):
            return _span(row)
        if self._named is None and not _PERIOD.fullmatch(text):
            sets = self._folder.table("time_set_definition", _TIME_SETS) or ()
            self._named = {each.id("timeday_id"): _span(each) for each in sets}
        return (self._named or {}).get(row.id("time_period"), text)


def _span(row: GmnsRow) -> str:
    return "-".join(filter(None, map(row.text, ("start_time", "end_time"))))


def _set_clock(draft: Draft, periods: set[_Period], options: Options, *, any_trips: bool) -> None:
    if periods:
        draft.start = min(period.start for period in periods)
        draft.duration = max(period.end for period in periods) - draft.start
        draft.account.read(
            f"{len(periods):,} period(s) of demand, over {spoken_duration(draft.duration)}"
        )
        if options.duration:
            draft.account.dropped("--duration, since the demand states its periods")
    elif any_trips and not options.duration:
        draft.account.guessed("the period of the trips, as one hour; --duration changes that")


def _flows(volumes: dict[_Period | None, float], draft: Draft) -> Changes:
    """Each period's trips are spread evenly over it, and periods may overlap."""
    first = draft.start or 0.0
    rates = [
        (start - first, end - first, volume / (end - start))
        for period, volume in volumes.items()
        for start, end in [period or (0.0, draft.duration)]
    ]
    times = sorted({0.0, *(time for span in rates for time in span[:2] if time < draft.duration)})
    return {time: sum(rate for start, end, rate in rates if start <= time < end) for time in times}
