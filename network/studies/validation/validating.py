"""`roadwave.validate` and its result."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from roadwave.network.detectors import Measurements, measurements_for
from roadwave.network.files.dates import Days, read_days
from roadwave.network.scenario import Scenario, Source, load
from roadwave.network.studies.validation import text
from roadwave.network.studies.validation.report import validation_html
from roadwave.network.studies.validation.scorecard import Scorecard
from roadwave.network.studies.validation.scoring import score_days
from roadwave.network.views import TextTable

Detectors: TypeAlias = str | os.PathLike[str] | Measurements
"""A folder of detector data, or what has already been read from one and screened."""


class Validation:
    """A corridor's scores against its detectors, as `validate` returns them.

    Attributes:
        summary: Every figure as plain data in metric units, as `roadwave validate --json` prints
            it. `summary["pooled"][role]` has the speed errors of the `model` and of the baselines
            `free_speed` and `other_days`, and the `geh` of flows. A role is `typical`, `fitted`,
            `imported` or `unseen`. `summary["days"]` and `summary["stations"]` give the detail.
        verdicts: For each role, sentences on whether the model beats each baseline.
        caveats: What a reader must know to judge the figures, such as days that were not scored.
        table: The scores by day as text in the scenario's units, with `headings` and `rows`.
        caption: What that table shows.
    """

    def __init__(self, scorecard: Scorecard) -> None:
        self._scorecard = scorecard
        self.summary: dict[str, Any] = scorecard.summary()
        self.verdicts: list[str] = text.verdicts(scorecard)
        self.caveats: list[str] = text.caveats(scorecard)
        self.table: TextTable = text.day_table(scorecard)
        self.caption: str = text.scope(scorecard)

    def __repr__(self) -> str:
        return f"<Validation: {' '.join(self.verdicts)}>"

    def save_report(self, file: str | os.PathLike[str]) -> None:
        """Write one HTML file with the scores, speed maps and errors by station.

        Args:
            file: Its path. The folder is made if need be.

        Raises:
            OSError: If the file cannot be written.
        """
        Path(file).parent.mkdir(parents=True, exist_ok=True)
        Path(file).write_text(validation_html(self._scorecard), encoding="utf-8")


def validate(
    source: Source,
    detectors: Detectors,
    *,
    days: Days = (),
    progress: Callable[[float], object] | None = None,
) -> Validation:
    r"""Score a corridor against measured speeds and flows, as `roadwave validate` does.

    The scenario's own date runs as written. Any other keeps the roads and hours, and takes only
    flows and the downstream speed from that day's data. A typical day's scenario belongs to no
    date: unless `days` are named, it runs as written against the median that it was made from.

    Args:
        source: A scenario, as `load` takes it. It needs a dated `start`, and `detectors` that are
            named for mainline stations of the data.
        detectors: The folder of detector data.
        days: The dates to score, each a `date` or like `"2025-03-25"`. By default, all of the
            scenario's kind: weekday or weekend.
        progress: Called with the fraction of the days that is done. It may raise to stop.

    Returns:
        A Validation: the scores in `summary`, with `verdicts` and `save_report(file)`.

    Raises:
        ScenarioError: If the scenario or the data are at fault, if a day that is named cannot be
            scored, or if none can.

    Example:
        One station counts for an hour, on two days.

        >>> from pathlib import Path
        >>> Path("counts").mkdir(exist_ok=True)
        >>> _ = Path("counts/stations.csv").write_text("station,position_km,lanes\nloop,1,2")
        >>> rows = ["station,time,flow_veh_h,speed_km_h"] + [
        ...     f"loop,2025-03-{day} 07:{minute:02},{1800 + minute},100"
        ...     for day in (24, 25) for minute in range(0, 60, 5)
        ... ]
        >>> _ = Path("counts/measurements.csv").write_text("\n".join(rows))
        >>> corridor = {
        ...     "start": "2025-03-24 07:00", "duration": "1 h", "warm_up": "5 min",
        ...     "roads": [{"id": "main", "from": "A", "to": "B", "length": "2 km", "lanes": 2}],
        ...     "demand": [{"road": "main", "flow": 1800}],
        ...     "detectors": [{"id": "loop", "road": "main", "at": "1 km"}],
        ... }
        >>> validation = roadwave.validate(corridor, "counts", days=["2025-03-25"])
        >>> unseen = validation.summary["pooled"]["unseen"]
        >>> unseen["speeds"], round(unseen["free_speed"]["mae_km_h"])  # 110 km/h against 100
        (11, 10)
        >>> validation.save_report("validation.html")
    """
    scenario, dates = load(source), read_days(days)
    measurements = screened(detectors, scenario)
    scorecard = score_days(
        scenario, measurements, dates, progress=progress or (lambda fraction: None)
    )
    return Validation(scorecard)


def screened(detectors: Detectors, scenario: Scenario) -> Measurements:
    """The data, read in the scenario's time zone unless they have been read already."""
    if isinstance(detectors, Measurements):
        return detectors
    return measurements_for(scenario, Path(detectors))
