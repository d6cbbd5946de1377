"""A worker's attempt to solve a run, and the storing of its result."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sqlalchemy import update

from roadwave.service.store import claims, results, schedules
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts import records
from roadwave.service.store.models import Document, DueTime, Run

if TYPE_CHECKING:
    from roadwave.network.simulation import Result


@dataclass(frozen=True)
class Attempt(claims.Claim):
    kind = Run

    document: dict[str, Any]
    warnings: list[str]
    is_scheduled: bool
    forecast: records.ForecastOrder | None

    def succeed(self, result: "Result", forecast: records.PackedForecast | None = None) -> None:
        """Commit the status and the results together, so that nobody reads half a result."""
        packed = results.PackedResult.of(result)
        summary = dict(result.summary)
        failure = [records.NOT_MADE + forecast.error] if forecast and forecast.error else []
        if warnings := failure + self.warnings:
            summary["warnings"] = warnings + summary["warnings"]
        if forecast and forecast.summary:
            summary["forecast"] = {key: forecast.summary[key] for key in ("due", "basis", "notes")}
        with self.database.write() as session:
            run_number = self._succeed(session, summary=summary)
            results.add(session, run_number, packed)
            if failure:
                entry = update(DueTime).filter_by(run_number=run_number)
                session.execute(entry.values(reason="\n".join(warnings)))
            if forecast:
                records.add(session, run_number, forecast)
            if self.is_scheduled and (schedule := schedules.that_fired(session, run_number)):
                schedules.prune(session, schedule)


def claim(database: Database, run_id: str) -> Attempt | None:
    """Claim a queued run for this worker. None if another claimed it first, or it has ended."""
    with database.write() as session:
        if not (run := claims.take(session, Run, run_id)):
            return None
        document = session.get_one(Document, run.document_hash).content
        forecast = records.order_of(session, run.number) if run.schedule else None
        claimed = database, run.id, run.attempt, run.time_limit
        return Attempt(*claimed, document, run.warnings or [], bool(run.schedule), forecast)
