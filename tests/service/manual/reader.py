"""Follows a page as its reader would, block by block in one folder."""

import re
import shlex
from pathlib import Path
from string import Template

from typer.main import get_command

import roadwave
from roadwave.network.scenario.document.parsing import parse_markup
from roadwave.service.cli import app
from tests.commands import in_this_process
from tests.service.manual.stand_ins import MAKERS

RUN_ID = re.compile(r"\b(k7mq2xbd|p3vn8wcs|RUN)\b")

# Each has a test of its own, which is slow.
_PARSED_ONLY = ("demo", "paper", "serve")
_SHORTER = {"--days": ["--days", "3"]} | {
    each: ["--budget", "0.1s"] for each in ("calibrate", "optimize")
}


class Reader:
    def __init__(self, client):
        self.client = client
        self.variables, self.names, self.scenario = {}, {}, None

    def follow(self, block):
        if block.language == "csv":
            assert block.saved_as  # and so it is in the folder already
        elif block.runs:
            {"python": self._python, "sh": self._shell, "yaml": self._yaml}[block.language](block)
        elif block.language == "sh":
            for line in _lines(block.text):
                if line.startswith("roadwave "):
                    parse(shlex.split(line, comments=True)[1:])

    def _yaml(self, block):
        """A part of a scenario changes the page's first whole one."""
        document, repeated = parse_markup(block.text, block.page.name)
        assert not repeated
        if isinstance(document, list):
            document = {"controls": document}
        if "extends" in document and block.saved_as:
            document = block.saved_as
        elif "roads" in document:
            self.scenario = self.scenario or document
        else:
            replaced = {"demand": [], "turns": []} if "trips" in document else {}
            document = {**self.scenario, **replaced, **document}
        assert roadwave.run(document).summary["totals"]

    def _python(self, block):
        self._bring(re.findall(r'"(.*?)"', block.text))
        source = "\n" * (block.line - 1) + self._with_real_run(block.text)
        exec(compile(source, block.page, "exec"), self.names)

    def _shell(self, block):
        for line in _lines(block.text):
            if text := re.fullmatch(r"(\w+)='(.*)'", line):
                self.variables[text[1]] = text[2].replace('"', '\\"')  # used between double quotes
                continue
            kept = re.fullmatch(r"(\w+)=\$\((.*)\)", line)
            text = Template(kept[2] if kept else line).safe_substitute(self.variables)
            program, *words = shlex.split(self._with_real_run(text), comments=True)
            assert program == "roadwave", f"put <!-- not run: the reason --> before {line!r}"
            printed = self._roadwave(words)
            if kept:
                self.variables[kept[1]] = printed.strip()

    def _roadwave(self, words):
        out = words[words.index("--out") + 1] if "--out" in words else None
        self._bring(word for word in words if word != out)
        parse(words)
        if words[0] in _PARSED_ONLY:
            return ""
        shorter = [more for word in words for more in _SHORTER.get(word, ())]
        done = in_this_process(*words, *shorter, ROADWAVE_URL=self.client.url)
        assert done.returncode == 0, f"{shlex.join(words)}\n{done.stderr}"
        assert out is None or Path(out).exists()
        if words[0] == "submit":
            self.variables["RUN"] = self.client.runs()[0]["id"]
        return done.stdout

    def _bring(self, names):
        for name in names:
            if name in MAKERS and not Path(name).exists():
                MAKERS[name](Path(name))

    def _with_real_run(self, text):
        """An id stands for the page's last submission, or else a run of the metering example."""
        if RUN_ID.search(text) and "RUN" not in self.variables:
            self._roadwave(["submit", "examples/metering.yaml", "--wait"])
        return RUN_ID.sub(lambda _: self.variables["RUN"], text)


def find_command(words):
    """The command that these words begin with, and the rest of them."""
    command = get_command(app)
    while hasattr(command, "commands") and words and not words[0].startswith("-"):
        command, words = command.commands[words[0]], words[1:]
    return command, words


def parse(words):
    command, arguments = find_command(words)
    command.make_context(command.name, list(arguments))


def _lines(script):
    return [line.strip() for line in script.replace("\\\n", "").splitlines() if line.strip()]
