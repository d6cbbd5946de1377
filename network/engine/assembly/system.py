"""Turn a meshed scenario into the solver's flat arrays."""

import math
from collections.abc import Sequence

import numpy as np

from roadwave.network.engine.assembly.closures import build_closure, with_look_ahead
from roadwave.network.engine.assembly.controls import build_controls, control_series
from roadwave.network.engine.assembly.groundwork import Groundwork
from roadwave.network.engine.assembly.initial import initial_state
from roadwave.network.engine.assembly.probes import build_probes
from roadwave.network.engine.assembly.schemes import build_scheme
from roadwave.network.engine.assembly.wiring import Wiring
from roadwave.network.engine.mesh import Mesh
from roadwave.network.scenario import Scenario
from roadwave.solver.arrays import Floats, indices
from roadwave.solver.closures import Diagram, RoadClosure
from roadwave.solver.inputs import build_schedule, constant
from roadwave.solver.junctions import Exits, Origins, with_shares
from roadwave.solver.recording import start_records
from roadwave.solver.schemes import System, start_clock
from roadwave.solver.state import start_traffic


def interval_ends(scenario: Scenario) -> Floats:
    """The last output interval may be shorter than the others."""
    count = math.ceil(scenario.duration / scenario.output.interval * (1 - 1e-12))
    return np.append(np.arange(1, count) * scenario.output.interval, scenario.duration)


def assemble(
    scenario: Scenario,
    mesh: Mesh,
    diagram: Diagram,
    wiring: Wiring,
    stops: Sequence[float],
    groundwork: Groundwork,
) -> System:
    """Steps will end on each of the `stops`, as they do on each change of input."""
    closure = build_closure(scenario, mesh, diagram)
    free_marker = diagram.free_speed / diagram.critical_speed
    density, marker = initial_state(scenario, mesh, closure, free_marker)
    origins, exits = wiring.origins, wiring.exits

    # Beyond a `fixed` end, the road goes on for ever in the state that its end cell starts in.
    def held_flow(cell: int) -> float:
        return closure.at(cell).demand(density[cell], marker[cell])

    def held_speed(cell: int) -> float:
        return closure.at(cell).speed(density[cell], marker[cell])

    schedule, (_, turn_share, flow, exit_share, max_flow, exit_speed, *control_inputs) = (
        build_schedule(
            [(stops, range(len(stops)))] if len(stops) else [],
            wiring.shares,
            [origin.flow or constant(held_flow(origin.cell)) for origin in origins],
            [each.share for each in exits],
            [each.max_flow for each in exits],
            [
                constant(held_speed(each.cell)) if each.ends == "fixed" else each.speed
                for each in exits
            ],
            *control_series(scenario),
        )
    )
    entry_cell = indices([origin.cell for origin in origins])
    queues = np.array([origin.flow is not None for origin in origins], dtype=bool)
    ends_open = np.array([origin.road.ends == "open" for origin in origins], dtype=bool)
    entry_speed = {entry.road: entry.entry_speed for entry in scenario.demand}
    entering = free_marker[entry_cell] * [entry_speed.get(o.road.id, 1.0) for o in origins]
    origin_marker = np.where(queues, entering, marker[entry_cell])
    traffic = start_traffic(mesh.cell_length, density, marker, origin_marker)
    junctions = with_shares(wiring.packed, turn_share)
    ends = interval_ends(scenario)
    system = System(
        scheme=build_scheme(scenario, mesh, diagram, closure, traffic, groundwork),
        closure=with_look_ahead(closure, scenario, mesh, junctions, marker),
        traffic=traffic,
        junctions=junctions,
        origins=Origins(
            cell=entry_cell,
            flow=flow,
            queues=queues,
            zero_gradient=indices(np.flatnonzero(~queues & ends_open)),
            waiting=np.zeros(len(origins)),
            demanded=np.zeros(len(origins)),
        ),
        exits=Exits(
            cell=indices([each.cell for each in exits]),
            share=exit_share,
            max_flow=max_flow,
            speed=exit_speed,
            zero_gradient=indices([k for k, each in enumerate(exits) if each.ends == "open"]),
            exited=np.zeros(len(exits)),
        ),
        schedule=schedule,
        records=start_records(ends, density.size, junctions.targets, len(origins)),
        clock=start_clock(),
    )
    if not isinstance(closure, RoadClosure):
        return system
    return system._replace(
        controls=build_controls(scenario, mesh, diagram, wiring, ends, control_inputs, groundwork),
        probes=build_probes(scenario, mesh, diagram, np.append(0.0, ends[:-1])),
    )
