"""Find the files of a SUMO simulation, by what they hold."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Literal
from xml.parsers import expat

from roadwave.network.common.errors import refusal
from roadwave.network.files.account import Account
from roadwave.network.files.compressed import check_xml, head_of
from roadwave.network.importers.sumo.configuration import SumoConfig, is_for_sumo, read_config

Role = Literal["configuration", "network", "companion"]

USUAL_NAME = re.compile(r".*\.(xml(\.gz)?|\w*cfg)", re.IGNORECASE)
_BACKUP = re.compile(r".*(~|\.(bak|old|orig))", re.IGNORECASE)
_ENDINGS: dict[Role, tuple[str, ...]] = {
    "configuration": (".sumocfg", ".sumo.cfg"),
    "network": (".net.xml", ".net.xml.gz"),
    "companion": (".rou.xml", ".rou.xml.gz", ".add.xml", ".add.xml.gz"),
}
_CONFIGURATION_ROOTS = {"configuration", "sumoConfiguration"}
_COMPANION_ROOTS = {"routes", "flows", "trips", "additional", "additionals", "add", "detectors"}
_HEAD = 1 << 16
"""SUMO's tools put all their settings in a comment before the root."""


def role_of(file: Path) -> Role | None:
    """By its root element, or else by its name, so that a damaged file is not passed over."""
    root = _root_of(file)
    if root == "net":
        return "network"
    if root in _COMPANION_ROOTS:
        return "companion"
    if root in _CONFIGURATION_ROOTS and is_for_sumo(file):
        return "configuration"
    return _role_by_name(file)


def _role_by_name(file: Path) -> Role | None:
    return next((role for role, ends in _ENDINGS.items() if file.name.lower().endswith(ends)), None)


def roles_in(folder: Path) -> dict[Path, Role]:
    files = (
        file
        for file in sorted(folder.iterdir())
        if file.is_file() and file.name[0] != "." and not _BACKUP.fullmatch(file.name)
    )
    return {file: role for file in files if (role := role_of(file))}


def find_config(source: Path, account: Account) -> SumoConfig:
    if source.is_dir():
        config = _of_folder(source, account)
    elif role_of(source) == "configuration":
        config = read_config(source, account)
    else:
        config = SumoConfig(source)
    files = (config.network, *config.companions)
    for file in files:
        check_xml(account.uses(file))
    if (root := _root_of(config.network)) != "net":
        raise refusal(config.network, f"a SUMO network starts with <net>, and this with <{root}>")
    account.read(", ".join(file.name for file in files))
    return config


def note_oddly_named(source: Path, account: Account) -> None:
    """Have the account check the SUMO files beside `source` that their names do not give away."""
    account.close(file for file in roles_in(source.parent) if not USUAL_NAME.fullmatch(file.name))


def _of_folder(folder: Path, account: Account) -> SumoConfig:
    roles = roles_in(folder)
    configurations, networks, companions = (
        [file for file in roles if roles[file] == role] for role in _ENDINGS
    )
    if configurations:
        named = [file for file in configurations if _role_by_name(file)]
        return read_config(_only(folder, named or configurations), account)
    network = _only(folder, [f for f in networks if USUAL_NAME.fullmatch(f.name)] or networks)
    # A router leaves the same vehicles in several files, and the first of each id is kept.
    companions.sort(key=lambda file: ".rou.xml" not in file.name)
    if companions:
        account.guessed("that the folder's files belong together, as it has no configuration")
    return SumoConfig(network, companions)


def _only(folder: Path, files: list[Path]) -> Path:
    if len(files) > 1:
        names = ", ".join(file.name for file in files)
        raise refusal(folder, f"it holds several simulations; name one of {names}")
    return files[0]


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
