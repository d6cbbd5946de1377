"""The times that users write, and their place in a run.

A run counts elapsed seconds. Where daylight saving repeats a local time, it means the first
occurrence unless it carries a UTC offset; where it skips one, the instant of the jump.
"""

import math
import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from roadwave.network.common.units import DAY, HOUR, MINUTE
from roadwave.network.common.wording import closest, quoted
from roadwave.network.files.dates import DateReader
from roadwave.network.files.quantities import NUMBER, parse_duration

Moment = float | time | datetime
"""Seconds from the start, a time of day, or a date and time."""

_UNDATED = date(2001, 1, 1)
YEARS = range(1900, 3000)
_TIME_OF_DAY = re.compile(
    r"(\d\d?)(?::(\d\d)(?::(\d\d))?|(?=\s*[ap]))\s*(?:([ap])\.?\s?m\.?)?", re.IGNORECASE
)
_END_OF_DAY = re.compile(r"24:00(?::00)?")
_DATED = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T\s]\s*(.+))?")
_OFFSET = re.compile(rf"{NUMBER}\s*[A-Za-z]*")


@lru_cache(maxsize=4096)
def parse_moment(text: str) -> Moment:
    """Read `20 min`, `06:30` or `2025-03-04 06:30`. Raises ValueError with the cause."""
    text = DateReader().year_first(text.strip())
    try:
        if _TIME_OF_DAY.fullmatch(text):
            return _time_of_day(text)
        if match := _DATED.fullmatch(text):
            day = date(int(match[1]), int(match[2]), int(match[3]))
            if day.year not in YEARS:
                raise ValueError(f"year must be in {YEARS[0]}..{YEARS[-1]}")
            day += timedelta(days=is_end_of_day(match[4] or ""))
            return datetime.combine(day, _time_of_day(match[4] or "00:00"))
    except ValueError as error:
        raise ValueError(f"{quoted(text)} is not a valid time: {error}") from None
    if _OFFSET.fullmatch(text) and not _TIME_OF_DAY.fullmatch(text.replace(".", ":")):
        return parse_duration(text)
    raise ValueError(
        f"cannot read {quoted(text)} as a time; write it like 20 min, 06:30 or 2025-03-24 06:30"
    )


def is_end_of_day(text: str) -> bool:
    """`24:00` reads as the time of day 00:00, but belongs to the day before."""
    return bool(_END_OF_DAY.fullmatch(text.strip()))


def since_midnight(moment: time | datetime) -> float:
    """The clock time in seconds after midnight, ignoring daylight saving."""
    return moment.hour * HOUR + moment.minute * MINUTE + moment.second


def parse_beginning(text: str) -> Moment:
    """A moment at which something starts. Raises ValueError with the cause."""
    if is_end_of_day(text):
        raise ValueError(f"{quoted(text)} can only be an end; start at 00:00")
    return parse_moment(text)


def _time_of_day(text: str) -> time:
    if is_end_of_day(text):
        return time()
    match = _TIME_OF_DAY.fullmatch(text)
    if not match:
        return time.fromisoformat(text)
    hour = int(match[1])
    if match[4]:
        if not 1 <= hour <= 12:
            raise ValueError("hour must be in 1..12 with am or pm")
        hour = hour % 12 + (12 if match[4] in "pP" else 0)
    return time(hour, int(match[2] or 0), int(match[3] or 0))


def parse_start(text: str) -> time | datetime:
    """Read the start of a run. Raises ValueError with the cause."""
    is_offset = _OFFSET.fullmatch(text.strip()) and not _TIME_OF_DAY.fullmatch(text.strip())
    if is_offset or isinstance(start := parse_beginning(text), float):
        raise ValueError(f"expected a start such as 06:30 or 2025-03-24 06:30, not {quoted(text)}")
    return start


def unique_instant(local: datetime, zone: tzinfo) -> datetime:
    """A time in `zone`, unless it has a UTC offset of its own.

    Raises ValueError, with a cause that follows the time, if the clocks repeat or skip it.
    """
    if local.tzinfo is None:
        local = local.replace(tzinfo=zone)
        if lead := local.replace(fold=1).timestamp() - local.timestamp():
            event = "repeat" if lead > 0 else "skip"
            raise ValueError(f"is a time that the clocks {event} in {zone}; add its offset")
    return local.astimezone(UTC).astimezone(zone)


def find_zone(name: str) -> tzinfo:
    """The IANA time zone of that name. Raises ValueError with the likely fix."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        # Abbreviations that look alike, such as CEST and EST, lie hours apart.
        match = closest(
            name, (zone for zone in available_timezones() if "/" in zone or zone == "UTC")
        )
    fix = f"did you mean {match!r}?" if match else "use a name such as Europe/Paris"
    raise ValueError(f"unknown time zone {quoted(name)}; {fix}")


@dataclass(frozen=True)
class Clock:
    """Converts between seconds from the start of a run and local time."""

    start: str | None = None
    """As the scenario writes it, or as `start_iso` gives it."""
    timezone: str = "UTC"
    duration: float = math.inf

    def __post_init__(self) -> None:
        if isinstance(start := self._start, datetime) and not start.tzinfo:
            shown = self._origin.astimezone(self._zone).replace(tzinfo=None)
            if shown != start:
                raise ValueError(f"{start} does not exist in {self.timezone}: the clocks skip it")

    @property
    def start_iso(self) -> str | None:
        return self.iso(0.0)

    @property
    def dated(self) -> bool:
        return isinstance(self._start, datetime)

    @property
    def begins(self) -> datetime:
        """The start, in local time. Its date means nothing unless the clock is `dated`."""
        return self._origin.astimezone(self._zone)

    def weekday(self, day: int) -> int:
        """The day of the week, from Monday as 0, `day` days after the day of the start."""
        return (self._first_day.weekday() + day) % 7

    def iso(self, offset_seconds: float) -> str | None:
        """Local time in ISO 8601: with date and UTC offset if the start has a date."""
        if self.start is None:
            return None
        local = (self._origin + timedelta(seconds=round(offset_seconds))).astimezone(self._zone)
        return local.isoformat() if self.dated else local.time().isoformat()

    def series_keys(self, offsets: Sequence[float]) -> list[str]:
        """Times of day where those are unambiguous, so that a schedule can repeat the series."""
        stamps = [(self.iso(offset) or "").rpartition("T")[2] for offset in offsets]
        if self.start and self.duration <= DAY and len({stamp[8:] for stamp in stamps}) == 1:
            return [stamp[:8].removesuffix(":00") for stamp in stamps]
        unit, size = ("s", 1) if any(offset % MINUTE for offset in offsets) else ("min", MINUTE)
        return [f"{offset / size:.12g} {unit}" for offset in offsets]

    def offset(self, text: str) -> float:
        """Seconds from the start to a written time. Raises ValueError with the cause.

        A time of day means its first occurrence in the run, or else the one nearest to the run.
        """
        moment = parse_moment(text)
        if not isinstance(moment, time):
            return self.once(moment)
        if is_end_of_day(text):
            return self.on_day(1, moment)
        occurrences = [self.on_day(day, moment) for day in (-1, 0, 1)]
        return min(occurrences, key=self._distance_from_run)

    def once(self, moment: float | datetime) -> float:
        """Seconds from the start to a moment that does not repeat."""
        if not isinstance(moment, datetime):
            return moment
        if not self.dated:
            raise ValueError(f"{moment} has a date, so the scenario's start needs one too")
        return (self._instant(moment) - self._origin).total_seconds()

    def on_day(self, day: int, moment: time) -> float:
        """Seconds from the start to a time of day, `day` days after the day of the start."""
        if (key := (day, moment, moment.tzinfo)) not in self._seen:  # many series share their times
            local = datetime.combine(self._first_day + timedelta(days=day), moment)
            self._seen[key] = (self._instant(local) - self._origin).total_seconds()
        return self._seen[key]

    @cached_property
    def _seen(self) -> dict[object, float]:
        return {}

    def _distance_from_run(self, seconds: float) -> float:
        return max(-seconds, seconds - self.duration, 0.0)

    def _instant(self, local: datetime) -> datetime:
        if local.tzinfo:
            return local.astimezone(UTC)
        first = local.replace(tzinfo=self._zone).astimezone(UTC)
        second = local.replace(tzinfo=self._zone, fold=1).astimezone(UTC)
        if first <= second:
            return first

        # A skipped time reads backwards (PEP 495), and the jump lies between its two readings.
        def has_passed(seconds: int) -> bool:
            shown = (second + timedelta(seconds=seconds)).astimezone(self._zone)
            return shown.replace(tzinfo=None) >= local

        gap = range(int((first - second).total_seconds()))
        return second + timedelta(seconds=bisect_left(gap, True, key=has_passed))

    @cached_property
    def _start(self) -> time | datetime:
        return time() if self.start is None else parse_start(self.start)

    @cached_property
    def _zone(self) -> tzinfo:
        # Without a date there is no daylight saving to follow.
        return find_zone(self.timezone) if self.dated else UTC

    @cached_property
    def _origin(self) -> datetime:
        start = self._start
        return self._instant(
            datetime.combine(_UNDATED, start) if isinstance(start, time) else start
        )

    @cached_property
    def _first_day(self) -> date:
        return self._origin.astimezone(self._zone).date()
