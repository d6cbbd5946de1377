"""The keys of the scenario file. Each model checks one entry by itself."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from roadwave.network.scenario.schema import fields
from roadwave.network.scenario.schema.desired_speed import (
    DesiredSpeed,
    SpeedTable,
    SpeedWindow,
    linear,
)
from roadwave.network.scenario.time import EVERY_DAY

LEAVE = "leave"
"""In a turn, the share whose trips end at the node."""

DIAGRAM_KEYS = (
    "free_speed",
    "critical_speed",
    "capacity_per_lane",
    "jam_density_per_lane",
    "capacity_drop",
    "relaxation_time",
    "breakpoint",
    "discharge_drop",
)
HEAVY_KEYS = ("heavy_share", "heavy_pce", "terrain")
RAMP_LAYOUT_KEYS = (
    "acceleration_lane",
    "deceleration_lane",
    "weave_length",
    "weaving_lanes",
    "lane_changes",
)
RIVAL_KEYS = (("capacity_drop", "discharge_drop"), ("heavy_pce", "terrain"))
"""Two ways to say one thing. One place takes only one, and the more specific place wins."""

RoadKind = Literal["motorway", "on_ramp", "off_ramp", "street"]
Ends = Literal["fixed", "open", "periodic"]
Units = Literal["metric", "us", "none"]
Scheme = Literal["godunov", "weno5", "weno5-nonconservative", "particles"]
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
    """Where a node lies (x and y, or lon and lat), and whether trips may pass through it."""

    id: fields.Id
    x: fields.Coordinate | None = None
    y: fields.Coordinate | None = None
    lon: fields.Longitude | None = None
    lat: fields.Latitude | None = None
    through: fields.Switch = True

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
    breakpoint: fields.Flow | None = None
    discharge_drop: fields.CapacityDrop | None = None
    priority: fields.Priority | None = None
    heavy_share: fields.ShareSeries | None = None
    heavy_pce: fields.CarEquivalent | None = None
    terrain: fields.Terrain | None = None
    acceleration_lane: fields.Position | None = None
    deceleration_lane: fields.Position | None = None
    weave_length: fields.Length | None = None
    weaving_lanes: fields.WeavingLanes | None = None
    lane_changes: fields.LaneChanges | None = None

    @model_validator(mode="after")
    def _one_of_each_pair(self) -> Self:
        for first, second in RIVAL_KEYS:
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise ValueError(f"give {first} or {second}, not both: each replaces the other")
        return self

    @field_validator(*DIAGRAM_KEYS, *HEAVY_KEYS, *RAMP_LAYOUT_KEYS, mode="before")
    @classmethod
    def _needs_road_closure(cls, value: object, info: ValidationInfo) -> object:
        if info.context:
            raise ValueError("is for the road closure only; model sets the kinetic closure's flow")
        return value


class Defaults(Properties):
    """Properties for all roads or, under a kind's name, for the roads of that kind."""

    kind: RoadKind = "motorway"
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
    kind: RoadKind | None = None
    name: fields.Text = ""
    source_id: fields.Text = ""
    milepost: tuple[fields.Milepost, fields.Milepost] | None = None
    geometry: Annotated[list[Point], Field(min_length=2)] | None = None
    initial: list[Initial] = []
    ends: Ends | None = None


class OnDays(Entry):
    """An entry that may hold on some days of the week only."""

    days: fields.DaysOfWeek = Field(default_factory=lambda: EVERY_DAY)


class Demand(OnDays):
    """The vehicles that want to enter at a road's start."""

    road: fields.Id
    flow: fields.FlowSeries
    entry_speed: fields.Speed = 1.0


class Turn(OnDays):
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


class Route(Entry):
    """Roads that follow each other, for travel times and for placing events."""

    id: fields.Id
    roads: list[fields.Id] = Field(min_length=1)


class Detector(Entry):
    """A point that reports flow, speed and density, at a distance from its road's start."""

    id: fields.Id
    road: fields.Id
    at: fields.Position


class Calibration(Entry):
    """What the scenario was fitted to. Runs ignore it; it carries the fit over to other days."""

    days: list[fields.Date] = Field(default_factory=list)
    counts: dict[fields.Id, fields.FlowSeries] = Field(default_factory=dict)
    queued: fields.ShareSeries | None = None
    typical: list[fields.Date] = Field(default_factory=list)


class DetectorData(Entry):
    """The options of an import from counts. Runs ignore it; commands that read counts follow it."""

    road: fields.Text | None = None
    direction: fields.Text | None = None
    postmiles: tuple[float, float] | None = None
    count_down: fields.Switch = False
    columns: dict[fields.Text, fields.Text] = Field(default_factory=dict)


class Model(Entry):
    """The closure of the equations, and its parameters."""

    closure: Literal["road", "kinetic"] = "road"
    method: Literal["standard", "hcm"] = "standard"
    gamma: fields.Gamma = 0.5
    headway: fields.Headway = 1.0
    sensitivity: Literal["density", "constant"] = "density"
    first_order: fields.Switch = False
    noise: fields.Share = 0.0


class Acc(Entry):
    """The vehicles with adaptive cruise control."""

    share: fields.Share
    cost: fields.Cost = 0.25


class Cacc(Acc):
    """The vehicles with cooperative adaptive cruise control."""

    look_ahead: fields.Length = Field(default_factory=lambda: 300.0)
    desired_speed: DesiredSpeed = Field(default_factory=linear)


class Heavy(Entry):
    """The heavy vehicles, each of which takes the room of pce passenger cars."""

    share: fields.ShareSeries
    pce: fields.CarEquivalent = 2.0


class Fleet(Entry):
    """The kinds of vehicle on the roads."""

    acc: Acc | None = None
    cacc: Cacc | None = None
    heavy: Heavy | None = None

    @property
    def desired_speed(self) -> SpeedTable | SpeedWindow:
        return self.cacc.desired_speed if self.cacc else linear()


class Particles(Entry):
    """The settings of the scheme particles."""

    count: fields.ParticleCount = 100_000
    epsilon: fields.Epsilon = 0.02
    seed: fields.Seed = 0


class Numerics(Entry):
    """How the roads are cut into cells, and solved."""

    cell_length: fields.Length = Field(default_factory=lambda: 100.0)
    scheme: Scheme = "godunov"
    particles: Particles = Field(default_factory=Particles)


class Output(Entry):
    """How results are recorded."""

    interval: fields.Duration = Field(default_factory=lambda: 300.0)


class Timing(Entry):
    duration: fields.Duration
    start: fields.Start | None = None
    timezone: fields.Timezone = "UTC"

    @field_validator("start", "timezone", mode="before")
    @classmethod
    def _needs_clock(cls, value: object, info: ValidationInfo) -> object:
        if info.context:
            raise ValueError("the kinetic closure has no clock, and counts from 0; remove it")
        return value


class Settings(Timing):
    format: fields.Format = 1
    name: fields.Text = "scenario"
    description: fields.Text = ""
    warm_up: fields.Elapsed = Field(default_factory=lambda: 0.0)
    demand_scale: fields.Scale = 1.0
    value_of_time: fields.ValueOfTime | None = None
    units: Units = "metric"
    numerics: Numerics = Field(default_factory=Numerics)
    output: Output = Field(default_factory=Output)
