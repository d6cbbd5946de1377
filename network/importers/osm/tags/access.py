"""Whether ordinary cars may use one direction of a road, and each of its lanes."""

from collections.abc import Mapping

from roadwave.network.importers.osm.tags.basics import CARS, UNBUILT, Side, Tags, values

BUS, CARPOOL, BARRED = "bus or taxi lanes", "carpool lanes", "lanes closed to cars"
"""Why a lane is not for ordinary cars."""
RESERVED_FOR = {"bus": BUS, "psv": BUS, "taxi": BUS, "hov": CARPOOL}
_RULES = (*CARS, "access")
"""The keys that can admit or bar a car, the most specific first."""
LANE_KEYS = (*_RULES, *RESERVED_FOR, "bicycle")
"""Those whose `:lanes` lists decide who uses a lane."""

_CLOSED = {
    *("no", "private", "official", "emergency", "military"),
    *("agricultural", "forestry", "delivery", *RESERVED_FOR),
}
_OPEN = {"yes", "designated", "permissive", "public"}
_RESERVING = {"designated", "only", "official"}


def is_access_key(key: str) -> bool:
    return key.partition(":")[0] in (*_RULES, *RESERVED_FOR)


def why_closed(tags: Tags, side: Side) -> str | None:
    """By the tags of the whole road or direction. Its lanes may still all be reserved."""
    if tags["highway"] in UNBUILT:
        return "roads that are planned or under construction"
    if tags.get("area") == "yes":
        return "squares and other areas"
    key, rule = _rule(tags, side)
    if _bars(rule) and not _opens_a_lane(tags, side, key):
        return (
            "directions closed to ordinary cars" if ":" in key else "roads closed to ordinary cars"
        )
    if (tags.get(f"hov:{side}") or tags.get("hov")) in _RESERVING:
        by_lane = any(each.startswith(("hov:lanes", "lanes:hov")) for each in tags)
        if not (by_lane or key.partition(":")[0] in CARS):
            return "carpool roads"
    return None


def access_guess(tags: Tags, side: Side) -> str | None:
    _, rule = _rule(tags, side)
    if not rule or _bars(rule) or _OPEN.intersection(values(rule)):
        return None
    return "roads with limited access, such as for residents or customers, taken as open to all"


def lane_use(tags: Tags, side: Side, lane: Mapping[str, str]) -> str | None:
    """Why cars may not use a lane, or None. `lane` has its entry in the list of each key."""
    rule = next((lane[key] for key in _RULES if lane.get(key)), "")
    if rule and not _bars(rule):
        return None
    for user, use in RESERVED_FOR.items():
        if lane.get(user) in _RESERVING or user in values(rule):
            return use
    return BARRED if _bars(rule or _rule(tags, side)[1]) else None


def is_for_bicycles(lane: Mapping[str, str]) -> bool:
    """Lists have an entry for a cycle lane, although `lanes` does not count it."""
    shared = any(lane.get(user) in _RESERVING for user in RESERVED_FOR)
    rule = next((lane[key] for key in _RULES if lane.get(key)), "no")
    return lane.get("bicycle") == "designated" and _bars(rule) and not shared


def _rule(tags: Tags, side: Side) -> tuple[str, str]:
    """The key that decides for cars, and its value. The kind of vehicle counts before direction."""
    for name in _RULES:
        for key in (f"{name}:{side}", name):
            if rule := tags.get(key):
                return key, rule
    return "", ""


def _opens_a_lane(tags: Tags, side: Side, closing_key: str) -> bool:
    """Whether a list that is at least as specific as the key that closes the road admits cars."""
    name, _, directed = closing_key.partition(":")
    ends = (f":lanes:{side}",) if directed else (f":lanes:{side}", ":lanes")
    lists = (tags.get(key + end, "") for key in _RULES[: _RULES.index(name) + 1] for end in ends)
    return any(entry.strip() and not _bars(entry) for text in lists for entry in text.split("|"))


def _bars(rule: str) -> bool:
    return bool(rule) and _CLOSED.issuperset(values(rule))
