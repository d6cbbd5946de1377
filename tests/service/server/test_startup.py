"""What commands and workers load, and when."""

import json
import shlex
import subprocess
import sys

import pytest
import typer

from roadwave.service.cli import app
from tests.commands import ROADWAVE, environment, in_new_process
from tests.service.mornings import CORRIDOR, ZONE, morning

CLIENT_COMMANDS = """
    --help
    submit {file} --wait
    runs
    show {run}
    query {run}
    compare {run} {run}
    export {run}
    report {run} --out report.html
    cancel {cancelled}
    delete {cancelled}
    sweep {file} --vary demand_scale=0.9,1 --wait
    sweeps list
    sweeps show {sweep}
    sweeps run {sweep} 1
    sweeps cancel {sweep}
    sweeps delete {sweep}
    scenario save drop {file}
    scenario list
    scenario show drop
    schedule add yearly --scenario drop --cron '0 0 1 1 *' --timezone UTC
    schedule list
    schedule show yearly
    schedule trend yearly
    schedule watch yearly 'delay_hours > 5'
    alerts
    storage
    token add ann --role read
    token list
    token revoke ann
    schedule pause yearly
    schedule resume yearly
    schedule remove yearly
    scenario remove drop
    schedule replay ahead --since '2025-03-27 07:00' --until '2025-03-27 07:00'
    schedule forecast ahead
    counts add counts.csv
    counts list
    counts show
    counts remove --station s
"""
ONE_AFTER_ANOTHER = """
import json, sys
from roadwave.service.cli import app
for arguments in json.loads(sys.argv[1]):
    assert not app(arguments, standalone_mode=False), arguments
    heavy = {"numba", "matplotlib", "sqlalchemy", "celery"} & set(sys.modules)
    assert not heavy, (arguments, heavy)
"""
SLOW = {"numerics.cell_length": "2 m"}


def test_the_list_has_every_command_that_uses_the_service():
    lines = [line.split() for line in CLIENT_COMMANDS.splitlines()]
    for name, command in typer.main.get_command(app).commands.items():
        if command.rich_help_panel == "Using the service":
            for path in [[name, sub] for sub in getattr(command, "commands", ())] or [[name]]:
                assert path in [words[: len(path)] for words in lines]


@pytest.mark.parametrize("part", ["server.app", "jobs.scheduler"])
def test_the_parts_that_solve_nothing_start_without_the_solver(part):
    heavy = "{'numba', 'scipy', 'matplotlib'} & set(sys.modules)"
    code = f"import sys, roadwave.service.{part}; assert not {heavy}, {heavy}"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_service_and_its_clients(serve, cases, tmp_path, subtests):
    file = cases / "lane-drop.yaml"
    with serve(tmp_path, NUMBA_DEBUG_CACHE=1, PYTHONUNBUFFERED=1, ROADWAVE_TOKEN="t") as service:
        client = service.client

        with subtests.test("a worker has its kernels before its first run, and needs no others"):
            run = client.wait(client.submit(file)["id"])["id"]
            client.wait(client.submit(cases / "metering.yaml")["id"])
            before, _, after = (tmp_path / "worker.log").read_text().partition("attempt 1 started")
            assert "[cache] data" in before  # numba says so whether it loads or compiles them
            assert "attempt 1 started" in after
            assert "[cache]" not in after

        with subtests.test("clients import nothing heavy"):
            names = {
                "file": shlex.quote(str(file)),
                "run": run,
                "cancelled": client.cancel(client.submit(file, SLOW)["id"])["id"],
                "sweep": client.submit_sweep(file, {"demand_scale": [1, 2]}, SLOW)["id"],
            }
            client.cancel_sweep(names["sweep"])
            client.add_counts(morning())
            client.save_scenario("corridor", CORRIDOR)
            client.add_schedule("ahead", "corridor", "0 7 27 3 *", ZONE, forecast="1 h")
            (tmp_path / "counts.csv").write_text(
                "station,time,flow_veh_h\ns,2020-07-01T06:00Z,900\ns,2020-07-01T06:05Z,950\n"
            )
            lines = CLIENT_COMMANDS.format(**names).strip().splitlines()
            done = subprocess.run(
                [sys.executable, "-c", ONE_AFTER_ANOTHER, json.dumps([*map(shlex.split, lines)])],
                env=environment(ROADWAVE_URL=service.url, ROADWAVE_TOKEN="t"),
                cwd=tmp_path,
                capture_output=True,
                text=True,
                timeout=300,
            )
            assert done.returncode == 0, done.stderr


def test_only_the_first_run_says_that_it_is_compiling(cases, tmp_path):
    arguments = ["run", str(cases / "lane-drop.yaml")]
    with subprocess.Popen(
        [*ROADWAVE, *arguments],
        env=environment(NUMBA_CACHE_DIR=tmp_path),
        stderr=subprocess.PIPE,
        text=True,
    ) as first:
        said = first.stderr.readline()
        first.kill()
    assert said.startswith("Compiling the solver")
    assert not list(tmp_path.rglob("*.nbc"))  # it said so beforehand

    in_new_process(*arguments)
    later = in_new_process(*arguments, PYTHONPROFILEIMPORTTIME=1)
    assert later.returncode == 0
    assert "Compiling" not in later.stderr
    assert "matplotlib" not in later.stderr
