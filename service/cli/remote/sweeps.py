"""The command `sweep`, which starts one, and those under `roadwave sweeps`."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from roadwave.service.cli.display import render, sweep_text
from roadwave.service.cli.display.progress import progress_bar, say
from roadwave.service.cli.local.sweep import sweep_here
from roadwave.service.cli.options import (
    Assignments,
    Cores,
    Csv,
    DemandSpread,
    FileOrId,
    IncidentRate,
    Json,
    Limit,
    check_one_format,
    read_assignments,
)
from roadwave.service.cli.remote.runs import report_queued
from roadwave.service.client import Client

app = typer.Typer(
    name="sweeps",
    help="List, show, cancel and delete sweeps, or run one member.",
    no_args_is_help=True,
)

SweepId = Annotated[str, typer.Argument(metavar="SWEEP", help="A sweep's id.")]
Wait = Annotated[bool, typer.Option("--wait", help="Wait for all members, and print the table.")]

_LIST_COLUMNS = ("id", "scenario", "status", "size", "progress", "created_at", "finished_at")


def sweep(
    scenario: FileOrId,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH=A,B,C", help="Try each value. Repeat it for a grid."),
    ] = None,
    assignments: Assignments = None,
    days: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Run each option on N random days.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="S", help="Picks the days; by default 0.")
    ] = None,
    demand_spread: DemandSpread = None,
    incident_rate: IncidentRate = None,
    local: Annotated[
        bool, typer.Option("--local", help="Run them here with no service, and print the table.")
    ] = False,
    cores: Cores = None,
    totals_only: Annotated[
        bool, typer.Option("--totals-only", help="Store no run for each member: far faster.")
    ] = False,
    wait: Wait = False,
    as_json: Json = False,
    as_csv: Csv = False,
    key: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Submitting again with it adds no sweep.")
    ] = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="DURATION", help="For each member; by default 4 h.")
    ] = None,
) -> None:
    """Run each combination of values, or random days: in the service, or here with --local."""
    from roadwave.network.studies.sweeps import parse_grid

    check_one_format(as_json, as_csv)
    if days is None and (seed, demand_spread, incident_rate) != (None, None, None):
        raise typer.BadParameter("--seed, --demand-spread and --incident-rate need --days")
    if incident_rate is not None and not math.isfinite(incident_rate):
        raise typer.BadParameter("--incident-rate must be a finite number")
    if local and (key, time_limit) != (None, None):
        raise typer.BadParameter("--key and --time-limit are for the service, not for --local")
    if cores is not None and not local:
        raise typer.BadParameter("--cores needs --local; the service has its own workers")
    grid, changes = parse_grid(vary or []), read_assignments(assignments)
    chance: dict[str, Any] = {
        "days": days,
        "seed": seed,
        "demand_spread": demand_spread,
        "incident_rate": incident_rate,
    }
    if local:
        sweep_here(Path(scenario), grid, changes, chance, cores, as_json=as_json, as_csv=as_csv)
        return
    with Client() as client:
        record = client.submit_sweep(
            scenario,
            grid,
            changes,
            **chance,
            key=key,
            time_limit=time_limit,
            totals_only=totals_only,
        )
    if wait:
        say(f"Queued sweep {record['id']}: {sweep_text.members_counted(record)}")
    if wait or as_json or as_csv:
        show(record["id"], wait=wait, as_json=as_json, as_csv=as_csv)
    else:
        typer.echo(record["id"])


@app.command("list")
def list_sweeps(
    limit: Limit = 50,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """List sweeps, newest first."""
    check_one_format(as_json, as_csv)
    with Client() as client:
        found = client.sweeps(limit=limit + 1)
    render.listing(found[:limit], sweep_text.sweeps, _LIST_COLUMNS, in_json=as_json, in_csv=as_csv)
    render.note_older(found, limit, "sweeps")


@app.command()
def show(
    sweep_id: SweepId,
    wait: Wait = False,
    only_reliability: Annotated[
        bool, typer.Option("--reliability", help="Only the table by option and route.")
    ] = False,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Print a sweep's table, as far as it has got."""
    check_one_format(as_json, as_csv)
    with Client() as client:
        record = _follow(client, sweep_id) if wait else client.sweep(sweep_id)
        tables = {} if only_reliability else {"members": client.sweep_members(sweep_id)}
        if only_reliability or (record["days"] and not as_csv):
            tables["reliability"] = client.sweep_reliability(sweep_id)
    sweep_text.show(record | tables, as_json=as_json, as_csv=as_csv)
    if wait:
        sweep_text.require_results(record)


@app.command()
def run(
    sweep_id: SweepId,
    member: Annotated[int, typer.Argument(min=1, metavar="MEMBER", help="Its number, from 1.")],
    wait: Annotated[bool, typer.Option("--wait", help="Wait, and print the totals.")] = False,
    as_json: Json = False,
) -> None:
    """Queue a full run of one member of a sweep of totals only, and print the run's id."""
    with Client() as client:
        report_queued(client, client.run_sweep_member(sweep_id, member), wait=wait, as_json=as_json)


@app.command()
def cancel(sweep_id: SweepId) -> None:
    """Stop every member that is queued or running. The others keep their results."""
    with Client() as client:
        record = client.cancel_sweep(sweep_id)
    say(f"Cancelled sweep {record['id']}: {sweep_text.counts(record)}")


@app.command()
def delete(sweep_id: SweepId) -> None:
    """Delete a sweep with its runs and their results."""
    with Client() as client:
        client.delete_sweep(sweep_id)
    say(f"Deleted sweep {sweep_id}")


def _follow(client: Client, sweep_id: str) -> dict[str, Any]:
    with progress_bar() as draw:
        return client.wait_for_sweep(
            sweep_id, progress=lambda record: draw(sweep_text.counts(record), record["progress"])
        )
