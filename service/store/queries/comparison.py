"""Runs side by side, each against the first: in total, by route and by road."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import func, select

from roadwave.network.common.measures import (
    COMPARED_BY_ROUTE,
    MEASURES,
    NEGLIGIBLE,
    vehicles_diverted,
    with_mean_speed,
)
from roadwave.network.common.units import HOUR, MINUTE
from roadwave.service.common.comparisons import MOST_RUNS, run_names
from roadwave.service.common.errors import RequestError
from roadwave.service.store.database import Database
from roadwave.service.store.models import TOTALS, Expired, RoadInterval, Run, StoredRoad
from roadwave.service.store.queries.paging import summary_of
from roadwave.service.store.queries.series import flush_to_zero
from roadwave.service.store.runs import reading

Measures = Mapping[str, float | None]

_OF_TRAFFIC = (*TOTALS.values(), "speed_km_h")


@dataclass(frozen=True)
class Comparison:
    """Each measure has `first`, `second`, `change` and `percent`, which are null if unknown."""

    runs: list[dict[str, Any]]
    """Each with its own `warnings`."""
    warnings: list[str]
    """About comparing these runs."""
    totals: dict[str, Any]
    routes: list[dict[str, Any]]
    roads: list[dict[str, Any]]
    """The largest change in delay comes first."""
    further: list[dict[str, Any]]
    """The `totals`, `routes` and `roads` of each `run` after the second, against the first."""


def compare(database: Database, first: Run, second: Run, *more: Run) -> Comparison:
    runs = (first, second, *more)
    _check_comparable(runs)
    described = _described(runs)
    expired = [run.id for run in runs if run.expired >= Expired.ROWS]
    of_first, *others = ({} if expired else _by_road(database, run) for run in runs)
    figures = [
        _figures((first, run), (of_first, own)) for run, own in zip(runs[1:], others, strict=True)
    ]
    return Comparison(
        runs=described,
        warnings=[
            f"for “{other['name']}”, {warning}" if more else warning
            for run, other in zip(runs[1:], described[1:], strict=True)
            for warning in _warnings(first, run)
        ]
        + [f"roads are left out, as the tables of run {each} have expired" for each in expired],
        **figures[0],
        further=[{"run": run.id} | each for run, each in zip(more, figures[1:], strict=True)],
    )


def _check_comparable(runs: Sequence[Run]) -> None:
    if len(runs) > MOST_RUNS:
        raise RequestError.about("", f"at most {MOST_RUNS} runs can be compared, not {len(runs)}")
    dimensionless = [run.id for run in runs if summary_of(run)["units"] == "none"]
    if 0 < len(dimensionless) < len(runs):
        cause = (
            f"run {dimensionless[0]} is dimensionless, "
            "so it cannot be compared with a run in real units"
        )
        raise RequestError.about("", cause)


def _described(runs: Sequence[Run]) -> list[dict[str, Any]]:
    records = [
        {
            "id": run.id,
            "scenario": run.scenario,
            "units": summary_of(run)["units"],
            "changes": run.changes,
            "warnings": summary_of(run).get("warnings", []),
        }
        for run in runs
    ]
    return [each | {"name": name} for each, name in zip(records, run_names(records), strict=True)]


def _figures(runs: tuple[Run, Run], by_road: Sequence[Mapping[str, Measures]]) -> dict[str, Any]:
    before, after = summaries = [summary_of(run) for run in runs]
    roads = _paired("road", _OF_TRAFFIC, runs, *by_road)
    for road in roads:  # no vehicle used a road that its run lacks
        counts = (each.get(road["road"], {}).get("vehicles", 0.0) for each in by_road)
        road["vehicles"] = _change(*counts)
    totals = _changes(_OF_TRAFFIC, *(with_mean_speed(each["totals"]) for each in summaries))
    if diverted := vehicles_diverted(summaries):
        totals["diverted"] = _change(*diverted)
    return {
        "totals": totals,
        "routes": _paired(
            "route", COMPARED_BY_ROUTE, runs, before.get("routes", {}), after.get("routes", {})
        ),
        "roads": sorted(roads, key=_change_in_delay, reverse=True),
    }


def _by_road(database: Database, run: Run) -> dict[str, Measures]:
    """Sums after the warm-up, like the totals. A road's `vehicles` are those that left its end."""
    summary, row = summary_of(run), RoadInterval
    sums = (func.sum(getattr(row, name)) for name in TOTALS)
    hour = 1.0 if summary["units"] == "none" else HOUR
    left = func.sum(flush_to_zero(row.outflow.expression) * (row.end_time - row.start_time))
    query = select(func.min(StoredRoad.id), left, *sums).join_from(row, StoredRoad)
    query = query.where(
        row.run_number == run.number,
        row.interval_number >= round(summary.get("warm_up_s", 0) / summary["interval_s"]),
    )
    with reading(database, run) as session:
        found = session.execute(query.group_by(row.road_position).order_by(row.road_position))
        return {
            road: with_mean_speed(dict(zip(TOTALS.values(), values, strict=True)))
            | {"vehicles": passed / hour}
            for road, passed, *values in found
        }


def _paired(
    kind: str,
    names: Iterable[str],
    runs: tuple[Run, Run],
    first: Mapping[str, Measures],
    second: Mapping[str, Measures],
) -> list[dict[str, Any]]:
    only_in = dict.fromkeys(first.keys() - second.keys(), runs[0].id)
    only_in |= dict.fromkeys(second.keys() - first.keys(), runs[1].id)
    return [
        {kind: key, "only_in": only_in.get(key)}
        | _changes(names, first.get(key, {}), second.get(key, {}))
        for key in {**first, **second}
    ]


def _changes(names: Iterable[str], first: Measures, second: Measures) -> dict[str, Any]:
    changes = {name: _change(first.get(name), second.get(name)) for name in names}
    for name, change in changes.items():
        is_bound = MEASURES[name].is_lower_bound
        if is_bound(first) or is_bound(second):
            change["at_least"] = {"first": is_bound(first), "second": is_bound(second)}
    return changes


def _change(first: float | None, second: float | None) -> dict[str, Any]:
    change = percent = None
    if first is not None and second is not None:
        change = second - first
        if abs(first) > NEGLIGIBLE:
            percent = 100 * change / abs(first)
    return {"first": first, "second": second, "change": change, "percent": percent}


def _change_in_delay(road: Mapping[str, Any]) -> float:
    """All the delay on a road that only one run has is a change."""
    delay = road["delay_hours"]
    return float(abs((delay["second"] or 0) - (delay["first"] or 0)))


def _warnings(first: Run, second: Run) -> Iterator[str]:
    for key, name in (("duration_s", "durations"), ("warm_up_s", "warm-ups")):
        if summary_of(first).get(key, 0) != summary_of(second).get(key, 0):
            lengths = f"{_length(first, key)} and {_length(second, key)}"
            yield f"the {name} differ ({lengths}), so the figures cover different periods"


def _length(run: Run, key: str) -> str:
    summary = summary_of(run)
    length = summary.get(key, 0)
    return f"{length:g}" if summary["units"] == "none" else f"{length / MINUTE:g} min"
