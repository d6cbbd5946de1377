"""The command `roadwave`, in a process of its own or in this one."""

import os
import subprocess
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from io import StringIO

import pytest

from roadwave.service.cli import main

ROADWAVE = [sys.executable, "-m", "roadwave.service.cli"]


def environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if "ROADWAVE" not in name}
    return inherited | {name: str(value) for name, value in settings.items()}


def after(code):
    """The command, in a Python that first runs `code` to stand in for another machine."""
    return [sys.executable, "-c", f"{code}\nfrom roadwave.service.cli import main\nmain()"]


@contextmanager
def running(command, home, **settings):
    """A part of the service, which logs to `log` in its home."""
    home.mkdir(exist_ok=True)
    variables = environment(ROADWAVE_HOME=home, **settings)
    with (
        (home / "log").open("w") as log,
        subprocess.Popen(command, env=variables, stdout=log, stderr=log) as process,
    ):
        try:
            yield process
        finally:
            process.terminate()


def in_new_process(*arguments, **settings):
    """Keywords become environment variables."""
    command = [*ROADWAVE, *map(str, arguments)]
    done = subprocess.run(
        command, env=environment(**settings), capture_output=True, text=True, timeout=300
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def in_this_process(*arguments, **settings):
    """The same, without the second or two that a new process spends on imports."""
    with (
        pytest.MonkeyPatch.context() as patch,
        redirect_stdout(StringIO()) as out,
        redirect_stderr(StringIO()) as err,
        pytest.raises(SystemExit) as ended,
    ):
        patch.setattr(sys, "argv", ["roadwave", *map(str, arguments)])
        for name in [name for name in os.environ if "ROADWAVE" in name]:
            patch.delenv(name)
        for name, value in settings.items():
            patch.setenv(name, str(value))
        main()
    return subprocess.CompletedProcess(arguments, ended.value.code, out.getvalue(), err.getvalue())
