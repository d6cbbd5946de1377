"""Named tokens and their roles."""

import re
from contextlib import closing

import httpx
import pytest

from roadwave.service.client import Client
from roadwave.service.common.errors import ServiceError
from roadwave.service.common.settings import Settings
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.pages import ROUTERS
from roadwave.service.server import create_app
from roadwave.service.store.database import Database
from tests.commands import in_this_process
from tests.service.api_process import SCENARIO, fault, no_redis, running_api

OWN = "correct-horse"
ROLES = ["read", "submit", "admin"]
CHANGES = """
    read    POST /session                   DELETE /session
    submit  POST /api/v1/runs               POST /api/v1/runs/x/cancel
    submit  POST /api/v1/sweeps             POST /api/v1/sweeps/x/cancel
    submit  POST /api/v1/scenarios          POST /api/v1/sweeps/x/members/x/run
    submit  POST /api/v1/counts             POST /submit/text
    submit  POST /submit/run                POST /submit/save
    admin   DELETE /api/v1/runs/x           DELETE /api/v1/sweeps/x
    admin   DELETE /api/v1/scenarios/x      DELETE /api/v1/counts
    admin   POST /api/v1/schedules          DELETE /api/v1/schedules/x
    admin   POST /api/v1/schedules/x/pause  POST /api/v1/schedules/x/resume
    admin   POST /api/v1/schedules/x/watch  POST /api/v1/schedules/x/replay
    admin   POST /api/v1/tokens             DELETE /api/v1/tokens/x
    admin   GET /api/v1/tokens
"""
NEEDS = {
    route: line.split()[0]
    for line in CHANGES.splitlines()
    for route in re.findall(r"([A-Z]+) (\S+)", line)
}
OPEN = {("GET", "/healthz"), ("GET", "/sign-in"), ("GET", "/static/x")}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("users")


@pytest.fixture(scope="module")
def api(home):
    with running_api(home, no_redis(home), ROADWAVE_TOKEN=OWN) as api:
        yield api


@pytest.fixture(scope="module")
def admin(api):
    with Client(api.url, OWN) as client:
        yield client


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def every_route(home):
    with closing(Database.open(Settings(home))) as db, closing(RunQueue(db, no_redis(home))) as q:
        paths = create_app(db, q, Settings(home)).openapi()["paths"]
    routes = [(method.upper(), path) for path, methods in paths.items() for method in methods]
    routes += [(m, r.path) for router in ROUTERS for r in router.routes for m in r.methods]
    return {(method, re.sub("{.*?}", "x", path)) for method, path in routes}


@pytest.mark.parametrize("role", [None, *ROLES])
def test_every_route_with_every_role(api, admin, home, role):
    """A new route that changes anything fails here until it is listed above."""
    routes = every_route(home)
    assert {route for route in routes if route[0] != "GET"} <= set(NEEDS) <= routes
    headers = bearer(admin.add_token(f"a {role}", role)["token"]) if role else {}
    with httpx.Client(base_url=api.url, trust_env=False) as http:
        for route in sorted(routes - OPEN):
            status = http.request(*route, headers=headers).status_code
            if role is None:
                assert status == 401, route
            elif ROLES.index(role) < ROLES.index(NEEDS.get(route, "read")):
                assert status == 403, route
            else:
                assert status not in (401, 403) and status < 500, route


def test_revoking_ends_the_token_and_its_cookies_at_once(api, admin):
    token = admin.add_token("Zoë ~ 1", "read")["token"]
    with httpx.Client(base_url=api.url, trust_env=False) as browser:
        browser.post("/session", headers=bearer(token))
        assert browser.get("/runs").status_code == 200
        assert "needs the role submit" in fault(browser.post("/api/v1/runs", json={}))[2]

        ((name, value),) = browser.cookies.items()
        admin.add_token("boss", "admin")
        for forged in value.partition("~")[0], value.partition("~")[0] + "~boss":
            assert api.http.get("/runs", headers={"Cookie": f"{name}={forged}"}).status_code == 401

        admin.revoke_token("Zoë ~ 1")
        admin.add_token("Zoë ~ 1", "read")
        assert browser.get("/runs").status_code == 401
        assert browser.get("/runs", headers=bearer(token)).status_code == 401


def test_changes_are_logged_with_their_author_and_no_secret_is_kept(api, admin, home):
    settings = {"ROADWAVE_URL": api.url, "ROADWAVE_TOKEN": OWN}
    token = in_this_process("token", "add", "ann", "--role", "submit", **settings).stdout.strip()
    with Client(api.url, token) as ann:
        run = ann.submit(SCENARIO)
        sweep = ann.submit_sweep(SCENARIO, {"demand_scale": [1, 2]})
        assert {each["submitted_by"] for each in (run, sweep, *ann.runs(limit=2))} == {"ann"}
        with pytest.raises(ServiceError, match="needs the role admin, and the token 'ann' has"):
            ann.delete(run["id"])
    assert " by ann" in in_this_process("show", run["id"], **settings).stdout
    admin.delete(run["id"])

    log = (home / "api.log").read_text()
    assert "'admin' did POST /api/v1/tokens: /api/v1/tokens/ann" in log
    assert f"'ann' did POST /api/v1/runs: /api/v1/runs/{run['id']}" in log
    assert re.findall(rf"(\S+) did DELETE /api/v1/runs/{run['id']}", log) == ["'admin'"]
    assert re.search(r"ann +submit", in_this_process("token", "list", **settings).stdout)
    for name in "api.log", "roadwave.db", "roadwave.db-wal":
        assert token.encode() not in (home / name).read_bytes()


def test_what_would_mislead_is_refused(admin, tmp_path):
    with pytest.raises(ServiceError, match="name of ROADWAVE_TOKEN"):
        admin.add_token("Admin", "read")
    with running_api(tmp_path, no_redis(tmp_path)) as api, Client(api.url) as anyone:
        with pytest.raises(ServiceError, match="start it with ROADWAVE_TOKEN first"):
            anyone.add_token("ann", "read")
        assert anyone.submit(SCENARIO)["submitted_by"] is None
