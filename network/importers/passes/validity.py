"""Leave nothing in a draft that a scenario would refuse. A pass may refuse it in its own terms."""

import math
import re

from roadwave.network.common.errors import ScenarioError
from roadwave.network.common.units import DAY, HOUR
from roadwave.network.common.wording import quoted
from roadwave.network.importers.draft import Changes, Draft, Link, Point
from roadwave.network.importers.passes.placeholder import capacity_of
from roadwave.network.scenario import ID, LEAVE, fields

_NOT_PRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff]")
_FARTHEST = 1e9
"""In metres from the origin of a map."""
_MOST_FLOW = 0.999 * fields.FLOW.most


def check_names(draft: Draft) -> None:
    """An id is refused rather than changed, since its user looks results up by it."""
    for link in draft.links.values():
        for what, id in ("link", link.id), ("node", link.source), ("node", link.target):
            _check_id(what, id)
        link.name, link.number, link.sign = map(_printable, (link.name, link.number, link.sign))
        link.source_ids = list(map(_printable, link.source_ids))
    for detector in draft.detectors:
        _check_id("detector", detector.id)
    draft.name = _printable(draft.name)


def _check_id(what: str, id: str) -> None:
    if not ID.fullmatch(id) or id != id.strip():
        cause = "is not 1 to 200 printable characters with no space at either end; rename it"
        raise ScenarioError.about("", f"the id of the {what} {quoted(id)} {cause}")


def _printable(text: str) -> str:
    return _NOT_PRINTABLE.sub(" ", text).strip()


def drop_stray_points(draft: Draft) -> None:
    limits = (180, 90) if draft.geographic else (_FARTHEST, _FARTHEST)

    def is_on_map(point: Point) -> bool:
        return all(abs(value) <= limit for value, limit in zip(point, limits, strict=True))

    for node in [node for node, point in draft.places.items() if not is_on_map(point)]:
        del draft.places[node]
        draft.account.dropped("coordinates that lie off any map", node)
    for link in draft.links.values():
        if not all(map(is_on_map, link.geometry)):
            link.geometry = []
            draft.account.dropped("shapes that lie off any map", link.id)


def drop_dangling(draft: Draft) -> None:
    """Remove the demand, turns and detectors of links that are gone."""
    links, account = draft.links, draft.account
    for road in [road for road in draft.demand if road not in links]:
        del draft.demand[road]
        account.dropped("inflows on roads that are left out", road)
    for gone in [each for each in draft.detectors if each.link not in links]:
        account.dropped("detectors on roads that are left out", gone.id)
    draft.detectors = [
        each._replace(at=min(max(each.at, 0.0), _last_place(links[each.link])))
        for each in draft.detectors
        if each.link in links
    ]
    _, out_of = draft.by_node()
    draft.turns = {road: shares for road, shares in draft.turns.items() if road in links}
    for road, shares in draft.turns.items():
        for way in [way for way in shares if way != LEAVE and way not in links]:
            shares[LEAVE] = _added(shares.get(LEAVE, {}), shares.pop(way))
            account.guessed("turns into roads that are left out, whose traffic leaves there", road)
    for link in links.values() if draft.demand else ():
        if link.id not in draft.turns and len(onward := out_of[link.target]) > 1:
            draft.turns[link.id] = {max(onward, key=capacity_of).id: {0.0: 1.0}}
            account.guessed("forks with no turn shares, where all take the widest road", link.id)


def _last_place(link: Link) -> float:
    """The furthest that still lies on the link, once both are rounded for the file."""
    return math.floor(float(f"{link.length:.6g}") * 10) / 10


def _added(first: Changes, second: Changes) -> Changes:
    def at(changes: Changes, time: float) -> float:
        return changes[max(earlier)] if (earlier := [t for t in changes if t <= time]) else 0.0

    return {
        time: min(at(first, time) + at(second, time), 1.0) for time in sorted({*first, *second})
    }


def check_traffic(draft: Draft) -> None:
    if not 1 <= draft.duration <= fields.DURATION.most:
        cause = f"its traffic lasts {draft.duration / DAY:,.3g} days, and a run 1 s to 366 days"
        raise ScenarioError.about("", cause)
    flows = [(f"on {quoted(road)}", flow) for road, flow in draft.demand.items()]
    flows += [(f"from zone {t.origin} to {t.destination}", t.flow) for t in draft.trips]
    for place, flow in flows:
        if wrong := [value for value in flow.values() if not 0 <= value <= _MOST_FLOW]:
            cause = f"the traffic {place} comes to {wrong[0] * HOUR:,.6g} veh/h, which no road has"
            raise ScenarioError.about("", cause)
