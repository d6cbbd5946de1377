"""Commands that run the service or a part of it."""

import os
from contextlib import closing, suppress
from importlib.util import find_spec
from ipaddress import ip_address
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from roadwave.network.common.gc_pause import lasting_imports
from roadwave.network.common.wording import printable
from roadwave.service.cli.display import render, result_table
from roadwave.service.cli.display.progress import follow, load_solver, say
from roadwave.service.cli.remote.report import save_as_new
from roadwave.service.client import Client
from roadwave.service.common.errors import RequestError, ServiceError
from roadwave.service.common.logs import configure_logging
from roadwave.service.common.settings import DEFAULT_PORT, LOOPBACK, Settings, is_loopback

Host = Annotated[
    str,
    typer.Option(
        metavar="ADDRESS",
        help="0.0.0.0 opens the service to other machines, which needs ROADWAVE_TOKEN.",
    ),
]
Port = Annotated[int, typer.Option(min=0, max=65535, metavar="P", help="0 takes a free one.")]
Workers = Annotated[int, typer.Option(min=1, metavar="N", help="How many runs to solve at once.")]

_DEFAULT_WORKERS = min(os.cpu_count() or 1, 4)


def demo() -> None:
    """Send an example corridor through a temporary service, and leave a report of it."""
    _require_unix()

    from roadwave.network.examples import CORRIDOR
    from roadwave.service.server import running_stack

    load_solver()
    say("Starting Redis, a worker and the API in a scratch folder.")
    with (
        TemporaryDirectory(prefix="roadwave-demo-") as home,
        running_stack(Settings(Path(home)), host=LOOPBACK, port=0, workers=1) as stack,
        Client(stack.url) as client,
    ):
        run = follow(client, client.submit(CORRIDOR)["id"], stack.check)
        render.run(run)
        everything = client.roads(run["id"])
        worst = str(everything["road"][everything["queue_km"].argmax()])
        typer.echo("\nThe road with the longest queue:\n")
        result_table.show(client.roads(run["id"], worst, every="15 min"), run)
        save_as_new(client.report(run["id"]), "roadwave-demo")
    say(f"\nTo make it your own, copy {CORRIDOR} and give the copy to `roadwave run`.")


def serve(
    host: Host = LOOPBACK,
    port: Port = DEFAULT_PORT,
    workers: Workers = _DEFAULT_WORKERS,
) -> None:
    """Run the API, workers, the scheduler, Redis and SQLite until Ctrl-C."""
    _require_unix()
    settings = Settings.from_environment()
    _check_host(host, settings)
    configure_logging()

    with lasting_imports():
        from roadwave.service.server import running_stack

    with (
        suppress(KeyboardInterrupt),
        running_stack(settings, host=host, port=port, workers=workers) as stack,
    ):
        typer.echo(f"Listening on {stack.url}")
        say(f"Open {stack.url}/runs in a browser to see the pages.")
        say(f"Data and logs are in {printable(str(settings.home))}. Ctrl-C stops the service.")
        if port != DEFAULT_PORT:
            say(f"Other commands need ROADWAVE_URL={stack.url}")
        stack.watch()


def api(host: Host = LOOPBACK, port: Port = DEFAULT_PORT) -> None:
    """Run the API alone, against ROADWAVE_REDIS_URL and ROADWAVE_DATABASE_URL."""
    settings = Settings.from_environment()
    _check_host(host, settings)
    redis_url = _shared_redis(settings)
    configure_logging()

    with lasting_imports():
        from roadwave.service.jobs.queue import RunQueue
        from roadwave.service.server import create_app, listen, serve_until_stopped, url_of
        from roadwave.service.store.database import Database

    with (
        suppress(KeyboardInterrupt),
        listen(host, port) as listener,
        closing(Database.open(settings)) as database,
        closing(RunQueue(database, redis_url)) as queue,
    ):
        queue.introduce()
        typer.echo(f"Listening on {url_of(listener)}")
        serve_until_stopped(create_app(database, queue, settings), listener)


def worker(workers: Workers = _DEFAULT_WORKERS) -> None:
    """Run workers alone, against ROADWAVE_REDIS_URL and ROADWAVE_DATABASE_URL."""
    _require_unix()
    redis_url = _shared_redis(Settings.from_environment())

    with lasting_imports():
        from roadwave.service.jobs.worker import work

    raise typer.Exit(work(redis_url, workers))


def scheduler() -> None:
    """Run the scheduler alone, against ROADWAVE_REDIS_URL and ROADWAVE_DATABASE_URL."""
    settings = Settings.from_environment()
    _shared_redis(settings)

    with lasting_imports():
        from roadwave.service.jobs.scheduler import run_scheduler

    run_scheduler(settings)


def _require_unix() -> None:
    if find_spec("fcntl") is None:
        raise ServiceError(
            "the service needs Linux or macOS. On Windows, run it in WSL or with Docker Compose; "
            "`roadwave run` and the commands that use a service work as they are."
        )


def _shared_redis(settings: Settings) -> str:
    if settings.redis_url is None:
        raise RequestError.about("ROADWAVE_REDIS_URL", "must name the service's Redis server")
    return settings.redis_url


def _check_host(host: str, settings: Settings) -> None:
    if is_loopback(host):
        return
    try:
        ip_address(host)
    except ValueError:
        cause = f"must be an IP address of this machine, or 0.0.0.0 for all, not {host!r}"
        raise RequestError.about("--host", cause) from None
    if settings.token is None:
        raise RequestError.about(
            "--host",
            f"other machines could reach {host}, so set ROADWAVE_TOKEN to a secret, "
            "such as the output of `openssl rand -hex 32`",
        )
