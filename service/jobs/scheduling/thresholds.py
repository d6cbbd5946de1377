"""What a schedule watches for, written like `forecast_travel_time_s[mainline] > 1500`."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple, Self

from roadwave.network.common.wording import quoted, suggestion
from roadwave.service.common.errors import RequestError
from roadwave.service.store.operations import watched

_FORM = re.compile(r"\s*(\w+)\s*(?:\[(.+)\])?\s*([<>])\s*(\S+)\s*")


class Threshold(NamedTuple):
    measure: str
    subject: str | None
    """One road, route or detector, in place of all."""
    sign: str
    limit: float

    @classmethod
    def read(cls, text: str) -> Self:
        """Raises RequestError."""
        with suppress(ValueError):
            if (match := _FORM.fullmatch(text)) and math.isfinite(limit := float(match[4])):
                return cls(match[1], match[2], match[3], limit)
        cause = f"cannot read {quoted(text)}; write it like 'delay_hours > 500'"
        raise RequestError.about("alert", cause)

    def check(self, document: Mapping[str, Any], *, forecasts: bool) -> None:
        """Raises RequestError unless a schedule of this scenario can measure it."""
        if cause := self._fault(document, forecasts):
            raise RequestError.about("alert", cause)

    def is_passed(self, value: float) -> bool:
        return value > self.limit if self.sign == ">" else value < self.limit

    @property
    def name(self) -> str:
        return f"{self.measure}[{self.subject}]" if self.subject else self.measure

    def _fault(self, document: Mapping[str, Any], forecasts: bool) -> str | None:
        if self.measure not in watched.SUBJECTS:
            known = suggestion(self.measure, watched.SUBJECTS)
            return f"there is no measure {quoted(self.measure)}; {known}"
        if self.measure.startswith("forecast") and not forecasts:
            return f"the schedule makes no forecasts, so it has no {self.measure}"
        if self.subject is None:
            return None
        if not (kind := watched.SUBJECTS[self.measure]):
            return f"{self.measure} is of the whole run, so leave out [{self.subject}]"
        ids = [str(each["id"]) for each in document.get(f"{kind}s") or ()]
        if self.subject not in ids:
            return f"the scenario has no {kind} {quoted(self.subject)}"
        return None
