"""Read the options of a SUMO configuration."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from roadwave.network.common.errors import ScenarioError, refusal
from roadwave.network.files.account import Account
from roadwave.network.files.compressed import check_xml, open_bytes
from roadwave.network.importers.sumo import harmless
from roadwave.network.importers.sumo.elements import Values, find_file, named_file, tag_of

_SYNONYMS = {
    **dict.fromkeys(("net", "n"), "net-file"),
    **dict.fromkeys(("routes", "r"), "route-files"),
    **dict.fromkeys(("additional", "a"), "additional-files"),
    "b": "begin",
    "e": "end",
    "o": "output-file",
    "output": "output-file",
}
_SHORTEST_RUN = 1.0


@dataclass
class SumoConfig:
    """What a .sumocfg says, or would say."""

    network: Path
    companions: list[Path] = field(default_factory=list)
    """Route files and additional files, either of which may hold what the other does."""
    begin: float = 0.0
    end: float = math.inf
    scale: float = 1.0


def is_for_sumo(file: Path) -> bool:
    """SUMO's other tools have a <configuration> too, with no network or with an `output-file`."""
    try:
        options = _options(file)
    except ScenarioError:
        return False
    return "net-file" in options and "output-file" not in options


def read_config(file: Path, account: Account) -> SumoConfig:
    given = _options(account.uses(file))
    watched = account.watch("options of the configuration", given, harmless.OPTIONS)
    options = Values(file, "configuration", watched)
    if not options.text("net-file"):
        raise refusal(file, "it names no net-file")
    begin, end = options.time("begin", 0.0), options.time("end", -1.0)
    if end >= 0 and end - begin < _SHORTEST_RUN:
        raise refusal(file, f"its end, {end:g} s, is not a second after its begin, {begin:g} s")
    companions = dict.fromkeys(
        named_file(file, name)
        for key in ("additional-files", "route-files")
        for name in _listed(file, options.text(key))
    )
    network = named_file(file, options.text("net-file"))
    scale = options.number("scale", 1.0)
    return SumoConfig(network, list(companions), begin, math.inf if end < 0 else end, scale)


def _options(file: Path) -> dict[str, str]:
    """An option means the same in any section."""
    check_xml(file)
    with open_bytes(file) as content:
        try:
            root = ElementTree.parse(content).getroot()
        except ElementTree.ParseError as error:
            raise refusal(file, f"this is not valid XML: {error}") from None
    return {
        _SYNONYMS.get(tag_of(element), tag_of(element)): value
        for element in root.iter()
        if (value := element.get("value") or element.get("v") or (element.text or "").strip())
    }


def _listed(file: Path, text: str) -> list[str]:
    """Commas part the names. In old files spaces do, which newer ones allow within a name."""
    names = [name.strip() for name in text.replace(";", ",").split(",")]
    return [part for name in names for part in ([name] if find_file(file, name) else name.split())]
