"""Riemann solvers for the network's nodes, and its boundaries: origins and exits."""

from roadwave.solver.junctions.boundaries import (
    Exits,
    Origins,
    count_arrivals,
    count_departures,
    limit_exits,
    set_origin_demand,
)
from roadwave.solver.junctions.general import (
    Junction,
    Junctions,
    pack_junctions,
    solve_junctions,
    with_shares,
)

__all__ = [
    "Exits",
    "Junction",
    "Junctions",
    "Origins",
    "count_arrivals",
    "count_departures",
    "limit_exits",
    "pack_junctions",
    "set_origin_demand",
    "solve_junctions",
    "with_shares",
]
