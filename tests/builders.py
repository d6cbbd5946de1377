"""Small scenarios written in Python, and the figures that tests read from their results."""

import numpy as np
import pytest

DIAGRAM = {
    "free_speed": "110 km/h",
    "critical_speed": "85 km/h",
    "capacity_per_lane": 2100,
    "jam_density_per_lane": "140 veh/km",
}


def road(id, ends_at, metres, lanes=1, **more):
    """`ends_at` names both nodes: "AB" or ("north", "south")."""
    source, target = ends_at
    return {"id": id, "from": source, "to": target, "length": f"{metres} m", "lanes": lanes, **more}


def scenario(roads, flows=None, duration="1 h", drop="10%", **more):
    return {
        "duration": duration,
        "defaults": DIAGRAM | {"capacity_drop": drop},
        "roads": roads,
        "demand": [{"road": id, "flow": flow} for id, flow in (flows or {}).items()],
        **more,
    }


def hours(result):
    totals = result.summary["totals"]
    return totals["vehicle_hours"] + totals["waiting_hours"]


def steady(result, road_id, column="outflow_veh_h"):
    """The mean from minute 40 to 60."""
    rows = result.road(road_id)
    return np.mean(rows[column][(rows["start_s"] >= 2400) & (rows["end_s"] <= 3600)])


def assert_balanced(result):
    count = result.summary["vehicles"]
    accounted = count["exited"] + count["on_roads"] + count["waiting"]
    assert accounted == pytest.approx(count["initial"] + count["demanded"], rel=1e-9)


def kinetic(roads, duration, cell_length, scheme="godunov", model=None, **more):
    return {
        "duration": duration,
        "model": {"closure": "kinetic", **(model or {})},
        "numerics": {"scheme": scheme, "cell_length": cell_length},
        "roads": roads,
        **more,
    }


def stretches(length, *states, id="road", ends_at="AB", **more):
    """A dimensionless road in equal parts, each with its (density, speed)."""
    faces = np.linspace(0, length, len(states) + 1).tolist()
    initial = [
        {"between": faces[i : i + 2], "density": float(density), "speed": float(speed)}
        for i, (density, speed) in enumerate(states)
    ]
    source, target = ends_at
    return {"id": id, "from": source, "to": target, "length": length, "initial": initial, **more}


_NEARLY_EMPTY = stretches(4, (0.9, 0.9), *[(0.001, 0)] * 39, ends="fixed")
CROWDING = kinetic([_NEARLY_EMPTY], 1, 0.1, "particles")
"""Particles pile up on this road until a long run breaks down."""
CROWDING["numerics"]["particles"] = {"count": 500}


def relative_error(found, exact):
    return np.abs(found - exact).sum() / np.sum(exact)


TRIANGULAR = {"free_speed": "100 km/h", "critical_speed": "100 km/h", "capacity_per_lane": 2000}
WAVE_SPEED = 2000 / (140 - 20)
"""In km/h, of the triangular diagram."""


def entered(result, road_id, after=0, until=np.inf):
    """The vehicles that entered a road between two times, in minutes."""
    rows = result.road(road_id)
    chosen = (rows["start_s"] >= 60 * after) & (rows["end_s"] <= 60 * until)
    return (rows["inflow_veh_h"] * (rows["end_s"] - rows["start_s"]))[chosen].sum() / 3600


def with_trips(roads, trips, duration="1 h", **more):
    """On triangular diagrams with no capacity drop. `trips` has flows by pair of nodes."""
    document = scenario([each | TRIANGULAR for each in roads], None, duration, 0, **more)
    del document["demand"]
    return document | {
        "trips": [{"from": a, "to": b, "flow": flow} for (a, b), flow in trips.items()]
    }


def closure(road_id, **more):
    return {"kind": "closure", "road": road_id, "lanes_closed": "all", **more}
