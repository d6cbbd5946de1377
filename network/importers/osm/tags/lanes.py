"""Count the lanes that ordinary cars may use in one direction.

`lanes` counts bus and carpool lanes too. A map tells of those in two ways, often both at once: by a
count such as `lanes:bus=1`, and by a list from left to right such as `bus:lanes=||designated`.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import zip_longest

from roadwave.network.importers.osm.tags import access
from roadwave.network.importers.osm.tags.basics import Side, Tags, opposite, values

_MAX_LANES = 20
_LISTS = (*access.LANE_KEYS, "maxspeed")
_ABOUT_SINGLE_LANES = re.compile(rf"({'|'.join(_LISTS)}):lanes|lanes:(bus|psv|taxi)|busway|hov")

Lane = dict[str, str]
"""One lane's entry in the list of each key."""


@dataclass
class CarLanes:
    count: int | None = None
    """None if the map does not say, and 0 if no lane is left for cars."""
    left_out: Counter[str] = field(default_factory=Counter)
    """How many other lanes there are, by their use."""
    speeds: list[str] = field(default_factory=list)
    """The entry of each lane for cars in `maxspeed:lanes`, which may be blank."""
    guesses: list[str] = field(default_factory=list)


def car_lanes(tags: Tags, side: Side, two_way: bool) -> CarLanes:
    found = CarLanes()
    if not _tells_of_single_lanes(tags):
        found.count = _all_lanes(tags, side, two_way, found.guesses)
        return found
    total = _stated_by_lists(tags, side) if two_way else None
    total = total or _all_lanes(tags, side, two_way, found.guesses)
    lanes = _listed(tags, side, two_way, total, found.guesses)
    uses = [access.lane_use(tags, side, lane) for lane in lanes]
    found.speeds = [a.get("maxspeed", "") for a, use in zip(lanes, uses, strict=True) if not use]
    if total is None:
        total = len(lanes) or None
    if not total:
        found.count = total
        return found
    if lanes and len(lanes) < total:
        found.guesses.append("lists of lanes that are shorter than the lane count, the rest open")
    listed = _less(Counter(filter(None, uses)), len(lanes) - total)
    counted, may_close = _counted(tags, side, two_way, total, found.guesses)
    # A lane that a list merely bars may be the one that a count gives to buses.
    reserved = (listed | counted) - Counter({access.BARRED: (counted - listed).total()})
    most = total if may_close or listed.total() >= total else total - 1
    found.left_out = _less(reserved, reserved.total() - most)
    found.count = total - found.left_out.total()
    return found


def why_no_lane(tags: Tags, side: Side, two_way: bool) -> str | None:
    """If every lane of this direction is reserved for others, that in words."""
    if not _tells_of_single_lanes(tags):
        return None
    lanes = car_lanes(tags, side, two_way)
    if lanes.count or not lanes.left_out:
        return None
    return f"roads that have only {' and '.join(sorted(lanes.left_out))}"


def _tells_of_single_lanes(tags: Tags) -> bool:
    """Few roads do, and the others are read much more quickly."""
    return bool(_ABOUT_SINGLE_LANES.search(" ".join(tags)))


def _less(uses: Counter[str], surplus: int) -> Counter[str]:
    """Without so many lanes, which `lanes` cannot have counted. The merely barred go first."""
    return Counter(sorted(uses.elements(), key=access.BARRED.__ne__)[max(surplus, 0) :])


def _all_lanes(tags: Tags, side: Side, two_way: bool, guesses: list[str]) -> int | None:
    """The lanes in one direction, whoever may use them."""
    own = _counts(tags, f"lanes:{side}")
    counts = own or _counts(tags, "lanes")
    if not counts:
        if "lanes" in tags:
            guesses.append("lane counts that could not be read, ignored")
        return None
    count = min(counts)
    if len(set(counts)) > 1:
        guesses.append("roads with several lane counts, given the lowest")
    if own:
        return count
    if not count:
        guesses.append("lane counts of 0 on open roads, ignored")
        return None
    count -= _count(tags, "lanes:both_ways")
    if (against := _counts(tags, f"lanes:{opposite(side)}")) or not two_way:
        return max(count - (min(against) if against else _contraflow(tags, side)), 1)
    if count % 2 == 0:
        return max(count // 2, 1)
    more = _directed(tags, side).total() - _directed(tags, opposite(side)).total()
    if not more:
        guesses.append(
            "two-way roads with an odd lane count, given half, rounded down to at least 1"
        )
    return max(count // 2 + (more > 0), 1)


def _stated_by_lists(tags: Tags, side: Side) -> int | None:
    """Where only the sum of both directions is given, the length of a list divides it."""
    if _counts(tags, "lanes:forward") or _counts(tags, "lanes:backward"):
        return None
    both = _count(tags, "lanes") - _count(tags, "lanes:both_ways")
    own, other = (len(_lanes_of(_lists(tags, f":lanes:{each}"))) for each in (side, opposite(side)))
    count = own or (other and both - other)
    return count if 0 < count < both and own + other <= both else None


def _listed(
    tags: Tags, side: Side, two_way: bool, total: int | None, guesses: list[str]
) -> list[Lane]:
    """The lanes of one direction that the lists describe, from left to right."""
    lists, directed = _lists(tags, ":lanes"), _lists(tags, f":lanes:{side}")
    if two_way:
        lists = {
            key: _one_side(tags, side, total, entries, guesses)
            for key, entries in lists.items()
            if key not in directed
        }
    return _lanes_of(lists | directed)


def _one_side(
    tags: Tags, side: Side, total: int | None, entries: list[str], guesses: list[str]
) -> list[str]:
    """This direction's part of a two-way road's list that names no direction."""
    if total and len(entries) == _count(tags, "lanes"):
        if entries != entries[::-1] and "driving_side" not in tags:
            guesses.append("lists of lanes across both directions, read for driving on the right")
        return (entries if _is_on_right(tags, side) else entries[::-1])[-total:]
    if len(entries) == total:
        guesses.append("lists of lanes that name no direction, taken to hold for each")
        return entries
    guesses.append("lists of lanes that name no direction and fit none, ignored")
    return []


def _is_on_right(tags: Tags, side: Side) -> bool:
    """Whether this direction's lanes are on the right of the way as it is drawn."""
    return (side == "forward") != (tags.get("driving_side") == "left")


def _lists(tags: Tags, ending: str) -> dict[str, list[str]]:
    texts = {key: tags.get(key + ending) for key in _LISTS}
    return {
        key: [entry.strip() for entry in text.lower().split("|")][:_MAX_LANES]
        for key, text in texts.items()
        if text
    }


def _lanes_of(lists: dict[str, list[str]]) -> list[Lane]:
    rows = zip_longest(*lists.values(), fillvalue="")
    lanes = (dict(zip(lists, row, strict=True)) for row in rows)
    return [lane for lane in lanes if not access.is_for_bicycles(lane)]


def _counted(
    tags: Tags, side: Side, two_way: bool, total: int, guesses: list[str]
) -> tuple[Counter[str], bool]:
    """The reserved lanes that counts give this direction, and whether they surely belong to it."""
    own, other = _directed(tags, side), _directed(tags, opposite(side))
    rest = _reserved(tags, "") - own - other
    sure = not (two_way and rest) and not _buses_run_against(tags)
    for use, count in rest.items():
        if not two_way or (other[use] and not own[use]):
            own[use] += count
        elif not own[use]:
            own[use] = count // 2 + (count % 2 and _has_odd_lane(tags, side, total, guesses))
    hinted = Counter(
        {
            access.BUS: _busways(tags, side, two_way),
            access.CARPOOL: int(tags.get("hov") == "lane"),
        }
    )
    return own | hinted, sure and own.total() >= total


def _has_odd_lane(tags: Tags, side: Side, total: int, guesses: list[str]) -> bool:
    """Whether a reserved lane that cannot be shared out is on this side: the wider, or forward."""
    marked = [each for each in (side, opposite(side)) if _marks_reserved_lane(tags, each)]
    if marked:
        return marked == [side]
    other = _all_lanes(tags, opposite(side), True, []) or 0
    if total + other + _count(tags, "lanes:both_ways") < _count(tags, "lanes"):
        return False  # halving an odd count has left that lane out already
    guesses.append("reserved lanes that name no direction, put on the wider side, or else forward")
    return total > other or (total == other and side == "forward")


def _marks_reserved_lane(tags: Tags, side: Side) -> bool:
    lanes = _lanes_of(_lists(tags, f":lanes:{side}"))
    return bool(_busways(tags, side, True)) or any(access.lane_use(tags, side, a) for a in lanes)


def _directed(tags: Tags, side: Side) -> Counter[str]:
    return _reserved(tags, f":{side}")


def _reserved(tags: Tags, ending: str) -> Counter[str]:
    """Buses and taxis share their lanes, so the highest count holds."""
    reserved: Counter[str] = Counter()
    for user, use in access.RESERVED_FOR.items():
        reserved[use] = max(reserved[use], _count(tags, f"lanes:{user}{ending}"))
    return +reserved


def _busways(tags: Tags, side: Side, two_way: bool) -> int:
    """The bus lanes in this direction by the older `busway` tags."""
    left, right, both, plain = (
        tags.get(f"busway{end}") == "lane" for end in (":left", ":right", ":both", "")
    )
    if two_way:
        return int(plain or both or (right if _is_on_right(tags, side) else left))
    return 2 if both else left + right or int(plain)


def _contraflow(tags: Tags, side: Side) -> int:
    """The reserved lanes that run against a one-way road."""
    if not _tells_of_single_lanes(tags):
        return 0
    busways = (tags.get(f"busway{end}") for end in ("", ":left", ":right"))
    against = _directed(tags, opposite(side)).total()
    return against or int("opposite_lane" in busways and not _reserved(tags, ""))


def _buses_run_against(tags: Tags) -> bool:
    return "no" in (tags.get("oneway:bus"), tags.get("oneway:psv"))


def _count(tags: Tags, key: str) -> int:
    return min(_counts(tags, key), default=0)


def _counts(tags: Tags, key: str) -> list[int]:
    if not (text := tags.get(key)):
        return []
    numbers = (re.fullmatch(r"(\d\d?)(?:\.\d+)?", value) for value in values(text))
    return [int(number[1]) for number in numbers if number and int(number[1]) <= _MAX_LANES]
