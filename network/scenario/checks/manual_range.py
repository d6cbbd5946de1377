"""Warn where a scenario lies outside the Highway Capacity Manual's range, and say what is used."""

from collections import defaultdict
from collections.abc import Iterator

from roadwave.network.common.units import MPH
from roadwave.network.common.wording import listed
from roadwave.network.scenario.scenario import Facility, RampLayout, Road, Scenario, Segment
from roadwave.network.scenario.topology.facilities import SHORTEST_WEAVE
from roadwave.network.scenario.topology.place_names import PlaceNames

_FREE_SPEEDS_MPH, _LANES, _RAMP_LANES = (55, 75), (2, 5), 2
_ROUNDING_MPH = 0.5
_NO_LAYOUT = RampLayout()


def manual_warnings(scenario: Scenario, facilities: list[Facility]) -> list[str]:
    """Also of the keys that only this method reads, where it is not chosen or cannot use them."""
    stating = [road for road in scenario.drawn_roads if road.layout != _NO_LAYOUT]
    if scenario.model.method != "hcm":
        keys = {
            key
            for road in stating
            for key in RampLayout._fields
            if getattr(road.layout, key) is not None
        }
        keys |= {"work_zone" for each in scenario.restrictions if each.work_zone}
        hint = "without model.method: hcm"
        return [f"{listed(sorted(keys), 'and')}: not used {hint}"] if keys else []
    if not facilities:
        return ["model.method: hcm finds no road of kind motorway, and so no segment"]
    roads = {road.id: road for road in scenario.roads}
    found: dict[str, dict[str, None]] = defaultdict(dict)
    segments = [segment for facility in facilities for segment in facility.segments]
    for segment in segments:
        for remark in _outside_range(segment, roads):
            found[remark] |= dict.fromkeys(road for road, _, _ in segment.parts)
    for remark, road in _major_junctions(segments, roads):
        found[remark][road] = None
    for key, ramp in _unused_layouts(scenario, segments):
        found[f"{key} does not apply, and is not used"][ramp] = None
    places = PlaceNames.of(scenario)
    return [f"on {places.some(list(ids))}, {remark}" for remark, ids in found.items()]


def _outside_range(segment: Segment, roads: dict[str, Road]) -> Iterator[str]:
    road, (slowest, fastest) = roads[segment.parts[0][0]], _FREE_SPEEDS_MPH
    if not slowest - _ROUNDING_MPH <= road.free_speed / MPH <= fastest + _ROUNDING_MPH:
        yield (
            f"the free speed is outside the manual's {slowest} to {fastest} mph; "
            "its formulae are extrapolated"
        )
    if road.states_curve:
        yield (
            "the scenario states critical_speed or breakpoint, so that curve is used, "
            "and not the manual's speeds"
        )
    if segment.lanes < _LANES[0]:
        yield "one lane is fewer than the manual covers; its values per lane of two are used"
    junctions = [each for each in (segment.on, segment.off) if each]
    if junctions and not segment.weave and segment.lanes > _LANES[1]:
        yield f"a ramp meets over {_LANES[1]} lanes; the manual's speeds for that many are used"
    if not segment.weave and any(each.lanes > _RAMP_LANES for each in junctions):
        yield "a ramp has more than the manual's two lanes; its formulae for two are used"
    if any(len(each.ramps) > 1 for each in junctions):
        yield "several ramps meet at one node, which the manual does not cover; they count as one"
    if segment.weave and segment.weave.short_length <= SHORTEST_WEAVE:
        yield "the weave's short length is under the manual's least; 300 ft are used"


def _major_junctions(segments: list[Segment], roads: dict[str, Road]) -> Iterator[tuple[str, str]]:
    """The manual gives no speeds where motorways meet, unless they weave."""
    weaving = {road for each in segments if each.weave for road, _, _ in each.parts}
    entering, leaving = defaultdict(list), defaultdict(list)
    for road in roads.values():
        if road.kind == "motorway":
            entering[road.target].append(road)
            leaving[road.source].append(road)
    remark = (
        "motorways merge or divide, for which the manual has no speeds; a basic segment's are used"
    )
    for road in roads.values():
        joining = [each for each in entering[road.source] if each.source != road.target]
        parting = [each for each in leaving[road.target] if each.target != road.source]
        if (
            road.kind == "motorway"
            and max(len(joining), len(parting)) > 1
            and road.id not in weaving
        ):
            yield remark, road.id


def _unused_layouts(scenario: Scenario, segments: list[Segment]) -> Iterator[tuple[str, str]]:
    """The keys that a road itself states, and that none of its junctions reads."""
    read: dict[str, set[str]] = defaultdict(set)
    for segment in segments:
        for junction, lane in (segment.on, "acceleration_lane"), (segment.off, "deceleration_lane"):
            for ramp in junction.ramps if junction else ():
                read[ramp] |= (
                    {"weave_length", "weaving_lanes", "lane_changes"} if segment.weave else {lane}
                )
    for road, written in zip(scenario.drawn_roads, scenario.document["roads"], strict=True):
        for key in RampLayout._fields:
            if written.get(key) is not None and key not in read[road.id]:
                yield key, road.id
