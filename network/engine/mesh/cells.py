"""The cells of all chains in flat arrays, and their overlap with the roads."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np

from roadwave.network.engine.mesh.chains import Chain, find_chains
from roadwave.network.engine.mesh.cutting import diagram_of, find_cuts
from roadwave.network.engine.mesh.stretching import Stretch, stretch_of, stretch_short_chains
from roadwave.network.scenario import LEAVE, Road, Scenario
from roadwave.solver.arrays import Floats, Integers, floats
from roadwave.solver.closures import free_flow_step

_TICKS = 10**8
"""Per cell length. Places are counted in whole ticks, so a face and a road's end can coincide."""
_SLIVER = 1000
"""In ticks: a face this near to a road's end is moved onto it."""


class Pieces(NamedTuple):
    """Each overlap of one road with one cell, road by road and in the direction of travel."""

    road: Integers
    cell: Integers
    start: Floats
    """Along the road."""
    length: Floats
    start_in_cell: Floats
    """As a share of the cell's length."""
    share_of_cell: Floats


@dataclass(frozen=True, eq=False)
class Mesh:
    chains: list[Chain]
    roads: list[Road]
    """Chain by chain. An index of a road is its place in this list."""
    index: dict[str, int]
    step: float
    """The CFL limit: the time in which the fastest free traffic crosses one nominal cell."""
    cell_length: Floats
    pieces: Pieces
    first_piece: Integers
    """By road, with one more entry that ends the last."""
    _properties: dict[str, Floats] = field(default_factory=dict)

    def by_road(self, name: str) -> Floats:
        """One property of every road."""
        if name not in self._properties:
            self._properties[name] = floats([getattr(road, name) for road in self.roads])
        return self._properties[name]

    def with_roads(self, changed: Mapping[str, Road]) -> "Mesh":
        """The same cells under other diagrams. No road may change its length or grow faster."""
        roads = [changed.get(road.id, road) for road in self.roads]
        return replace(self, roads=roads, _properties={})

    def cell_mean(self, by_road: Floats) -> Floats:
        """Each cell's mean by length over the roads that it spans."""
        return self.mean_of_pieces(by_road[self.pieces.road])

    def cell_min(self, by_road: Floats) -> Floats:
        return self.least_of_pieces(by_road[self.pieces.road])

    def mean_of_pieces(self, by_piece: Floats) -> Floats:
        return floats(np.bincount(self.pieces.cell, by_piece * self.pieces.share_of_cell))

    def least_of_pieces(self, by_piece: Floats) -> Floats:
        return np.minimum.reduceat(by_piece, self._first_piece_of_cell)

    @cached_property
    def _first_piece_of_cell(self) -> Integers:
        return np.flatnonzero(np.diff(self.pieces.cell, prepend=-1))

    @property
    def spans(self) -> list[tuple[range, bool]]:
        """The cells of each chain, and whether it is a periodic road."""
        return [(chain.cells, chain.roads[0].ends == "periodic") for chain in self.chains]

    @cached_property
    def stretch(self) -> Stretch:
        return stretch_of(self.chains, self.index, self.cell_length.size)

    @cached_property
    def chain_of(self) -> dict[str, Chain]:
        return {road.id: chain for chain in self.chains for road in chain.roads}

    def locate(self, road_id: str, x: float) -> tuple[int, float]:
        """The cell that holds a point of a road, and how far into it the point lies (0 to 1)."""
        pieces, own = self.pieces, self.pieces_of(road_id)
        piece = own.start + max(int(pieces.start[own].searchsorted(x, side="right")) - 1, 0)
        along = min((x - pieces.start[piece]) / pieces.length[piece], 1.0)
        into = pieces.start_in_cell[piece] + along * pieces.share_of_cell[piece]
        return int(pieces.cell[piece]), float(into)

    def cells_between(self, road_id: str, near: float, far: float) -> range:
        """From the face nearest to one point to that nearest to the other; at least one cell."""
        first, end = (int(sum(self.locate(road_id, x)) + 0.5) for x in (near, far))
        middle = self.locate(road_id, (near + far) / 2)[0]
        return range(first, end) if end > first else range(middle, middle + 1)

    def pieces_of(self, road_id: str) -> slice:
        index = self.index[road_id]
        return slice(int(self.first_piece[index]), int(self.first_piece[index + 1]))


class MeshInputs(NamedTuple):
    """All that a mesh depends on. Scenarios that agree in these can share one."""

    roads: list[Road]
    cell_length: float
    joints: set[str]
    """Nodes at which a chain must end, even if only two roads meet there."""
    segment_starts: dict[str, list[float]]

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        signals = {signal.node for signal in scenario.signals}
        joints = _trip_ends(scenario) | signals | _uneven_nodes(scenario)
        return cls(scenario.roads, scenario.numerics.cell_length, joints, _segment_starts(scenario))


def build_mesh(scenario: Scenario) -> Mesh:
    given, cell_length, joints, segment_starts = MeshInputs.of(scenario)
    step = free_flow_step(cell_length, max(road.free_speed for road in given))
    chains = find_chains(given, joints)
    stretch_short_chains(chains, step)
    chains.sort(key=lambda chain: diagram_of(chain.roads[0]))  # cells that are alike run faster

    roads = [road for chain in chains for road in chain.roads]
    tick = cell_length / _TICKS
    road_ends = np.cumsum([0, *(max(1, round(road.length / tick)) for road in roads)])
    faces, lengths = _place_faces(chains, road_ends, cell_length, step, segment_starts)
    pieces = _overlap(faces, road_ends, tick)
    return Mesh(
        chains=chains,
        roads=roads,
        index={road.id: index for index, road in enumerate(roads)},
        step=step,
        cell_length=lengths,
        pieces=pieces,
        first_piece=np.searchsorted(pieces.road, np.arange(len(roads) + 1)),
    )


def _trip_ends(scenario: Scenario) -> set[str]:
    """The nodes where vehicles enter or leave."""
    inflows, shares = scenario.inflows() | scenario.timeline.stranded, scenario.shares()
    entries = {road.source for road in scenario.roads if road.id in inflows}
    return entries | {road.target for road in scenario.roads if LEAVE in shares.get(road.id, ())}


def _segment_starts(scenario: Scenario) -> dict[str, list[float]]:
    """By road, the distances along it at which a segment of a facility begins."""
    starts: dict[str, list[float]] = {}
    for facility in scenario.facilities:
        for segment in facility.segments:
            road, near, _ = segment.parts[0]
            starts.setdefault(road, []).append(near)
    return starts


def _uneven_nodes(scenario: Scenario) -> set[str]:
    """Where the number of lanes changes, which a high-order stencil must not reach across."""
    if scenario.numerics.scheme == "godunov":
        return set()
    ends = {(node, road.lanes) for road in scenario.roads for node in (road.source, road.target)}
    return {node for node, widths in Counter(node for node, _ in ends).items() if widths > 1}


def _place_faces(
    chains: Sequence[Chain],
    road_ends: Integers,
    cell_length: float,
    step: float,
    segment_starts: Mapping[str, list[float]],
) -> tuple[Integers, Floats]:
    """Lay the chains end to end and give each its `cells`. Returns faces in ticks, and lengths."""
    chain_ends = road_ends[[0, *accumulate(len(chain.roads) for chain in chains)]].tolist()
    starts, counts, lengths, cells = [], [], [], 0
    for chain, (start, end) in zip(chains, pairwise(chain_ends), strict=True):
        first, cuts = cells, find_cuts(chain, step, segment_starts)
        for near, far in pairwise(cuts):
            length = chain.scale * (far - near)
            count = max(1, int(length / cell_length * (1 + 1e-12)))
            starts.append(start + round((end - start) * near / cuts[-1]))
            counts.append(count)
            lengths.append(length / count)
            cells += count
        chain.cells = range(first, cells)

    spacing = np.diff([*starts, chain_ends[-1]]) / counts
    place = np.arange(cells) - np.repeat(np.cumsum(counts) - counts, counts)
    faces = np.repeat(starts, counts) + np.rint(place * np.repeat(spacing, counts)).astype(np.int64)
    return _snap(np.append(faces, chain_ends[-1]), road_ends), np.repeat(lengths, counts)


def _snap(faces: Integers, road_ends: Integers) -> Integers:
    """Move a face onto a road's end where only rounding parts them."""
    after = np.searchsorted(road_ends, faces).clip(1, road_ends.size - 1)
    behind, ahead = road_ends[after - 1], road_ends[after]
    nearest = np.where(faces - behind < ahead - faces, behind, ahead)
    reach = np.minimum(_SLIVER, np.diff(faces).min() // 3)
    return np.where(np.abs(nearest - faces) <= reach, nearest, faces)


def _overlap(faces: Integers, road_ends: Integers, tick: float) -> Pieces:
    # Not `union1d`, whose hashing is far slower on a large mesh.
    ends: Integers = np.sort(np.concatenate([faces, road_ends]))
    ends = ends[np.diff(ends, prepend=-1) > 0]
    start, size = ends[:-1], np.diff(ends)
    road = np.searchsorted(road_ends, start, side="right") - 1
    cell = np.searchsorted(faces, start, side="right") - 1
    cell_size = np.diff(faces)[cell]
    return Pieces(
        road=road,
        cell=cell,
        start=(start - road_ends[road]) * tick,
        length=size * tick,
        start_in_cell=(start - faces[cell]) / cell_size,
        share_of_cell=size / cell_size,
    )
