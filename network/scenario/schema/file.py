"""The whole file as one model, which gives the top-level keys and the JSON Schema."""

from typing import Any

from roadwave.network.scenario.schema.controls import Control, Event
from roadwave.network.scenario.schema.entries import (
    Calibration,
    Defaults,
    Demand,
    Detector,
    DetectorData,
    Exit,
    Fleet,
    Model,
    Node,
    RoadEntry,
    Route,
    Settings,
    Turn,
)
from roadwave.network.scenario.schema.routing import (
    BannedTurn,
    DetourEntry,
    TripEntry,
    TripSettings,
)
from roadwave.network.scenario.schema.volumes import DayProfile, Volume, Weights


class ScenarioFile(TripSettings, Settings):
    """A road network and its traffic. In place of a list, text names a CSV or xlsx table."""

    extends: str | None = None
    model: Model | None = None
    fleet: Fleet | None = None
    defaults: Defaults | None = None
    nodes: list[Node] | str | None = None
    roads: list[RoadEntry] | str
    demand: list[Demand] | str | None = None
    turns: list[Turn] | str | None = None
    volumes: list[Volume] | str | None = None
    volume_profile: Weights | list[DayProfile] | None = None
    trips: list[TripEntry] | str | None = None
    banned_turns: list[BannedTurn] | str | None = None
    detours: list[DetourEntry] | None = None
    exits: list[Exit] | None = None
    routes: list[Route] | None = None
    detectors: list[Detector] | None = None
    events: list[Event] | None = None
    controls: list[Control] | None = None
    calibration: Calibration | None = None
    detector_data: DetectorData | None = None
    options: dict[str, dict[str, Any]] | None = None


def json_schema() -> dict[str, Any]:
    """What `docs/scenario.schema.json` publishes."""
    dialect = "https://json-schema.org/draft/2020-12/schema"
    with_unit = {"type": "string"}
    road = {"properties": {"length": with_unit}}
    kinetic = {
        "type": "object",
        "required": ["closure"],
        "properties": {"closure": {"const": "kinetic"}},
    }
    return {
        "$schema": dialect,
        **ScenarioFile.model_json_schema(),
        "title": "roadwave scenario",
        "if": {"required": ["model"], "properties": {"model": kinetic}},
        "else": {"properties": {"duration": with_unit, "roads": {"items": road}}},
    }
