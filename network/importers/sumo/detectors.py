"""SUMO has a loop in each lane; a scenario has one detector across the road."""

import math
import re
from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from roadwave.network.importers.draft import Detector, Draft, free_id
from roadwave.network.importers.sumo.elements import Contents
from roadwave.network.importers.sumo.roads import SumoNetwork

_LOOPS = ("e1Detector", "inductionLoop", "instantInductionLoop", "e1-detector")
_CROSS_SECTION_DEPTH = 10.0
"""Loops in different lanes are one cross-section if they lie within this many metres."""


class Loop(NamedTuple):
    at: float
    id: str
    lane: str


def add_detectors(draft: Draft, network: SumoNetwork, contents: Contents) -> None:
    loops = defaultdict(list)
    for item in contents.take(*_LOOPS):
        lane = item.text("lane")
        name = lane.rpartition("_")[0]
        if name not in network.edges or lane not in network.edges[name].lanes:
            draft.account.dropped("loops that are on no car lane of an edge", item.text("id"))
            continue
        length, at = network.edges[name].lanes[lane], item.number("pos", least=-math.inf)
        if abs(at) > length:
            draft.account.guessed("loops beyond their lane, moved to its end", item.text("id"))
        at = min(max(at + length if at < 0 else at, 0.0), length)
        loops[name].append(Loop(at, item.text("id") or lane, lane))

    taken: set[str] = set()
    for name, on_edge in loops.items():
        edge = network.edges[name]
        # Rounding in the scenario file must not carry a detector past the end of its road.
        last = max((edge.link.length or 0.0) - 0.1, 0.0)
        for section in _cross_sections(on_edge):
            label = free_id(_label(section), taken.__contains__)
            taken.add(label)
            at = min(edge.lead + fmean(loop.at for loop in section), last)
            draft.detectors.append(Detector(label, edge.link.id, at))
            if len(section) < len(edge.lanes):
                draft.account.guessed("detectors on some lanes only, widened to all", label)
    if loops:
        count = sum(map(len, loops.values()))
        draft.account.read(f"{count:,} loops, as {len(draft.detectors):,} detectors")


def _cross_sections(loops: list[Loop]) -> list[list[Loop]]:
    sections: list[list[Loop]] = []
    for loop in sorted(loops):
        for section in sections:
            if loop.at - section[0].at <= _CROSS_SECTION_DEPTH and all(
                loop.lane != o.lane for o in section
            ):
                section.append(loop)
                break
        else:
            sections.append([loop])
    return sections


def _label(section: list[Loop]) -> str:
    """`56.7` for `56.7_0` and `56.7_1`."""
    stems = {re.sub(r"(?<=.)[_.-]\d+$", "", loop.id) for loop in section}
    return stems.pop() if len(section) > 1 and len(stems) == 1 else min(o.id for o in section)
