"""From a request for a run to a queued run."""

from dataclasses import replace
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from roadwave.network.common.changes import recorded
from roadwave.network.files.quantities import parse_duration
from roadwave.network.scenario import load
from roadwave.service.common.errors import NotFoundError, RequestError, blaming
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.store import documents, runs, scenarios
from roadwave.service.store.database import Database
from roadwave.service.store.models import Run


class JobRequest(BaseModel):
    """What the requests for a run and for a sweep share."""

    model_config = ConfigDict(extra="forbid")

    scenario: Any = Field(
        description="A complete scenario, or the id of a saved one",
        json_schema_extra={"type": ["object", "string"]},
    )
    set: dict[str, Any] = {}
    time_limit: str | None = Field(None, description="Such as `10 min`; by default 4 h")
    applied: dict[str, Any] = Field(
        {}, description="Changes that `scenario` already has. They are only noted in `changes`."
    )

    def changes(self) -> dict[str, Any] | None:
        return recorded(self.applied | self.set) or None


class Submission(JobRequest):
    batch: bool = Field(False, description="Let all other runs go first")


def submit(
    database: Database,
    queue: RunQueue,
    submission: Submission,
    key: str | None,
    author: str | None = None,
) -> Run:
    options = runs.RunOptions(
        batch=submission.batch,
        time_limit=read_time_limit(submission.time_limit),
        idempotency_key=key,
        request_hash=_digest(submission) if key else None,
        changes=submission.changes(),
        submitted_by=author,
    )
    if earlier := runs.find_by_idempotency_key(database, options):
        return earlier
    document, options = resolve(database, submission.scenario, options)
    return queue.submit(load(document, set=submission.set), options)


def resolve(
    database: Database, scenario: object, options: runs.RunOptions
) -> tuple[dict[str, Any], runs.RunOptions]:
    """The document that a request gives or names. Text is only ever an id, never a path."""
    if isinstance(scenario, dict):
        return scenario, options
    if not isinstance(scenario, str):
        raise RequestError.about("scenario", "must be a scenario, or the id of a saved one")
    try:
        revision = scenarios.newest(database, scenario)
    except NotFoundError as error:
        raise RequestError.about("scenario", str(error)) from None
    return revision.document, replace(options, saved_scenario=scenario, revision=revision.number)


def _digest(submission: Submission) -> str:
    """A hash of the request. Hashes are stored, so the order of the names must not change."""
    names = ("scenario", "set", "batch", "time_limit")
    return documents.digest({name: getattr(submission, name) for name in names})


def read_time_limit(text: str | None) -> float | None:
    with blaming("time_limit"):
        seconds = None if text is None else parse_duration(text)
    if seconds == 0:
        raise RequestError.about("time_limit", "must be longer than 0 s")
    return seconds
