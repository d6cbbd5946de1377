"""What the queries share. Results never change, so a cursor is simply the number of a row."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from roadwave.network.common.measures import column_name
from roadwave.network.scenario import Clock
from roadwave.service.common.errors import ConflictError, RequestError
from roadwave.service.common.status import Status
from roadwave.service.store.models import Run

_CURSOR_DIGITS = 18
_TIME_FOLLOWS = {"end_s": "start_s", "depart_s": "depart_s"}
"""The column that `time` comes after, and the one that it puts on the clock."""


@dataclass(frozen=True)
class Page:
    columns: list[str]
    items: list[dict[str, Any]]
    next: str | None
    """The cursor of the following page."""


def summary_of(run: Run) -> dict[str, Any]:
    """The run's summary. Raises ConflictError, with the reason, if it has no results."""
    if run.summary is not None:
        return run.summary
    states: dict[str, str] = {
        Status.FAILED: f"failed: {run.error}",
        Status.CANCELLED: "was cancelled",
    }
    state = states.get(run.status, f"is still {run.status}")
    raise ConflictError.about("", f"run {run.id} has no results, as it {state}")


def clock_of(summary: Mapping[str, Any]) -> Clock:
    return Clock(summary["start"], summary["timezone"], summary["duration_s"])


def check_ids(
    run: Run, kind: str, asked: Sequence[str], known: Collection[str], field: str = ""
) -> None:
    """Refuse the ids that the run lacks. The filter's name is `field`, or else `kind`."""
    if unknown := [repr(name) for name in asked if name not in known]:
        raise RequestError.about(field or kind, f"run {run.id} has no {kind} {', '.join(unknown)}")


def by_column(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> dict[str, Sequence[Any]]:
    return dict(zip(names, zip(*rows, strict=True) if rows else [()] * len(names), strict=True))


def page_rows(total: int, limit: int, cursor: str | None) -> tuple[range, str | None]:
    """The numbers of a page's rows in a table of `total`, and the cursor of the next page."""
    if cursor is not None and not (
        cursor.isdecimal() and len(cursor) <= _CURSOR_DIGITS and int(cursor) < total
    ):
        raise RequestError.about("cursor", "must be the `next` of an earlier page")
    rows = range(int(cursor or 0), total)[:limit]
    return rows, str(rows.stop) if rows.stop < total else None


def page_of(
    summary: Mapping[str, Any], columns: Mapping[str, Sequence[Any]], following: str | None
) -> Page:
    """Name the columns as the run's own files do, and add `time` if the run has a start."""
    clock = clock_of(summary)
    named: dict[str, Sequence[Any]] = {}
    for name, values in columns.items():
        named[column_name(name, summary["units"])] = values
        if name in _TIME_FOLLOWS and clock.start is not None:
            starts = columns[_TIME_FOLLOWS[name]]
            times = {start: clock.iso(start) for start in set(starts)}
            named["time"] = [times[start] for start in starts]
    items = [dict(zip(named, row, strict=True)) for row in zip(*named.values(), strict=True)]
    return Page(list(named), items, following)
