"""The form that all TNTP files have: lines of `<TAG> value`, comments after `~`, and data."""

import math
import re
from pathlib import Path

from roadwave.network.common.errors import refusal
from roadwave.network.common.wording import quoted
from roadwave.network.files.account import Account
from roadwave.network.files.compressed import text_of
from roadwave.network.files.csv_rows import SheetRow

_TAG = re.compile(r"<([^>]+)>(.*)")
_HARMLESS_TAGS = re.compile("NUMBER OF (ZONES|NODES)|END OF METADATA|ORIGINAL HEADER")


class TntpFile:
    def __init__(self, path: Path, account: Account) -> None:
        self.path = account.uses(path)
        self.lines: list[tuple[int, str]] = []
        self.preamble: list[tuple[int, str]] = []
        """What stands above the first row of numbers, and so may be its headings."""
        tags, in_preamble = {}, True
        for number, line in enumerate(text_of(path).split("\n"), 1):
            data, _, comment = line.strip().partition("~")
            if tag := _TAG.match(line.strip()):
                name, value = " ".join(tag[1].upper().split()), tag[2]
                is_header = name == "ORIGINAL HEADER"
                tags[name] = (value if is_header else value.partition("~")[0]).strip()
                comment = value.replace("~", " ") if is_header else ""
            elif data.strip("; \t"):
                self.lines.append((number, data.strip()))
                in_preamble &= data[0].isalpha()
                comment = data
            if in_preamble and comment:
                self.preamble.append((number, comment))
        self.tags = account.watch(f"tags of {path.name}", tags, _HARMLESS_TAGS)

    def rows(self) -> list[SheetRow]:
        """The data of a table, without any headings that lack their `~`."""
        self.check_end()
        above = {line for line, _ in self.preamble}
        return [
            SheetRow(line, text.replace(";", " ").split())
            for line, text in self.lines
            if line not in above
        ]

    def declared(self, tag: str) -> float | None:
        return self.number(self.tags[tag], f"<{tag}>") if self.tags.get(tag) else None

    def number(
        self,
        word: str,
        what: str,
        line: int | None = None,
        *,
        signed: bool = False,
        most: float = 1e300,
    ) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not abs(value) <= most:
            raise refusal(self.path, f"{what}: {quoted(word.strip())} is not a number", line)
        if value < 0 and not signed:
            raise refusal(self.path, f"{what}: {quoted(word.strip())} is negative", line)
        return value

    def node(self, word: str, line: int) -> str:
        value = self.number(word, "node", line)
        if not value.is_integer():
            raise refusal(self.path, f"node: {quoted(word)} is not a whole number", line)
        return str(int(value))

    def check_end(self) -> None:
        """Refuse a file that is cut short: its last line lacks the semicolon of the one before."""
        if len(self.lines) > 1:
            (_, before), (line, last) = self.lines[-2:]
            if before.endswith(";") and not last.endswith(";") and last[0].isdigit():
                raise refusal(self.path, "the file is cut short: this line has no closing ;", line)
