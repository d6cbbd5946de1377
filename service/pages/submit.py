"""The editor of a scenario, and what its buttons call."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Request, Response
from pydantic import Base64Bytes, Field

from roadwave.network import examples
from roadwave.network.common.changes import recorded
from roadwave.network.common.errors import Problem, ScenarioError
from roadwave.network.common.wording import quoted
from roadwave.network.files.text import decode, read_text
from roadwave.network.scenario import (
    Upload,
    as_document,
    load,
    load_to_save,
    parse_assignment,
    scenario_text,
)
from roadwave.service.api.dependencies import AppDatabase, AppQueue, Author, name_what_is_made
from roadwave.service.api.guards import MAX_BODY_BYTES
from roadwave.service.api.schemas import Strict
from roadwave.service.common.errors import NotFoundError, RequestError, blaming
from roadwave.service.jobs.submission import Submission, submit
from roadwave.service.pages.templating import render
from roadwave.service.store import runs, scenarios
from roadwave.service.store.database import Database

router = APIRouter(prefix="/submit")

MAX_SAVED_LISTED = 1000
_MAX_CHANGES = 1000

_FileName = Annotated[str, Field(max_length=255)]


class UploadedFile(Strict):
    name: _FileName
    content: Base64Bytes


class EditorDraft(Strict):
    """What the editor holds. Requests are JSON, so the tables come as Base64."""

    file: _FileName
    text: str
    tables: dict[_FileName, Base64Bytes]
    changes: str
    saved: str | None = None
    """The id of the saved scenario that the editor was opened with."""

    @property
    def upload(self) -> Upload:
        return Upload(self.file, self.text, self.tables)

    def overrides(self) -> dict[str, Any]:
        lines = self.changes.split("\n")
        if len(lines) > _MAX_CHANGES:
            raise RequestError.about("changes", f"has more than {_MAX_CHANGES:,} lines")
        found, problems = [], []
        for number, line in enumerate(map(str.strip, lines), start=1):
            try:
                found += [parse_assignment(line)] if line else []
            except ScenarioError as error:
                problems += [Problem(f"changes:{number}", each.cause) for each in error.problems]
        if problems:
            raise RequestError(problems)
        return dict(found)


@router.get("")
def submit_page(
    request: Request, database: AppDatabase, start: str = "example:corridor"
) -> Response:
    kind, _, name = start.partition(":")
    if kind == "saved":
        file, text = f"{name}.yaml", _saved_text(database, name)
    elif kind == "example" and (path := examples.files().get(name)):
        file, text = path.name, read_text(path)
    else:
        raise NotFoundError.about("start", f"there is no example {quoted(start)}")
    return render(
        request,
        "submit.html",
        start=start,
        file=file,
        text=text,
        saved_id=name if kind == "saved" else "",
        examples=_example_titles(),
        saved=scenarios.search(database, limit=MAX_SAVED_LISTED)[0],
        most_bytes=MAX_BODY_BYTES * 3 // 4,  # before Base64
    )


@router.post("/text")
def read_file(file: UploadedFile) -> dict[str, object]:
    """Decode an uploaded scenario here, since a browser would take every file for UTF-8."""
    with blaming(file.name):
        text, warnings = decode(file.content, file.name)
    return {"text": text, "warnings": warnings}


@router.post("/run")
def run_draft(
    draft: EditorDraft, database: AppDatabase, queue: AppQueue, author: Author, response: Response
) -> dict[str, str]:
    overrides = draft.overrides()
    with _sources_shown():
        scenario = load(draft.upload, overrides)
    if _is_as_saved(database, draft):
        run = submit(database, queue, Submission(scenario=draft.saved, set=overrides), None, author)
    else:
        changes = recorded(as_document(overrides)) or None
        run = queue.submit(scenario, runs.RunOptions(changes=changes, submitted_by=author))
    name_what_is_made(response, "runs", run.id)
    return {"id": run.id}


@router.post("/save")
def save_draft(id: str, draft: EditorDraft, database: AppDatabase) -> dict[str, object]:
    with _sources_shown():
        name, document = load_to_save(draft.upload, draft.overrides())
    revision, changed = scenarios.save(database, id, name, document)
    return {"revision": revision.number, "changed": changed}


@contextmanager
def _sources_shown() -> Iterator[None]:
    """A refusal has only a field and a cause, so the file and line go before the field."""
    try:
        yield
    except ScenarioError as error:
        raise RequestError(
            Problem(": ".join(filter(None, (each.source, each.field))), each.cause)
            for each in error.problems
        ) from None


def _saved_text(database: Database, scenario_id: str) -> str:
    return scenario_text(scenarios.newest(database, scenario_id).document)


def _is_as_saved(database: Database, draft: EditorDraft) -> bool:
    """Whether the text is the saved scenario's, unedited, so that the run may be linked to it."""
    try:
        return bool(draft.saved and _saved_text(database, draft.saved) == draft.text)
    except NotFoundError:
        return False


@cache
def _example_titles() -> dict[str, str]:
    return {name: load(file).name for name, file in examples.files().items()}
