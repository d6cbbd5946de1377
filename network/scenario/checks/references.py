"""Check that entries name roads that exist, and suit the way that those roads are joined.

This reads the document as written, so a road with a wrong length still takes part. Where a name
itself is faulty, the checks that depend on it stay silent.
"""

from collections import Counter, defaultdict
from functools import cached_property
from typing import Any, NamedTuple

from roadwave.network.common.wording import listed, quoted, some
from roadwave.network.scenario.document import BY_DAY, ID, SELECTORS, Findings, Location, name_of
from roadwave.network.scenario.schema import LEAVE
from roadwave.network.scenario.time import EVERY_DAY, Days, day_names, parse_days
from roadwave.network.scenario.topology.place_names import sign_text

_OF_THE_NETWORK = ("nodes", "roads", "demand", "turns", "volumes", "exits")


class _Link(NamedTuple):
    position: int
    source: str | None
    target: str | None
    ends: str | None


def check_references(findings: Findings) -> "Topology | None":
    """Report faulty references. Returns the roads' topology, or None if there are no roads."""
    named = {key: _named_entries(key, findings) for key in _OF_THE_NETWORK}
    if not named["roads"]:
        return None
    network = Topology(dict(named["roads"]), findings)
    network.check_ends()
    network.check_nodes(dict(named["nodes"]))
    for road, index in named["demand"]:
        network.check_demand(road, ("demand", index, "road"))
    for road, index in named["volumes"]:
        network.find(road, ("volumes", index, "road"))
    for road, index in named["exits"]:
        network.check_exit(road, ("exits", index, "road"))
    divided = {network.check_turn(road, index) for road, index in named["turns"]}
    if all_named("turns", findings) and not any(map(findings.document.get, ("trips", "volumes"))):
        network.check_forks(divided)
    return network


def check_operation_ids(findings: Findings) -> None:
    """Report repeated ids among the detours, routes, detectors, events and controls."""
    for key in SELECTORS:
        if key not in _OF_THE_NETWORK:
            _named_entries(key, findings)


def _named_entries(key: str, findings: Findings) -> list[tuple[str, int]]:
    """The name and position of each entry of a list. A name repeats only on other days."""
    written, selector = findings.document.get(key), SELECTORS[key]
    named = []
    taken: dict[str, dict[int, Days]] = defaultdict(dict)
    for index, entry in enumerate(written if isinstance(written, list) else []):
        if not (name := name_of(entry, selector)):
            continue
        days = _written_days(entry) if key in BY_DAY else EVERY_DAY
        rival = next((other for other, held in taken[name].items() if held & days), None)
        if rival is None:
            named.append((name, index))
            if days:
                taken[name][index] = days
            continue
        first = findings.where((key, rival))
        if days == taken[name][rival] == EVERY_DAY:
            fix = "rename one" if selector == "id" else "join the two entries"
            findings.fault((key, index, selector), f"is repeated (first at {first}); {fix}")
        else:
            cause = (
                f"{quoted(name)} has another entry for {day_names(days & taken[name][rival])} "
                f"(at {first}); give each entry its own days"
            )
            findings.fault((key, index, "days"), cause)
    return named


def _written_days(entry: dict[str, Any]) -> Days:
    try:
        return EVERY_DAY if entry.get("days") is None else parse_days(entry["days"])
    except ValueError:
        return frozenset()


def all_named(key: str, findings: Findings) -> bool:
    written = findings.document.get(key) or []
    return isinstance(written, list) and all(name_of(entry, SELECTORS[key]) for entry in written)


class Topology:
    """How the written roads join at nodes, and the checks of other entries against that."""

    def __init__(self, positions: dict[str, int], findings: Findings) -> None:
        self.findings = findings
        written: list[Any] = findings.document["roads"]
        self.links = {
            road: _Link(index, *(name_of(written[index], key) for key in ("from", "to", "ends")))
            for road, index in positions.items()
        }
        self.complete = len(self.links) == len(written)
        """Whether every road has a valid id and both its nodes, so that absence proves a fault."""
        self.leaving: dict[str | None, list[str]] = defaultdict(list)
        self.entering: dict[str | None, list[str]] = defaultdict(list)
        for road, link in self.links.items():
            self.leaving[link.source].append(road)
            self.entering[link.target].append(road)
        self.touching = Counter(
            node for link in self.links.values() for node in {link.source, link.target}
        )
        """How many roads start or end at each node."""
        self.complete &= not self.touching[None]
        self.leaving[None].clear()
        if LEAVE in self.links:
            cause = f"{LEAVE!r} is the word for ending a trip in turns; rename the road"
            findings.fault(("roads", positions[LEAVE], "id"), cause)

    def is_loose_end(self, node: str | None) -> bool:
        """Whether the end of a road at this node meets no other road."""
        return self.complete and self.touching[node] == 1

    def has_boundary_condition(self, link: _Link, node: str | None) -> bool:
        """Whether the road's `ends` key sets the boundary condition at this node."""
        if link.ends == "periodic":
            return self.is_loose_end(link.source) and self.is_loose_end(link.target)
        return link.ends in ("fixed", "open") and self.is_loose_end(node)

    def find(self, road: str, at: Location) -> str | None:
        """The road itself if it exists; otherwise report it, and return the one likely meant."""
        if road in self.links:
            return road
        detours = self.findings.document.get("detours")
        if isinstance(detours, list) and any(name_of(each, "id") == road for each in detours):
            cause = f"{quoted(road)} is a detour, and only a road can be named here"
            self.findings.fault(at, f"{cause}; change the detour's own keys, or draw it as roads")
            return None
        if named := self._ids_by_name.get(road.casefold()):
            self.findings.fault(at, f"{quoted(road)} is a name; give the road's id: {some(named)}")
            return None
        guess = self.findings.likely_meant(road, self.links)
        if self.complete or guess:
            fix = f"; did you mean {guess!r}?" if guess else ""
            self.findings.fault(at, f"there is no road {quoted(road)}{fix}")
        return guess

    @cached_property
    def _ids_by_name(self) -> dict[str, list[str]]:
        """By each road's name, in full and as on a sign."""
        found = defaultdict(list)
        for road, link in self.links.items():
            if isinstance(name := self.findings.document["roads"][link.position].get("name"), str):
                for text in {name, sign_text(name)}:
                    found[text.casefold()].append(road)
        return found

    def check_node(self, node: str, at: Location) -> bool:
        """Whether a road starts or ends there. If none does, report it."""
        if self.complete and not self.touching[node]:
            known = sorted(name for name, roads in self.touching.items() if name and roads)
            fix = self.findings.did_you_mean(node, known)
            self.findings.fault(at, f"no road starts or ends at node {quoted(node)}{fix}")
        return bool(self.touching[node])

    def check_ends(self) -> None:
        for road, link in self.links.items():
            if not (link.ends and self.complete):
                continue
            free = self.is_loose_end(link.source), self.is_loose_end(link.target)
            if link.ends == "periodic" and not all(free):
                cause = "periodic needs a road that meets no other road at either end"
                self.findings.fault(("roads", link.position, "ends"), cause)
            elif not any(free):
                warning = f"ends has no effect on {road}, which meets other roads at both ends"
                self.findings.warnings.append(warning)

    def check_nodes(self, nodes: dict[str, int]) -> None:
        if unused := [node for node in nodes if not self.touching[node]]:
            self.findings.warnings.append(f"no road starts or ends at node {listed(unused)}")

    def check_demand(self, road: str, at: Location) -> None:
        if self.find(road, at) == road:
            link = self.links[road]
            if self.has_boundary_condition(link, link.source):
                cause = f"the road's ends: {link.ends} already decides what enters; remove one"
                self.findings.fault(at, cause)

    def check_exit(self, road: str, at: Location) -> None:
        if self.find(road, at) != road:
            return
        link = self.links[road]
        if onward := self.leaving[link.target]:
            cause = f"an exit is for a last road, but this one leads on to {listed(onward, 'and')}"
            self.findings.fault(at, cause)
        elif self.has_boundary_condition(link, link.target):
            cause = f"the road's ends: {link.ends} already decides what leaves; remove one"
            self.findings.fault(at, cause)

    def check_turn(self, road: str, index: int) -> str | None:
        """Returns the road that the turn is likely meant for."""
        meant = self.find(road, ("turns", index, "from"))
        node = self.links[road].target if meant == road else None
        shares = self.findings.document["turns"][index].get("to")
        for key in shares if isinstance(shares, dict) else ():
            at, onward = ("turns", index, "to", key), key.strip()
            if onward == LEAVE or not ID.fullmatch(onward) or self.find(onward, at) != onward:
                continue
            if node and (start := self.links[onward].source) not in (node, None):
                cause = (
                    f"{onward!r} starts at node {start!r}, but {road!r} ends at {node!r}; "
                    f"use {listed([*self.leaving[node], LEAVE])}"
                )
                self.findings.fault(at, cause)
        return meant

    def check_forks(self, divided: set[str | None]) -> None:
        for road, link in self.links.items():
            if len(onward := self.leaving[link.target]) > 1 and road not in divided:
                shares = ", ".join(f"{name}: ..." for name in onward[:10])
                cause = (
                    f"ends at a fork (node {link.target!r}) but has no shares; "
                    f"add {{from: {road}, to: {{{shares}}}}} to turns"
                )
                self.findings.fault(("roads", link.position), cause)
