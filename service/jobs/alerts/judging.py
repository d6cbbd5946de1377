"""Turn what became of due times into alerts, once each, however many schedulers run."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import groupby
from typing import NamedTuple
from uuid import uuid4

from sqlalchemy.orm import Session

from roadwave.service.common.status import Status
from roadwave.service.jobs.scheduling.thresholds import Threshold
from roadwave.service.jobs.scheduling.timetable import Timetable
from roadwave.service.store.database import Database
from roadwave.service.store.models import Alert, AlertKind, DueTime, Outcome, Run, Schedule
from roadwave.service.store.operations import alerts, watched


class _Finding(NamedTuple):
    kind: AlertKind
    due: DueTime
    words: str
    run: Run | None = None
    value: float | None = None


def judge_due_times(database: Database, *, posted: bool) -> None:
    """`posted` says whether there is a webhook."""
    for number in alerts.schedules_to_judge(database):
        with database.write() as session:
            if not (schedule := session.get(Schedule, number, with_for_update=True)):
                continue
            ended = alerts.unjudged(session, schedule)
            session.add_all(
                [_alert(schedule, each, posted) for each in _findings(session, schedule, ended)]
            )
            for due, _ in ended:
                due.judged = True


def _findings(
    session: Session, schedule: Schedule, ended: Sequence[alerts.DueAndRun]
) -> Iterator[_Finding]:
    for missed, entries in groupby(ended, lambda entry: entry[0].outcome == Outcome.MISSED):
        if missed:  # one alert for a whole outage
            first, *later = (due for due, _ in entries)
            also = f" then, nor at {len(later):,} later due time(s)" if later else ""
            also += " and more" if later and later[-1].reason else ""
            yield _Finding(AlertKind.MISSED, first, f"no scheduler was running{also}")
        else:
            yield from filter(None, (_judge(session, schedule, *entry) for entry in entries))


def _judge(session: Session, schedule: Schedule, due: DueTime, run: Run | None) -> _Finding | None:
    if due.outcome == Outcome.SKIPPED:
        return _Finding(AlertKind.MISSED, due, f"it was skipped, as {due.reason}")
    if due.outcome == Outcome.ERROR:
        return _Finding(AlertKind.FAILED, due, f"it made no run: {due.reason}")
    if run is None or run.status == Status.CANCELLED:
        return None
    if run.status == Status.FAILED:
        return _Finding(AlertKind.FAILED, due, f"its run failed: {run.error}", run)
    if schedule.forecast_horizon and "forecast" not in (run.summary or {}):
        return _Finding(AlertKind.FAILED, due, due.reason or "no forecast was made", run)
    if schedule.alert is None:
        return None
    threshold = Threshold.read(schedule.alert)
    if (value := watched.value_of(session, run, threshold.measure, threshold.subject)) is None:
        return _Finding(AlertKind.FAILED, due, f"its run has no {threshold.name} to watch", run)
    if threshold.is_passed(value) == schedule.alerting:
        return None
    schedule.alerting = not schedule.alerting
    side = "above" if threshold.sign == ">" else "below"
    kind, verb = (AlertKind.RAISED, "") if schedule.alerting else (AlertKind.CLEARED, "not ")
    words = f"{threshold.name} is {value:,.6g}, {verb}{side} {threshold.limit:,.6g}"
    return _Finding(kind, due, words, run, value)


def _alert(schedule: Schedule, found: _Finding, posted: bool) -> Alert:
    now, due_at = datetime.now(UTC), found.due.due_at
    due = Timetable(schedule.cron, schedule.timezone).shown(due_at)
    return Alert(
        id=uuid4().hex,
        schedule=schedule.name,
        kind=found.kind,
        due_at=due_at,
        run=found.run.id if found.run else None,
        value=found.value,
        text=f"{schedule.name}, due {due}: {found.words}",
        created_at=now,
        post_at=now if posted else None,
        attempts=0,
    )
