"""Folders of detector data, made by hand or by simulating a corridor whose truth is known."""

import csv
from datetime import datetime, timedelta

import numpy as np

import roadwave
from tests.builders import road


def write_table(file, header, rows):
    with file.open("w", newline="") as table:
        csv.writer(table).writerows([header.split(), *rows])


def write_survey(folder, stations, days, sections=None, ramps=None):
    """`stations` maps ids to (kind, km, lanes), and `days` each start to {id: (flows, speeds)}."""
    folder.mkdir(exist_ok=True)
    write_table(
        folder / "stations.csv",
        "station kind position_km lanes",
        [(id, *station) for id, station in stations.items()],
    )
    write_table(
        folder / "measurements.csv",
        "station time flow_veh_h speed_km_h",
        [
            (id, datetime.fromisoformat(start) + timedelta(minutes=5 * row), *values)
            for start, day in days.items()
            for id, (flows, speeds) in day.items()
            for row, values in enumerate(zip(flows, speeds, strict=True))
        ],
    )
    if sections:
        write_table(folder / "sections.csv", "from_km to_km lanes", sections)
    if ramps:
        write_table(folder / "ramps.csv", "link kind position_km lanes length_km station", ramps)
    return folder


CAPACITIES = {"main 3 km": 1900, "main 6 km": 2250, "main 8.5 km": 1750}
"""Per lane, of the three roads that are bottlenecks, one after another."""
DEAD = "s7"

_LINKS = [(0, 3, 3), (3, 5, 3), (5, 6, 3), (6, 8, 2), (8, 8.5, 3), (8.5, 10, 3)]
_STATIONS = {f"s{km:g}": km for km in (0.3, 1.5, 2.6, 4, 4.8, 5.6, 7, 8.2, 9.3)}


def _profile(points):
    """Straight lines between values by minute."""
    return {f"{t} min": np.interp(t, *zip(*points.items(), strict=True)) for t in range(0, 300, 5)}


def three_bottlenecks(folder, starts=("2025-03-25 05:00",), scales=(1,), drop=0.1, hours=5):
    """A morning with 3 % of noise on flows and 2 km/h on speeds, and one detector dead."""
    random = np.random.default_rng(1)
    links = [
        road(f"main {near:g} km", (f"n{near}", f"n{far}"), (far - near) * 1000, lanes)
        for near, far, lanes in _LINKS
    ]
    for link in links:
        link["capacity_per_lane"] = CAPACITIES.get(link["id"], 2100)
    ramps = [
        road("on 1", ("a", "n3"), 300, kind="on_ramp"),
        road("off 2", ("n5", "b"), 300, 2, kind="off_ramp"),
        road("on 3", ("c", "n8.5"), 300, 2, kind="on_ramp"),
    ]
    on_main = [
        {"id": id, "road": link["id"], "at": f"{km - near:.3f} km"}
        for id, km in _STATIONS.items()
        for link, (near, far, _) in zip(links, _LINKS, strict=True)
        if near <= km < far
    ]
    on_ramps = [{"id": f"r{r['id'][-1]}", "road": r["id"], "at": "150 m"} for r in ramps]
    leaving = _profile({95: 0.35, 110: 0.05, 185: 0.05, 200: 0.2})
    entering = {0: 3000, 30: 3600, 75: 5300, 105: 3400, 155: 4600, 185: 3000, 245: 4400, 290: 2500}
    truth = {
        "duration": f"{hours} h",
        "defaults": {"capacity_drop": drop},
        "roads": links + ramps,
        "detectors": on_main + on_ramps,
        "demand": [
            {"road": "main 0 km", "flow": _profile(entering)},
            {"road": "on 1", "flow": _profile({0: 300, 75: 900, 105: 450})},
            {"road": "on 3", "flow": _profile({190: 300, 245: 1800, 290: 400})},
        ],
        "turns": [
            {
                "from": "main 3 km",
                "to": {"off 2": leaving, "main 5 km": {t: 1 - s for t, s in leaving.items()}},
            }
        ],
    }

    days = {}
    for start, scale in zip(starts, scales, strict=True):
        table = roadwave.run(truth | {"demand_scale": scale}).detectors
        days[start] = {}
        for id in (detector["id"] for detector in truth["detectors"]):
            rows, alive = table.where(detector=id), id != DEAD
            flows = rows["flow_veh_h"] * random.normal(1, 0.03, len(rows))
            speeds = rows["speed_km_h"] + random.normal(0, 2, len(rows))
            days[start][id] = (alive * flows.round(), alive * speeds.round(1))
    listed = [(1, "on_ramp", 3, 1), (2, "off_ramp", 5, 2), (3, "on_ramp", 8.5, 2)]
    stations = {id: ("mainline", km, 3) for id, km in _STATIONS.items()}
    stations |= {f"r{number}": ramp for number, *ramp in listed}
    return write_survey(folder, stations, days, _LINKS, [(*r, 0.3, f"r{r[0]}") for r in listed])
