"""Arguments and options that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from roadwave.network.common.errors import ScenarioError
from roadwave.network.common.wording import printable

if TYPE_CHECKING:
    from roadwave.network.scenario import Scenario

File = Annotated[Path, typer.Argument(metavar="FILE", help="A scenario, in YAML or JSON.")]
FileOrId = Annotated[
    str, typer.Argument(metavar="FILE-or-ID", help="A scenario file, or the id of a saved one.")
]
RunId = Annotated[str, typer.Argument(metavar="RUN", help="A run's id.")]
ScheduleName = Annotated[str, typer.Argument(metavar="NAME", help="A schedule's name.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="PATH=VALUE", help="Change the scenario: roads.narrow.lanes=3. Repeatable."
    ),
]
Option = Annotated[
    str | None, typer.Option(metavar="NAME", help="Make the changes of one of its options first.")
]
Detectors = Annotated[Path, typer.Option(metavar="DIR", help="The folder of detector data.")]
Limit = Annotated[int, typer.Option(min=1, metavar="N", help="At most this many.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, in metric units.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print CSV, in metric units.")]
Cores = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Use at most so many; by default all.")
]
DemandSpread = Annotated[
    str | None,
    typer.Option(metavar="SHARE", help="Standard deviation of a day's demand; by default 7%."),
]
IncidentRate = Annotated[
    float | None,
    typer.Option(min=0, metavar="R", help="Incidents per 1,000 lane-km-hours; by default 1."),
]


@contextmanager
def naming_options(*arguments: str) -> Iterator[None]:
    """Report a fault in one of these arguments of a function as one in the option of its name."""
    try:
        yield
    except ScenarioError as error:
        if (problem := error.problems[0]).field not in arguments:
            raise
        option = f"--{problem.field.replace('_', '-')}"
        raise typer.BadParameter(printable(problem.cause), param_hint=option) from None


def day_option(help: str, panel: str | None = None) -> Any:
    return typer.Option(
        "--day", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=help, rich_help_panel=panel
    )


def read_scenario(
    file: Path, assignments: list[str] | None, option: str | None = None
) -> "Scenario":
    from roadwave.network.scenario import load

    return load(file, set=read_assignments(assignments), option=option)


def read_assignments(assignments: list[str] | None) -> dict[str, Any]:
    from roadwave.network.scenario import parse_assignment

    return dict(map(parse_assignment, assignments or []))


def check_one_format(as_json: bool, as_csv: bool) -> None:
    if as_json and as_csv:
        raise typer.BadParameter("give --json or --csv, not both")
