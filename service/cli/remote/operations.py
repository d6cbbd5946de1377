"""An operator's commands: `roadwave token`, `alerts` and `storage`."""

from collections.abc import Sequence
from typing import Annotated

import typer

from roadwave.network.common.wording import spoken_duration
from roadwave.service.cli.display import render
from roadwave.service.cli.display.progress import say
from roadwave.service.cli.display.text import aligned
from roadwave.service.cli.options import Csv, Json, check_one_format
from roadwave.service.client import Client
from roadwave.service.common.users import Role

tokens = typer.Typer(name="token", help="Give each user a token and a role.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(metavar="NAME", help="Who the token is for.")]

_TOKEN_COLUMNS = ("name", "role", "created_at")
_ALERT_COLUMNS = ("id", "kind", "schedule", "due_at", "run", "value", "text", "posted_at", "error")
_SIZES = {"database_bytes": "The database", "reusable_bytes": "  unused", "free_bytes": "Free disk"}


@tokens.command()
def add(name: Name, role: Annotated[Role, typer.Option(help="What it may do.")]) -> None:
    """Make a token, and print it."""
    with Client() as client:
        typer.echo(client.add_token(name, role)["token"])
    say("It will not be shown again. Its user sets ROADWAVE_TOKEN to it, or signs in with it.")


@tokens.command("list")
def list_(as_json: Json = False, as_csv: Csv = False) -> None:
    """List the tokens."""
    check_one_format(as_json, as_csv)
    with Client() as client:
        found = client.tokens()
    render.listing(found, _print_tokens, _TOKEN_COLUMNS, in_json=as_json, in_csv=as_csv)


def _print_tokens(found: Sequence[render.Record]) -> None:
    rows = [(one["name"], one["role"], render.local_time(one["created_at"])) for one in found]
    typer.echo(aligned([("name", "role", "made"), *rows], "<<<") if found else "No named tokens.")


@tokens.command()
def revoke(name: Name) -> None:
    """Refuse a token from now on."""
    with Client() as client:
        client.revoke_token(name)
    say(f"Revoked token {name}")


def alerts(
    schedule: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one's.")] = None,
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="At most N alerts.")] = 20,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """List the schedules' alerts, newest first."""
    check_one_format(as_json, as_csv)
    with Client() as client:
        found = client.alerts(schedule, limit + 1)
    render.listing(found[:limit], _print_alerts, _ALERT_COLUMNS, in_json=as_json, in_csv=as_csv)
    render.note_older(found, limit, "alerts")


def _print_alerts(found: Sequence[render.Record]) -> None:
    rows = [
        (one["kind"], "posted" if one["posted_at"] else one["error"] or "", one["text"])
        for one in found
    ]
    typer.echo(aligned([("kind", "webhook", "alert"), *rows], "<<<") if found else "No alerts.")


def storage(as_json: Json = False) -> None:
    """Show the database's size, and what will expire."""
    with Client() as client:
        found = client.storage()
    if as_json:
        render.as_json(found)
        return
    sizes = [(title, found[key]) for key, title in _SIZES.items() if found[key] is not None]
    typer.echo(aligned([(title, f"{size / 1e6:,.1f} MB") for title, size in sizes], "<>"))
    rows = [("part", "runs or rows", "oldest", "expires after")]
    for part in found["parts"]:
        oldest, age = part["oldest"] and render.local_time(part["oldest"]), part["expires_after_s"]
        expires = spoken_duration(age) if age else "never"
        rows.append((part["name"], f"{part['amount']:,}", oldest or "", expires))
    typer.echo(f"\n{aligned(rows, '<><<')}")
