"""Storing, reading and removing detector counts."""

import io
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from roadwave.network.common.errors import Problem
from roadwave.network.common.table import write_csv
from roadwave.network.common.wording import quoted
from roadwave.network.scenario import YEARS, fields, find_zone, unique_instant
from roadwave.service.api.dependencies import AppDatabase
from roadwave.service.api.scenarios import ByName
from roadwave.service.api.schemas import Strict, utc_text
from roadwave.service.common.errors import RequestError, blaming
from roadwave.service.store.forecasts import counts
from roadwave.service.store.forecasts.counts import CountFilter, StationCount
from roadwave.service.store.operations import disk
from roadwave.service.store.queries import Page

router = APIRouter(prefix="/counts")

_MAX_ROWS = 50_000


class CountRow(Strict):
    station: fields.Id
    time: str = Field(description="When the interval began, in ISO 8601")
    interval_s: int = Field(ge=10, le=counts.LONGEST_INTERVAL.seconds)
    flow_veh_h: float | None = Field(ge=0, le=100_000, strict=True, description="Of all lanes")
    speed_km_h: float | None = Field(None, ge=0, le=300, strict=True)
    observed_share: float | None = Field(None, ge=0, le=1, strict=True)


class InZone(Strict):
    timezone: str | None = Field(None, max_length=500, description="For times with no UTC offset")

    def check_zone(self) -> None:
        if self.timezone is not None:
            with blaming("timezone"):
                find_zone(self.timezone)

    def moment(self, field: str, text: str) -> datetime:
        """In UTC, to the second. A local time must name exactly one moment."""

        def fault(cause: str) -> RequestError:
            return RequestError.about(field, f"{quoted(text)} {cause}")

        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            raise fault("is not a time such as 2025-03-24T06:30+01:00") from None
        if moment.year not in YEARS:
            raise fault(f"is not in the years {YEARS[0]} to {YEARS[-1]}")
        if moment.tzinfo is None:
            if self.timezone is None:
                raise fault("has no UTC offset; add one, or give a timezone")
            try:
                moment = unique_instant(moment, find_zone(self.timezone))
            except ValueError as error:
                raise fault(str(error)) from None
        return moment.astimezone(UTC).replace(microsecond=0)


class NewCounts(InZone):
    counts: list[CountRow] = Field(max_length=_MAX_ROWS)

    def rows(self) -> list[StationCount]:
        """The counts to store, with exact duplicates dropped. Conflicting rows are an error."""
        self.check_zone()
        rows: dict[object, StationCount] = {}
        problems: list[Problem] = []
        for index, given in enumerate(self.counts):
            try:
                start = self.moment(f"counts.{index}.time", given.time)
            except RequestError as error:
                problems += error.problems
                continue
            end = start + timedelta(seconds=given.interval_s)
            observed = 1.0 if given.observed_share is None else given.observed_share
            row = StationCount(
                start, given.station, end, given.flow_veh_h, given.speed_km_h, observed
            )
            if rows.setdefault(row.key, row) != row:
                cause = f"an earlier row has other values for {quoted(row.station)} at {given.time}"
                problems.append(Problem(f"counts.{index}", cause))
        if problems:
            raise RequestError(problems)
        return list(rows.values())


class WhichCounts(InZone):
    station: str | None = None
    since: str | None = Field(None, description="Intervals that begin at this time or later")
    until: str | None = Field(None, description="Intervals that begin before this time")

    def selection(self) -> CountFilter:
        self.check_zone()
        since, until = (
            None if text is None else self.moment(field, text)
            for field, text in (("since", self.since), ("until", self.until))
        )
        return CountFilter(self.station, since, until)


class CountQuery(WhichCounts):
    format: Literal["json", "csv"] = "json"
    limit: int = Field(1000, ge=1, le=10_000)
    cursor: str | None = None

    def first_key(self) -> tuple[datetime, str] | None:
        if self.cursor is None:
            return None
        time, _, station = self.cursor.partition(" ")
        try:
            return self.moment("cursor", time), station
        except RequestError:
            raise RequestError.about("cursor", "must be the `next` of an earlier page") from None


class Stored(BaseModel):
    added: int
    changed: int
    unchanged: int


class Removed(BaseModel):
    removed: int


class StationRecord(BaseModel):
    station: str
    intervals: int
    since: datetime
    until: datetime


class StationPage(BaseModel):
    items: list[StationRecord]
    next: str | None


@router.post("")
def add_counts(body: NewCounts, database: AppDatabase) -> Stored:
    """Store all the rows or none. Each replaces what its station had for that time."""
    disk.require_room(database)
    return Stored(**counts.add(database, body.rows())._asdict())


@router.get("", response_model=Page)
def get_counts(query: Annotated[CountQuery, Query()], database: AppDatabase) -> Response:
    """Counts, oldest first: as pages of JSON, or whole as CSV."""
    columns, chosen, cursor = list(CountRow.model_fields), query.selection(), query.first_key()

    def following_page() -> list[dict[str, Any]]:
        nonlocal cursor
        rows, cursor = counts.search(database, chosen, limit=query.limit, cursor=cursor)
        return [dict(zip(columns, _cells(row), strict=True)) for row in rows]

    items = following_page()
    if query.format == "json":
        following = f"{utc_text(cursor[0])} {cursor[1]}" if cursor else None
        return JSONResponse(vars(Page(columns, items, following)))
    while cursor:
        items += following_page()
    write_csv(text := io.StringIO(), columns, items)
    return Response(text.getvalue(), media_type="text/csv")


@router.get("/stations")
def list_stations(page: Annotated[ByName, Query()], database: AppDatabase) -> StationPage:
    """The stations that have counts, each with the period that they span."""
    found, following = counts.stations(database, limit=page.limit, cursor=page.cursor)
    return StationPage(items=[StationRecord(**one._asdict()) for one in found], next=following)


@router.delete("")
def remove_counts(which: Annotated[WhichCounts, Query()], database: AppDatabase) -> Removed:
    """Remove a station's counts, or those of a period. Runs that used them stay as they are."""
    chosen = which.selection()
    if not chosen.conditions():
        raise RequestError.about("", "say which counts to remove: give until, since or station")
    return Removed(removed=counts.remove(database, chosen))


def _cells(row: StationCount) -> tuple[object, ...]:
    time = utc_text(row.start_time)
    return row.station, time, round(row.interval), row.flow, row.speed, row.observed
