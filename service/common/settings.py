"""Where the service keeps its data and finds its parts, read from the environment."""

import logging
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from ipaddress import ip_address
from itertools import combinations
from pathlib import Path
from typing import NamedTuple, Self
from urllib.parse import parse_qsl, urlsplit

from platformdirs import user_data_path

from roadwave.network.common.units import DAY
from roadwave.network.files.quantities import parse_duration
from roadwave.service.common.errors import RequestError

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 8750
EXPIRING = ("fields", "rows", "scenarios", "counts", "history")
_CERTIFICATES = ("required", "none", "optional", "CERT_REQUIRED", "CERT_NONE", "CERT_OPTIONAL")
_SHORTEST_SECRET, _OLDEST_DAYS = 16, 36_500


@dataclass(frozen=True, repr=False)  # the token and the URLs' passwords must reach no log
class Settings:
    home: Path
    database_url: str | None = None
    """Without one, the database is an SQLite file in `home`."""
    redis_url: str | None = None
    """Without one, `serve` starts a Redis server of its own."""
    token: str | None = None
    """Without one, the API serves this machine only."""

    @classmethod
    def from_environment(cls) -> Self:
        home = os.environ.get("ROADWAVE_HOME") or user_data_path("roadwave")
        return cls(
            home=Path(home).expanduser().resolve(),
            database_url=os.environ.get("ROADWAVE_DATABASE_URL") or None,
            redis_url=_redis_url(),
            token=service_token(),
        )

    def to_environment(self) -> dict[str, str]:
        """The variables that give a child process these settings, whatever it inherits."""
        return {
            "ROADWAVE_HOME": str(self.home),
            "ROADWAVE_DATABASE_URL": self.database_url or "",
            "ROADWAVE_REDIS_URL": self.redis_url or "",
            "ROADWAVE_TOKEN": self.token or "",
        }


def service_url() -> str:
    return os.environ.get("ROADWAVE_URL") or f"http://{LOOPBACK}:{DEFAULT_PORT}"


def service_token(given: str | None = None) -> str | None:
    token = (given or os.environ.get("ROADWAVE_TOKEN", "")).strip()
    if not re.fullmatch("[!-~]*", token):
        raise RequestError.about(
            "token" if given else "ROADWAVE_TOKEN",
            "may hold only ASCII letters, digits and punctuation",
        )
    return token or None


def is_loopback(host: str) -> bool:
    """Whether the host is this machine. Names are not resolved, as DNS answers can change."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def log_level() -> int:
    name = os.environ.get("ROADWAVE_LOG_LEVEL") or "info"
    if name.lower() not in ("debug", "info", "warning", "error"):
        raise RequestError.about(
            "ROADWAVE_LOG_LEVEL", f"must be debug, info, warning or error, not {name!r}"
        )
    return logging.getLevelNamesMapping()[name.upper()]


def lost_after() -> float:
    """The seconds without a heartbeat after which a run is taken from its worker."""
    text = os.environ.get("ROADWAVE_LOST_AFTER") or "20 s"
    with suppress(ValueError):
        if 2 <= (seconds := parse_duration(text)) <= DAY:
            return seconds
    raise RequestError.about("ROADWAVE_LOST_AFTER", f"must be from 2 s to 1 d, not {text!r}")


def solver_threads() -> int:
    """How many cores each of a worker's runs may use."""
    text = os.environ.get("ROADWAVE_THREADS") or "1"
    if not re.fullmatch("[1-9][0-9]{0,3}", text):
        raise RequestError.about("ROADWAVE_THREADS", f"must be a whole number from 1, not {text!r}")
    return int(text)


class Webhook(NamedTuple):
    url: str
    secret: str


def webhook() -> Webhook | None:
    """Where alerts are posted. No error quotes the URL, which is often a secret too."""
    if not (url := os.environ.get("ROADWAVE_WEBHOOK_URL")):
        return None
    if not re.fullmatch(r"https?://[^\s/?#]+\S*", url):
        raise RequestError.about("ROADWAVE_WEBHOOK_URL", "must look like https://HOST/PATH")
    if len(secret := os.environ.get("ROADWAVE_WEBHOOK_SECRET", "")) < _SHORTEST_SECRET:
        cause = f"signs the alerts, and needs at least {_SHORTEST_SECRET} characters"
        raise RequestError.about("ROADWAVE_WEBHOOK_SECRET", cause)
    return Webhook(url, secret)


def retention() -> dict[str, timedelta]:
    """The age at which each of `EXPIRING` goes, if it ever does."""
    ages = {}
    for entry in filter(str.strip, os.environ.get("ROADWAVE_EXPIRE", "").split(",")):
        part, _, age = map(str.strip, entry.partition("="))
        seconds = 0.0
        with suppress(ValueError):
            seconds = parse_duration(age)
        if part not in EXPIRING or part in ages or not 0 < seconds <= _OLDEST_DAYS * DAY:
            cause = f"cannot read {entry!r}; name any of {', '.join(EXPIRING)} once"
            raise RequestError.about("ROADWAVE_EXPIRE", f"{cause}, as in fields=7d,rows=90d")
        ages[part] = timedelta(seconds=seconds)
    for first, then in combinations(EXPIRING[:3], 2):
        if then in ages and ages.get(first, ages[then]) > ages[then]:
            cause = f"{first} cannot outlast {then}, without which they cannot be read"
            raise RequestError.about("ROADWAVE_EXPIRE", cause)
    return ages


def check_those_of_the_parts() -> None:
    """Refuse now what would stop a worker or the scheduler later."""
    for read in lost_after, solver_threads, webhook, retention:
        read()


def _check_tls(options: dict[str, str]) -> None:
    """kombu takes an unknown word for `none`."""
    if options.get("ssl_cert_reqs", "required") not in _CERTIFICATES:
        raise RequestError.about("ROADWAVE_REDIS_URL", "ssl_cert_reqs must be required or none")
    if (authority := options.get("ssl_ca_certs")) and not Path(authority).is_file():
        raise RequestError.about("ROADWAVE_REDIS_URL", f"ssl_ca_certs: no file {authority!r}")


def _redis_url() -> str | None:
    """Checked here because the libraries' complaints quote parts of the password."""
    url = os.environ.get("ROADWAVE_REDIS_URL")
    if not url:
        return None
    with suppress(ValueError):
        parts = urlsplit(url)
        cut_short = "@" in parts.path + parts.query + parts.fragment and bool(parts.netloc)
        if (
            parts.scheme in ("redis", "rediss", "redis+socket")
            and parts.port != 0
            and not cut_short
        ):
            _check_tls(dict(parse_qsl(parts.query)))
            return url
    raise RequestError.about(
        "ROADWAVE_REDIS_URL",
        "must look like redis://:PASSWORD@HOST:6379/0, with the password percent-encoded",
    )
