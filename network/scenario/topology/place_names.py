"""Places as people say them: "Exit 48", or "I 83 at mile 46.2, before Exit 47"."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

from roadwave.network.common.units import KM, MILE
from roadwave.network.common.wording import some
from roadwave.network.scenario.scenario import Road, Scenario

_AT, _NEAR = 30.0, 3000.0
"""In metres: how far a place may be from a junction to be at it, and to be named after it."""
_SAME_POST = 10.0
"""In metres: mileposts that differ by less are one, as written with fewer digits."""
_LONG_NAME = 24
_NUMBER = r"[A-Z]{1,3}[ -]?\d{1,4}[A-Za-z]?"
_LEADING_NUMBERS = re.compile(rf"{_NUMBER}(?:; ?{_NUMBER})*(?= |$)")
_RAMP = re.compile(r"(?:Exit|Entry) (?:\d\S*|(?!to |from ).+?(?= to | from ))")


class PlaceNames:
    """The words for any place on some roads. A road with no name goes by its id."""

    def __init__(self, roads: Iterable[Road], units: str) -> None:
        self._roads = {road.id: road for road in roads}
        self._units = units

    @cached_property
    def _into(self) -> dict[str, list[Road]]:
        return self._by_node("target")

    @cached_property
    def _out_of(self) -> dict[str, list[Road]]:
        return self._by_node("source")

    def _by_node(self, end: str) -> dict[str, list[Road]]:
        found = defaultdict(list)
        for road in self._roads.values():
            found[getattr(road, end)].append(road)
        return found

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        return cls(scenario.roads, scenario.units)

    def words(self, road_id: str, at: float | None = None) -> str:
        """A whole road, or the point `at` metres from its start."""
        road = self._roads[road_id]
        return (_spoken(road.name) or road.id) + self._where(road, at)

    def label(self, road_id: str, at: float | None = None) -> str:
        """The words and the id, which a reader needs to edit the scenario: `Exit 48 (4711)`."""
        words = self.words(road_id, at)
        return f"{words} ({road_id})" if self._roads[road_id].name else words

    def quoted(self, road_id: str) -> str:
        """The label for the middle of a sentence, with the id in quotes."""
        road = self._roads[road_id]
        if road.name:
            return f"{self.words(road_id)} ({road_id!r})"
        return f"{road_id!r}{self._where(road, None)}"

    def some(self, road_ids: Sequence[str]) -> str:
        """The first three as `quoted`, and how many more there are."""
        return some(road_ids, self.quoted)

    def _where(self, road: Road, at: float | None) -> str:
        word, size = {"metric": ("km", KM), "us": ("mile", MILE)}.get(self._units, ("milepost", 1))
        if at is None:
            if not road.milepost:
                return ""
            first, last = (post / size for post in road.milepost)
            digits = 1 if abs(last - first) >= 0.1 else 2
            return f" from {word} {first:z.{digits}f} to {last:z.{digits}f}"
        post = ""
        if road.milepost:
            start, end = road.milepost
            post = f"{word} {(start + (end - start) * at / road.length) / size:z.1f}"
        distance, side, junction = min(self._junctions(road, at), default=(math.inf, "", ""))
        if self._units == "none":
            distance = math.inf if distance else 0.0
        if distance <= _AT:
            return f" at {junction}, {post}" if post else f" at {junction}"
        return (post and f" at {post}") + (f", {side} {junction}" if distance <= _NEAR else "")

    def _junctions(self, road: Road, at: float) -> Iterator[tuple[float, str, str]]:
        """The next named junction each way: its distance, the side that `at` is on, its name."""
        if _is_ramp(road):
            return
        for side, distance in (("before", road.length - at), ("after", at)):
            here, passed = road, set()
            while here.id not in passed and distance <= _NEAR:
                passed.add(here.id)
                node = here.target if side == "before" else here.source
                ways_on = self._out_of[node] if side == "before" else self._into[node]
                through = _continuation(here, ways_on)
                meeting = [*self._into[node], *self._out_of[node]]
                if names := [each.name for each in meeting if _branches(each, here, through)]:
                    yield distance, side, sign_text(names[0])
                    break
                if not through:
                    break
                here, distance = through, distance + through.length


def has_place_names(document: Mapping[str, Any]) -> bool:
    """Whether a scenario's words for places say more than its ids."""
    return any(road.get("name") or road.get("milepost") for road in document["roads"])


def sign_text(name: str) -> str:
    """A road's name where there is little room: `Exit 48` for `Exit 48 to Union Deposit Road`."""
    ramp = _RAMP.match(name)
    text = ramp[0] if ramp else _spoken(name)
    return text if len(text) <= _LONG_NAME else f"{text[: _LONG_NAME - 1]}…"


def mileposts_along(route: Sequence[Road]) -> list[float] | None:
    """At the route's start and each road's end, if they run on in one direction with no jump."""
    posts: list[float] = []
    for road in route:
        if not road.milepost or (posts and abs(road.milepost[0] - posts[-1]) > _SAME_POST):
            return None
        posts += road.milepost[1:] if posts else road.milepost
    in_order = posts in (sorted(posts), sorted(posts, reverse=True))
    return posts if posts and in_order and posts[0] != posts[-1] else None


def _spoken(name: str) -> str:
    """Of `I 83;US 322 Veterans Memorial Highway`, people say only the road numbers."""
    numbers = _LEADING_NUMBERS.match(name)
    if numbers and (len(name) > _LONG_NAME or numbers[0] == name):
        return re.sub("; ?", "/", numbers[0])
    return name


def _is_ramp(road: Road) -> bool:
    return road.kind in ("on_ramp", "off_ramp")


def _is_opposite(road: Road, other: Road) -> bool:
    return (road.source, road.target) == (other.target, other.source)


def _continuation(road: Road, neighbours: list[Road]) -> Road | None:
    """Of the roads just before or just after this one, that which is the same carriageway."""
    return max(
        (each for each in neighbours if not (_is_ramp(each) or _is_opposite(each, road))),
        key=lambda each: (
            bool(each.milepost) == bool(road.milepost),
            each.name == road.name,
            each.lanes,
        ),
        default=None,
    )


def _branches(other: Road, road: Road, through: Road | None) -> bool:
    """Whether `other` is a named ramp or motorway that joins or leaves the carriageway."""
    own = (road.name, through.name if through else "", "")
    return other.name not in own and (_is_ramp(other) or other.kind == road.kind == "motorway")
