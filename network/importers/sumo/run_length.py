"""How long the run lasts: until the simulation's end, or else until its traffic has cleared."""

import math
from pathlib import Path

from roadwave.network.common.errors import refusal
from roadwave.network.common.units import DAY, MINUTE
from roadwave.network.importers.draft import Draft
from roadwave.network.importers.sumo.configuration import SumoConfig
from roadwave.network.importers.sumo.departures import Departures
from roadwave.network.importers.sumo.elements import SumoElement
from roadwave.network.scenario import fields

_LONGEST = fields.DURATION.most
_LIMIT = f"a run lasts at most {_LONGEST / DAY:g} days"
_LONGEST_LIKELY = 2 * DAY
_FIX = "set <end> in the configuration, or give --duration"


class RunLength:
    def __init__(self, draft: Draft, source: Path, config: SumoConfig) -> None:
        self._draft, self._source, self._config = draft, source, config
        self._last_time, self._last_sender = 0.0, ""

    def note(self, item: SumoElement, sent: Departures) -> None:
        """Refuse a vehicle or flow that departs later than any run ends."""
        if sent.begin >= _LONGEST:
            late = f"it departs {sent.begin / DAY:,.6g} days after the simulation begins"
            raise item.fault(f"{late}, and {_LIMIT}; set <begin> or <end> in the configuration")
        if sent.end > _LONGEST:
            long = f"it goes on until {sent.end + self._config.begin:g} s"
            raise item.fault(f"{long}, and {_LIMIT}; give it an earlier end, {_FIX}")
        if sent.end > self._last_time:
            self._last_time, self._last_sender = sent.end, f"{item.label} in {item.file.name}"

    def settle(self, cleared: float | None) -> None:
        """`cleared` is when the last vehicle has arrived, if there are any."""
        account, stated = self._draft.account, self._config.end - self._config.begin
        if stated <= _LONGEST:
            self._draft.duration = stated
            return
        if stated < math.inf:
            account.dropped(f"the configuration's end of {self._config.end:g} s, since {_LIMIT}")
        if cleared is None:
            return
        if cleared > _LONGEST:
            cause = f"its vehicles need {cleared / DAY:,.6g} days to arrive, and {_LIMIT}"
            last = f"check the flows, of which the last is {self._last_sender}"
            raise refusal(self._source, f"{cause}; {last}, {_FIX}")
        self._draft.duration = cleared
        account.guessed(f"the end, at {cleared / MINUTE:,.0f} min, to let all vehicles arrive")
        if self._last_time > _LONGEST_LIKELY:
            long = f"{self._last_sender} departs until day {math.ceil(self._last_time / DAY)}"
            account.next_step(f"check the run's length: {long}; for a shorter one, {_FIX}")
