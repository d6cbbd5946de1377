"""FastAPI dependencies: the database, the queue, the author, and the run that a path names."""

from typing import Annotated
from urllib.parse import quote

from fastapi import Depends, Header, Request, Response
from starlette.concurrency import run_in_threadpool

from roadwave.service.jobs.queue import RunQueue
from roadwave.service.store import runs
from roadwave.service.store.database import Database
from roadwave.service.store.models import Run
from roadwave.service.store.operations import disk


# These are coroutines because FastAPI would send a plain function to a thread and back.
async def _database(request: Request) -> Database:
    database: Database = request.app.state.database
    return database


async def _queue(request: Request) -> RunQueue:
    queue: RunQueue = request.app.state.queue
    return queue


async def _author(request: Request) -> str | None:
    name: str | None = request.state.user.name
    return name


Author = Annotated[str | None, Depends(_author)]
AppDatabase = Annotated[Database, Depends(_database)]
AppQueue = Annotated[RunQueue, Depends(_queue)]
IdempotencyKey = Annotated[str | None, Header(pattern=r"^[ -~]{1,200}$")]


def name_what_is_made(response: Response, collection: str, name: str) -> None:
    """In `Location`, which the log of changes repeats."""
    response.headers["Location"] = f"/api/v1/{collection}/{quote(name, safe='')}"


async def room_to_delete(request: Request, database: AppDatabase) -> None:
    if request.method == "DELETE":
        await run_in_threadpool(disk.make_room_to_delete, database)


def _run(run_id: str, database: AppDatabase) -> Run:
    return runs.get(database, run_id)


RunInPath = Annotated[Run, Depends(_run)]
