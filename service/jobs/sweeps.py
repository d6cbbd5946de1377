"""From a request for a sweep to its queued runs or blocks."""

from collections.abc import Sequence
from typing import Any

from pydantic import Field
from sqlalchemy.exc import IntegrityError

from roadwave.network.common.gc_pause import gc_paused
from roadwave.network.scenario import Workload, load
from roadwave.network.studies.sweeps import Members, RandomDays, idle_in_all, plan
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.jobs.submission import JobRequest, read_time_limit, resolve
from roadwave.service.store import documents, runs, sweeps
from roadwave.service.store.database import Database
from roadwave.service.store.models import Job, Sweep
from roadwave.service.store.operations import disk


class Days(RandomDays):
    """How a sweep's random days are drawn."""


class SweepRequest(JobRequest):
    vary: dict[str, list[Any]] = Field({}, description="The values to try, by path")
    days: Days | None = None
    totals_only: bool = Field(False, description="Store no run for a member, which is far faster")


def submit(
    database: Database,
    queue: RunQueue,
    request: SweepRequest,
    key: str | None,
    author: str | None = None,
) -> Sweep:
    """Check every member, commit them all, and only then wake the workers."""
    # Hashes are stored, so a request without `totals_only` must hash as if there were no such key.
    unhashed = {"applied"} if request.totals_only else {"applied", "totals_only"}
    request_hash = documents.digest(request.model_dump(exclude=unhashed)) if key else None
    if earlier := sweeps.find_by_idempotency_key(database, key, request_hash):
        return earlier
    disk.require_room(database)
    options = runs.RunOptions(
        time_limit=read_time_limit(request.time_limit),
        changes=request.changes(),
        submitted_by=author,
    )
    document, options = resolve(database, request.scenario, options)
    base = load(document, set=request.set)
    members = Members(base, request.vary, request.days)
    sweep = Sweep(
        scenario=base.name,
        saved_scenario=options.saved_scenario,
        revision=options.revision,
        units=base.units,
        vary=request.vary,
        days=request.days.model_dump() if request.days else None,
        totals_only=request.totals_only,
        changes=options.changes,
        submitted_by=author,
        idempotency_key=key,
        request_hash=request_hash,
    )
    try:
        queued = _create(database, sweep, members, options)
    except IntegrityError:
        if earlier := sweeps.find_by_idempotency_key(database, key, request_hash):
            return earlier
        raise
    for job in queued:
        if not queue.publish(job):
            break  # each try would wait for Redis; the scheduler sends the rest
    return sweep


def _create(
    database: Database, sweep: Sweep, members: Members, options: runs.RunOptions
) -> Sequence[Job]:
    if not sweep.totals_only:
        return sweeps.create(database, sweep, plan(members), options)
    planned, idle = [], set()
    with gc_paused():
        for member, workload in members.check(range(members.count)):
            planned.append((member, workload.cell_updates))
            idle.add(workload.warnings)
    base = Workload.of(members.base)._replace(warnings=idle_in_all(sorted(idle)))
    return sweeps.create_in_blocks(database, sweep, base, planned, options.time_limit)
