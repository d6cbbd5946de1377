"""A freeway corridor whose traffic comes from detector counts.

survey → roads → Corridor (a main line and its ramps)
counts → Observations → balance → ramp inputs (inflows and split ratios) → scenario
"""

from roadwave.network.detectors.corridor.filters import bridged, from_neighbours, smoothed
from roadwave.network.detectors.corridor.importing import import_corridor
from roadwave.network.detectors.corridor.layout import Corridor
from roadwave.network.detectors.corridor.measurements import (
    Measurements,
    measurements_for,
    mismatches,
    read_measurements,
    require_stations,
)
from roadwave.network.detectors.corridor.observations import queue_indicator
from roadwave.network.detectors.corridor.period import (
    calibration_entry,
    counts_during,
    on_day,
    with_counted_traffic,
    with_typical_days,
)
from roadwave.network.detectors.corridor.ramp_inputs import (
    Document,
    SeriesWriter,
    interval_edges,
    read_ramp_inputs,
    turn_shares,
    with_ramp_inputs,
)
from roadwave.network.detectors.corridor.typical import typical_day, typical_name

__all__ = [
    "Corridor",
    "Document",
    "Measurements",
    "SeriesWriter",
    "bridged",
    "calibration_entry",
    "counts_during",
    "from_neighbours",
    "import_corridor",
    "interval_edges",
    "measurements_for",
    "mismatches",
    "on_day",
    "queue_indicator",
    "read_measurements",
    "read_ramp_inputs",
    "require_stations",
    "smoothed",
    "turn_shares",
    "typical_day",
    "typical_name",
    "with_counted_traffic",
    "with_ramp_inputs",
    "with_typical_days",
]
