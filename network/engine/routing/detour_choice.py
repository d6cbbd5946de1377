"""The share of its willing drivers that takes each detour of a corridor."""

from collections.abc import Mapping

from roadwave.network.engine.routing.router import REACTION
from roadwave.network.scenario import Scenario
from roadwave.solver.arrays import Floats
from roadwave.solver.routing import part_given_up

_CLOSED = 1e7
"""The seconds that a closed link counts as: far more than any queue."""


class DetourChoice:
    """Drivers weigh a detour against the best other way past the same stretch.

    That is the main line, with any other detours that overlap it. Where several start at one node,
    each is offered to those who have passed over the ones before it in the list.
    """

    def __init__(self, scenario: Scenario, link_of: Mapping[str, int]) -> None:
        self._detours, self._link_of = scenario.detours, link_of
        self._roads = {road.id: road for road in scenario.roads}
        self.taking = [0.0] * len(self._detours)
        self._was_closed = [False] * len(self._detours)
        self._rivals = [
            [
                other
                for j, other in enumerate(self._detours)
                if other.willing == 1  # or some of those who counted on it would be left behind
                and not set(detour.main_line).isdisjoint(other.main_line)
                and (j > k or other.main_line[0] != detour.main_line[0])
            ]
            for k, detour in enumerate(self._detours)
        ]

    def update(self, times: Floats, closed: frozenset[str], *, reconsider: bool) -> None:
        """`times` are by link. Closures act at once, and queues only when drivers `reconsider`."""
        times = times.copy()
        times[[self._link_of[road] for road in closed]] = _CLOSED
        for k, detour in enumerate(self._detours):
            taking, staying = self._times_past(k, times)
            is_closed = not closed.isdisjoint(detour.main_line)
            if abs(staying - taking) > _CLOSED / 2:
                self.taking[k] = float(staying > taking)
            elif is_closed and not self._was_closed[k]:
                self.taking[k] = self._share_of_capacity(k)
            elif reconsider:
                self.taking[k] = _reconsidered(self.taking[k], taking % _CLOSED, staying % _CLOSED)
            self._was_closed[k] = is_closed

    def _times_past(self, k: int, times: Floats) -> tuple[float, float]:
        """With detour k and without, to the furthest node at which it or a rival ends."""
        detour, rivals = self._detours[k], self._rivals[k]
        own = float(times[self._link_of[detour.id]])
        if not rivals:
            return own, float(times[sorted({self._link_of[r] for r in detour.main_line})].sum())
        import networkx as nx  # slow to import, and most runs do without

        graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
        ids = [road for each in (detour, *rivals) for road in each.main_line]
        counted = set()  # a link's time goes to the first of its roads
        for id_ in dict.fromkeys([*ids, *(each.id for each in rivals)]):
            road, link = self._roads[id_], self._link_of[id_]
            graph.add_edge(road.source, road.target, weight=times[link] * (link not in counted))
            counted.add(link)
        here = self._roads[detour.id]
        from_start = nx.single_source_dijkstra_path_length(graph, here.source)
        from_end = nx.single_source_dijkstra_path_length(graph, here.target)
        steps = nx.single_source_shortest_path_length(graph, here.target)
        ends = (self._roads[each.id].target for each in (detour, *rivals))
        last = max((node for node in ends if node in steps), key=steps.__getitem__)
        return own + from_end[last], from_start[last]

    def _share_of_capacity(self, k: int) -> float:
        """A first guess, when a closure leaves drivers a choice of detours."""
        own, *others = (self._roads[d.id].capacity for d in (self._detours[k], *self._rivals[k]))
        return own / (own + sum(others))


def _reconsidered(share: float, taking: float, staying: float) -> float:
    if staying > taking:
        return share + (1 - share) * part_given_up(staying, taking, *REACTION)
    return share - share * part_given_up(taking, staying, *REACTION)
