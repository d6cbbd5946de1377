"""The detector data behind a corridor, screened."""

from pathlib import Path
from typing import NamedTuple

from roadwave.network.common.errors import ScenarioError
from roadwave.network.common.wording import listed
from roadwave.network.detectors import read_survey, screen
from roadwave.network.detectors.corridor.layout import Corridor
from roadwave.network.detectors.counts import Counts, Finding
from roadwave.network.detectors.selection import Selection
from roadwave.network.detectors.survey import Survey
from roadwave.network.scenario import Scenario


class Measurements(NamedTuple):
    """A survey, and the result of screening it."""

    survey: Survey
    counts: Counts
    """Without the values that were set aside."""
    findings: list[Finding]


def read_measurements(
    folder: Path, timezone: str, selection: Selection | None = None
) -> Measurements:
    """Read and screen a folder of detector data, in a scenario's time zone."""
    # A scenario that names no zone has UTC, although its data's time stamps may be local ones.
    survey = read_survey(folder, None if timezone == "UTC" else timezone, selection)
    return Measurements(survey, *screen(survey))


def measurements_for(scenario: Scenario, folder: Path) -> Measurements:
    """Read as the scenario's own import read its data."""
    return read_measurements(folder, scenario.clock.timezone, Selection.of(scenario.document))


def require_stations(scenario: Scenario, counts: Counts) -> None:
    """Raises ScenarioError unless the scenario is a corridor that these counts can describe."""
    if scenario.model.closure != "road":
        raise ScenarioError.about(
            "model.closure", "counts can be matched under the road closure only"
        )
    if not scenario.clock.dated:
        raise ScenarioError.about(
            "start", "needs a date, such as 2025-03-24 05:00, to find its counts"
        )
    corridor = Corridor.of(scenario)
    if not corridor.ramps or corridor.ramps[0].link:
        first = corridor.links[0].id
        raise ScenarioError.about(
            "demand", f"the main line starts with road {first!r}, which needs demand"
        )
    if not any(station.id in counts.stations for station in corridor.mainline):
        raise ScenarioError.about(
            "detectors",
            "no detector on the main line is named for a station of the data, such as "
            f"{counts.stations[0]!r}; add them, or make the scenario with `roadwave import`",
        )


def mismatches(scenario: Scenario, counts: Counts) -> list[str]:
    """Warnings of the ways in which the scenario may differ from the measured days."""
    unknown = [repr(each.id) for each in scenario.detectors if each.id not in counts.stations]
    found = (
        [f"the data have no station for the detectors {listed(unknown, 'and')}"] if unknown else []
    )
    if scenario.demand_scale != 1:
        found.append(f"demand_scale is {scenario.demand_scale:g}, so demand is not as written")
    if scenario.document.get("events"):
        found.append("the scenario's events are taken to have happened on the measured days")
    if scenario.detours:
        found.append(
            "the scenario's detours are taken to have been in use on the measured days, "
            "so they draw counted traffic off the main line wherever it queues"
        )
    return found
