"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from copy import copy
from pathlib import Path
from typing import Any, Self, TypeVar

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, create_engine, event, func, make_url, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, OperationalError, SQLAlchemyError
from sqlalchemy.orm import Session, sessionmaker

from roadwave.service.common.errors import RequestError, ServiceError
from roadwave.service.common.settings import Settings

Row = TypeVar("Row")
Cursor = TypeVar("Cursor")

_OLDEST_SQLITE = (3, 35)
"""The first with RETURNING, by which a worker claims a run."""
_BUSY_TIMEOUT_S = 60
# Without these, a server that has vanished from the network holds its clients for many minutes.
_POSTGRES_TIMEOUTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
}
_POSTGRES_DISK_FULL = "53100"
_MIGRATION_LOCK = int.from_bytes(b"roadwave")


class Database:
    def __init__(self, url: str | URL) -> None:
        self.engine = create_engine(_complete(url), pool_pre_ping=True, hide_parameters=True)
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        if self.is_sqlite:
            _require_recent_sqlite()
            event.listen(self.engine, "connect", _configure_sqlite)
            event.listen(self.engine, "begin", _begin_sqlite)
            readers = self.engine
        else:  # by default, each statement would see the commits since the one before
            readers = self.engine.execution_options(isolation_level="REPEATABLE READ")
        self._snapshot: Session | None = None
        self._readers = sessionmaker(readers, expire_on_commit=False)
        self._writers = sessionmaker(
            self.engine.execution_options(writes=True), expire_on_commit=False
        )

    @classmethod
    def open(cls, settings: Settings) -> Self:
        """Connect, and create the tables or bring them up to date."""
        try:
            if settings.database_url is None:
                settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
            default = URL.create("sqlite", database=str(settings.home / "roadwave.db"))
            database = cls(settings.database_url or default)
            database._migrate()
        except CommandError as error:
            raise ServiceError(f"the database is from a newer roadwave: {error}") from error
        except ImportError as error:
            raise ServiceError(
                f"PostgreSQL needs roadwave installed with its extra `postgres`: {error}"
            ) from error
        except SQLAlchemyError as error:
            cause = getattr(error, "orig", error)
            raise ServiceError(f"cannot open the database: {cause}") from error
        return database

    def read(self) -> AbstractContextManager[Session]:
        """A transaction that sees the database as it was at its first statement."""
        return nullcontext(self._snapshot) if self._snapshot else self._readers.begin()

    @contextmanager
    def snapshot(self) -> Iterator[Self]:
        """The database, but with all its reads in one transaction."""
        with self.read() as session:
            still = copy(self)
            still._snapshot = session
            yield still

    def write(self) -> AbstractContextManager[Session]:
        """A transaction that commits when its block ends without an error."""
        return self._writers.begin()

    def is_reachable(self) -> bool:
        try:
            with self.read() as session:
                session.execute(select(1))
        except SQLAlchemyError:
            return False
        return True

    def close(self) -> None:
        self.engine.dispose()

    def _migrate(self) -> None:
        """Apply the migrations under a lock, as several processes may start at once."""
        config = Config()
        folder = Path(__file__).with_name("migrations")
        config.set_main_option("script_location", str(folder).replace("%", "%%"))
        with self.write() as session:
            if not self.is_sqlite:
                session.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            config.attributes["connection"] = session.connection()
            command.upgrade(config, "head")


def dialect_insert(session: Session, model: type[Any]) -> sqlite.Insert | postgresql.Insert:
    """SQLite's or PostgreSQL's own INSERT, since only those have `on_conflict_do_update`."""
    dialect = sqlite if session.get_bind().dialect.name == "sqlite" else postgresql
    insert: sqlite.Insert | postgresql.Insert = dialect.insert(model)
    return insert


def page_and_cursor(
    found: list[Row], limit: int, cursor_of: Callable[[Row], Cursor]
) -> tuple[list[Row], Cursor | None]:
    """Ask for `limit + 1` rows: the one beyond the page, if there is one, starts the next."""
    return found[:limit], cursor_of(found[limit]) if len(found) > limit else None


def is_disk_full(error: Exception) -> bool:
    cause = getattr(error, "orig", error)
    in_sqlite = getattr(cause, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
    return in_sqlite or getattr(cause, "sqlstate", None) == _POSTGRES_DISK_FULL


def _require_recent_sqlite() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        have, need = (".".join(map(str, v)) for v in (sqlite3.sqlite_version_info, _OLDEST_SQLITE))
        raise ServiceError(
            f"the service needs SQLite {need} or newer, and this Python has {have}. "
            "Install another Python, or name a PostgreSQL in ROADWAVE_DATABASE_URL."
        )


def _complete(given: str | URL) -> URL:
    """Add our driver and timeouts. Errors do not quote the URL, which may hold a password."""
    try:
        url = make_url(given)
    except (ArgumentError, ValueError):
        url = None
    if url is not None and url.get_backend_name() == "sqlite":
        return url
    if (
        url is None
        or url.get_backend_name() not in ("postgres", "postgresql")
        or "@" in f"{url.host}{url.database}"
    ):
        raise RequestError.about(
            "ROADWAVE_DATABASE_URL",
            "must look like sqlite:///PATH or postgresql://USER:PASSWORD@HOST:5432/NAME, "
            "with the password percent-encoded",
        )
    return url.set(drivername="postgresql+psycopg", query={**_POSTGRES_TIMEOUTS, **url.query})


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.isolation_level = None  # `_begin_sqlite` starts transactions, not the driver
    connection.execute(f"PRAGMA busy_timeout = {_BUSY_TIMEOUT_S * 1000}")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.create_function("lower", 1, _lower, deterministic=True)
    connection.execute("PRAGMA secure_delete = FAST")  # or deleting takes as much room as it frees
    if connection.execute("PRAGMA page_count").fetchone() == (0,):  # only a new file takes this
        _when_free(connection, "PRAGMA auto_vacuum = INCREMENTAL")
    _when_free(connection, "PRAGMA journal_mode = WAL")


def _lower(text: str | None) -> str | None:
    """SQLite's own knows only A to Z, so a search for `ü` would miss `Ü`."""
    return text and text.lower()


def _begin_sqlite(connection: Connection) -> None:
    """A writer takes the lock first, so that what it reads stays true until it commits."""
    if not connection.get_execution_options().get("writes"):
        connection.exec_driver_sql("BEGIN")
        return
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    try:
        _when_free(driver, "BEGIN IMMEDIATE")
    except sqlite3.OperationalError as error:
        raise OperationalError("BEGIN IMMEDIATE", None, error) from None


def _when_free(connection: sqlite3.Connection, statement: str) -> None:
    """Execute a statement that needs SQLite's write lock, polling until it is free.

    SQLite's own back-off grows longer than a short run takes, and it does not wait at all when two
    processes race to switch to WAL.
    """
    deadline = time.monotonic() + _BUSY_TIMEOUT_S
    connection.execute("PRAGMA busy_timeout = 0")
    try:
        while True:
            try:
                connection.execute(statement)
                return
            except sqlite3.OperationalError as error:
                busy = error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
                if not busy or time.monotonic() > deadline:
                    raise
                time.sleep(0.001)
    finally:
        connection.execute(f"PRAGMA busy_timeout = {_BUSY_TIMEOUT_S * 1000}")
