"""A sweep's result tables: its members, and the travel-time reliability of its routes."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TextIO

from roadwave.network.common.changes import value_labels
from roadwave.network.common.measures import TOTALS, vehicles_diverted
from roadwave.network.common.table import write_csv
from roadwave.network.common.travel_times import travel_statistics

RELIABILITY = (
    *("route", "days", "departures", "unfinished", "free_flow_s"),
    *("mean_s", "p95_s", "planning_time_index", "buffer_index", "at_least"),
)

Rows = Sequence[Mapping[str, Any]]


class Member(NamedTuple):
    """A member's place in its sweep. All numbers count from 1."""

    number: int
    option: int
    values: dict[str, Any]
    day: int | None = None
    demand_factor: float | None = None
    incidents: int | None = None


class Outcome(NamedTuple):
    """What has become of a member."""

    status: str
    summary: Mapping[str, Any] | None = None
    """A run's, or the part of it that `kept_of` keeps."""
    error: str | None = None
    run: str | None = None


def kept_of(summary: Mapping[str, Any]) -> dict[str, Any]:
    """All that a sweep's tables read of a run's summary."""
    kept = {key: summary[key] for key in ("totals", "routes", "warnings")}
    vehicles = summary["vehicles"]
    return kept | (
        {"vehicles": {"diverted": vehicles["diverted"]}} if "diverted" in vehicles else {}
    )


def member_rows(members: Sequence[tuple[Member, Outcome]]) -> list[dict[str, Any]]:
    rows = [
        {
            "member": member.number,
            "option": member.option,
            "values": member.values,
            "day": member.day,
            "demand_factor": member.demand_factor,
            "incidents": member.incidents,
            "run": run,
            "status": status,
            "error": error,
            "totals": summary["totals"] if summary else None,
            "routes": summary.get("routes", {}) if summary else {},
            "warnings": summary.get("warnings", []) if summary else [],
        }
        for member, (status, summary, error, run) in members
    ]
    diverted = vehicles_diverted([outcome.summary for _, outcome in members])
    for row, count in zip(rows, diverted, strict=False):
        row["diverted"] = count
    return rows


def reliability_rows(
    member: Member, days: Sequence[Mapping[str, Any]], times: Mapping[str, Sequence[float]]
) -> list[dict[str, Any]]:
    """For one option, from the summaries of its days and their travel times by route."""
    return [
        {
            "option": member.option,
            "values": member.values,
            "route": route,
            "days": len(days),
            "unfinished": sum(day["routes"][route]["unfinished"] for day in days),
            **reliability(
                times.get(route, ()),
                of_first["free_flow_s"],
                [least for day in days for least in day["routes"][route].get("lower_bounds_s", ())],
            ),
        }
        for route, of_first in days[0]["routes"].items()
    ]


def reliability(
    travel_times: Sequence[float], free_flow: float, held: Sequence[float] = ()
) -> dict[str, Any]:
    """Travel-time reliability of one route, over its departures on all days. Times are seconds.

    `held` has lower bounds for departures that had not arrived.
    """
    figures = travel_statistics(travel_times, held, free_flow)
    mean, p95, at_least = figures["mean_s"], figures["p95_s"], figures["at_least"]
    return {
        "departures": len(travel_times),
        "free_flow_s": free_flow,
        "mean_s": mean,
        "p95_s": p95,
        "planning_time_index": p95 and p95 / free_flow,
        # A ratio of two lower bounds is no bound.
        "buffer_index": None if at_least or mean is None else (p95 - mean) / mean,
        "at_least": at_least,
    }


def as_text(value: object) -> str:
    """A varied value, as `--set` would take it."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def option_labels(grid: Mapping[str, Sequence[Any]], rows: Rows) -> list[list[str]]:
    """For each row, its value of each varied path in words."""
    labels = {
        path: dict(zip(map(json.dumps, values), value_labels(values), strict=True))
        for path, values in grid.items()
    }
    return [[labels[path][json.dumps(row["values"][path])] for path in grid] for row in rows]


def route_ids(members: Rows) -> list[str]:
    return list(dict.fromkeys(route for member in members for route in member["routes"]))


def write_members(file: TextIO, members: Rows) -> None:
    """Write CSV. Every heading starts with one of our own words, so none can be a formula."""
    rows = flat_members(members)
    write_csv(file, list(rows[0]), rows)


def flat_members(members: Rows) -> list[dict[str, Any]]:
    """With one value in each column."""
    routes = route_ids(members)
    bounded = [r for r in routes if any(m["routes"].get(r, {}).get("at_least") for m in members)]
    of_day = ("day", "demand_factor", "incidents") if members[0]["day"] else ()
    return [
        {
            "member": member["member"],
            **_values(member),
            **{name: member[name] for name in (*of_day, "run", "status", "error")},
            **{name: (member["totals"] or {}).get(name) for name in TOTALS},
            **{
                f"routes.{route}.{name}": member["routes"].get(route, {}).get(name)
                for route in routes
                for name in ("mean_s", "p95_s")
            },
            **({"diverted": member["diverted"]} if "diverted" in member else {}),
            **{
                f"routes.{route}.at_least": member["routes"].get(route, {}).get("at_least")
                for route in bounded
            },
        }
        for member in members
    ]


def write_reliability(file: TextIO, rows: Rows) -> None:
    paths = rows[0]["values"] if rows else ()
    write_csv(file, ["option", *paths, *RELIABILITY], flat_reliability(rows))


def flat_reliability(rows: Rows) -> list[dict[str, Any]]:
    return [
        {"option": row["option"], **_values(row), **{name: row[name] for name in RELIABILITY}}
        for row in rows
    ]


def _values(row: Mapping[str, Any]) -> dict[str, object]:
    return {
        path: value if isinstance(value, int | float) else as_text(value)
        for path, value in row["values"].items()
    }
