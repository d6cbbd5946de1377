"""A sweep's tables, read from its members' runs or blocks as they stand."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from roadwave.network.studies.sweeps import Member, Outcome, tables
from roadwave.service.common.errors import NotFoundError
from roadwave.service.common.status import Status
from roadwave.service.store.database import Database
from roadwave.service.store.models import (
    RouteDeparture,
    Run,
    StoredRoute,
    Sweep,
    SweepBlock,
    SweepMember,
)
from roadwave.service.store.sweeps import DELETED

_PLACE = (
    *(SweepMember.number, SweepMember.option, SweepMember.changes),
    *(SweepMember.day, SweepMember.demand_factor, SweepMember.incidents),
)
"""The fields of a `Member`."""


def members(database: Database, sweep: Sweep) -> list[dict[str, Any]]:
    with database.read() as session:
        return tables.member_rows(_outcomes(session, sweep))


def reliability(database: Database, sweep: Sweep) -> list[dict[str, Any]]:
    """A row for each option and route, from the members that have succeeded."""
    rows = []
    with database.read() as session:
        solved = [(member, end.summary) for member, end in _outcomes(session, sweep) if end.summary]
        for _, of_option in groupby(solved, key=lambda each: each[0].option):
            days, summaries = zip(*of_option, strict=True)
            if not summaries[0]["routes"]:
                continue
            numbers = [day.number for day in days]
            times = (
                _times_kept(session, sweep, numbers)
                if sweep.totals_only
                else _times_of_runs(session, sweep, numbers, summaries[0]["warm_up_s"])
            )
            rows += tables.reliability_rows(days[0], summaries, times)
    return rows


def _outcomes(session: Session, sweep: Sweep) -> Sequence[tuple[Member, Outcome]]:
    kept = SweepMember if sweep.totals_only else Run
    # Before the members, so that a block that ends meanwhile is not taken for one without results.
    waiting = _of_unsolved_members(session, sweep)
    query = (
        select(Run.id, Run.status, kept.summary, kept.error, *_PLACE)
        .outerjoin_from(SweepMember, Run)
        .where(SweepMember.sweep_number == sweep.number)
    )
    found = []
    for run, status, summary, error, *place in session.execute(query.order_by(SweepMember.number)):
        member = Member._make(place)
        if sweep.totals_only:
            status = Status.SUCCEEDED if summary else Status.FAILED
            if not (summary or error):
                status, error = waiting[member.number]
        found.append((member, Outcome(status or DELETED, summary, error, run)))
    if not found:
        raise NotFoundError.about("", f"sweep {sweep.id} has been deleted")
    return found


def _of_unsolved_members(session: Session, sweep: Sweep) -> dict[int, tuple[str, str | None]]:
    """By member, the status and error of its block."""
    block = SweepBlock
    query = select(block.first_member, block.size, block.status, block.error).where(
        block.sweep_number == sweep.number, block.status != Status.SUCCEEDED
    )
    return {
        number: (status, error)
        for first, size, status, error in session.execute(query)
        for number in range(first, first + size)
    }


def _times_kept(session: Session, sweep: Sweep, numbers: Sequence[int]) -> dict[str, list[float]]:
    query = select(SweepMember.number, SweepMember.travel_times).where(
        SweepMember.sweep_number == sweep.number,
        SweepMember.number.between(numbers[0], numbers[-1]),
    )
    times, wanted = defaultdict[str, list[float]](list), set(numbers)
    for number, by_route in session.execute(query.order_by(SweepMember.number)):
        for route, own in by_route.items() if by_route and number in wanted else ():
            times[route] += own
    return times


def _times_of_runs(
    session: Session, sweep: Sweep, numbers: Collection[int], warm_up: float
) -> dict[str, list[float]]:
    """The days of one option share their routes and their warm-up."""
    own = select(SweepMember.run_number).where(
        SweepMember.sweep_number == sweep.number, SweepMember.number.in_(numbers)
    )
    departures = (
        select(StoredRoute.id, RouteDeparture.travel_time)
        .join_from(StoredRoute, RouteDeparture)
        .where(StoredRoute.run_number.in_(own), RouteDeparture.depart_time >= warm_up)
        .order_by(StoredRoute.run_number, RouteDeparture.interval_number)
    )
    times = defaultdict(list)
    for route, travel_time in session.execute(departures):
        times[route].append(travel_time)
    return times
