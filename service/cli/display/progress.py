"""Progress, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from roadwave.network.common.gc_pause import lasting_imports
from roadwave.network.common.measures import round_text
from roadwave.service.client import Client

if TYPE_CHECKING:
    from roadwave.network.scenario import Scenario


def say(message: str) -> None:
    typer.echo(message, err=True)


def load_solver(scenario: "Scenario | None" = None) -> None:
    """Load the kernels that a scenario needs, by default those of the road closure."""
    with lasting_imports(), compiling_announced():
        from roadwave.network.simulation import compile_solver

        compile_solver(scenario)


def compiling_announced(what: str = "the solver") -> AbstractContextManager[None]:
    from roadwave.solver.jit import announcing_compilation

    return announcing_compilation(lambda: say(f"Compiling {what}. This happens only once."))


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yields `show(label, fraction)`. The bar is drawn only on a terminal, and then removed."""
    console = Console(stderr=True)
    label = TextColumn("{task.description}", markup=False)
    columns = (label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda label, fraction: bar.update(task, description=label, completed=fraction)


@dataclass
class RunBar:
    """Shows a run's progress, and the latest round of its search for an equilibrium."""

    show: Callable[[str, float], None]
    label: str = "Simulating"
    done: float = 0.0

    def advance(self, done: float) -> None:
        self.done = done
        self.show(self.label, done)

    def round(self, number: int, gap: float) -> None:
        self.label = f"Equilibrium: {round_text(number, gap)}"
        self.show(self.label, self.done)


def working(label: str) -> AbstractContextManager[object]:
    """A spinner, for work whose length is not known. It is drawn only on a terminal."""
    return Console(stderr=True).status(label)


def follow(client: Client, run_id: str, check: Callable[[], None] = lambda: None) -> dict[str, Any]:
    """Wait for a run behind a bar. `check` may raise to give up."""
    with progress_bar() as show:

        def update(run: dict[str, Any]) -> None:
            check()
            show(f"Run {run_id} {run['status']}", run["progress"])

        return client.wait(run_id, progress=update)
