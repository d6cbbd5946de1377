"""Which corridor to take from detector data, and how to read its headings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from roadwave.network.scenario import DetectorData


@dataclass(frozen=True)
class Selection:
    """The options of an import that a scenario keeps, so that later commands read alike."""

    road: str | None = None
    direction: str | None = None
    postmiles: tuple[float, ...] | None = None
    """Both ends, in either order, as the stations table numbers its positions."""
    count_down: bool | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """The meaning of each heading."""
    is_recorded: bool = False
    """A scenario's selection may meet other files than it was made for, so a part of it that
    applies to none of them is no fault."""

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> Self:
        """What a checked scenario has under `detector_data`."""
        entry = DetectorData.model_validate(document.get("detector_data") or {})
        return cls(**vars(entry), is_recorded=True)

    def over(self, recorded: Self) -> Self:
        """This selection, with another's where it is silent."""
        given: dict[str, Any] = {key: value for key, value in vars(self).items() if value}
        given["columns"] = {**recorded.columns, **self.columns}
        return replace(recorded, **given)

    def entry(self) -> dict[str, Any]:
        """The part of a scenario that records it. Empty if nothing is selected."""
        parts = vars(self) | {"postmiles": list(self.postmiles or ()), "is_recorded": None}
        given = {key: value for key, value in parts.items() if value}
        return {"detector_data": given} if given else {}
