"""The list of sweeps, and one sweep."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from roadwave.network.common.wording import quoted
from roadwave.network.studies.sweeps import option_labels
from roadwave.service.api.dependencies import AppDatabase
from roadwave.service.api.sweeps import SweepFilter, SweepInPath, SweepRecord, list_sweeps
from roadwave.service.common.errors import RequestError
from roadwave.service.pages.figures import sweeps as figures
from roadwave.service.pages.templating import render
from roadwave.service.store.queries import sweep_tables

router = APIRouter(prefix="/sweeps")

_MOST_ROWS = 2000


@router.get("")
def sweeps_page(
    request: Request, wanted: Annotated[SweepFilter, Query()], database: AppDatabase
) -> Response:
    page = list_sweeps(wanted, database)
    busy = any(not sweep.status.finished for sweep in page.items)
    return render(request, "sweeps/list.html", sweeps=page.items, following=page.next, busy=busy)


@router.get("/{sweep_id}")
def sweep_page(
    request: Request, sweep: SweepInPath, database: AppDatabase, measure: str = "delay_hours"
) -> Response:
    record, grid, system = SweepRecord.of(database, sweep), sweep.vary, sweep.units
    members = sweep_tables.members(database, sweep)
    measures = figures.measures(members)
    if not (chosen := measures.get(measure)):
        raise RequestError.about("measure", f"this sweep has no measure {quoted(measure)}")
    stored = [figures.figures_with(member, measure) for member in members]
    values = [chosen.convert(each.get(chosen.name), system) for each in stored]
    title = chosen.title(system)
    curve = distribution = reliability = None
    if record.status.finished and any(value is not None for value in values):
        if grid:
            curve = figures.curve(grid, members, values, title)
        if sweep.days:
            distribution = figures.distribution(grid, members, values, title)
            pooled = sweep_tables.reliability(database, sweep)
            reliability = figures.reliability_table(grid, pooled, system)
    rows = [
        member | {"labels": labels, "value": chosen.text_in(each, system)}
        for member, labels, each in zip(members, option_labels(grid, members), stored, strict=True)
    ]
    return render(
        request,
        "sweeps/detail.html",
        sweep=record,
        members=rows[:_MOST_ROWS],
        measures={name: each.title(system) for name, each in measures.items()},
        measure=measure,
        has_bounds=any(map(chosen.is_lower_bound, stored)),
        curve=curve,
        distribution=distribution,
        reliability=reliability,
    )
