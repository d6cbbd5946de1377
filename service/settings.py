"""Where the service keeps its data and finds its parts, read from the environment."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from platformdirs import user_data_path

from service.errors import RequestError

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 8750


@dataclass(frozen=True)
class Settings:
    home: Path
    database_url: str | None = None
    """Without one, the database is an SQLite file in `home`."""
    redis_url: str | None = None
    """Without one, `serve` starts a Redis server of its own."""

    @classmethod
    def from_environment(cls) -> Self:
        home = os.environ.get("ROADWAVE_HOME") or user_data_path("roadwave")
        return cls(
            home=Path(home).expanduser().resolve(),
            database_url=os.environ.get("ROADWAVE_DATABASE_URL") or None,
            redis_url=os.environ.get("ROADWAVE_REDIS_URL") or None,
        )

    def to_environment(self) -> dict[str, str]:
        """The variables that give a child process these settings, whatever it inherits."""
        return {
            "ROADWAVE_HOME": str(self.home),
            "ROADWAVE_DATABASE_URL": self.database_url or "",
            "ROADWAVE_REDIS_URL": self.redis_url or "",
        }


def service_url() -> str:
    return os.environ.get("ROADWAVE_URL") or f"http://{LOOPBACK}:{DEFAULT_PORT}"


def log_level() -> int:
    name = os.environ.get("ROADWAVE_LOG_LEVEL") or "info"
    if name.lower() not in ("debug", "info", "warning", "error"):
        raise RequestError.about(
            "ROADWAVE_LOG_LEVEL", f"must be debug, info, warning or error, not {name!r}"
        )
    return logging.getLevelNamesMapping()[name.upper()]
