"""Starting, watching and stopping one part of the stack."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from service.errors import ServiceError

_START_TIMEOUT_S = 60
STOP_TIMEOUT_S = 5


@dataclass(frozen=True)
class Part:
    name: str
    alive: Callable[[], bool]
    log: Path | None = None

    def check(self) -> None:
        if not self.alive():
            raise self._error("stopped")

    def wait_until(self, ready: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _START_TIMEOUT_S
        while not ready():
            self.check()
            if time.monotonic() > deadline:
                raise self._error(f"did not start within {_START_TIMEOUT_S} s")
            time.sleep(0.02)

    def _error(self, what: str) -> ServiceError:
        if self.log is None:
            return ServiceError(f"{self.name} {what}")
        tail = "\n".join(self.log.read_text(errors="replace").splitlines()[-5:])
        return ServiceError(f"{self.name} {what}. The end of {self.log}:\n{tail}")


@contextmanager
def child_process(
    name: str,
    command: Sequence[str],
    *,
    log: Path,
    stop_signal: signal.Signals = signal.SIGTERM,
    environment: Mapping[str, str] | None = None,
) -> Iterator[Part]:
    """Run a command for the length of the block, and leave none of its descendants behind."""
    with log.open("ab") as output:
        # In a session of its own the child does not get the terminal's Ctrl-C, so that the
        # parts stop in our order, and its descendants form one group that can be ended.
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env={**os.environ, **(environment or {})},
            start_new_session=True,
        )
    try:
        yield Part(name, lambda: process.poll() is None, log)
    finally:
        process.send_signal(stop_signal)
        with suppress(subprocess.TimeoutExpired):
            process.wait(STOP_TIMEOUT_S)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
