"""A mapping that notes which keys are looked up, so that the others can be reported."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

Value = TypeVar("Value")


class Watched(Mapping[str, Value]):
    """Going through the keys does not count as using them, but reading a value does."""

    __slots__ = ("_asked_for", "_values")

    def __init__(self, values: Mapping[str, Value], asked_for: set[str]) -> None:
        self._values, self._asked_for = values, asked_for

    def __getitem__(self, key: str) -> Value:
        self._asked_for.add(key)
        return self._values[key]

    def get(self, key: str, default: Any = None) -> Any:
        self._asked_for.add(key)
        return self._values.get(key, default)

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)
