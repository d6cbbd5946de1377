"""Whether the service can take work."""

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from roadwave.service.api.dependencies import AppDatabase, AppQueue
from roadwave.service.store.operations import disk

router = APIRouter()


class Health(BaseModel):
    database: bool
    redis: bool
    disk: bool = Field(description="False once SQLite's disk is too full for new runs")


@router.get("/healthz", responses={503: {"model": Health}})
def health(database: AppDatabase, queue: AppQueue, response: Response) -> Health:
    """200 when the database and Redis answer and there is room, else 503. Needs no token."""
    answers = database.is_reachable()
    has_room = not (answers and disk.is_nearly_full(database))
    parts = Health(database=answers, redis=queue.is_reachable(), disk=has_room)
    response.status_code = 200 if all(vars(parts).values()) else 503
    return parts
