"""The whole service on one machine: API, Celery workers, the scheduler, Redis and SQLite."""

import fcntl
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn

from roadwave.network.common.gc_pause import lasting_imports
from roadwave.service.common.errors import ServiceError
from roadwave.service.common.settings import LOOPBACK, Settings, check_those_of_the_parts
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.server.parts import Part, child_process
from roadwave.service.server.redis_server import redis_server
from roadwave.service.server.web_server import listen, url_of, web_server
from roadwave.service.store import claims
from roadwave.service.store.database import Database

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@dataclass(frozen=True)
class Stack:
    url: str
    parts: list[Part]

    def check(self) -> None:
        """Restart any part that has stopped, and raise if one keeps stopping."""
        for part in self.parts:
            part.keep_alive()

    def watch(self) -> NoReturn:
        while True:
            self.check()
            time.sleep(0.2)


@contextmanager
def running_stack(
    settings: Settings, *, host: str = LOOPBACK, port: int, workers: int
) -> Iterator[Stack]:
    """Start every part, and stop them in reverse when the block ends. Port 0 takes a free one.

    Inside the block SIGTERM and SIGHUP raise `KeyboardInterrupt`, as Ctrl-C does.
    """
    check_those_of_the_parts()
    with _stop_signals(), ExitStack() as started:
        enter = started.enter_context
        enter(_lock(settings.home))
        listener = enter(listen(host, port))
        database = enter(closing(Database.open(settings)))

        parts = []
        redis_url = settings.redis_url
        if redis_url is None:
            redis, redis_url = enter(redis_server(settings.home))
            parts.append(redis)
            claims.release_all(database)  # no worker but ours can reach this Redis
        queue = enter(closing(RunQueue(database, redis_url)))
        queue.introduce()
        if not queue.is_reachable():
            raise ServiceError("the Redis server at ROADWAVE_REDIS_URL does not answer")
        queue.resend_lost()

        for_parts = replace(settings, redis_url=redis_url)
        # SIGQUIT is Celery's "do not finish the task"; the next start takes such runs up again.
        parts.append(enter(_part(for_parts, signal.SIGQUIT, "worker", f"--workers={workers}")))
        parts.append(enter(_part(for_parts, signal.SIGTERM, "scheduler")))
        with lasting_imports():  # slow, so the other parts start meanwhile
            from roadwave.service.server.app import create_app
        parts.append(enter(web_server(create_app(database, queue, settings), listener)))
        try:
            yield Stack(url_of(listener), parts)
        finally:
            _ignore_stop_signals()


def _part(
    settings: Settings, stop_signal: signal.Signals, name: str, *options: str
) -> AbstractContextManager[Part]:
    # -P keeps a module named `roadwave` in the user's directory from shadowing ours.
    return child_process(
        f"the {name}",
        [sys.executable, "-P", "-m", "roadwave.service.cli", name, *options],
        log=settings.home / f"{name}.log",
        stop_signal=stop_signal,
        environment=settings.to_environment(),
    )


@contextmanager
def _lock(home: Path) -> Iterator[None]:
    """The system drops this lock when its holder dies, so it is never stale."""
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (home / "serve.lock").open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ServiceError(
                f"another `roadwave serve` is using {home}. Stop it, or set ROADWAVE_HOME."
            ) from None
        yield


@contextmanager
def _stop_signals() -> Iterator[None]:
    def interrupt(*_: object) -> None:
        _ignore_stop_signals()
        raise KeyboardInterrupt

    before = {number: signal.signal(number, interrupt) for number in _STOP_SIGNALS}
    if before[signal.SIGHUP] is signal.SIG_IGN:  # started under nohup
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _ignore_stop_signals() -> None:
    """A second Ctrl-C must not cut the shutdown short and leave parts behind."""
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
