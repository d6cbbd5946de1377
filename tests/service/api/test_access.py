import re

import pytest
from openapi_spec_validator import validate

from roadwave.service.client import Client
from roadwave.service.common.errors import ServiceError
from tests.service.api_process import SCENARIO, fault, no_redis, running_api

TOKEN = "correct-horse"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    home = tmp_path_factory.mktemp("guarded")
    with running_api(home, no_redis(home), ROADWAVE_TOKEN=TOKEN) as api:
        yield api


def test_every_route_but_health_needs_the_token_and_says_so_in_openapi(guarded):
    assert guarded.http.get("/openapi.json").status_code == 401
    description = guarded.http.get("/openapi.json", headers=BEARER).json()
    validate(description)
    assert description["components"]["securitySchemes"]["token"]["scheme"] == "bearer"
    assert "security" not in description["paths"].pop("/healthz")["get"]
    assert guarded.http.get("/healthz").json() == {"database": True, "redis": False, "disk": True}

    assert {"/metrics", "/api/v1/runs"} < set(description["paths"])
    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            assert operation["security"] == [{"token": []}]
            assert operation["description"]
            assert {"4XX", "503"} < set(operation["responses"])
            response = guarded.http.request(method, re.sub("{.*?}", "x", path))
            assert response.status_code == 401
            assert response.headers["WWW-Authenticate"] == "Bearer"


def test_only_the_whole_token_is_taken(guarded):
    for wrong in [
        "Bearer",
        f"Bearer {TOKEN[:-1]}",
        f"Bearer {TOKEN}x",
        f"Basic {TOKEN}",
        "Bearer é",
    ]:
        response = guarded.http.get("/api/v1/runs", headers={"Authorization": wrong.encode()})
        assert response.status_code == 401, wrong
    behind_proxy = BEARER | {"Host": "traffic.example", "Origin": "https://traffic.example"}
    assert guarded.http.get("/api/v1/runs", headers=behind_proxy).status_code == 200


def test_client_and_command_send_the_token(guarded, roadwave, monkeypatch):
    monkeypatch.setenv("ROADWAVE_TOKEN", "stale")
    with Client(guarded.url, token=TOKEN) as client:
        assert client.runs() == []
    with Client(guarded.url) as client, pytest.raises(ServiceError, match="refused the token"):
        client.runs()
    assert roadwave("runs", ROADWAVE_URL=guarded.url, ROADWAVE_TOKEN=TOKEN).returncode == 0
    assert "needs a token. Set ROADWAVE_TOKEN" in roadwave("runs", ROADWAVE_URL=guarded.url).stderr


def test_a_page_elsewhere_cannot_drive_a_service_without_a_token(tmp_path):
    with running_api(tmp_path, no_redis(tmp_path)) as api:

        def post(**headers):
            return api.http.post("/api/v1/runs", json={"scenario": SCENARIO}, headers=headers)

        for origin in ["https://other.example", "null", "http://127.0.0.1:1"]:
            assert fault(post(Origin=origin))[:2] == (403, "Origin")
        for host in ["other.example:8750", "localhost.other.example", "127.0.0.1.example", ""]:
            assert fault(post(Host=host, Origin=f"http://{host}"))[:2] == (403, "Host")
        assert api.http.get("/api/v1/runs").json()["items"] == []

        for host in ["localhost", "127.0.0.1:8750", "[::1]:8750", "[::1]"]:
            assert post(Host=host, Origin=f"http://{host}").status_code == 202


@pytest.mark.parametrize(("command", "host"), [("serve", "0.0.0.0"), ("api", "::"), ("serve", "")])
def test_other_addresses_are_refused_before_anything_starts(roadwave, tmp_path, command, host):
    done = roadwave(command, "--host", host, "--port", 0, ROADWAVE_HOME=tmp_path / "home")
    assert done.returncode == 2
    assert ("set ROADWAVE_TOKEN" if host else "must be an IP address") in done.stderr
    assert not (tmp_path / "home").exists()
