"""Find a network's TNTP files: by their content, and among several of a kind by their names."""

import re
from pathlib import Path

from roadwave.network.common.errors import refusal
from roadwave.network.common.wording import listed
from roadwave.network.files.compressed import head_of
from roadwave.network.files.text import decode

_SUFFIXES = (".tntp", ".txt", ".geojson", ".json", ".dat")
_ROLE = re.compile(r"(?:^|[_ .-])(net|trip|node|flow)(?:work|s)?(?=$|[_ .-])", re.IGNORECASE)
_CONTENT = {
    "net": re.compile(r"<NUMBER OF LINKS>", re.IGNORECASE),
    "trip": re.compile(r"<TOTAL OD FLOW>|^\s*Origin\s*\d", re.IGNORECASE | re.MULTILINE),
    "node": re.compile(r"\A[\s~]*node\w*\s+(x|y|lon|lat)", re.IGNORECASE),
}


def role_of(path: Path) -> str | None:
    """`net`, `trip`, `node` or `flow`."""
    head = head_of(path)
    try:
        text = decode(head[: head.rfind(b"\n") + 1] or head, path.name)[0]
    except ValueError:
        text = head.replace(b"\0", b"").decode("latin-1")
    named = _ROLE.findall(path.name) if path.suffix.lower() in _SUFFIXES else []
    by_name = str(named[-1]).lower() if named else None
    if "json" in path.suffix.lower():
        return by_name if by_name == "node" else None
    if by_name == "flow":  # some have a network's metadata
        return by_name
    return next((role for role, form in _CONTENT.items() if form.search(text)), by_name)


def files_for(role: str, folder: Path) -> list[Path]:
    paths = (path for path in sorted(folder.iterdir()) if path.suffix.lower() in _SUFFIXES)
    return [path for path in paths if path.is_file() and role_of(path) == role]


def stem_of(path: Path) -> str:
    """`Town` of `Town_trips_am.tntp`."""
    roles = list(_ROLE.finditer(path.name))
    return path.name[: roles[-1].start()] if roles else path.stem


def net_file(source: Path) -> Path:
    if not source.is_dir():
        if role_of(source) not in ("net", None):
            raise refusal(source, "this is not the network; name the _net file or its folder")
        return source
    first, *others = nets = files_for("net", source)
    if others:
        raise refusal(source, f"it holds several networks; name {listed(n.name for n in nets)}")
    return first


def companions(role: str, net: Path) -> list[Path]:
    """Those of the network's name, or else all beside the only network. The plainest go first."""
    found = sorted(files_for(role, net.parent), key=lambda path: len(path.stem))
    own = [path for path in found if stem_of(path).lower() == stem_of(net).lower()]
    return own or (found if files_for("net", net.parent) in ([], [net]) else [])


def trips_file(net: Path) -> Path | None:
    """Raises ScenarioError if there are several, and none is just `NAME_trips`."""
    found = companions("trip", net)
    plain = rf"{re.escape(stem_of(net))}[_ .-]?trips?(\.\w+)+"
    if len(found) > 1 and not re.fullmatch(plain, found[0].name, re.IGNORECASE):
        names = listed(sorted(path.name for path in found))
        raise refusal(net, f"several files of trips lie beside it; give --trips {names}")
    return found[0] if found else None
