"""Commands that run the service or a part of it."""

import os
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from service.cli import render
from service.cli.progress import follow, load_solver, say
from service.cli.text import printable
from service.client import Client
from service.errors import RequestError
from service.settings import DEFAULT_PORT, Settings

Workers = Annotated[int, typer.Option(min=1, metavar="N", help="How many runs to solve at once.")]

_DEFAULT_WORKERS = min(os.cpu_count() or 1, 4)


def demo() -> None:
    """Send an example corridor through a temporary service and print the result."""
    from network.examples import CORRIDOR
    from service.stack import running_stack

    load_solver()
    say("Starting Redis, a worker and the API in a scratch folder.")
    with (
        TemporaryDirectory(prefix="roadwave-demo-") as home,
        running_stack(Settings(Path(home)), port=0, workers=1) as stack,
        Client(stack.url) as client,
    ):
        run = follow(client, client.submit(CORRIDOR)["id"], stack.check)
        render.run(run)
        everything = client.roads(run["id"])
        worst = str(everything["road"][everything["queue_km"].argmax()])
        typer.echo("\nThe road with the longest queue:\n")
        render.roads(client.roads(run["id"], worst, every="15 min"), run["units"])
    say(f"\nTo make it your own, copy {CORRIDOR} and give the copy to `roadwave run`.")


def serve(
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="P", help="0 takes a free one.")
    ] = DEFAULT_PORT,
    workers: Workers = _DEFAULT_WORKERS,
) -> None:
    """Run the API, workers, Redis and SQLite until Ctrl-C."""
    from service.stack import running_stack

    settings = Settings.from_environment()
    with suppress(KeyboardInterrupt), running_stack(settings, port=port, workers=workers) as stack:
        typer.echo(f"Listening on {stack.url}")
        say(f"Data and logs are in {printable(str(settings.home))}. Ctrl-C stops the service.")
        if port != DEFAULT_PORT:
            say(f"Other commands need ROADWAVE_URL={stack.url}")
        stack.watch()


def worker(workers: Workers = _DEFAULT_WORKERS) -> None:
    """Run workers alone, against ROADWAVE_REDIS_URL and ROADWAVE_DATABASE_URL."""
    redis_url = Settings.from_environment().redis_url
    if redis_url is None:
        raise RequestError.about("ROADWAVE_REDIS_URL", "must name the service's Redis server")

    from service.jobs.worker import work

    raise typer.Exit(work(redis_url, workers))
