"""A part that is set up wrongly says so and stops. None goes on in silence."""

import re
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from roadwave.service.client import Client
from roadwave.service.common.settings import Settings
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.store.database import Database
from tests.commands import ROADWAVE, after, running
from tests.conftest import ROOT
from tests.service.api_process import SCENARIO, running_api
from tests.service.servers import eventually, running_redis


def refusal(command, home, **settings):
    """What a part says as it stops. One that starts instead fails the test."""
    with running(command, home, **settings) as process:
        log = home / "log"
        eventually(
            lambda: (
                process.poll() is not None
                or any(home.glob("*.alive"))
                or "Listening" in log.read_text()
            )
        )
        assert process.poll() in (1, 2), "it started"
    assert "Traceback" not in log.read_text()
    return log.read_text()


def certificate_for(name, folder):
    command = ["openssl", "req", "-x509", "-nodes", "-newkey", "rsa:2048", "-subj", "/CN=redis"]
    command += ["-addext", f"subjectAltName={name}", "-keyout", "-"]
    (file := folder / "redis.pem").write_bytes(
        subprocess.check_output(command, stderr=subprocess.DEVNULL)
    )
    return file


class TestTls:
    @pytest.fixture(scope="class")
    @classmethod
    def server(cls, tmp_path_factory):
        certificate = certificate_for("IP:127.0.0.1", tmp_path_factory.mktemp("tls"))
        with running_redis(certificate) as redis:
            yield redis.url, certificate

    def answers(self, url, home):
        with closing(Database.open(Settings(home))) as db, closing(RunQueue(db, url)) as queue:
            return queue.is_reachable()

    @pytest.mark.parametrize("part", ["serve --port=0", "api --port=0", "worker", "scheduler"])
    def test_an_unknown_certificate_is_refused(self, server, tmp_path, part):
        said = refusal([*ROADWAVE, *part.split()], tmp_path, ROADWAVE_REDIS_URL=server[0])
        assert "?ssl_ca_certs=" in said and "?ssl_cert_reqs=none" in said

    def test_the_url_names_the_authority_or_opts_out(self, server, tmp_path):
        url, certificate = server
        assert self.answers(f"{url}?ssl_ca_certs={certificate}", tmp_path)
        assert self.answers(f"{url}?ssl_cert_reqs=none", tmp_path)

    def test_the_certificate_must_be_for_that_host(self, tmp_path):
        certificate = certificate_for("DNS:other.example", tmp_path)
        with running_redis(certificate) as redis:
            assert not self.answers(f"{redis.url}?ssl_ca_certs={certificate}", tmp_path)

    def test_a_misspelling_does_not_opt_out(self, server, tmp_path):
        url = f"{server[0]}?ssl_cert_reqs=requierd"
        said = refusal([*ROADWAVE, "scheduler"], tmp_path, ROADWAVE_REDIS_URL=url)
        assert "ssl_cert_reqs must be required or none" in said


def test_an_old_sqlite_is_refused(tmp_path):
    old = after("import sqlite3; sqlite3.sqlite_version_info = (3, 34, 1)")
    assert "SQLite 3.35 or newer" in refusal([*old, "serve", "--port=0"], tmp_path)


def test_without_fcntl_serve_says_what_to_use(tmp_path):
    windows = after("import sys; sys.modules['fcntl'] = None")
    assert "WSL" in refusal([*windows, "serve", "--port=0"], tmp_path)


def test_a_worker_with_another_database_stops(database_url, tmp_path):
    worker = [*ROADWAVE, "worker", "--workers=1"]
    with (
        running_redis() as redis,
        running(worker, early := tmp_path / "early", ROADWAVE_REDIS_URL=redis.url) as process,
    ):
        eventually((early / "worker.alive").exists)
        with running_api(tmp_path, redis.url, ROADWAVE_DATABASE_URL=database_url) as api:
            run = api.submit().json()
            assert process.wait(30) == 1
            assert api.http.get(f"/api/v1/runs/{run['id']}").json()["status"] == "queued"
        late = refusal(worker, tmp_path / "late", ROADWAVE_REDIS_URL=redis.url)
    for said in (early / "log").read_text(), late:
        assert "another database" in said and "ROADWAVE_DATABASE_URL" in said


def test_a_worker_solves_where_processes_are_spawned(tmp_path):
    macos = after("import billiard; billiard.set_start_method('spawn')")
    with (
        running_redis() as redis,
        running_api(tmp_path, redis.url) as api,
        running([*macos, "worker", "--workers=1"], tmp_path, ROADWAVE_REDIS_URL=redis.url),
        Client(api.url) as client,
    ):
        run = client.wait(client.submit(SCENARIO)["id"], timeout=200)
    assert run["vehicles"]["demanded"] == pytest.approx(100)  # 600 veh/h for 10 min
    assert f"run={run['id']}" in (tmp_path / "log").read_text()


def test_the_scheduler_goes_on_when_the_clock_is_set_back(tmp_path):
    set_back = after(
        "import signal, time, time_machine\n"
        "signal.signal(signal.SIGUSR1, lambda *_: time_machine.travel(time.time() - 3600).start())"
    )
    alive = tmp_path / "scheduler.alive"
    with (
        running_redis() as redis,
        running([*set_back, "scheduler"], tmp_path, ROADWAVE_REDIS_URL=redis.url) as process,
    ):
        eventually(alive.exists)
        process.send_signal(signal.SIGUSR1)
        for _ in range(2):
            alive.unlink()
            eventually(alive.exists, timeout=30)


IN_A_SLIM_IMAGE = r"ld-linux.*|lib(c|m|dl|rt|util|pthread|resolv|gcc_s|stdc\+\+|z|bz2|lzma)\.so.*"
PACKAGES = {"libexpat.so.1": "libexpat1"}


def test_the_image_has_the_libraries_that_osmium_links():
    import osmium

    modules = list(Path(osmium.__file__).parent.rglob("*.so"))
    if sys.platform != "linux":
        pytest.skip("needs Linux's build of osmium")
    linked = subprocess.run(["ldd", *modules], capture_output=True, text=True, check=True).stdout
    of_system = set(re.findall(r"(\S+) => /(?:usr/)?lib", linked))
    last_stage = (ROOT / "Dockerfile").read_text().rpartition("FROM ")[2]
    assert modules and of_system
    for library in of_system:
        assert re.fullmatch(IN_A_SLIM_IMAGE, library) or PACKAGES[library] in last_stage
