"""From the solver's records to measures of roads, queues, routes and the whole run."""

from roadwave.network.engine.measures import facility_tables, tables
from roadwave.network.engine.measures.bottlenecks import find_bottlenecks
from roadwave.network.engine.measures.grading import graded_density
from roadwave.network.engine.measures.roads import (
    RoadMeasures,
    along_pieces,
    detector_measures,
    present_speed,
)
from roadwave.network.engine.measures.segments import segment_measures
from roadwave.network.engine.measures.summary import summarise, summarise_briefly
from roadwave.network.engine.measures.units import shown_units

__all__ = [
    "RoadMeasures",
    "along_pieces",
    "detector_measures",
    "facility_tables",
    "find_bottlenecks",
    "graded_density",
    "present_speed",
    "segment_measures",
    "shown_units",
    "summarise",
    "summarise_briefly",
    "tables",
]
