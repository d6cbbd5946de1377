"""Give the mesh its physics: the closure, and the traffic at the start."""

import numpy as np

from network.mesh import Mesh
from network.scenario import Road
from solver.arrays import Floats
from solver.road import Diagram, RoadClosure, road_closure


def cell_diagram(mesh: Mesh) -> Diagram:
    """A cell that spans several roads keeps their travel time and storage, and takes the narrowest
    capacity. If each road's diagram is valid, so is this one."""
    lanes = mesh.by_road("lanes")
    return Diagram(
        free_speed=1 / mesh.cell_mean(1 / mesh.by_road("free_speed")),
        critical_speed=1 / mesh.cell_mean(1 / mesh.by_road("critical_speed")),
        capacity=mesh.cell_least(lanes * mesh.by_road("capacity_per_lane")),
        jam_density=mesh.cell_mean(lanes * mesh.by_road("jam_density_per_lane")),
        capacity_drop=mesh.cell_mean(mesh.by_road("capacity_drop")),
        relaxation_time=mesh.cell_mean(mesh.by_road("relaxation_time")),
    )


def build_closure(mesh: Mesh) -> RoadClosure:
    return road_closure(cell_diagram(mesh), mesh.step)


def entry_marker(closure: RoadClosure) -> Floats:
    """By cell: the marker of an empty cell, and of the vehicles that an origin sends into it."""
    return closure.free_speed / closure.critical_speed


def initial_state(mesh: Mesh, closure: RoadClosure) -> tuple[Floats, Floats]:
    """Density and marker by cell: the means of what the roads' `initial` lists."""
    density, carried = np.zeros_like(mesh.cell_length), np.zeros_like(mesh.cell_length)
    for road in mesh.roads:
        _add_initial(road, mesh, closure, density, carried)
    marker = np.divide(carried, density, out=entry_marker(closure), where=density > 0)
    return density, marker


def _add_initial(
    road: Road, mesh: Mesh, closure: RoadClosure, density: Floats, carried: Floats
) -> None:
    for stretch in road.initial:
        own = mesh.pieces_of(road.id)
        start, length = mesh.pieces.start[own], mesh.pieces.length[own]
        covered = np.minimum(start + length, stretch.between[1]) - np.maximum(
            start, stretch.between[0]
        )
        shares = covered / length * mesh.pieces.share_of_cell[own]
        inside = shares > 1e-9
        all_lanes = stretch.density * road.lanes
        speed = np.inf if stretch.speed is None else stretch.speed
        for cell, share in zip(mesh.pieces.cell[own][inside], shares[inside], strict=True):
            density[cell] += share * all_lanes
            carried[cell] += share * all_lanes * closure.marker(cell, all_lanes, speed)
