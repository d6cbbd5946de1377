"""Find the files of a SUMO simulation, and read their elements and values."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.parsers import expat

from network.errors import ScenarioError, refusal
from network.importers.account import Account
from network.importers.sources import check_xml, head_of, open_bytes
from network.si import DAY, HOUR, MINUTE

_CONFIGURATION, _NETWORK = (".sumocfg", ".sumo.cfg"), (".net.xml", ".net.xml.gz")
_COMPANIONS = (".rou.xml", ".rou.xml.gz", ".add.xml", ".add.xml.gz")
_COMPANION_ROOTS = {"routes", "flows", "trips", "additional", "additionals", "add", "detectors"}
_SYNONYMS = {
    "net-file": ("net", "n"),
    "route-files": ("routes", "r"),
    "additional-files": ("additional", "a"),
    "begin": ("b",),
    "end": ("e",),
    "scale": (),
}
_HEAD = 1 << 16
"""SUMO's tools put all their settings in a comment before the root."""


class Item(NamedTuple):
    """An XML element that knows its file, so that a bad value is refused by its place."""

    file: Path
    element: ElementTree.Element

    @property
    def tag(self) -> str:
        return self.element.tag.rpartition("}")[2]

    def text(self, key: str) -> str:
        return self.element.get(key, "").strip()

    def children(self, *tags: str) -> list["Item"]:
        children = (Item(self.file, child) for child in self.element)
        return [child for child in children if not tags or child.tag in tags]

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
        raise self.fault(f"{key} is {text!r}, but must be {wanted}")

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
        raise self.fault(f"{key} is {text!r}, but must be seconds or hours:minutes:seconds")

    def fault(self, cause: str) -> ScenarioError:
        name = f"{self.tag} {self.text('id')!r}" if self.text("id") else self.tag
        return refusal(self.file, f"{name}: {cause}")


@dataclass
class Setup:
    """What a .sumocfg says, or would say."""

    network: Path
    companions: list[Path] = field(default_factory=list)
    """Route files and additional files, either of which may hold what the other does."""
    begin: float = 0.0
    end: float = math.inf
    scale: float = 1.0


def is_network(file: Path) -> bool:
    return file.name.lower().endswith(_NETWORK) or _root_of(file) == "net"


def is_configuration(file: Path) -> bool:
    return file.name.lower().endswith(_CONFIGURATION)


def candidates(folder: Path) -> list[Path]:
    endings = (*_CONFIGURATION, ".xml", ".xml.gz")
    return sorted(
        file
        for file in folder.iterdir()
        if file.is_file() and file.name.lower().endswith(endings) and file.name[0] != "."
    )


def find_setup(source: Path, account: Account) -> Setup:
    if not source.is_dir():
        setup = _configured(source) if is_configuration(source) else Setup(source)
    elif found := [file for file in candidates(source) if is_configuration(file)]:
        setup = _configured(_only(source, found))
    else:
        setup = _gathered(source, account)
    for file in (setup.network, *setup.companions):
        check_xml(file)
    if (root := _root_of(setup.network)) != "net":
        raise refusal(setup.network, f"a SUMO network starts with <net>, and this with <{root}>")
    account.read(", ".join(file.name for file in (setup.network, *setup.companions)))
    return setup


def items(file: Path, within: tuple[Path, ...] = ()) -> Iterator[Item]:
    """The children of the root, one at a time, as route files can be far larger than networks."""
    with open_bytes(file) as content:
        events = ElementTree.iterparse(content, ("start", "end"))
        try:
            (_, root), depth = next(events), 0
            for event, element in events:
                depth += 1 if event == "start" else -1
                if event == "end" and depth == 0:
                    yield from _expanded(Item(file, element), (*within, file.resolve()))
                    root.clear()
        except ElementTree.ParseError as error:
            raise refusal(file, f"this is not valid XML: {error}") from None


def _expanded(item: Item, within: tuple[Path, ...]) -> Iterator[Item]:
    if item.tag == "include":
        included = _named(item.file, item.text("href"))
        if included.resolve() in within:
            raise item.fault(f"{included.name} includes itself")
        check_xml(included)
        yield from items(included, within)
    elif item.tag == "interval":
        times = {key: item.text(key) for key in ("begin", "end")}
        for child in item.children():
            child.element.attrib = times | child.element.attrib
            yield child
    else:
        yield item


def _only(folder: Path, files: list[Path]) -> Path:
    if len(files) > 1:
        names = ", ".join(file.name for file in files)
        raise refusal(folder, f"it holds several simulations; name one of {names}")
    return files[0]


def _gathered(folder: Path, account: Account) -> Setup:
    files = candidates(folder)
    network = _only(folder, [file for file in files if is_network(file)])
    companions = [
        file
        for file in files
        if file.name.lower().endswith(_COMPANIONS) or _root_of(file) in _COMPANION_ROOTS
    ]
    # A router leaves the same vehicles in several files, and the first of each id is kept.
    companions.sort(key=lambda file: ".rou.xml" not in file.name)
    if companions:
        account.guessed("that the folder's files belong together, as it has no .sumocfg")
    for file in files:
        if file != network and file not in companions:
            account.dropped("files that hold no network, routes or detectors", file.name)
    return Setup(network, companions)


def _configured(file: Path) -> Setup:
    check_xml(file)
    given = {
        Item(file, element).tag: element.get("value") or element.get("v") or element.text or ""
        for section in items(file)
        for element in section.element.iter()
    }
    values = {
        name: given[spelling]
        for name, synonyms in _SYNONYMS.items()
        for spelling in (name, *synonyms)
        if spelling in given
    }
    options = Item(file, ElementTree.Element("configuration", values))
    if not options.text("net-file"):
        raise refusal(file, "it names no net-file")
    begin, end = options.time("begin", 0.0), options.time("end", -1.0)
    if 0 <= end <= begin:
        raise refusal(file, f"its end, {end:g} s, is not after its begin, {begin:g} s")
    companions = [
        _named(file, name)
        for key in ("additional-files", "route-files")
        for name in _listed(file, options.text(key))
    ]
    network = _named(file, options.text("net-file"))
    return Setup(
        network, companions, begin, math.inf if end < 0 else end, options.number("scale", 1)
    )


def _listed(file: Path, text: str) -> list[str]:
    """Commas part the names. In old files spaces do, which newer ones allow within a name."""
    names = [name.strip() for name in text.replace(";", ",").split(",")]
    return [part for name in names for part in ([name] if _find(file, name) else name.split())]


def _find(file: Path, name: str) -> Path | None:
    spellings = (name, unquote(name).replace("\\", "/"))
    with suppress(OSError):
        return next((path for s in spellings if (path := file.parent / s).is_file()), None)
    return None


def _named(file: Path, name: str) -> Path:
    if found := _find(file, name):
        return found
    raise refusal(file, f"it names {name!r}, which is missing; add the file or remove the name")


def _root_of(file: Path) -> str:
    def stop(name: str, *_: object) -> None:
        raise StopIteration(name)

    parser = expat.ParserCreate()
    parser.StartElementHandler = parser.EntityDeclHandler = stop
    try:
        with suppress(expat.ExpatError, ValueError, LookupError):
            parser.Parse(head_of(file, _HEAD))
    except StopIteration as found:
        return str(found.value)
    return ""
