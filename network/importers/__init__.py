"""Turn the files that engineers hold into a scenario.

    file or folder → reader → Draft → passes → scenario files, and an account of it all

To add a format, write a module with the names of `Reader` and list it in `_READERS`.
"""

import os
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from network.importers.account import Account
from network.importers.draft import Draft
from network.importers.options import Options
from network.importers.passes import PASSES
from network.importers.saving import save
from network.importers.sources import refusal

_READERS = ("osm", "graphml", "sumo", "tntp", "gmns")


class Reader(Protocol):
    FORMAT: str
    OPTIONS: frozenset[str]
    """The fields of `Options` that mean something for this format."""

    def recognises(self, source: Path) -> bool: ...

    def read(self, source: Path, options: Options) -> Draft: ...


def import_network(
    source: str | os.PathLike[str], out: str | os.PathLike[str], options: Options
) -> Account:
    """Write a scenario that has been checked to load, or raise ScenarioError and write nothing."""
    draft = read_draft(Path(source), options)
    save(draft, Path(out))
    return draft.account


def read_draft(source: Path, options: Options) -> Draft:
    reader = _reader_for(source)
    asked = {name for name, value in vars(options).items() if value is not None}
    if useless := sorted(asked - reader.OPTIONS):
        raise refusal(source, f"--{useless[0].replace('_', '-')} does not apply to {reader.FORMAT}")
    draft = reader.read(source, options)
    for improve in PASSES:
        improve(draft)
        if not draft.links:
            raise refusal(source, f"it holds no road that can be simulated\n{draft.account}")
    return draft


def _reader_for(source: Path) -> Reader:
    if not source.exists():
        raise refusal(source, "there is no such file or folder")
    formats = []
    for name in _READERS:
        reader = cast(Reader, import_module(f"{__name__}.{name}"))
        if reader.recognises(source):
            return reader
        formats.append(reader.FORMAT)
    raise refusal(source, f"this is in none of the known formats: {', '.join(formats)}")
