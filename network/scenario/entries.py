"""The keys of the scenario file. Each model checks one entry by itself."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from network.scenario import fields

LEAVE = "leave"
"""In a turn, the share whose trips end at the node."""

Kind = Literal["motorway", "on_ramp", "off_ramp", "street"]
Ends = Literal["fixed", "open", "periodic"]
Point = tuple[fields.Coordinate, fields.Coordinate]


class Entry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def written_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _empty_is_absent(cls, data: Any) -> Any:
        if isinstance(data, dict) and None in data.values():
            keys = cls.written_keys()
            return {key: v for key, v in data.items() if v is not None or key not in keys}
        return data


class Node(Entry):
    """Where a node lies: x and y, or lon and lat."""

    id: fields.Id
    x: fields.Coordinate | None = None
    y: fields.Coordinate | None = None
    lon: fields.Longitude | None = None
    lat: fields.Latitude | None = None

    @model_validator(mode="after")
    def _in_pairs(self) -> Self:
        if (self.x is None) != (self.y is None) or (self.lon is None) != (self.lat is None):
            raise ValueError("give both x and y, or both lon and lat")
        return self


class Properties(Entry):
    """What a road can take from the defaults."""

    lanes: fields.Lanes | None = None
    free_speed: fields.RoadSpeed | None = None
    critical_speed: fields.RoadSpeed | None = None
    capacity_per_lane: fields.Capacity | None = None
    jam_density_per_lane: fields.JamDensity | None = None
    capacity_drop: fields.CapacityDrop | None = None
    relaxation_time: fields.RelaxationTime | None = None
    priority: fields.Priority | None = None


class Defaults(Properties):
    """Properties for all roads or, under a kind's name, for the roads of that kind."""

    kind: Kind = "motorway"
    motorway: Properties | None = None
    on_ramp: Properties | None = None
    off_ramp: Properties | None = None
    street: Properties | None = None


class Initial(Entry):
    """Traffic on a stretch at the start. Density is per lane; no speed means equilibrium."""

    between: tuple[fields.Position, fields.Position]
    density: fields.Density
    speed: fields.Speed | None = None


class RoadEntry(Properties):
    """A one-way road from one node to another."""

    id: fields.Id
    source: fields.Id = Field(alias="from")
    target: fields.Id = Field(alias="to")
    length: fields.Length
    kind: Kind | None = None
    name: fields.Text = ""
    milepost: tuple[fields.Milepost, fields.Milepost] | None = None
    geometry: Annotated[list[Point], Field(min_length=2)] | None = None
    initial: list[Initial] = []
    ends: Ends | None = None


class Demand(Entry):
    """The vehicles that want to enter at a road's start."""

    road: fields.Id
    flow: fields.FlowSeries


class Turn(Entry):
    """How a road's traffic divides at its end."""

    source: fields.Id = Field(alias="from")
    to: dict[fields.Id, fields.ShareSeries] = Field(min_length=1)


class Exit(Entry):
    """What holds traffic back beyond a last road."""

    road: fields.Id
    max_flow: fields.FlowSeries | None = None
    speed: fields.SpeedSeries | None = None

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.max_flow is None and self.speed is None:
            raise ValueError("give max_flow or speed")
        return self


class Numerics(Entry):
    """How the roads are cut into cells."""

    cell_length: fields.Length = Field(default_factory=lambda: 100.0)


class Output(Entry):
    """How results are recorded."""

    interval: fields.Duration = Field(default_factory=lambda: 300.0)


class Timing(Entry):
    duration: fields.Duration
    start: fields.Start | None = None
    timezone: fields.Timezone = "UTC"


class Settings(Timing):
    format: fields.Format = 1
    name: fields.Text = "scenario"
    description: fields.Text = ""
    demand_scale: fields.Scale = 1.0
    units: Literal["metric", "us"] = "metric"
    numerics: Numerics = Field(default_factory=Numerics)
    output: Output = Field(default_factory=Output)


class ScenarioFile(Settings):
    """A road network and its traffic. In place of a list, text names a CSV table."""

    defaults: Defaults | None = None
    nodes: list[Node] | str | None = None
    roads: list[RoadEntry] | str
    demand: list[Demand] | str | None = None
    turns: list[Turn] | str | None = None
    exits: list[Exit] | None = None


def json_schema() -> dict[str, Any]:
    """What `docs/scenario.schema.json` publishes."""
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, **ScenarioFile.model_json_schema(), "title": "roadwave scenario"}
