"""Roads joined one to one, which are meshed as a whole."""

from collections.abc import Container
from dataclasses import dataclass

from network.graph import RoadGraph, roads_into, roads_out_of
from network.scenario import Road


@dataclass(eq=False)
class Chain:
    roads: list[Road]
    scale: float = 1.0
    """Length in the mesh over real length: above 1 if stretched, below if it lent length."""
    lender: "Chain | None" = None
    cells: range = range(0)

    @property
    def source(self) -> str:
        return self.roads[0].source

    @property
    def target(self) -> str:
        return self.roads[-1].target

    @property
    def free_time(self) -> float:
        """The time to drive it when empty, at its real length."""
        return sum(road.length / road.free_speed for road in self.roads)

    @property
    def storage(self) -> float:
        """The vehicles that it holds when jammed, at its real length."""
        return sum(road.length * road.lanes * road.jam_density_per_lane for road in self.roads)

    @property
    def capacity(self) -> float:
        return min(road.lanes * road.capacity_per_lane for road in self.roads)


def find_chains(graph: RoadGraph, breaks: Container[str]) -> list[Chain]:
    """Every road lies in one chain. Chains end at junctions and at the nodes in `breaks`."""
    successor: dict[str, Road] = {}
    for node in graph:
        incoming, outgoing = roads_into(graph, node), roads_out_of(graph, node)
        if len(incoming) == len(outgoing) == 1 and node not in breaks:
            successor[incoming[0].id] = outgoing[0]

    # Roads that follow another come last: any still unvisited by then lie on a ring.
    followers = {road.id for road in successor.values()}
    roads = [edge["road"] for *_, edge in graph.edges(data=True)]
    chains, visited = [], set()
    for first in sorted(roads, key=lambda road: (road.id in followers, road.id)):
        members = []
        road: Road | None = first
        while road and road.id not in visited:
            visited.add(road.id)
            members.append(road)
            road = successor.get(road.id)
        if members:
            chains.append(Chain(members))
    return chains
