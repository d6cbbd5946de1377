"""Whether the service can take work."""

from fastapi import APIRouter, Response

from service.api.dependencies import AppDatabase, AppQueue

router = APIRouter()


@router.get("/healthz")
def health(database: AppDatabase, queue: AppQueue, response: Response) -> dict[str, bool]:
    """200 when the database and Redis both answer, else 503."""
    parts = {"database": database.answers(), "redis": queue.answers()}
    response.status_code = 200 if all(parts.values()) else 503
    return parts
