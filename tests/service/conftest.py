import os
import signal
import subprocess
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass

import psutil
import pytest

from roadwave.service.client import Client
from roadwave.service.common.settings import Settings
from roadwave.service.store.database import Database
from tests.commands import ROADWAVE, environment, in_new_process
from tests.service.servers import running_postgres


@dataclass
class Service:
    process: subprocess.Popen
    url: str
    client: Client

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self, number=signal.SIGTERM):
        """Signal the whole group, as a terminal does. Returns the exit status and any orphans."""
        started = self.descendants()
        os.killpg(self.process.pid, number)
        status = self.process.wait(60)
        _, left = psutil.wait_procs(started, timeout=2)
        return status, [process for process in left if process.status() != psutil.STATUS_ZOMBIE]


@pytest.fixture(scope="session")
def roadwave():
    """Runs the command, with keywords as environment variables."""
    return in_new_process


@pytest.fixture(scope="session")
def serve():
    """Runs `roadwave serve` on a free port for the length of a `with` block."""

    @contextmanager
    def start(home, **settings):
        with subprocess.Popen(
            [*ROADWAVE, "serve", "--port", "0", "--workers", "1"],
            env=environment(ROADWAVE_HOME=home, **settings),
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                greeting = process.stdout.readline()
                assert greeting.startswith("Listening on http://127.0.0.1:")
                url = greeting.split()[-1]
                with Client(url, settings.get("ROADWAVE_TOKEN")) as client:
                    yield Service(process, url, client)
            finally:
                with suppress(ProcessLookupError):
                    process.terminate()

    return start


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/roadwave.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def database(tmp_path, database_url):
    with closing(Database.open(Settings(tmp_path, database_url))) as database:
        yield database
