"""Turn due times into runs."""

import logging
from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import islice, takewhile
from typing import Any

from roadwave.network.common.errors import Problem, ScenarioError
from roadwave.service.common.errors import DiskFullError, RequestError
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.jobs.scheduling.due_runs import DueRun
from roadwave.service.jobs.scheduling.thresholds import Threshold
from roadwave.service.jobs.scheduling.timetable import Timetable
from roadwave.service.store import scenarios, schedules
from roadwave.service.store.database import Database
from roadwave.service.store.models import DueTime, Outcome, Schedule
from roadwave.service.store.operations import disk

MAX_MISSED = 1000
"""How many missed times of one outage get a row each."""

_TRIAL_DAYS = 7
"""A new schedule is checked on so many of its days, to cover each day of the week."""

_log = logging.getLogger(__name__)


def add(database: Database, schedule: Schedule, now: datetime) -> None:
    """Store a new schedule, unless its window makes the scenario invalid on one of its days."""
    timetable = _timetable(schedule)
    field = "window" if schedule.forecast_horizon is None else "forecast"
    if field == "forecast" and (schedule.window_start, schedule.window_duration) != (None, None):
        cause = "sets the period itself, so it takes no start or duration"
        raise RequestError.about(field, cause)
    due = schedule.next_due_at = timetable.first_after(now)
    schedule.created_at = now
    revision = scenarios.newest(database, schedule.scenario_id)
    _check_alert(schedule, revision.document)
    for _ in range(_TRIAL_DAYS):
        try:
            DueRun.prepare(database, schedule, revision, due)
        except ScenarioError as error:
            raise RequestError(
                Problem(field, f"the run due at {timetable.shown(due)} is invalid: {problem}")
                for problem in error.problems
            ) from None
        due = timetable.first_of_a_later_day(due)
    schedules.add(database, schedule)


def watch(database: Database, name: str, alert: str | None) -> None:
    """Change what a schedule watches for. An alert that is raised clears by the new threshold."""
    revision = scenarios.newest(database, schedules.get(database, name).schedule.scenario_id)
    with database.write() as session:
        schedule = schedules.find(session, name, lock=True)
        schedule.alert, schedule.alerting = alert, schedule.alerting and alert is not None
        _check_alert(schedule, revision.document)


def _check_alert(schedule: Schedule, document: Mapping[str, Any]) -> None:
    if schedule.alert is not None:
        Threshold.read(schedule.alert).check(document, forecasts=bool(schedule.forecast_horizon))


def resume(database: Database, name: str, now: datetime) -> None:
    """Go on from now: the times that passed during the pause were never due."""
    with database.write() as session:
        schedule = schedules.find(session, name, lock=True)
        if schedule.next_due_at is None:
            # The scheduler's clock may be ahead of this machine's.
            settled = schedules.last_due(session, schedule) or now
            schedule.next_due_at = _timetable(schedule).first_after(max(now, settled))


def fire_due(database: Database, queue: RunQueue, now: datetime) -> None:
    """Make a run, or record why not, for each due time up to `now`. Safe to call concurrently."""
    now = now.astimezone(UTC)
    for schedule in schedules.due(database, now):
        try:
            _fire(database, queue, schedule, now)
        except Exception:  # the next tick tries again, and the other schedules go on
            _log.exception("schedule %r could not be fired", schedule.name)


def _fire(database: Database, queue: RunQueue, schedule: Schedule, now: datetime) -> None:
    assert schedule.next_due_at is not None
    timetable = _timetable(schedule)
    due = timetable.latest(schedule.next_due_at, now)
    missed = _missed(schedule.number, timetable, schedule.next_due_at, due)
    entry = DueTime(schedule_number=schedule.number, due_at=due)
    revision = scenarios.newest(database, schedule.scenario_id)
    prepared = None
    try:
        disk.require_room(database)
        prepared = DueRun.prepare(database, schedule, revision, due)
    except DiskFullError as error:
        entry.outcome, entry.reason = Outcome.ERROR, str(error)
    except (ScenarioError, RequestError) as error:
        entry.outcome, entry.reason = Outcome.ERROR, f"revision {revision.number}: {error}"

    run = None
    with database.write() as session:
        if not schedules.advance(session, schedule, timetable.first_after(due)):
            return
        if unfinished := schedules.unfinished_run(session, schedule):
            entry.outcome, entry.reason = Outcome.SKIPPED, f"run {unfinished} was unfinished"
        elif prepared is not None:
            run = prepared.add(session, entry, Outcome.FIRED)
        session.add_all([*missed, entry])
        schedules.prune(session, schedule)

    if run is None:
        _log.warning("schedule %r made no run at %s: %r", schedule.name, due, entry.reason)
        return
    queue.publish(run)
    _log.info("schedule %r queued run %s", schedule.name, run.id)


def _missed(number: int, timetable: Timetable, first: datetime, latest: datetime) -> list[DueTime]:
    times = takewhile(lambda due: due < latest, timetable.onward(first))
    missed = [
        DueTime(schedule_number=number, due_at=due, outcome=Outcome.MISSED)
        for due in islice(times, MAX_MISSED)
    ]
    if next(times, None):
        missed[-1].reason = f"as was every later time before {timetable.shown(latest)}"
    return missed


def _timetable(schedule: Schedule) -> Timetable:
    return Timetable(schedule.cron, schedule.timezone)
