"""When a schedule is due, and which period it then simulates."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from typing import Any

from cronsim import CronSim, CronSimError

from roadwave.network.common.units import DAY
from roadwave.network.common.wording import quoted
from roadwave.network.files.quantities import parse_duration
from roadwave.network.scenario import (
    Clock,
    Scenario,
    adjusted,
    find_zone,
    is_dimensionless,
    parse_moment,
)
from roadwave.service.common.errors import RequestError, blaming
from roadwave.service.jobs.scheduling.weekdays import unwrapped

_DAYS_AHEAD = {"yesterday": -1, "today": 0, "tomorrow": 1}
_ON_A_DAY = re.compile(rf"(?:({'|'.join(_DAYS_AHEAD)})\s+)?(\d\d?:.*)")
_SHIFT = re.compile(r"([-+]?)\s*([\d.]+\s*[a-z]+)")
_FURTHEST_DAYS = 366


@dataclass(frozen=True)
class Timetable:
    """A cron expression in a time zone. Times come out in UTC, where they compare safely."""

    cron: str
    timezone: str

    def first_after(self, moment: datetime) -> datetime:
        """Raises RequestError if the expression or the zone is at fault."""
        with blaming("timezone"):
            local = moment.astimezone(find_zone(self.timezone))
        try:
            if len(self.cron.split()) != 5:  # cronsim would take a sixth, for seconds
                raise CronSimError("it needs five fields")
            # Inside an hour that the clocks repeat, cronsim may begin with a time that is past.
            times = (due.astimezone(UTC) for due in CronSim(unwrapped(self.cron), local))
            return next(due for due in times if due > moment)
        except CronSimError as error:
            cause = (
                f"cannot read {quoted(self.cron)}: {str(error).lower()}; "
                "give minute, hour, day of month, month and day of week, as in '0 18 * * mon-fri'"
            )
        except StopIteration:
            cause = f"{quoted(self.cron)} is never due"
        raise RequestError.about("cron", cause)

    def first_of_a_later_day(self, due: datetime) -> datetime:
        local = due.astimezone(find_zone(self.timezone))
        return self.first_after(local.replace(hour=23, minute=59, fold=1).astimezone(UTC))

    def shown(self, due: datetime) -> str:
        return due.astimezone(find_zone(self.timezone)).isoformat(" ", "minutes")

    def onward(self, due: datetime) -> Iterator[datetime]:
        """This due time and all that follow."""
        while True:
            yield due
            due = self.first_after(due)

    def latest(self, due: datetime, now: datetime) -> datetime:
        """The last due time from `due` to `now`, by bisection, as there may be very many."""

        def is_last(seconds: int) -> bool:
            return self.first_after(due + timedelta(seconds=seconds)) > now

        elapsed = range(int((now - due).total_seconds()))
        return due + timedelta(seconds=bisect_left(elapsed, True, key=is_last))


@dataclass(frozen=True)
class SimulatedPeriod:
    """A schedule's `window`: by default from the due time, for the scenario's own duration."""

    start: str | None
    duration: str | None
    timezone: str

    def apply(self, document: Mapping[str, Any], due: datetime) -> Scenario:
        """Raises RequestError if the window is at fault, or else ScenarioError."""
        changes = {} if self.duration is None else {"duration": self.duration}
        if not is_dimensionless(document):
            changes["start"] = self._start(due).isoformat()
            changes["timezone"] = document.get("timezone") or self.timezone
        elif self.start is not None:
            raise RequestError.about("window.start", "the kinetic closure has no clock; remove it")
        return adjusted(document, changes)

    def _start(self, due: datetime) -> datetime:
        with blaming("window.start"):
            start = due + timedelta(seconds=round(self._seconds_after(due)))
        return start.astimezone(find_zone(self.timezone))

    def _seconds_after(self, due: datetime) -> float:
        if self.start is None:
            return 0.0
        text = self.start.strip().lower()
        if match := _SHIFT.fullmatch(text):
            if (seconds := parse_duration(match[2])) > _FURTHEST_DAYS * DAY:
                raise ValueError(f"must be within {_FURTHEST_DAYS} d of the due time")
            return -seconds if match[1] == "-" else seconds
        if (match := _ON_A_DAY.fullmatch(text)) and isinstance(at := parse_moment(match[2]), time):
            clock = Clock(due.isoformat(), self.timezone)
            return clock.on_day(_DAYS_AHEAD[match[1] or "today"], at)
        raise ValueError(
            f"cannot read {quoted(self.start)}; "
            "write it like 05:00, tomorrow 05:00, yesterday 05:00, +30 min or -1 h"
        )
