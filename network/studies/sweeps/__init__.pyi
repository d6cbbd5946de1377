from . import tables
from .days import RandomDays, SampledDay
from .grid import parse_grid, split_variations
from .members import Members, idle_in_all, plan
from .solving import MemberSolver, SolvedMember
from .sweeping import Sweep, sweep
from .tables import (
    Member,
    Outcome,
    Rows,
    as_text,
    option_labels,
    route_ids,
    write_members,
    write_reliability,
)

__all__ = [
    "Member",
    "MemberSolver",
    "Members",
    "Outcome",
    "RandomDays",
    "Rows",
    "SampledDay",
    "SolvedMember",
    "Sweep",
    "as_text",
    "idle_in_all",
    "option_labels",
    "parse_grid",
    "plan",
    "route_ids",
    "split_variations",
    "sweep",
    "tables",
    "write_members",
    "write_reliability",
]
