"""Question a result that is valid but unlikely, and name the option that would settle it."""

from collections import Counter
from statistics import median

from roadwave.network.common.units import HOUR, KM, KM_H
from roadwave.network.files.quantities import written_speed
from roadwave.network.importers.draft import Draft
from roadwave.network.importers.passes.placeholder import capacity_of

_FASTEST_STREETS, _FASTEST_ROADS, _SLOWEST_ROADS = 100 * KM_H, 135 * KM_H, 12 * KM_H
_CITY_BLOCK = 2 * KM
"""A network whose median link is shorter is not one of motorways between towns."""
_OVERLOAD = 2.0


def question_speeds(draft: Draft) -> None:
    roads = [link for link in draft.links.values() if not link.is_connector]
    if not (roads and draft.unit_options):
        return
    is_city = draft.kinds_by_speed and median(link.length or 0 for link in roads) < _CITY_BLOCK
    streets = [link.free_speed or 0 for link in roads if is_city or link.kind == "street"]
    usual = median(link.free_speed or 0 for link in roads)
    if streets and median(streets) > _FASTEST_STREETS:
        what = f"the median street runs at {written_speed(median(streets))}"
    elif not _SLOWEST_ROADS <= usual <= _FASTEST_ROADS:
        what = f"the median road runs at {written_speed(usual)}"
    else:
        return
    draft.account.next_step(f"check the units: {what}; if that is wrong, give {draft.unit_options}")


def question_demand(draft: Draft) -> None:
    """Trips of a day that are taken for an hour's cannot even leave their zones."""
    leaving, (_, out_of) = Counter[str](), draft.by_node()
    for trip in draft.trips:
        leaving[trip.origin] += round(trip.vehicles(draft.duration))
    room = {node: sum(map(capacity_of, out_of[node])) * draft.duration for node in leaving}
    stuck = sum(trips for node, trips in leaving.items() if trips > _OVERLOAD * room[node])
    if 2 * stuck > leaving.total():
        draft.account.next_step(
            "check the trips: most start where over twice as many leave as the roads can take in "
            f"{draft.duration / HOUR:g} h; if they are for a longer period, give --duration"
        )
