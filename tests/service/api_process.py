"""The command `roadwave api`, for tests that need no worker."""

import subprocess
from contextlib import contextmanager
from dataclasses import dataclass

import httpx

from tests.commands import ROADWAVE, environment

ROAD = {"id": "main", "from": "A", "to": "B", "length": "1 km", "lanes": 1}
SCENARIO = {"duration": "10 min", "roads": [ROAD], "demand": [{"road": "main", "flow": 600}]}


@dataclass
class Api:
    pid: int
    url: str
    http: httpx.Client

    def submit(self, **changes):
        return self.http.post("/api/v1/runs", json={"scenario": SCENARIO | changes})


@contextmanager
def running_api(home, redis_url, within=(), **settings):
    """`within` is a command that runs the rest of its arguments."""
    with (
        (home / "api.log").open("w") as log,
        subprocess.Popen(
            [*within, *ROADWAVE, "api", "--port", "0"],
            env=environment(ROADWAVE_HOME=home, ROADWAVE_REDIS_URL=redis_url, **settings),
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
        ) as process,
    ):
        try:
            url = process.stdout.readline().removeprefix("Listening on ").strip()
            assert url.startswith("http://127.0.0.1:"), (home / "api.log").read_text()
            with httpx.Client(base_url=url, trust_env=False, timeout=120) as http:
                yield Api(process.pid, url, http)
        finally:
            process.terminate()


def no_redis(home):
    """The API takes runs while Redis is down."""
    return f"redis+socket://{home}/none"


def fault(response):
    [only] = response.json()["detail"]
    return response.status_code, only["field"], only["cause"]
