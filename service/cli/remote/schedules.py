"""The commands under `roadwave schedule`. Their tables show times in the schedule's own zone."""

import sys
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer

from roadwave.network.common.measures import RUN_MEASURES
from roadwave.network.common.numerals import number
from roadwave.network.common.table import write_csv
from roadwave.network.common.wording import listed
from roadwave.service.cli.display import render
from roadwave.service.cli.display.progress import say
from roadwave.service.cli.display.text import aligned, in_zone
from roadwave.service.cli.options import Csv, Json, ScheduleName, check_one_format
from roadwave.service.cli.remote import forecasts
from roadwave.service.client import Client

app = typer.Typer(name="schedule", help="Run saved scenarios at set times.", no_args_is_help=True)

_LIST_COLUMNS = (
    *("name", "scenario", "cron", "timezone", "start", "duration", "keep"),
    *("paused", "next_due_at", "last_run", "last_status", "forecast", "warm_up"),
)
_HISTORY_COLUMNS = ("due_at", "outcome", "run", "status", "revision", "reason")


@app.command()
def add(
    name: ScheduleName,
    scenario: Annotated[str, typer.Option(metavar="ID", help="A saved scenario.")],
    cron: Annotated[str, typer.Option(metavar="C", help="When it is due: '0 18 * * mon-fri'.")],
    timezone: Annotated[str, typer.Option(metavar="Z", help="Such as Europe/Paris.")],
    start: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Simulate from 05:00, 'tomorrow 05:00' or '-1 h', not from the due time.",
        ),
    ] = None,
    duration: Annotated[
        str | None, typer.Option(metavar="D", help="Simulate this long, not the scenario's own.")
    ] = None,
    forecast: Annotated[
        str | None,
        typer.Option(metavar="D", help="Forecast this far ahead, from the stored counts."),
    ] = None,
    warm_up: Annotated[
        str | None,
        typer.Option(metavar="D", help="Start a forecast this long before; by default 15 min."),
    ] = None,
    keep: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Delete all but its last N results.")
    ] = None,
    alert: Annotated[
        str | None, typer.Option(metavar="RULE", help="Alert when, say, 'delay_hours > 500'.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Add a schedule."""
    with Client() as client:
        added = client.add_schedule(
            name,
            scenario,
            cron,
            timezone,
            start=start,
            duration=duration,
            forecast=forecast,
            warm_up=warm_up,
            keep=keep,
            alert=alert,
        )
    (render.as_json if as_json else _state)(added)


@app.command()
def watch(
    name: ScheduleName,
    rule: Annotated[str, typer.Argument(metavar="RULE", help="'delay_hours > 500', or off.")],
    as_json: Json = False,
) -> None:
    """Change what a schedule raises an alert for."""
    with Client() as client:
        changed = client.watch_schedule(name, None if rule == "off" else rule)
    (render.as_json if as_json else _describe)(changed)


@app.command("list")
def list_(as_json: Json = False, as_csv: Csv = False) -> None:
    """List the schedules, each with its next and last run."""
    check_one_format(as_json, as_csv)
    with Client() as client:
        found = client.schedules()
    render.listing(found, _print_list, _LIST_COLUMNS, in_json=as_json, in_csv=as_csv, csv_row=_flat)


def _print_list(found: Sequence[render.Record]) -> None:
    rows = [("name", "scenario", "when", "time zone", "next", "last run")]
    rows += [
        (one["name"], one["scenario"], one["when"], one["timezone"], _next(one), _last(one))
        for one in found
    ]
    typer.echo(aligned(rows, "<" * 6) if found else "No schedules.")


@app.command()
def show(
    name: ScheduleName,
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="At most N due times.")] = 20,
    as_json: Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the history as CSV.")] = False,
) -> None:
    """Print a schedule, its forecasts' recent scores, and its history, newest first."""
    check_one_format(as_json, as_csv)
    with Client() as client:
        schedule, found = client.schedule(name), client.history(name, limit=limit + 1)
        scores = client.scores(name) if schedule["forecast"] else None
        if not (as_json or as_csv):
            _describe(schedule)
            if scores:
                forecasts.show_scores(client, schedule, scores)
    if as_json:
        render.as_json({**schedule, "history": found[:limit], "scores": scores})
    elif as_csv:
        write_csv(sys.stdout, _HISTORY_COLUMNS, found[:limit])
    else:
        rows = [["due", *_HISTORY_COLUMNS[1:]]]
        for entry in found[:limit]:
            cells = (str(entry[key] or "").replace("\n", "; ") for key in _HISTORY_COLUMNS[1:])
            rows.append([_in_zone(entry["due_at"], schedule), *cells])
        typer.echo("\n" + (aligned(rows, "<<<<><") if found else "It has not been due yet."))
    render.note_older(found, limit, "due times")


@app.command()
def trend(
    name: ScheduleName,
    measure: Annotated[
        str, typer.Option(metavar="M", help=f"{listed(RUN_MEASURES)}.")
    ] = "delay_hours",
    road: Annotated[str | None, typer.Option(metavar="ID", help="Of this road only.")] = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Print one measure of each succeeded run, oldest first."""
    check_one_format(as_json, as_csv)
    with Client() as client:
        schedule, points = client.schedule(name), client.trend(name, measure, road=road)
    if as_json:
        render.as_json(list(points))
    elif as_csv:
        write_csv(sys.stdout, points.columns, points)
    else:
        rows = [("due", "simulated from", "run", "revision", measure)]
        for point in points:
            due, start = (_in_zone(point[key], schedule) for key in ("due_at", "start"))
            value = "" if point[measure] is None else number(point[measure], 2)
            rows.append((due, start, point["run"], str(point["revision"]), value))
        typer.echo(aligned(rows, "<<<>>") if points else "No run has succeeded yet.")


app.command()(forecasts.forecast)
app.command()(forecasts.replay)


@app.command()
def pause(name: ScheduleName, as_json: Json = False) -> None:
    """Fire no more until it is resumed."""
    with Client() as client:
        (render.as_json if as_json else _state)(client.pause_schedule(name))


@app.command()
def resume(name: ScheduleName, as_json: Json = False) -> None:
    """Go on with the first due time from now."""
    with Client() as client:
        (render.as_json if as_json else _state)(client.resume_schedule(name))


@app.command()
def remove(name: ScheduleName) -> None:
    """Remove a schedule and its history. Its runs stay."""
    with Client() as client:
        client.remove_schedule(name)
    say(f"Removed schedule {name}")


def _state(schedule: Mapping[str, Any]) -> None:
    typer.echo(f"{schedule['name']}: {'' if schedule['paused'] else 'next due '}{_next(schedule)}")


def _describe(schedule: Mapping[str, Any]) -> None:
    _state(schedule)
    if forecast := schedule["forecast"]:
        period = [("Forecast", forecast["horizon"]), ("Warm-up", forecast["warm_up"])]
    else:
        period = [
            ("Start", schedule["window"]["start"] or "the due time"),
            ("Duration", schedule["window"]["duration"] or "the scenario's"),
        ]
    rows = [
        ("Scenario", schedule["scenario"]),
        ("Due", f"{schedule['when']} ({schedule['timezone']})"),
        ("Cron", schedule["cron"]),
        *period,
        ("Runs kept", str(schedule["keep"] or "all")),
    ]
    if schedule["alert"]:
        state = "raised, until a run clears it" if schedule["alerting"] else "not raised"
        rows += [("Alert when", schedule["alert"]), ("Alert", state)]
    typer.echo(aligned(rows, "<<"))


def _flat(schedule: Mapping[str, Any]) -> dict[str, Any]:
    last = schedule["last_run"] or {}
    run = {"last_run": last.get("run"), "last_status": last.get("status")}
    forecast = schedule["forecast"] or {}
    period = {"forecast": forecast.get("horizon"), "warm_up": forecast.get("warm_up")}
    return {**schedule, **schedule["window"], **period, **run}


def _next(schedule: Mapping[str, Any]) -> str:
    return _in_zone(schedule["next_due_at"], schedule) or "paused"


def _last(schedule: Mapping[str, Any]) -> str:
    run, due = schedule["last_run"], schedule["last_due"]
    text = f"{_in_zone(run['due_at'], schedule)} {run['run']} {run['status']}" if run else "none"
    text += " with warnings" if run and run["reason"] else ""
    without_run = due and due["outcome"] not in ("fired", "replayed")
    return f"{text} (since then: {due['outcome']})" if without_run else text


def _in_zone(instant: str | None, schedule: Mapping[str, Any]) -> str:
    return in_zone(instant, schedule["timezone"])
