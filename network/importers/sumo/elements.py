"""Read the elements of SUMO's files and their values. The account is told of all that is not."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeVar
from urllib.parse import unquote
from xml.etree import ElementTree

from roadwave.network.common.errors import ScenarioError, refusal
from roadwave.network.common.units import DAY, HOUR, MINUTE
from roadwave.network.common.wording import quoted
from roadwave.network.files.account import Account
from roadwave.network.files.compressed import check_xml, open_bytes
from roadwave.network.importers.sumo import harmless

Choice = TypeVar("Choice")

_LEFT_OUT = {
    **dict.fromkeys(("person", "personFlow"), "people on foot or as passengers"),
    "tlLogic": "traffic light programs",
    "rerouter": "rerouters: what they close stays open",
    "variableSpeedSign": "variable speed signs: their lanes keep the network's speed",
    "calibrator": "calibrators: the traffic that they add or remove",
}


def tag_of(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def watch_attributes(tag: str, values: Mapping[str, str], account: Account) -> Mapping[str, str]:
    return account.watch(f"attributes of <{tag}>", values, harmless.attributes_of(tag))


class Values:
    """The attributes of an element or the options of a configuration, refused by their place."""

    def __init__(self, file: Path, tag: str, values: Mapping[str, str]) -> None:
        self.file, self.tag, self._values = file, tag, values

    def text(self, key: str) -> str:
        return self._values.get(key, "").strip()

    def words(self, key: str) -> list[str]:
        return re.findall(r"[^\s,]+", self.text(key))

    def number(self, key: str, default: float | None = None, least: float = 0.0) -> float:
        text = self.text(key)
        if not text and default is not None:
            return default
        return self.as_number(key, text, least)

    def as_number(self, key: str, text: str, least: float = 0.0) -> float:
        with suppress(ValueError):
            if math.isfinite(value := float(text)) and value >= least:
                return value
        wanted = f"a number of {least:g} or more" if math.isfinite(least) else "a number"
        raise self.fault(f"{key} is {quoted(text)}, but must be {wanted}")

    def time(self, key: str, default: float) -> float:
        text = self.text(key)
        if not text:
            return default
        with suppress(ValueError):
            parts = [float(part) for part in reversed(text.split(":"))]
            value = sum(
                part * size for part, size in zip(parts, (1, MINUTE, HOUR, DAY), strict=False)
            )
            if len(parts) in (1, 3, 4) and math.isfinite(value):
                return value
        raise self.fault(f"{key} is {quoted(text)}, but must be seconds or hours:minutes:seconds")

    def shares(self, weights: list[tuple[Choice, float]], what: str) -> list[tuple[Choice, float]]:
        """The members of a distribution, whose probabilities need not add up to 1."""
        if not (largest := max((weight for _, weight in weights), default=0.0)):
            raise self.fault(f"it has no {what} with a probability above 0")
        total = sum(weight / largest for _, weight in weights)
        return [(member, weight / largest / total) for member, weight in weights if weight]

    @property
    def label(self) -> str:
        return f"{self.tag} {quoted(self.text('id'))}" if self.text("id") else self.tag

    def fault(self, cause: str) -> ScenarioError:
        return refusal(self.file, f"{self.label}: {cause}")


class SumoElement(Values):
    """An XML element. The account reports the attributes and children that nobody asks for."""

    def __init__(self, file: Path, element: ElementTree.Element, account: Account) -> None:
        tag = tag_of(element)
        super().__init__(file, tag, watch_attributes(tag, element.attrib, account))
        self.content = element.text or ""
        self._account = account
        self._children: Mapping[str, list[ElementTree.Element]] = {}
        if len(element):
            by_tag = defaultdict(list)
            for child in element:
                by_tag[tag_of(child)].append(child)
            self._children = account.watch(f"elements within <{tag}>", by_tag)

    def holds(self, tag: str) -> bool:
        return bool(self._children.get(tag))

    def children(self, *tags: str) -> list["SumoElement"]:
        found = (child for tag in tags for child in self._children.get(tag, ()))
        return [SumoElement(self.file, child, self._account) for child in found]


class Contents:
    """The elements of route and additional files, and of the files that those include.

    They are streamed again for each `take`, as route files can be far larger than networks.
    """

    def __init__(self, files: list[Path], account: Account) -> None:
        self._files, self._account = files, account
        self._tags: dict[Path, set[str]] = {}
        self._untaken: dict[str, list[str]] = defaultdict(list)
        """By tag, the ids of the elements that nobody has asked for."""

    def take(self, *tags: str) -> Iterator[SumoElement]:
        for file in self._files:
            is_new = file not in self._tags
            held = self._tags.setdefault(file, set())
            if not is_new and held.isdisjoint(tags):
                continue
            for source, element in self._stream(file, ()):
                held.add(tag := tag_of(element))
                if tag in tags:
                    yield SumoElement(source, element, self._account)
                elif is_new:
                    self._untaken[tag].append(element.get("id", ""))
        for tag in tags:
            self._untaken.pop(tag, None)

    def report_the_rest(self) -> None:
        for tag, names in self._untaken.items():
            if not harmless.ELEMENTS.fullmatch(tag):
                why = _LEFT_OUT.get(tag, f"<{tag}> elements, which have no counterpart")
                for name in names:
                    self._account.dropped(why, name or None)

    def _stream(
        self, file: Path, within: tuple[Path, ...]
    ) -> Iterator[tuple[Path, ElementTree.Element]]:
        within = (*within, self._account.uses(file).resolve())
        for outer in _children_of_root(file, self._account):
            for element in _unwrapped(outer, self._account):
                if tag_of(element) != "include":
                    yield file, element
                    continue
                include = SumoElement(file, element, self._account)
                included = named_file(file, include.text("href"))
                if included.resolve() in within:
                    raise include.fault(f"{included.name} includes itself")
                check_xml(included)
                yield from self._stream(included, within)


def _children_of_root(file: Path, account: Account) -> Iterator[ElementTree.Element]:
    with open_bytes(file) as content:
        events = ElementTree.iterparse(content, ("start", "end"))
        try:
            (_, root), depth = next(events), 0
            watch_attributes(tag_of(root), root.attrib, account)
            for event, element in events:
                depth += 1 if event == "start" else -1
                if event == "end" and depth == 0:
                    yield element
                    root.clear()
        except ElementTree.ParseError as error:
            raise refusal(file, f"this is not valid XML: {error}") from None


def _unwrapped(element: ElementTree.Element, account: Account) -> list[ElementTree.Element]:
    """The element itself, or what an <interval> holds. Its flows take their times from it."""
    if tag_of(element) != "interval":
        return [element]
    values = watch_attributes("interval", element.attrib, account)
    times = {key: time for key in ("begin", "end") if (time := values.get(key))}
    for child in element:
        if tag_of(child) == "flow":
            child.attrib = times | child.attrib
    return list(element)


def find_file(file: Path, name: str) -> Path | None:
    spellings = (name, unquote(name).replace("\\", "/"))
    with suppress(OSError):
        return next((path for s in spellings if (path := file.parent / s).is_file()), None)
    return None


def named_file(file: Path, name: str) -> Path:
    if found := find_file(file, name):
        return found
    raise refusal(file, f"it names {name!r}, which is missing; add the file or remove the name")
