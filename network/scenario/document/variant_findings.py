"""Findings that outlast one document, so that checking a variant repeats only what it changes."""

from collections.abc import Callable
from functools import partial
from itertools import repeat
from operator import is_
from typing import Any, NamedTuple, cast

from roadwave.network.scenario.document.tree import Findings, LocatedDict, Stage

_ABSENT = object()


class _WatchedDocument(LocatedDict):
    """Notes which of its keys are read, and what they held."""

    __slots__ = ("read",)

    def __init__(self, document: LocatedDict) -> None:
        super().__init__(document.source)
        self.update(document)
        self.read: dict[str, object] = {}

    def get(self, key: str, default: Any = None) -> Any:
        value = self.read[key] = super().get(key, _ABSENT)
        return default if value is _ABSENT else value

    def holds(self, values: dict[str, object]) -> bool:
        """Whether it has these very objects under these keys."""
        return all(map(is_, map(super().get, values, repeat(_ABSENT)), values.values()))

    def __getitem__(self, key: str) -> Any:
        self.get(key)
        return super().__getitem__(key)

    def __contains__(self, key: object) -> bool:
        return self.get(str(key), _ABSENT) is not _ABSENT


class _LastCall(NamedTuple):
    """What a stage was given and read, what it returned, and what it added to the findings."""

    arguments: tuple[object, ...]
    read: dict[str, object]
    result: Any
    warnings: list[str]
    inherited: set[tuple[str, str]]
    steps: int


class VariantFindings(Findings):
    """Skips a stage whose arguments equal its last, if each key that it read holds the same object.

    The documents must therefore be plain data that share their unchanged parts, and are never
    changed in place. After a fault the findings are of no further use.
    """

    document: _WatchedDocument

    def __init__(self) -> None:
        super().__init__(_WatchedDocument(LocatedDict()))
        self._last_calls: dict[object, _LastCall] = {}

    def start(self, gathered: Findings) -> None:
        """Turn to the next document."""
        vars(self).update(vars(gathered), document=_WatchedDocument(gathered.document))

    def stage(self, work: Stage) -> Stage:
        return cast(Stage, partial(self._run, work))

    def plain_document(self) -> dict[str, Any]:
        return dict(self.document.items())

    def _run(self, work: Callable[..., Any], *args: object, **keywords: object) -> Any:
        name = work, *[each for each in args if isinstance(each, str)]
        last, document = self._last_calls.get(name), self.document
        if last and last.arguments == (args, keywords) and document.holds(last.read):
            self.warnings += last.warnings
            self.inherited |= last.inherited
            self.steps += last.steps
            return last.result

        document.read = read = dict[str, object]()
        warnings, inherited, steps = len(self.warnings), set(self.inherited), self.steps
        result = work(*args, **keywords)
        document.read = {}
        added = self.warnings[warnings:], self.inherited - inherited, self.steps - steps
        self._last_calls[name] = _LastCall((args, keywords), read, result, *added)
        return result
