from . import steering
from .assembly import Groundwork
from .assignment import cut_off_by_bans, find_paths, usable_trips
from .hcm import level_of_service
from .measures import (
    RoadMeasures,
    along_pieces,
    detector_measures,
    facility_tables,
    find_bottlenecks,
    graded_density,
    present_speed,
    segment_measures,
    shown_units,
    summarise,
    summarise_briefly,
    tables,
)
from .mesh import Mesh, build_mesh
from .routing import corridor_router
from .starting import OnRound, PreparedRun
from .stepping import Engine, Progress

__all__ = [
    "Engine",
    "Groundwork",
    "Mesh",
    "OnRound",
    "PreparedRun",
    "Progress",
    "RoadMeasures",
    "along_pieces",
    "build_mesh",
    "corridor_router",
    "cut_off_by_bans",
    "detector_measures",
    "facility_tables",
    "find_bottlenecks",
    "find_paths",
    "graded_density",
    "level_of_service",
    "present_speed",
    "segment_measures",
    "shown_units",
    "steering",
    "summarise",
    "summarise_briefly",
    "tables",
    "usable_trips",
]
