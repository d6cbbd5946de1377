"""Make a schedule's forecasts for past due times, from the stored counts."""

from datetime import datetime, timedelta
from itertools import islice, takewhile

from roadwave.network.common.errors import Problem, ScenarioError
from roadwave.service.common.errors import ConflictError, RequestError
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.jobs.scheduling.due_runs import DueRun
from roadwave.service.jobs.scheduling.timetable import Timetable
from roadwave.service.store import scenarios, schedules
from roadwave.service.store.database import Database
from roadwave.service.store.models import Outcome, Schedule
from roadwave.service.store.operations import disk

MAX_REPLAYED = 1000
"""The most due times in the period of one replay."""

_AT_ONCE = 5
"""Each run's scenario is prepared here, and a request should not take long."""


def replay(
    database: Database, queue: RunQueue, schedule: Schedule, since: datetime, until: datetime
) -> tuple[list[datetime], datetime | None]:
    """Queue a run for each of the first few due times from `since` to `until` that lack a forecast.

    Returns those few due times, with or without a new run, and the one to go on from. Safe to
    repeat, and to call while the scheduler fires.
    """
    timetable = Timetable(schedule.cron, schedule.timezone)
    times = _due_times(schedule, timetable, since, until)
    disk.require_room(database)
    revision = scenarios.newest(database, schedule.scenario_id)
    for due in times[:_AT_ONCE]:
        with database.read() as session:
            if not schedules.lacks_forecast(session, schedule, due):
                continue
        try:
            prepared = DueRun.prepare(database, schedule, revision, due)
        except ScenarioError as error:
            raise RequestError(
                Problem("", f"the run due at {timetable.shown(due)} is invalid: {problem}")
                for problem in error.problems
            ) from None
        with database.write() as session:
            entry = schedules.reopen(session, schedule, due)
            if entry is None:
                continue
            run = prepared.add(session, entry, Outcome.REPLAYED)
            session.add(entry)
        queue.publish(run)
    return times[:_AT_ONCE], next(iter(times[_AT_ONCE:]), None)


def _due_times(
    schedule: Schedule, timetable: Timetable, since: datetime, until: datetime
) -> list[datetime]:
    if schedule.forecast_horizon is None:
        cause = f"schedule {schedule.name!r} makes no forecasts, so there is nothing to replay"
        raise ConflictError.about("", cause)
    if until < since:
        raise RequestError.about("until", f"must not be before {timetable.shown(since)}")
    first = timetable.first_after(since - timedelta(seconds=1))
    within = takewhile(lambda due: due <= until, timetable.onward(first))
    times = list(islice(within, MAX_REPLAYED + 1))
    if not times:
        cause = f"the schedule is not due in this period; it is next at {timetable.shown(first)}"
        raise RequestError.about("since", cause)
    if len(times) > MAX_REPLAYED:
        cause = f"a replay covers at most {MAX_REPLAYED:,} due times, so end it by "
        raise RequestError.about("until", cause + timetable.shown(times[-2]))
    return times
