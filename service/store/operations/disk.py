"""The room that the database takes, and that which is left on SQLite's disk.

Deleting is a write too, so a full disk would forbid the one thing that helps. New work is therefore
refused early, and a reserve file is given up should something else fill the disk.
"""

import os
import shutil
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import text

from roadwave.service.common.errors import DiskFullError
from roadwave.service.store.database import Database

_MARGIN, _MARGIN_SHARE = 2**30, 0.05
"""The room below which new work is refused: so many bytes, or this share of a small disk."""
_RESERVE = 32 * 2**20
_PAGES_AT_ONCE = 5000


class Space(NamedTuple):
    """In bytes. PostgreSQL tells only the first."""

    database: int
    reusable: int | None = None
    """The part of `database` that deleted rows have left."""
    free: int | None = None


def space(database: Database) -> Space:
    with database.read() as session:
        if not database.is_sqlite:
            return Space(session.scalar(text("SELECT pg_database_size(current_database())")))
        size, pages, unused = (
            session.scalar(text(f"PRAGMA {name}"))
            for name in ("page_size", "page_count", "freelist_count")
        )
    return Space(pages * size, unused * size, shutil.disk_usage(_reserve(database).parent).free)


def is_nearly_full(database: Database) -> bool:
    if not database.is_sqlite:
        return False
    total, _, free = shutil.disk_usage(_reserve(database).parent)
    if free >= (margin := _margin(total)):
        return False
    # Reusable pages count, but every write first goes to a log beside the file.
    return free < margin / 4 or free + (space(database).reusable or 0) < margin


def require_room(database: Database) -> None:
    """Call this before storing new work. Raises DiskFullError."""
    if is_nearly_full(database):
        raise DiskFullError.about("", DiskFullError.CAUSE)
    if database.is_sqlite and not (reserve := _reserve(database)).exists():
        size = min(_RESERVE, _margin(shutil.disk_usage(reserve.parent).total) // 2)
        with suppress(OSError), reserve.open("wb") as file:
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(file.fileno(), 0, size)
            else:
                file.write(bytes(size))


def make_room_to_delete(database: Database) -> None:
    if is_nearly_full(database):
        _reserve(database).unlink(missing_ok=True)


def give_back(database: Database) -> None:
    """Shrink SQLite's file by some of its unused pages. PostgreSQL's autovacuum sees to its own."""
    if database.is_sqlite and space(database).reusable:
        with closing(database.engine.raw_connection()) as connection:
            # As a script, since the driver would take only one step of it, which frees one page.
            connection.executescript(f"PRAGMA incremental_vacuum({_PAGES_AT_ONCE})")


def _margin(total: int) -> int:
    return min(_MARGIN, int(_MARGIN_SHARE * total))


def _reserve(database: Database) -> Path:
    return Path(f"{database.engine.url.database}-reserve").absolute()
