"""The way through a network that an engineer would look at first."""

from collections import defaultdict

from network.scenario import Road, Scenario

_WEIGHT = {"motorway": 1.0, "street": 0.3, "on_ramp": 0.1, "off_ramp": 0.1}


def main_line(scenario: Scenario) -> list[str]:
    """Keep to the biggest road at each fork; of all such ways, the one with the most lane-km."""
    out_of = defaultdict(list)
    roads = sorted(scenario.roads, key=lambda road: road.id)
    for road in roads:
        out_of[road.source].append(road)

    def follow(road: Road) -> Road | None:
        shares = scenario.shares().get(road.id, {})

        def claim(other: Road) -> tuple[float, ...]:
            share = max(shares[other.id].values) if other.id in shares else 0.0
            return _WEIGHT[other.kind], share, other.lanes * other.capacity_per_lane, other.length

        onward = (other for other in out_of[road.target] if other.target != road.source)
        return max(onward, key=claim, default=None)

    successor = {road.id: follow(road) for road in roads}
    followers = {road.id for road in successor.values() if road}
    best: tuple[float, list[str]] = (0.0, [])
    seen: set[str] = set()
    for first in sorted(roads, key=lambda road: road.id in followers):
        way: dict[str, float] = {}
        step = None if first.id in seen else first
        while step and step.id not in way:
            way[step.id] = _WEIGHT[step.kind] * step.length * step.lanes
            step = successor[step.id]
        seen.update(way)
        best = max(best, (sum(way.values()), list(way)), key=lambda choice: choice[0])
    return best[1]
