"""A corridor as an agency's tables describe it. Positions are metres in the direction of travel."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from roadwave.network.detectors.counts import Counts
from roadwave.network.files.account import Account


class Station(NamedTuple):
    id: str
    kind: Literal["mainline", "on_ramp", "off_ramp"]
    position: float
    lanes: int


class Section(NamedTuple):
    """A stretch of the main line with one number of lanes."""

    start: float
    end: float
    lanes: int


class Ramp(NamedTuple):
    """A ramp as the tables list it. `position` is its junction, and `station` counts it."""

    id: str
    kind: Literal["on_ramp", "off_ramp"]
    position: float
    lanes: int
    length: float | None
    station: str | None


@dataclass(frozen=True)
class Survey:
    stations: list[Station]
    """In order of position, as are `sections`, `ramps` and the columns of `counts`."""
    sections: list[Section]
    """End to end. Empty if the tables list none."""
    ramps: list[Ramp]
    """Those listed, or else one for each ramp station."""
    counts: Counts
    notes: list[str]
    """How gaps, repeated rows and the like were treated."""
    account: Account = field(default_factory=Account)
    """What reading the files guessed, and what it left unused."""
