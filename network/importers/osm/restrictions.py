"""Read turn restrictions: which hold for cars, and the path along the ways that each is about."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise, product
from typing import NamedTuple

from roadwave.network.files.account import Account
from roadwave.network.importers.osm import tags
from roadwave.network.importers.osm.extract import Extract, Relation
from roadwave.network.importers.osm.ways import Way

_KEYS = (*(f"restriction:{vehicle}" for vehicle in tags.CARS), "restriction")
"""The most specific first."""
_OLD_TIME_KEYS = ("day_on", "day_off", "hour_on", "hour_off", "date_on", "date_off", "time")
_CONDITIONAL = "turn restrictions that depend on the time or another condition"
_MALFORMED = "turn restrictions without a clear from, via and to"
_APART = "turn restrictions on a closed road, against a one-way road, or whose members do not meet"


class Segment(NamedTuple):
    """From one node of a way to the next, in the direction of travel."""

    way: int
    start: int
    end: int


class Restriction(NamedTuple):
    id: int
    mandatory: bool
    """Whether the path is the only one allowed from its first segment, rather than banned."""
    paths: list[list[Segment]]
    """The last segment of `from`, all those of `via`, and the first of `to`. `no_entry` and
    `no_exit` may have several."""


class _UnusableError(Exception):
    """Its text is the reason, as a line of the account."""


def read_restrictions(extract: Extract, account: Account) -> list[Restriction]:
    if count := len(extract.relations):
        account.read(f"{count:,} turn restriction{'s' * (count > 1)}")
    found = []
    for relation in extract.relations:
        try:
            rule = _rule_for_cars(relation.tags)
            paths = _paths(relation, rule, extract.members)
        except _UnusableError as error:
            account.dropped(str(error), f"relation {relation.id}")
            continue
        found.append(Restriction(relation.id, rule.startswith("only_"), paths))
        if _is_conditional(relation.tags):
            why = "the conditions of turn restrictions, whose usual rule always holds"
            account.dropped(why, f"relation {relation.id}")
    return _without_contradictions(found, account)


def _is_conditional(found: tags.Tags) -> bool:
    return any(f"{key}:conditional" in found for key in _KEYS)


def _rule_for_cars(found: tags.Tags) -> str:
    """Such as `no_left_turn` or `only_straight_on`."""
    rule = next((found[key].strip().lower() for key in _KEYS if key in found), None)
    excepted = set(tags.values(found.get("except", ""))).intersection(tags.CARS)
    if excepted or found["type"] not in _KEYS:
        rule = "none"
    elif (_is_conditional(found) and rule in (None, "none")) or found.keys() & _OLD_TIME_KEYS:
        raise _UnusableError(_CONDITIONAL)
    if rule == "none" or (rule is None and any(key.startswith("restriction:") for key in found)):
        raise _UnusableError("turn restrictions that do not hold for cars")
    if not (rule and rule.startswith(("no_", "only_"))) or rule.endswith("_on_red"):
        raise _UnusableError("turn restrictions of an unknown kind, or for a red light only")
    return rule


def _paths(relation: Relation, rule: str, ways: Mapping[int, Way]) -> list[list[Segment]]:
    def members(role: str, kind: str) -> list[int]:
        return list(dict.fromkeys(m.id for m in relation.members if m[:2] == (role, kind)))

    sources, targets = members("from", "w"), members("to", "w")
    via_nodes, via_ways = members("via", "n"), members("via", "w")
    pairs = list(product(sources, targets))
    clear = pairs and len(via_nodes) + bool(via_ways) == 1
    if not clear or (len(pairs) > 1 and rule.startswith("only_")):
        raise _UnusableError(_MALFORMED)
    if not all(way in ways for way in (*sources, *via_ways, *targets)):
        raise _UnusableError("turn restrictions with a member that is missing, or is no road")
    via = [ways[way] for way in via_ways]
    paths = []
    for source, target in pairs:
        choices = _choices(ways[source], via_nodes, via, ways[target])
        if source == target and not via and rule.endswith("u_turn"):
            choices = [path for path in choices if path[0].start == path[-1].end]
        if len(choices) > 1:
            raise _UnusableError("turn restrictions on a way that passes the via in two directions")
        paths += choices
    if not paths:
        raise _UnusableError(_APART)
    return paths


def _choices(source: Way, via_nodes: list[int], via: list[Way], target: Way) -> list[list[Segment]]:
    """Every path that the members allow. A well-formed restriction has one."""
    paths = []
    for first in _segments(source):
        middle = _along(via, first.end) if via else [] if first.end in via_nodes else None
        if middle is not None:
            node = (middle or [first])[-1].end
            paths += [[first, *middle, last] for last in _segments(target) if last.start == node]
    return paths


def _along(ways: list[Way], node: int) -> list[Segment] | None:
    """From a node through all of these ways, end to end, in whichever order they are listed."""
    path: list[Segment] = []
    left = list(ways)
    while left:
        runs = ((way, run) for way in left for run in _runs(way) if run[0].start == node)
        if not (found := next(runs, None)):
            return None
        left.remove(found[0])
        path += found[1]
        node = path[-1].end
    return path


def _runs(way: Way) -> list[list[Segment]]:
    """The way's segments in order, for each direction in which cars may drive it."""
    if len(way.nodes) < 2:
        return []
    sides = (side for side in tags.sides(way.tags)[0] if not tags.why_closed(way.tags, side))
    orders = (way.nodes[:: 1 if side == "forward" else -1] for side in sides)
    return [[Segment(way.id, *ends) for ends in pairwise(nodes)] for nodes in orders]


def _segments(way: Way) -> list[Segment]:
    return [segment for run in _runs(way) for segment in run]


def _without_contradictions(found: list[Restriction], account: Account) -> list[Restriction]:
    """Two `only_` restrictions that send one road different ways would make it a dead end."""
    required = defaultdict(set)
    for _, mandatory, (path, *_) in found:
        if mandatory:
            required[path[0]].add(path[1])
    kept = []
    for restriction in found:
        if restriction.mandatory and len(required[restriction.paths[0][0]]) > 1:
            why = "turn restrictions that contradict each other"
            account.dropped(why, f"relation {restriction.id}")
        else:
            kept.append(restriction)
    return kept
