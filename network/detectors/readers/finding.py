"""Find a folder's detector files, and tell by their content what each holds."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from roadwave.network.common.errors import ScenarioError, refusal
from roadwave.network.common.wording import listed
from roadwave.network.detectors.readers import pems
from roadwave.network.detectors.readers.spread import quantity_of
from roadwave.network.detectors.readers.stations import NDW_SITE
from roadwave.network.detectors.readers.vocabulary import MEASUREMENTS, STATIONS, TIMES
from roadwave.network.files.compressed import ZIP_MAGIC, head_of, read_gunzipped
from roadwave.network.files.headings import Headings, Meanings
from roadwave.network.files.sheets import read_sheet
from roadwave.network.files.text import decode

_NAMED = re.compile(r"(stations|measurements|sections|ramps)\.(?:csv|csv\.gz|xlsx)", re.IGNORECASE)
_TABLE = re.compile(r".*\.(csv|tsv|txt|dat|xlsx|gz)", re.IGNORECASE)
_DATED = re.compile(r"(.*)([0-9]{4}_[0-9]{2}_[0-9]{2})\..*")
_HEAD = 1 << 17


class Table(NamedTuple):
    """What the top of a file shows."""

    path: Path
    keys: frozenset[str] = frozenset()
    """Of the known columns."""
    header: tuple[str, ...] = ()
    title: str = ""
    """The text above the header."""
    has_dutch_sites: bool = False

    def has(self, *keys: str) -> bool:
        return not self.keys.isdisjoint(keys)

    @property
    def places_its_stations(self) -> bool:
        is_placed = self.has("position", "post") or self.has_dutch_sites
        return is_placed and self.has("station", "detector")


@dataclass
class Files:
    home: Path
    all: list[Path] = field(default_factory=list)
    layout: dict[str, list[Path]] = field(default_factory=dict)
    """The tables of stations, detectors, roads, sections and ramps."""
    named: list[Table] = field(default_factory=list)
    """The tables that are called measurements, or that the user named."""
    timed: list[Table] = field(default_factory=list)
    """Other tables with times, which may or may not be measurements."""
    bulk: list[Path] = field(default_factory=list)
    reports: list[Path] = field(default_factory=list)

    @property
    def has_data(self) -> bool:
        return bool(self.named or self.timed or self.bulk or self.reports)

    @property
    def is_complete(self) -> bool:
        """Whether tables give both the measurements and the places of their stations."""
        tables = [*self.named, *self.timed]
        is_placed = "stations" in self.layout or any(t.places_its_stations for t in tables)
        return is_placed and bool(tables or self.bulk)

    @property
    def is_survey(self) -> bool:
        return self.is_complete or bool(self.named or self.bulk or self.reports)

    def table(self, role: str) -> Path | None:
        """The one table for a role. A table that has the role's name goes before any other."""
        paths = self.layout.get(role, [])
        paths = [path for path in paths if _NAMED.fullmatch(path.name)] or paths
        if len(paths) > 1 and (dated := self._in_force(paths)):
            return dated
        for path in paths[1:]:
            if path.read_bytes() != paths[0].read_bytes():
                raise refusal(self.home, f"it holds both {paths[0].name} and {path.name}; keep one")
        return paths[0] if paths else None

    def _in_force(self, paths: list[Path]) -> Path | None:
        """Of PeMS's dated editions of one table, the last that is not newer than all the data."""
        editions = {
            (found[1], found[2]): path for path in paths if (found := _DATED.fullmatch(path.name))
        }
        if len(editions) < len(paths) or len({stem for stem, _ in editions}) > 1:
            return None
        days = [found[2] for path in self.bulk if (found := _DATED.fullmatch(path.name))]
        earlier = [key for key in editions if not days or key[1] <= max(days)]
        return editions[max(earlier, default=min(editions))]


def find_files(source: Path, meanings: Meanings) -> Files:
    """The data in a folder or just inside it, or one file with the tables of layout beside it."""
    if source.is_file():
        return _around(source, meanings)
    own = _classified(source, _files_in(source), meanings)
    if own.is_complete or own.named or own.reports:
        return own
    inner = [_classified(path, _files_in(path), meanings) for path in _entries(source)]
    inner = [files for files in inner if files.has_data or files.layout]
    # Folders such as flow/ and speed/ belong together, even if each lists the stations.
    whole = [f for f in inner if f.is_complete and not quantity_of(f.home, meanings)]
    if len(whole) > 1:
        raise refusal(source, f"name one of its folders: {listed(f.home.name for f in whole)}")
    if whole and not own.is_survey:
        return whole[0]
    for files in inner:
        for name in "all", "named", "timed", "bulk", "reports":
            getattr(own, name).extend(getattr(files, name))
        for role, paths in files.layout.items():
            own.layout.setdefault(role, []).extend(paths)
    return own


def one_file(path: Path, meanings: Meanings) -> Files:
    """A file that the user names is taken to hold measurements."""
    files = _classified(path, [path], meanings)
    if files.bulk or files.reports:
        return files
    return Files(path, [path], named=[_peek(path, meanings)])


def _around(path: Path, meanings: Meanings) -> Files:
    files = _classified(path, [path], meanings)
    if files.has_data:
        beside = _classified(path.parent, _files_in(path.parent), meanings)
        files.layout, files.all = beside.layout, beside.all
    return files


def _classified(home: Path, paths: list[Path], meanings: Meanings) -> Files:
    files = Files(home, paths)
    for path in paths:
        role = named[1].lower() if (named := _NAMED.fullmatch(path.name)) else ""
        if role == "measurements":
            if files.named:
                both = f"{files.named[0].path.name} and {path.name}"
                raise refusal(home, f"it holds both {both}; keep one")
            files.named.append(_peek(path, meanings))
        elif role:
            files.layout.setdefault(role, []).append(path)
        elif pems.is_report(path):
            files.reports.append(path)
        elif not _TABLE.fullmatch(path.name):
            continue
        elif pems.is_bulk(_head(path)):
            files.bulk.append(path)
        elif (table := _peek(path, meanings)).has(*TIMES) and not _lists_stations(table):
            files.timed.append(table)
        elif role := _role(table):
            files.layout.setdefault(role, []).append(path)
    return files


def _lists_stations(table: Table) -> bool:
    """A list of stations may have a date, such as that of their installation."""
    return table.has("position", "post") and not table.has("time", "start", "end", "flow", "speed")


def _role(table: Table) -> str:
    if table.keys >= {"station", "detector", "lane"}:
        return "detectors"
    if table.places_its_stations:
        return "stations"
    if table.keys >= {"station", "detector"}:
        return "detectors"
    return "roads" if table.keys >= {"road_id", "direction"} else ""


def _peek(path: Path, meanings: Meanings) -> Table:
    """A file that is no table has no keys. Its faults are reported if it is read in earnest."""
    vocabularies = [headings.told(meanings) for headings in (MEASUREMENTS, STATIONS)]
    head = _head(path)
    if len(head) == _HEAD and not head.startswith(ZIP_MAGIC):
        head = head[: head.rfind(b"\n") + 1]
        head += b"\0" * (b"\0" in head and len(head) % 2)  # UTF-16
    read = read_gunzipped if head.startswith(ZIP_MAGIC) else lambda _: head
    try:
        sheet = read_sheet(path, _Either(vocabularies), read=read)
    except ValueError:
        sheet = None
    if not sheet:
        return Table(path)
    header = sheet.header.cells
    keys = {column.key for each in vocabularies for cell in header if (column := each.match(cell))}
    lines = decode(head, "")[0].split("\n")[: sheet.header.line - 1] if sheet.delimiter else []
    is_dutch = any(NDW_SITE.fullmatch(cell) for row in sheet.rows[:1] for cell in row.cells)
    return Table(path, frozenset(keys), tuple(header), "\n".join(lines), is_dutch)


class _Either(Headings):
    """Finds the header of a table of any kind, and leaves its rows as they are."""

    def __init__(self, vocabularies: list[Headings]) -> None:
        super().__init__({})
        self._vocabularies = vocabularies

    def knows(self, heading: str) -> bool:
        return any(headings.knows(heading) for headings in self._vocabularies)


def _head(path: Path) -> bytes:
    try:
        return head_of(path, _HEAD)
    except ScenarioError:
        if path.suffix.lower() == ".gz":  # a day's download that failed must not be passed over
            raise
        return b""


def _files_in(folder: Path) -> list[Path]:
    """Without scenarios and their tables, which an earlier import may have left there."""
    files = [path for path in _entries(folder) if path.is_file()]
    scenarios = [path for path in files if path.suffix in (".yaml", ".yml")]
    written = "|".join(rf"{re.escape(path.stem)}(\.ya?ml|-\w+\.csv)" for path in scenarios)
    return [path for path in files if not re.fullmatch(written, path.name)]


def _entries(folder: Path) -> list[Path]:
    """A folder's entries, without hidden files and Excel's lock files. Empty for a file."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError:
        return []
