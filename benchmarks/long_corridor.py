"""The 51 km corridor many times over, end to end."""

from typing import Any

import roadwave
from benchmarks import CORRIDOR


def long_corridor(copies: int) -> dict[str, Any]:
    """A scenario with 101 roads and 660 cells for each copy. Every copy has the ramps' demand;
    the main line has its own in the first, and is then fed by the copy before."""
    base = roadwave.load(CORRIDOR).document
    entrance, end = base["roads"][0], base["roads"][-1]["to"]

    def node(name: str, copy: int) -> str:
        return f"{entrance['from']}-{copy + 1}" if name == end else f"{name}-{copy}"

    roads, turns, demand = [], [], []
    for copy in range(copies):
        for road in base["roads"]:
            ends = {key: node(road[key], copy) for key in ("from", "to")}
            roads.append(road | ends | {"id": f"{road['id']}-{copy}"})
        for turn in base["turns"]:
            shares = {f"{way}-{copy}": share for way, share in turn["to"].items()}
            turns.append({"from": f"{turn['from']}-{copy}", "to": shares})
        for entry in base["demand"]:
            if copy == 0 or entry["road"] != entrance["id"]:
                demand.append({"road": f"{entry['road']}-{copy}", "flow": dict(entry["flow"])})
    name = f"{base['name']}, {copies:,} times"
    return base | {"name": name, "roads": roads, "turns": turns, "demand": demand}
