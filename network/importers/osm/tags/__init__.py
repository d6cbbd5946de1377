"""Read a road's OpenStreetMap tags, by the conventions of wiki.openstreetmap.org.

A function that may have to guess returns the guess in words, or None, beside its value.
"""

from roadwave.network.importers.osm.tags.access import access_guess, is_access_key, why_closed
from roadwave.network.importers.osm.tags.basics import (
    CARS,
    CLASSES,
    UNBUILT,
    Side,
    Tags,
    class_of,
    kind,
    opposite,
    sides,
    values,
)
from roadwave.network.importers.osm.tags.lanes import CarLanes, car_lanes, why_no_lane
from roadwave.network.importers.osm.tags.speeds import maxspeed
from roadwave.network.importers.osm.tags.unused import bearing_on_traffic, watch_node, watch_way

__all__ = [
    "CARS",
    "CLASSES",
    "UNBUILT",
    "CarLanes",
    "Side",
    "Tags",
    "access_guess",
    "bearing_on_traffic",
    "car_lanes",
    "class_of",
    "is_access_key",
    "kind",
    "maxspeed",
    "opposite",
    "sides",
    "values",
    "watch_node",
    "watch_way",
    "why_closed",
    "why_no_lane",
]
