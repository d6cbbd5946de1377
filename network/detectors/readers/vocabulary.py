"""The columns of detector tables, and the names that agencies give them."""

import re
import unicodedata

from roadwave.network.files import quantities
from roadwave.network.files.headings import Headings, slug
from roadwave.network.files.numbers import without_zero_decimals
from roadwave.network.files.quantities import LENGTH, PLAIN, SHARE, SPEED, Dimension

COUNT = "veh"
"""The unit of a count per interval, whose length the table's times show."""

# A bare `flow` is refused: agencies mean vehicles per interval by it as often as per hour.
FLOW = Dimension(
    "flow",
    "1800 veh/h",
    {unit: size for unit, size in quantities.FLOW.units.items() if unit}
    | {f"veh/{seconds}s": 1 / seconds for seconds in (10, 20, 30)}
    | {f"veh/{minutes}min": 1 / (60 * minutes) for minutes in (1, 2, 3, 5, 6, 10, 15, 30, 60)}
    | {COUNT: 1.0},
)

TIMES = ("start", "time", "end", "date")
"""Of several, the first is read."""

HARMLESS = (
    r"(site |station )?name|locationtext|lat(itude)?|lon(gitude)?|latlon|[xy]_coord"
    r"|district|county|city|state_pm|user_id_\d|agencyid|detectortitle"
)

_STATION = (
    "station_id site site_id site_name vds vds_id id_meetlocatie measurement_site_reference "
    "station_name location_id"
)
_DETECTOR = "detector_id sensor sensor_id loop loop_id id"
_LANE = "lane_number lane_no lane_id rijstrook_rijbaan specific_lane"
_WAY = {
    "road": "freeway fwy highway highway_name road_number route",
    "direction": "dir direction_of_travel travel_direction short_direction carriageway bound",
}
_TIME_NAMES = {
    "start": "start_time period_start interval_start start_meetperiode from",
    "time": "timestamp date_time local_time time_of_day 5_minutes hour",
    "end": "end_time period_end period_ending time_period_ending time_ending interval_end "
    "interval_ending eind_meetperiode to",
    "date": "local_date report_date:dmy start_date count_date day",
}
_DATE_ORDERS = "{0}_dmy:dmy {0}_mdy:mdy {0}_dd_mm_yyyy:dmy {0}_mm_dd_yyyy:mdy"

MEASURED = {
    **dict.fromkeys(("station", "detector", "class", "error", "minute", *_WAY, *TIMES)),
    "lane": PLAIN,  # read as text, but a row of totals may add it up
    "flow": FLOW,
    "speed": SPEED,
    "observed": SHARE,
}
MEASURED_NAMES = {
    "station": _STATION,
    "detector": _DETECTOR,
    "lane": _LANE,
    "class": "vehicle_class vehicle_type voertuigcategorie specific_vehicle_characteristics",
    "error": "data_error",
    **_WAY,
    **{key: f"{names} {_DATE_ORDERS.format(key)}" for key, names in _TIME_NAMES.items()},
    "flow": "total_carriageway_flow:veh total_volume:veh total_flow gem_intensiteit:veh/h "
    "avg_vehicle_flow:veh/h flow_rate:veh/h volume count:veh vehicle_count:veh flows volumes "
    "counts:veh",
    "speed": "avg_speed average_speed mean_speed avg_mph:mph speed_value:km/h gem_snelheid:km/h "
    "avg_vehicle_speed:km/h speeds",
    "observed": "observed_share percent_observed:% pct_observed:%",
}
MEASUREMENTS = Headings(MEASURED, MEASURED_NAMES)

_PLACED = {"kind": None, "position": LENGTH, "lanes": PLAIN, **dict.fromkeys(_WAY)}
_PLACED_NAMES = {
    "kind": "type lane_type station_type",
    "position": "chainage km:km distance",
    "lanes": "number_lanes number_of_lanes num_lanes lane_count totaal_aantal_rijstroken "
    "measurement_site_number_of_lanes",
    **_WAY,
}
_MILEPOST = "milepost:mi postmile:mi abs_pm:mi abs_postmile:mi postmile_abs:mi mile_marker:mi"

STATIONS = Headings(
    {
        **dict.fromkeys(("station", "detector", "lane", "road_id")),
        **_PLACED,
        "post": LENGTH,
        "healthy_share": SHARE,
    },
    {
        "station": _STATION,
        "detector": _DETECTOR,
        "lane": _LANE,
        "road_id": "highway_id",
        "post": _MILEPOST,
        **_PLACED_NAMES,
    },
)
"""Of the tables of stations, of their detectors and of their roads. A `post` is a US milepost."""
SECTIONS = Headings(
    {"from": LENGTH, "to": LENGTH, "lanes": PLAIN, **dict.fromkeys(_WAY)},
    {"lanes": _PLACED_NAMES["lanes"], **_WAY},
)
RAMPS = Headings(
    {"link": None, **_PLACED, "length": LENGTH, "station": None},
    _PLACED_NAMES | {"position": f"{_PLACED_NAMES['position']} {_MILEPOST}", "station": _STATION},
)

_CONVENTIONS = {
    "PORTAL": ({"detectorid", "starttime", "volume"}, {"flow": COUNT, "speed": "mph"}),
    "PeMS": ({"totalflow", "avgspeed", "percentobserved"}, {"flow": COUNT, "speed": "mph"}),
}
"""Publishers whose headings have no units: the headings that show them, and their units."""

_COMPASS = {
    spelling: point
    for point in ("north", "east", "south", "west")
    for spelling in (point[0], f"{point[0]}b", f"{point}bound")
}


def publisher_of(header: list[str]) -> tuple[str, dict[str, str]]:
    """Who heads a table so, and the units of its columns. Both are empty if that is unknown."""
    slugs = set(map(slug, header))
    known = ((name, units) for name, (signs, units) in _CONVENTIONS.items() if signs <= slugs)
    return next(known, ("", {}))


def plain_name(cell: str) -> str:
    """Normalise spaces and accents, so that names that look alike in two tables are equal."""
    return unicodedata.normalize("NFC", " ".join(cell.split()))


def direction_named(cell: str) -> str:
    """`north` for `N`, `NB` or `Northbound`. Other words, such as `clockwise`, stand as such."""
    return _COMPASS.get(slug(cell), without_zero_decimals(cell.lower()))


def are_compass_points(cells: set[str]) -> bool:
    """Whether they name two or more directions, and nothing else."""
    points = {*_COMPASS.values()}
    return all(direction_named(cell) in points for cell in cells) and len(cells) > 1


def is_same_road(one: str, other: str) -> bool:
    """`I-210` is `I 210`, and `210` is both, but `A1` is not `M1`."""
    one, other = (slug(without_zero_decimals(name)) for name in (one, other))
    if one.isdigit() or other.isdigit():
        one, other = (re.sub(r"^\D*0*", "", name) for name in (one, other))
    return one == other
