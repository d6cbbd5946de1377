"""The Compose file is checked, and its commands are run, without a container engine."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

import psycopg
import pytest
import yaml

from roadwave.service.client import Client
from tests.commands import environment
from tests.conftest import ROOT
from tests.service.api_process import SCENARIO
from tests.service.servers import eventually, free_port

SECRETS = {"ROADWAVE_TOKEN": "t0ken", "POSTGRES_PASSWORD": "p@ss/word", "REDIS_PASSWORD": "r3dis"}


def configure(secrets):
    if not shutil.which("docker-compose"):
        pytest.skip("needs Compose (Debian's package docker-compose)")
    variables = {"PATH": os.environ["PATH"], **secrets}
    with NamedTemporaryFile() as empty:  # in place of a developer's own .env
        command = ["docker-compose", "--env-file", empty.name, "config"]
        return subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True)


@pytest.fixture(scope="module")
def services():
    done = configure(SECRETS)
    assert done.returncode == 0, done.stderr
    return yaml.safe_load(done.stdout.replace("$$", "$"))["services"]


@pytest.mark.parametrize("missing", SECRETS)
def test_no_secret_has_a_default(missing):
    done = configure({name: value for name, value in SECRETS.items() if name != missing})
    assert done.returncode != 0
    assert f"set {missing} in .env" in done.stderr


def test_only_the_api_is_published_and_data_is_in_volumes(services):
    assert [name for name, service in services.items() if "ports" in service] == ["api"]
    assert services["postgres"]["volumes"] == ["postgres:/var/lib/postgresql/data:rw"]
    assert "container_name" not in services["worker"]  # which would rule out --scale


def test_every_setting_reaches_the_parts(services):
    read = re.findall(r'"(ROADWAVE_\w+)"', (ROOT / "service/common/settings.py").read_text())
    wanted = set(read) - {"ROADWAVE_HOME", "ROADWAVE_URL", "ROADWAVE_TOKEN"}
    for name in ("api", "scheduler", "worker"):
        assert wanted <= set(services[name]["environment"])


class Container:
    """A service's command, variables and health check, moved to loopback and a scratch folder."""

    def __init__(self, service, folder, moves):
        def move(text):
            for old, new in moves.items():
                text = text.replace(old, new)
            return text

        folder.mkdir()
        self.folder = folder
        self.command = [move(word) for word in service.get("command", [])]
        kind, *check = map(move, service["healthcheck"]["test"])
        self.check = ["sh", "-c", *check] if kind == "CMD-SHELL" else check
        self.variables = environment(
            PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            ROADWAVE_HOME=folder,
            **{name: move(value) for name, value in service["environment"].items()},
        )

    def healthy(self):
        return subprocess.run(self.check, env=self.variables, capture_output=True).returncode == 0

    @contextmanager
    def running(self, *options):
        assert not self.healthy()
        with (
            (self.folder / "log").open("w") as log,
            subprocess.Popen(
                [*self.command, *options],
                cwd=self.folder,
                env=self.variables,
                stdout=log,
                stderr=log,
                start_new_session=True,
            ) as process,
        ):
            try:
                eventually(lambda: process.poll() is not None or self.healthy(), timeout=300)
                assert process.poll() is None, (self.folder / "log").read_text()
                yield
                process.terminate()  # as `docker compose stop` does
                process.wait(60)
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


def test_the_commands_of_the_file_solve_a_run(services, postgres, tmp_path):
    api_port, redis_port = str(free_port()), str(free_port())
    moves = {
        "0.0.0.0": "127.0.0.1",
        "@postgres:": "@127.0.0.1:",
        "@redis:": "@127.0.0.1:",
        "5432": "{postgres}",
        "6379": "{redis}",
        "8750": api_port,
        "{postgres}": str(postgres.port),
        "{redis}": redis_port,
    }
    parts = {name: Container(service, tmp_path / name, moves) for name, service in services.items()}

    user = services["postgres"]["environment"]["POSTGRES_USER"]
    with psycopg.connect(host="127.0.0.1", port=postgres.port, user="postgres") as connection:
        connection.autocommit = True  # what the image does with an empty volume
        connection.execute(f"CREATE USER {user}")
        connection.execute(f"CREATE DATABASE {user} OWNER {user}")
    assert parts["postgres"].healthy()

    with ExitStack() as started:
        started.enter_context(parts["redis"].running("--bind", "127.0.0.1", "--port", redis_port))
        for name in ("api", "scheduler", "worker"):
            started.enter_context(parts[name].running())
        with Client(f"http://127.0.0.1:{api_port}", SECRETS["ROADWAVE_TOKEN"]) as client:
            run = client.wait(client.submit(SCENARIO)["id"], timeout=300)

    assert run["vehicles"]["demanded"] == pytest.approx(100)  # 600 veh/h for 10 min
    assert f"run={run['id']}" in (tmp_path / "worker/log").read_text()
    assert not list((tmp_path / "redis").rglob("*.aof"))  # which could be damaged
    for name in ("api", "scheduler", "worker"):
        log = (tmp_path / name / "log").read_text()
        assert not [secret for secret in SECRETS.values() if secret in log]

    for name in ("scheduler", "worker"):
        os.utime(tmp_path / name / f"{name}.alive", (0, 0))
        assert not parts[name].healthy()
