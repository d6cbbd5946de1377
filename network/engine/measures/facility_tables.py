"""The tables that a review against the Highway Capacity Manual asks for."""

from collections import defaultdict
from typing import Any

import numpy as np

from roadwave.network.common.units import HOUR, KM, KM_H
from roadwave.network.engine.hcm import as_basic, level_of_service
from roadwave.network.engine.measures.roads import mean_speed
from roadwave.network.engine.measures.segments import SegmentMeasures, Stretch
from roadwave.network.engine.measures.tables import Columns, by_interval
from roadwave.network.engine.stepping import Engine
from roadwave.network.scenario import PlaceNames, Scenario
from roadwave.solver.arrays import Floats

_SEGMENT_VALUES = (
    "open_lanes",
    "demand_veh_h",
    "capacity_veh_h",
    "demand_over_capacity",
    "flow_veh_h",
    "speed_km_h",
    "density_veh_km_lane",
)
_FACILITY_VALUES = (
    "demand_over_capacity",
    "speed_km_h",
    "density_veh_km_lane",
    "vehicle_km",
    "vehicle_hours",
    "delay_hours",
)


def segments(engine: Engine, measured: list[SegmentMeasures]) -> Columns:
    """By facility, segment in driving order, and output interval. Density is on the open lanes."""
    rows = engine.system.records.end.size
    values = [
        _values(each.whole)
        | {"demand_veh_h": each.demand * HOUR, "capacity_veh_h": each.capacity * HOUR}
        | {"demand_over_capacity": _demand_over_capacity(each)}
        for each in measured
    ]
    about = {
        "segment": np.array(
            [n for own in _by_facility(measured).values() for n in range(1, len(own) + 1)],
            dtype=int,
        ),
        "type": np.array([each.kind for each in measured], dtype=str),
        "road": np.array([each.plan.segment.parts[0][0] for each in measured], dtype=str),
        "from_km": np.array([each.plan.segment.start / KM for each in measured]),
        "to_km": np.array([each.plan.segment.end / KM for each in measured]),
        "lanes": np.array([each.plan.segment.lanes for each in measured], dtype=int),
    }
    ids = [each.plan.facility.id for each in measured]
    timed = by_interval(engine, "facility", ids, _stacked(values, _SEGMENT_VALUES))
    graded = np.ravel([each.graded_density(each.whole) for each in measured])
    first = {"facility": timed.pop("facility")} | {k: np.repeat(v, rows) for k, v in about.items()}
    return first | timed | {"level_of_service": level_of_service(graded)}


def facilities(engine: Engine, measured: list[SegmentMeasures]) -> Columns:
    """By facility and output interval. It is F while any segment's demand exceeds its capacity."""
    values, grades, own_segments = [], [], _by_facility(measured)
    for own in own_segments.values():
        whole = Stretch.total([each.whole for each in own])
        worst = np.fmax.reduce([_demand_over_capacity(each) for each in own])
        values.append(_values(whole) | {"demand_over_capacity": worst})
        over = np.any([each.demand > each.capacity for each in own], axis=0)
        grades.append(np.where(over, "F", level_of_service(as_basic(whole.car_density, "basic"))))
    timed = by_interval(engine, "facility", list(own_segments), _stacked(values, _FACILITY_VALUES))
    return timed | {"level_of_service": np.ravel(np.array(grades, dtype=str))}


def facility_totals(engine: Engine, measured: list[SegmentMeasures]) -> dict[str, dict[str, Any]]:
    """Over the run after its warm-up. Ramps and vehicles that wait to enter are not in them."""
    counted, totals = slice(engine.warm_up_intervals, None), {}
    for name, own in _by_facility(measured).items():
        by_row = Stretch.total([each.whole for each in own])
        whole = Stretch(*(values[counted].sum(keepdims=True) for values in by_row))
        values = _values(whole)
        totals[name] = {"length_km": own[-1].plan.segment.end / KM} | {
            key: float(values[key][0]) for key in _FACILITY_VALUES if key in values
        }
    return totals


def weave_warnings(scenario: Scenario, measured: list[SegmentMeasures]) -> list[str]:
    too_long = [each.plan.segment for each in measured if each.kind != each.plan.segment.kind]
    if not too_long:
        return []
    roads = list(dict.fromkeys(road for segment in too_long for road, _, _ in segment.parts))
    return [
        f"on {PlaceNames.of(scenario).some(roads)}, the weave is longer than the manual's most for "
        "its flows; a basic segment's speeds are used"
    ]


def _by_facility(measured: list[SegmentMeasures]) -> dict[str, list[SegmentMeasures]]:
    found = defaultdict(list)
    for each in measured:
        found[each.plan.facility.id].append(each)
    return found


def _demand_over_capacity(measured: SegmentMeasures) -> Floats:
    """NaN while the segment is closed."""
    demand, capacity = measured.demand, measured.capacity
    return np.asarray(
        np.divide(demand, capacity, out=np.full(demand.shape, np.nan), where=capacity > 1e-12)
    )


def _values(stretch: Stretch) -> dict[str, Floats]:
    free_speed = stretch.extent / stretch.empty_time
    return {
        "open_lanes": (stretch.open_lane_time / stretch.extent).round(9),
        "flow_veh_h": stretch.distance / stretch.extent * HOUR,
        "speed_km_h": mean_speed(stretch.distance, stretch.time, free_speed) / KM_H,
        "density_veh_km_lane": stretch.time / stretch.open_lane_time * KM,
        "vehicle_km": stretch.distance / KM,
        "vehicle_hours": stretch.time / HOUR,
        "delay_hours": (stretch.time - stretch.free_time).clip(0) / HOUR,
    }


def _stacked(values: list[dict[str, Floats]], names: tuple[str, ...]) -> Columns:
    return {name: np.array([each[name] for each in values]).T for name in names}
