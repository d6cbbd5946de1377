"""Tell the columns of a TNTP table by their headings, which stand in a comment."""

import re
from collections.abc import Sequence
from dataclasses import replace

from roadwave.network.common.errors import refusal
from roadwave.network.common.units import FOOT, MINUTE
from roadwave.network.files import quantities
from roadwave.network.files.account import Account
from roadwave.network.files.csv_rows import Sheet, SheetRow
from roadwave.network.files.headings import Column, Headings, Meanings
from roadwave.network.files.source_tables import SourceTable, account_for
from roadwave.network.importers.tntp.text import TntpFile

SPEED = replace(quantities.SPEED, units={**quantities.SPEED.units, "ft/min": FOOT / MINUTE})

_LINKS = Headings(
    {
        **dict.fromkeys(("init_node", "term_node", "b", "power", "toll", "lanes", "link_type")),
        **dict.fromkeys(("capacity", "lane_capacity", "link_capacity"), quantities.FLOW),
        "length": quantities.LENGTH,
        "free_flow_time": quantities.TIME,
        "speed": SPEED,
        "critical_speed": SPEED,
    },
    {
        "init_node": "tail tail_node from from_node from_node_id a_node start_node",
        "term_node": "head head_node to to_node to_node_id b_node end_node",
        "lane_capacity": "capacity_per_lane",
        "length": "distance",
        "free_flow_time": "fftt ftime fftime fft ff_time free_flow_travel_time time",
        "b": "alpha",
        "power": "beta",
        "speed": "speed_limit ff_speed free_flow_speed free_speed",
        "toll": "toll_cents",
        "lanes": "number_of_lanes num_lanes",
        "link_type": "type",
    },
)
_UNREAD = ("link_type", "critical_speed")
"""Known only so that their headings, which may have two words, are told apart from the others."""
_USUAL_ORDER = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
)
REQUIRED = ("init_node", "term_node", "length")
"""Besides a free-flow time, or else a speed."""
_NODES = Headings(
    dict.fromkeys(("node", "x", "y")),
    {"node": "node_id id", "x": "x_coord lon long longitude", "y": "y_coord lat latitude"},
)
_WORD = re.compile(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?")
_UNHEADED = "column "
_LONGEST_HEADING = 4
"""In words."""


def link_table(file: TntpFile, meanings: Meanings | None, account: Account) -> SourceTable:
    """`<ORIGINAL HEADER>` often has the units that the tidied headings have lost."""
    headings, rows = _LINKS.told(meanings), file.rows()
    width = len(rows[0].cells) if rows else 0
    header = _header(file, headings, width)
    if header is None or _names_only_some(header, headings):
        header = _usual(_USUAL_ORDER, width, file, account, header, headings)
    original = _split(file.tags.get("ORIGINAL HEADER", "").lstrip("~ \t"), headings)
    if len(original) == len(header.cells):
        cells = [
            _more_telling(*pair, headings) for pair in zip(header.cells, original, strict=True)
        ]
        header = header._replace(cells=cells)
    keys = {column.key for column in map(headings.match, header.cells) if column}
    required = REQUIRED if "speed" in keys else (*REQUIRED, "free_flow_time")
    table = account_for(Sheet(str(file.path), header, rows, " "), headings, required, account)
    for key in _UNREAD:
        if key in table.columns and len(set(table.sheet.cells(table.columns[key][0]))) > 1:
            account.watch(f"columns of {file.path.name}", {key: None})
    return table


def node_table(file: TntpFile, meanings: Meanings | None, account: Account) -> SourceTable:
    headings, rows = _NODES.told(meanings), file.rows()
    width = len(rows[0].cells) if rows else 0
    header = _header(file, headings, width)
    header = header or _usual(list(_NODES.columns), width, file, account, None, headings)
    return account_for(Sheet(str(file.path), header, rows, " "), headings, _NODES.columns, account)


def _header(file: TntpFile, headings: Headings, width: int) -> SheetRow | None:
    """The last of the lines above the data that has the most known headings, if it has two."""
    candidates = [SheetRow(line, _split(text, headings)) for line, text in reversed(file.preamble)]
    header = max(candidates, key=lambda row: sum(map(headings.knows, row.cells)), default=None)
    if header is None or sum(map(headings.knows, header.cells)) < min(3, len(headings.columns) - 1):
        return None
    known = [headings.knows(cell) for cell in header.cells]
    # An unknown heading of two words would move all that come after it.
    if len(known) > width and not all(known[: len(known) - known[::-1].index(True)]):
        unknown = header.cells[known.index(False)]
        cause = f"there are {len(known)} headings over {width} columns; write {unknown!r} and "
        raise refusal(file.path, f"{cause}the like as one word, or part them by tabs", header.line)
    return header._replace(cells=[*header.cells, *_unheaded(len(known), width)])


def _names_only_some(header: SheetRow, headings: Headings) -> bool:
    """Whether this is a remark on a few of the usual columns, such as `Tail Head Length (mi)`."""
    written = [cell for cell in header.cells if not cell.startswith(_UNHEADED)]
    keys = [column.key if (column := headings.match(cell)) else "" for cell in written]
    return (
        len(written) < len(header.cells)
        and not {*REQUIRED, "free_flow_time"} <= set(keys)
        and keys == [key for key in _USUAL_ORDER if key in keys]
    )


def _usual(
    order: Sequence[str],
    width: int,
    file: TntpFile,
    account: Account,
    remark: SheetRow | None,
    headings: Headings,
) -> SheetRow:
    """Headings by position. Those that `remark` has keep their units."""
    account.guessed(f"the columns of {file.path.name}, which lacks headings, in their usual order")
    line, cells = remark or (1, [])
    written = {key: cells[at] for key, (at, _) in headings.find(cells).items()}
    named = [written.get(key, key) for key in order]
    return SheetRow(line, [*named, *_unheaded(len(order), width)])


def _unheaded(first: int, width: int) -> list[str]:
    return [f"{_UNHEADED}{number + 1}" for number in range(first, width)]


def _split(text: str, headings: Headings) -> list[str]:
    """At tabs, and otherwise into the longest runs of words that are known."""
    text, found = text.replace(";", " ").strip(), []
    if (
        text.count("\t") >= 2
        and len(cells := [c.strip() for c in text.split("\t") if c.strip()]) > 2
    ):
        return [_without_strange_unit(cell, headings) for cell in cells]
    words = _WORD.findall(text)
    while words:
        runs = (" ".join(words[:count]) for count in range(_LONGEST_HEADING, 0, -1))
        plain = ((run, _without_strange_unit(run, headings)) for run in runs)
        run, heading = next((pair for pair in plain if headings.knows(pair[1])), (words[0],) * 2)
        found.append(heading)
        del words[: len(_WORD.findall(run))]
    return found


def _without_strange_unit(heading: str, headings: Headings) -> str:
    """Such as the cents of a toll. A length, time or capacity keeps its own, and stays unknown."""
    bare = re.sub(r"\s*[(\[][^)\]]*[)\]]$", "", heading)
    column = None if headings.knows(heading) else headings.match(bare)
    return bare if column and (not column.dimension or column.key.endswith("speed")) else heading


def _more_telling(heading: str, original: str, headings: Headings) -> str:
    column, first = headings.match(heading), headings.match(original)
    if not (column and first) or column.unit or column.rank < 0:
        return heading
    return original if _family(first) == _family(column) else heading


def _family(column: Column) -> str:
    return "capacity" if "capacity" in column.key else column.key
