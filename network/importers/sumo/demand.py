"""Convert flows along routes into demand at entries and turn shares that vary with time."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from roadwave.network.common.units import DAY, HOUR
from roadwave.network.importers.draft import Changes, Draft, Link
from roadwave.network.importers.sumo.vehicles import Stream
from roadwave.network.scenario import LEAVE

_SHARE_INTERVALS = (60.0, 300.0, 900.0, 3600.0)
_MAX_SHARES = 200_000
"""Shares change at the finest step that keeps their number under this."""
_END_MULTIPLE = 300.0
_SLOWDOWN = 2.0
"""The last vehicles get this many times their free travel time to arrive."""
_LANE_DISCHARGE = 1500 / HOUR
"""A low guess at how fast a lane clears its queue."""
_NEGLIGIBLE_FLOW = 1e-9

Jumps = dict[float, float]
"""By how much a flow rises at each time."""


def add_demand(draft: Draft, flows: dict[Stream, float]) -> float | None:
    """Returns the time by which all vehicles should have arrived, if there are any."""
    if not flows:
        return None
    entering: dict[str, Jumps] = defaultdict(lambda: defaultdict(float))
    for (links, begin, end), flow in flows.items():
        entering[links[0]][round(begin, 3)] += flow
        entering[links[0]][round(end, 3)] -= flow
    draft.demand = {
        link: {0.0: 0.0} | dict(_cumulative_flows(jumps)) for link, jumps in entering.items()
    }
    return _time_to_clear(draft, flows, _add_turns(draft, flows))


def _add_turns(draft: Draft, flows: dict[Stream, float]) -> dict[str, dict[str, Jumps]]:
    """Returns the flow that reaches the end of each link, by where it goes next."""
    _, out_of = draft.by_node()
    ways_on = {link.id: [o.id for o in out_of[link.target]] for link in draft.links.values()}
    used = {link for stream in flows for link in stream.links}
    turns = sum(len(ways_on[link]) for link in used if len(ways_on[link]) > 1)
    last = max(stream.end for stream in flows)
    step = next(
        (s for s in _SHARE_INTERVALS if turns * last / s <= _MAX_SHARES), _SHARE_INTERVALS[-1]
    )

    seconds = {link.id: _free_time(link) for link in draft.links.values()}
    arrivals: dict[str, dict[str, Jumps]] = defaultdict(
        lambda: defaultdict(lambda: defaultdict(float))
    )
    for (links, begin, end), flow in flows.items():
        delay = 0.0
        for link, onward in pairwise((*links, LEAVE)):
            delay += seconds[link]
            for time, jump in ((begin, flow), (end, -flow)):
                # Split between two steps, so that each step has the mean flow over it.
                index, late = divmod((time + delay) / step, 1)
                arrivals[link][onward][index * step] += jump * (1 - late)
                arrivals[link][onward][(index + 1) * step] += jump * late

    for link, ways in ways_on.items():
        if link in used and (len(ways) > 1 or (ways and LEAVE in arrivals[link])):
            draft.turns[link] = _shares(arrivals[link])
        elif len(ways) > 1:
            allowed = (way for way in ways if (link, way) not in draft.banned_turns)
            draft.turns[link] = {next(allowed): {0.0: 1.0}}
    return arrivals


def _shares(arrivals: dict[str, Jumps]) -> dict[str, Changes]:
    """While no traffic is due, the shares stay as they were, for any that comes late."""
    if len(arrivals) == 1:
        return {way: {0.0: 1.0} for way in arrivals}
    times = sorted({time for jumps in arrivals.values() for time in jumps})
    shares: dict[str, Changes] = {way: {} for way in arrivals}
    flows = dict.fromkeys(arrivals, 0.0)
    before: list[float] = []
    for time in times:
        for way, jumps in arrivals.items():
            flows[way] = max(flows[way] + jumps.get(time, 0.0), 0.0)
        total = sum(flows.values())
        if (
            total > _NEGLIGIBLE_FLOW
            and (now := [round(f / total, 5) for f in flows.values()]) != before
        ):
            for changes, share in zip(shares.values(), now, strict=True):
                changes[time if before else 0.0] = share
            before = now
    return shares if before else {next(iter(arrivals)): {0.0: 1.0}}


def _cumulative_flows(jumps: Jumps) -> Iterator[tuple[float, float]]:
    flow = 0.0
    for time, jump in sorted(jumps.items()):
        flow += jump
        if abs(jump) > _NEGLIGIBLE_FLOW:
            yield time, flow if flow > _NEGLIGIBLE_FLOW else 0.0


def _time_to_clear(
    draft: Draft, flows: dict[Stream, float], arrivals: dict[str, dict[str, Jumps]]
) -> float:
    """Until the last departure or the end of the last queue, and then the longest journey."""
    last = max(stream.end for stream in flows)
    for link, ways in arrivals.items():
        discharge = (draft.links[link].lanes or 1) * _LANE_DISCHARGE
        flow = queue = before = 0.0
        for time, jump in sorted(change for jumps in ways.values() for change in jumps.items()):
            queue = max(queue + (flow - discharge) * (time - before), 0.0)
            flow, before = flow + jump, time
        if queue:
            last = max(last, before + queue / discharge)
    routes = {stream.links for stream in flows}
    journey = max(sum(_free_time(draft.links[link]) for link in route) for route in routes)
    return math.ceil((last + _SLOWDOWN * journey) / _END_MULTIPLE) * _END_MULTIPLE


def _free_time(link: Link) -> float:
    """At most a day, for a lane that a speed near 0 is meant to close."""
    return min(link.length / link.free_speed, DAY) if link.length and link.free_speed else 0.0
