"""The network that every reader fills in and every pass works on. All quantities are SI."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import chain, count, filterfalse, pairwise
from typing import NamedTuple

from roadwave.network.common.units import HOUR
from roadwave.network.files.account import Account
from roadwave.network.scenario import LEAVE, RoadKind

Point = tuple[float, float]
Changes = dict[float, float]
"""A value from each time on, in seconds from the start."""
MAINLINE = "mainline"
"""The route along a corridor."""


class Curve(NamedTuple):
    """The BPR volume-delay function: time = free time × (1 + alpha (flow / capacity)^beta)."""

    alpha: float
    beta: float


@dataclass
class Link:
    """One direction of a road. What the source does not say is None, and a pass guesses it."""

    id: str
    source: str
    target: str
    kind: RoadKind
    length: float | None = None
    lanes: int | None = None
    free_speed: float | None = None
    capacity: float | None = None
    """In veh/s, for all lanes together unless `per_lane` says otherwise."""
    per_lane: bool | None = False
    """Whether `capacity` is that of one lane. None if the source leaves that open."""
    free_time: float | None = None
    """If the source gives one, it decides the speed."""
    curve: Curve | None = None
    is_connector: bool = False
    """Whether it is no real road, but only ties a zone to the network."""
    name: str = ""
    number: str = ""
    """The road number, such as `A 7`; several are separated by semicolons."""
    sign: str = ""
    """What to call a ramp that has no name. Unlike a name, it keeps no two links apart."""
    milepost: tuple[float, float] | None = None
    source_ids: list[str] = field(default_factory=list)
    geometry: list[Point] = field(default_factory=list)
    """From its start to its end, both included, if the source gives a shape."""


class Trip(NamedTuple):
    origin: str
    destination: str
    flow: Changes

    def vehicles(self, duration: float) -> float:
        times = sorted(time for time in self.flow if time < duration)
        return sum(self.flow[start] * (end - start) for start, end in pairwise([*times, duration]))


class Detector(NamedTuple):
    id: str
    link: str
    at: float


class Mileposts(NamedTuple):
    """How they are counted along a corridor."""

    first: float | None
    """At its start. None puts 0 at the lower end."""
    unit: str
    """`km` or `mi`."""
    count_down: bool


@dataclass
class Draft:
    name: str
    credit: str = ""
    """What the source's licence asks to be said. It goes into the description."""
    links: dict[str, Link] = field(default_factory=dict)
    places: dict[str, Point] = field(default_factory=dict)
    """The position of each node, where known."""
    geographic: bool = False
    """Whether points are (lon, lat). If not, they are (x, y) in metres."""
    no_through: set[str] = field(default_factory=set)
    """Zones that trips may start and end at, but not pass."""
    banned_turns: set[tuple[str, str]] = field(default_factory=set)
    """Pairs of links that no vehicle may take in turn."""
    unlikely_turns: set[tuple[str, str]] = field(default_factory=set)
    """Turns that are allowed, but that placeholder traffic does not take."""
    unjoined: set[str] = field(default_factory=set)
    """Links that stay roads of their own, however like their neighbours they are."""
    kinds_by_speed: bool = False
    """Whether the source names no kinds of road, so that a pass tells them by their speed."""
    unit_options: str = ""
    """The options that change the speeds, should those be unlikely."""
    start: float | None = None
    """In seconds after midnight, if the source has times of day."""
    duration: float = HOUR
    demand: dict[str, Changes] = field(default_factory=dict)
    turns: dict[str, dict[str, Changes]] = field(default_factory=dict)
    """By link, the share of each next link or of `leave`."""
    placeholder: bool = False
    """Whether demand and turns are invented."""
    trips: list[Trip] = field(default_factory=list)
    assignment: dict[str, float] = field(default_factory=dict)
    """The `alpha` and `beta` of the one curve that a scenario has, if the links have any."""
    cell_length: float | None = None
    """None leaves a scenario's default."""
    routes: dict[str, list[str]] = field(default_factory=dict)
    """The links of each route, in order."""
    mileposts: Mileposts | None = None
    detectors: list[Detector] = field(default_factory=list)
    account: Account = field(default_factory=Account)

    def add(self, link: Link) -> Link:
        """Add a link, under a numbered id if its own is taken."""
        link.id = free_id(link.id, lambda id: id in self.links or id == LEAVE)
        self.links[link.id] = link
        return link

    def drop(self, link: Link, reason: str) -> None:
        del self.links[link.id]
        self.account.dropped(reason, link.id, link.length, link.kind)

    def keep_unjoined(self, turns: Iterable[tuple[str, str]]) -> None:
        """Let the links of these turns keep their ids."""
        self.unjoined.update(chain.from_iterable(turns))

    def by_node(self) -> tuple[dict[str, list[Link]], dict[str, list[Link]]]:
        """The links into and out of each node."""
        into: dict[str, list[Link]] = defaultdict(list)
        out_of: dict[str, list[Link]] = defaultdict(list)
        for link in self.links.values():
            into[link.target].append(link)
            out_of[link.source].append(link)
        return into, out_of


def free_id(wanted: str, is_taken: Callable[[str], bool]) -> str:
    """The first of `wanted`, `wanted-2`, `wanted-3` and so on that is not taken."""
    numbered = (f"{wanted}-{copy}" for copy in count(2))
    return next(filterfalse(is_taken, chain([wanted], numbered)))
