"""Lists of runs, newest first: one by one, or with each sweep folded into one entry."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, ScalarSelect, Select, func, or_, select
from sqlalchemy.orm import Session, aliased

from roadwave.service.common.status import Status
from roadwave.service.store.database import Database, page_and_cursor
from roadwave.service.store.models import Run, Sweep, SweepMember, Totals

_MEMBERS_LISTED = 20


@dataclass(frozen=True)
class RunFilters:
    scenario: str | None = None
    """A scenario's whole name or saved id."""
    search: str | None = None
    """Part of either, in any case."""
    schedule: str | None = None
    status: Status | None = None
    since: datetime | None = None
    until: datetime | None = None

    def conditions(self, run: type[Run]) -> list[ColumnElement[bool]]:
        """`run` is the table of runs, or an alias of it."""
        names, found = (run.scenario, run.saved_scenario), []
        if self.scenario is not None:
            found.append(or_(*(name == self.scenario for name in names)))
        if self.search is not None:
            found.append(or_(*(name.icontains(self.search, autoescape=True) for name in names)))
        if self.schedule is not None:
            found.append(run.schedule == self.schedule)
        if self.status is not None:
            found.append(run.status == self.status)
        if self.since is not None:
            found.append(run.created_at >= self.since)
        if self.until is not None:
            found.append(run.created_at < self.until)
        return found


class FoldedSweep(NamedTuple):
    """A sweep, and those of its members that pass the filters."""

    sweep: Sweep
    members: list[Run]
    """The first few."""
    matching: int
    least_delay: float | None
    most_delay: float | None


def find_runs(
    database: Database, filters: RunFilters, limit: int, cursor: int | None = None
) -> tuple[list[Run], int | None]:
    """A page of runs, and the cursor of the next page if there is one."""
    with database.read() as session:
        return _page(session, select(Run), filters, limit, cursor)


def find_folded(
    database: Database, filters: RunFilters, limit: int, cursor: int | None = None
) -> tuple[list[Run | FoldedSweep], int | None]:
    """As `find_runs`, with a sweep in the place of its last member, and without the others."""
    later, its_run = aliased(SweepMember), aliased(Run)
    has_later_member = (
        select(later.number)
        .join(its_run, its_run.number == later.run_number)
        .where(later.sweep_number == SweepMember.sweep_number, later.number > SweepMember.number)
        .where(*filters.conditions(its_run))
        .exists()
    )
    query = select(Run).outerjoin(SweepMember).where(~has_later_member)
    with database.read() as session:
        found, following = _page(session, query, filters, limit, cursor)
        of_members = select(SweepMember.run_number, Sweep).join_from(SweepMember, Sweep)
        on_page = SweepMember.run_number.in_([run.number for run in found])
        sweeps = dict(session.execute(of_members.where(on_page)).all())
        return [
            _folded(session, sweeps[run.number], filters) if run.number in sweeps else run
            for run in found
        ], following


def _page(
    session: Session, query: Select[Any], filters: RunFilters, limit: int, cursor: int | None
) -> tuple[list[Run], int | None]:
    query = query.where(*filters.conditions(Run)).order_by(Run.number.desc()).limit(limit + 1)
    if filters.since is not None:
        query = query.where(Run.number >= _number_bound(func.min, Run.created_at >= filters.since))
    if filters.until is not None:
        query = query.where(Run.number <= _number_bound(func.max, Run.created_at < filters.until))
    if cursor is not None:
        query = query.where(Run.number <= cursor)
    queries = [query]
    if filters.scenario is not None:  # one for each index, as neither gives the order under OR
        queries = [
            query.where(name == filters.scenario) for name in (Run.scenario, Run.saved_scenario)
        ]
    matches = {run for each in queries for run in session.scalars(each)}
    found = sorted(matches, key=lambda run: -run.number)
    return page_and_cursor(found, limit, lambda row: row.number)


def _number_bound(end: Callable[..., Any], when: ColumnElement[bool]) -> ScalarSelect[Any]:
    """The first or last run number among those submitted `when`, to bound a list's scan."""
    number = Run.number + 0  # keeps SQLite on the index of dates
    return select(end(number)).where(when).correlate(None).scalar_subquery()


def _folded(session: Session, sweep: Sweep, filters: RunFilters) -> FoldedSweep:
    own = select(Run).join(SweepMember).filter_by(sweep_number=sweep.number)
    own = own.where(*filters.conditions(Run))
    members = session.scalars(own.order_by(SweepMember.number).limit(_MEMBERS_LISTED)).all()
    figures = own.outerjoin(Totals, Totals.run_number == Run.number).with_only_columns(
        func.count(Run.number), func.min(Totals.delay), func.max(Totals.delay)
    )
    return FoldedSweep(sweep, list(members), *session.execute(figures).one())
