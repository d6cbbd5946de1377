"""What the database holds, and the room that it takes."""

from datetime import datetime

from fastapi import APIRouter
from pydantic import BaseModel, Field

from roadwave.service.api.dependencies import AppDatabase
from roadwave.service.common.settings import retention as ages_from_environment
from roadwave.service.store.operations import disk, retention

router = APIRouter(prefix="/storage")


class StoredPart(BaseModel):
    name: str
    amount: int = Field(description="The runs that still have it, or else its rows")
    oldest: datetime | None
    expires_after_s: float | None


class Storage(BaseModel):
    database_bytes: int
    reusable_bytes: int | None = Field(description="SQLite: the part that deleted rows have left")
    free_bytes: int | None = Field(description="SQLite: on its disk")
    parts: list[StoredPart]


@router.get("")
def get_storage(database: AppDatabase) -> Storage:
    """The database's size, and how much it holds of each thing that can expire."""
    space = disk.space(database)
    ages = {name: age.total_seconds() for name, age in ages_from_environment().items()}
    parts = [
        StoredPart(name=name, **held._asdict(), expires_after_s=ages.get(name))
        for name, held in retention.held(database).items()
    ]
    return Storage(
        database_bytes=space.database,
        reusable_bytes=space.reusable,
        free_bytes=space.free,
        parts=parts,
    )
