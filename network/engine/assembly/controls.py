"""Place the scenario's events and controls on the mesh."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from roadwave.network.engine.assembly.closures import with_assistance
from roadwave.network.engine.assembly.groundwork import Groundwork
from roadwave.network.engine.assembly.meter_approaches import meter_approaches
from roadwave.network.engine.assembly.wiring import Wiring
from roadwave.network.engine.mesh import Chain, Mesh
from roadwave.network.scenario import Restriction, Scenario
from roadwave.solver.arrays import Floats, Indices, floats, indices, zeros
from roadwave.solver.closures import Diagram
from roadwave.solver.controls import (
    Alinea,
    Approaches,
    Controls,
    Effects,
    Meters,
    Restrictions,
    Sensor,
    Signals,
    Slowing,
    VariableLimits,
)
from roadwave.solver.inputs import Steps, constant

_STOP_LINE = 200.0
"""How far before the merge a meter stands, in metres."""
_TARGET = 0.99
"""ALINEA's default target, as a share of the critical density."""


def meter_ids(scenario: Scenario) -> list[str]:
    """In the order of the solver's arrays."""
    return [each.id for each in scenario.meters] + [each.id for each in scenario.alineas]


def control_series(scenario: Scenario) -> list[list[Steps]]:
    """The controls' inputs that change by the clock, in the order that `build_controls` takes."""
    return [
        [each.active for each in _all_restrictions(scenario)],
        [*(meter.rate for meter in scenario.meters), *[constant(math.inf)] * len(scenario.alineas)],
        [each.active for each in scenario.alineas],
        [signal.active for signal in scenario.signals for _ in signal.greens],
    ]


def build_controls(
    scenario: Scenario,
    mesh: Mesh,
    diagram: Diagram,
    wiring: Wiring,
    interval_ends: Floats,
    inputs: Sequence[Floats],
    groundwork: Groundwork,
) -> Controls:
    in_force, rates, alinea_active, signal_active = inputs
    restrictions = _restrictions(scenario, mesh, diagram, in_force, interval_ends)
    ramps = [each.ramp for each in scenario.meters] + [each.ramp for each in scenario.alineas]
    places = groundwork.part(
        "meters",
        (mesh, wiring.junctions, [each.cell for each in wiring.exits], ramps),
        lambda: _meter_places(ramps, mesh, wiring),
    )
    meters = _meters(places, diagram, interval_ends.size, rates)
    sensed = [(each.ramp, each.target) for each in scenario.alineas]
    sensors = groundwork.part("sensors", (mesh, sensed), lambda: _sensors(sensed, mesh, diagram))
    return Controls(
        variable_limits=_variable_limits(scenario, mesh, restrictions),
        restrictions=restrictions,
        alinea=_alinea(scenario, meters, sensors, alinea_active),
        meters=meters,
        signals=_signals(scenario, mesh, signal_active),
    )


def restricted_cells(scenario: Scenario, mesh: Mesh) -> list[range]:
    return [mesh.cells_between(each.road, *each.between) for each in _all_restrictions(scenario)]


def _all_restrictions(scenario: Scenario) -> list[Restriction]:
    signs = [each for control in scenario.variable_limits for each in control.restrictions]
    return [*_events(scenario), *signs]


def _events(scenario: Scenario) -> list[Restriction]:
    """A lane closure is cut where segments meet, since each has a capacity of its own."""
    if not scenario.facilities:
        return scenario.restrictions
    lanes, parts = {road.id: road.lanes for road in scenario.roads}, scenario.segment_parts()
    found = []
    for each in scenario.restrictions:
        (start, end), is_partial = (
            each.between,
            each.is_closure and each.lanes_closed < lanes[each.road],
        )
        inner = [near for near, _ in parts.get(each.road, ()) if start + 1 < near < end - 1]
        cuts = [start, *(inner if is_partial else ()), end]
        found += [each._replace(between=between) for between in pairwise(cuts)]
    return found


def _restrictions(
    scenario: Scenario, mesh: Mesh, diagram: Diagram, planned: Floats, interval_ends: Floats
) -> Restrictions:
    every, cells = _all_restrictions(scenario), mesh.cell_length.size
    stretches = restricted_cells(scenario, mesh)
    roads = [mesh.roads[mesh.index[each.road]] for each in every]
    open_capacity = floats(
        [
            (road.lanes - each.lanes_closed) * road.capacity_per_lane
            if each.is_closure
            else math.inf
            for road, each in zip(roads, every, strict=True)
        ]
    )
    obedient = scenario.fleet.cacc.share if scenario.fleet.cacc else 0.0
    return Restrictions(
        first_cell=indices([stretch.start for stretch in stretches]),
        end_cell=indices([stretch.stop for stretch in stretches]),
        effects=Effects(
            open_capacity=open_capacity,
            reduced_capacity=floats(open_capacity * [each.capacity_factor for each in every]),
            weather_factor=floats([1.0 if e.is_closure else e.capacity_factor for e in every]),
            speed_factor=floats([each.speed_factor for each in every]),
            limit=floats([each.limit for each in every]),
        ),
        compliance=obedient + (1 - obedient) * floats([each.compliance for each in every]),
        planned=planned,
        triggered=floats(np.arange(len(every)) < len(_events(scenario))),
        applied=zeros(len(every)),
        manual_limit=np.full(cells, math.inf),
        stale=np.zeros(1, dtype=bool),
        unrestricted=with_assistance(diagram, scenario),
        combined=Effects(*(zeros(cells) for _ in Effects._fields)),
        slowing=Slowing(
            interval_end=floats(interval_ends),
            integral=np.zeros((interval_ends.size, cells)),
            extra_pace=zeros(cells),
            row=np.full(1, -1, dtype=np.int64),
        ),
    )


def _variable_limits(scenario: Scenario, mesh: Mesh, restrictions: Restrictions) -> VariableLimits:
    controls = scenario.variable_limits
    signs = (len(control.restrictions) for control in controls)
    return VariableLimits(
        cell=indices([mesh.locate(each.detector.road, each.detector.at)[0] for each in controls]),
        on_below=floats([each.below for each in controls]),
        off_above=floats([each.above for each in controls]),
        period=floats([each.period for each in controls]),
        first_restriction=indices(list(accumulate(signs, initial=len(_events(scenario))))),
        triggered=restrictions.triggered,
        next_update=floats([each.period for each in controls]),
        flow=zeros(len(controls)),
        density=zeros(len(controls)),
    )


def _meter_places(
    ramp_ids: Sequence[str], mesh: Mesh, wiring: Wiring
) -> tuple[Indices, Indices, Approaches]:
    ramps = [mesh.chain_of[ramp] for ramp in ramp_ids]
    cell = indices([_stop_line(ramp, mesh) for ramp in ramps])
    return cell, *meter_approaches(ramps, cell.tolist(), mesh, wiring)


def _meters(
    places: tuple[Indices, Indices, Approaches], diagram: Diagram, intervals: int, rates: Floats
) -> Meters:
    cell, first_approach, approaches = places
    return Meters(
        cell=cell,
        first_approach=first_approach,
        approaches=approaches,
        capacity=floats(diagram.capacity[cell]),
        planned=rates,
        manual=np.full(cell.size, math.nan),
        queue=zeros(cell.size),
        allowed=np.zeros((intervals, cell.size)),
        queueing=np.zeros((intervals, cell.size)),
    )


def _stop_line(ramp: Chain, mesh: Mesh) -> int:
    """The cell whose end is nearest to the meter."""
    ends = np.cumsum(mesh.cell_length[ramp.cells])
    return ramp.cells[int(np.abs(ends - max(ends[-1] - _STOP_LINE, ends[-1] / 2)).argmin())]


def _sensors(
    sensed: Sequence[tuple[str, float | None]], mesh: Mesh, diagram: Diagram
) -> tuple[Sensor, Sensor]:
    """Before and after the merge of each of ALINEA's ramps, which `sensed` has with its target."""
    ramps = [mesh.chain_of[ramp] for ramp, _ in sensed]
    lanes = mesh.cell_min(mesh.by_road("lanes"))
    critical = diagram.capacity / diagram.critical_speed / lanes

    def sensor(choices: list[list[int]]) -> Sensor:
        """The mainline is the road with the most capacity."""
        cell = indices([max(cells, key=diagram.capacity.__getitem__) for cells in choices])
        target = [own or _TARGET * critical[c] for (_, own), c in zip(sensed, cell, strict=True)]
        return Sensor(cell, floats(1 / lanes[cell]), floats(target))

    before = [
        [c.cells[-1] for c in mesh.chains if c.target == r.target and c is not r] for r in ramps
    ]
    after = [[c.cells[0] for c in mesh.chains if c.source == r.target] for r in ramps]
    return sensor(before), sensor(after)


def _alinea(
    scenario: Scenario, meters: Meters, sensors: tuple[Sensor, Sensor], active: Floats
) -> Alinea:
    controls = scenario.alineas
    # A diagram that changes by the clock changes the targets too.
    upstream, downstream = (each._replace(target=each.target.copy()) for each in sensors)
    meter = indices(range(len(scenario.meters), meters.cell.size))
    most = np.minimum([each.max_rate or math.inf for each in controls], meters.capacity[meter])
    meters.planned[meter] = np.where([each.active.values[0] for each in controls], most, math.inf)
    period = [each.period for each in controls]
    return Alinea(
        meters=meters,
        meter=meter,
        upstream=upstream,
        downstream=downstream,
        gain=floats([each.gain for each in controls]),
        period=floats(period),
        min_rate=floats([each.min_rate for each in controls]),
        max_rate=floats(most),
        max_queue=floats([each.max_queue for each in controls]),
        active=active,
        rate=floats(most),
        last_update=zeros(len(controls)),
        next_update=floats(period),
        error=zeros(len(controls)),
        released=zeros(len(controls)),
        last_queue=zeros(len(controls)),
    )


def _signals(scenario: Scenario, mesh: Mesh, active: Floats) -> Signals:
    greens = [
        (each, road, *green) for each in scenario.signals for road, green in each.greens.items()
    ]
    return Signals(
        cell=indices([mesh.chain_of[road].cells[-1] for _, road, _, _ in greens]),
        cycle=floats([signal.cycle for signal, *_ in greens]),
        green_start=floats([signal.offset + start for signal, _, start, _ in greens]),
        green=floats([end - start for *_, start, end in greens]),
        active=active,
    )
