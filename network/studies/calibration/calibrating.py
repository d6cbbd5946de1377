"""`roadwave.calibrate` and its result."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from roadwave.network.common.errors import ScenarioError
from roadwave.network.detectors import Measurements
from roadwave.network.files.dates import Days, read_days
from roadwave.network.files.quantities import SHARE, read_quantity
from roadwave.network.scenario import Scenario, Source, fields, load, write_scenario
from roadwave.network.studies.calibration.fitting import fit_corridor
from roadwave.network.studies.calibration.parameters import Drop
from roadwave.network.studies.validation import (
    Detectors,
    Validation,
    screened,
    validate,
)
from roadwave.network.studies.variants import read_budget, read_seed


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fitted corridor, as `calibrate` returns it.

    Attributes:
        scenario: The fitted Scenario, which `run` takes. Its `document["roads"]` has each road's
            fitted capacity, speeds and jam density.
        capacity_drop: The share of capacity that traffic loses from a standstill. It is 0 where
            there is a discharge drop instead.
        discharge_drop: The share of capacity that a standing queue loses at any bottleneck, or None
            if the fit has a capacity drop.
        parameters: The number of values that were fitted.
        runs: The number of simulations that the search took.
        warnings: Sentences on what limits the fit, such as a budget that ran out early.
    """

    scenario: Scenario = field(repr=False)
    capacity_drop: float
    discharge_drop: float | None
    parameters: int
    runs: int
    warnings: list[str]
    _measurements: Measurements = field(repr=False)

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write the fitted scenario.

        Args:
            file: A path that ends in `.yaml` or `.json`. Its folder is made if need be.

        Raises:
            ScenarioError: If the path has another ending.
        """
        write_scenario(self.scenario.document, Path(file))

    def validate(
        self, days: Days = (), *, progress: Callable[[float], object] | None = None
    ) -> Validation:
        """Score the fitted scenario against the detector data that were read for the fit.

        Args:
            days: The dates to score. By default, all of the scenario's kind: weekday or weekend.
            progress: Called with the fraction of the days that is done.

        Returns:
            The scores, as from `roadwave.validate`.

        Raises:
            ScenarioError: If a day that is named cannot be scored, or if none can.
        """
        return validate(self.scenario, self._measurements, days=days, progress=progress)


def calibrate(
    source: Source,
    detectors: Detectors,
    *,
    days: Days = (),
    typical: bool = False,
    budget: str | float = "1 min",
    seed: int = 0,
    capacity_drop: str | float | None = None,
    discharge_drop: str | float | None = None,
    breakpoint: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Calibration:
    r"""Fit a corridor's capacities and demand to detector data, as `roadwave calibrate` does.

    The search starts a process for each further core. They do not import the calling script, so it
    needs no `if __name__ == "__main__"` guard.

    Args:
        source: A scenario, as `load` takes it. It needs a dated `start`, and `detectors` on its
            main line that are named for stations of the data.
        detectors: The folder of detector data.
        days: Dates to fit to besides the scenario's own, each a `date` or like `"2025-03-25"`.
        typical: Fit to the median of `days` instead, whose traffic replaces the scenario's. By
            default they are all days of its kind: weekday or weekend. A scenario that is a typical
            day already keeps its days, and is fitted to their median without this.
        budget: About the longest that the fit may take: `"30 s"`, or a number of seconds. It ends
            sooner once it gains nothing.
        seed: Of the search's random choices. A fit that ends within its budget is repeatable.
        capacity_drop: Hold the drop at this share, such as `"10%"` or 0.1, instead of fitting it.
        discharge_drop: Use this kind of drop in place of `capacity_drop`: `"fit"`, or a share to
            hold it at. With neither argument, the kind that the main line has is fitted.
        breakpoint: Also fit the flow up to which each road keeps its free speed. That is done
            anyway if the main line has breakpoints, or `model.method` is `hcm`.
        progress: Called with the fraction of the budget that is spent. It may raise to stop.

    Returns:
        A Calibration: the fitted `scenario`, with `save(file)` and `validate()`.

    Raises:
        ScenarioError: If an argument, the scenario or the data are at fault, if both kinds of drop
            are given, or if a day has too few measurements to fit to.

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
        >>> fit = roadwave.calibrate(corridor, "counts", budget="1 s", capacity_drop="5%")
        >>> fit.capacity_drop
        0.05
        >>> fit.save("fitted.yaml")
        >>> fit.validate().summary["pooled"]["unseen"]["model"]["mae_km_h"] < 2
        True
    """
    seconds, dates, seed = read_budget(budget), read_days(days), read_seed(seed)
    drop = read_drop(capacity_drop, discharge_drop)
    if not isinstance(typical, bool):
        raise ScenarioError.about("typical", "must be True or False; name its dates in days")
    if not isinstance(breakpoint, bool):
        raise ScenarioError.about("breakpoint", "must be True or False; the fit finds its value")
    scenario = load(source)
    measurements = screened(detectors, scenario)
    fit = fit_corridor(
        scenario,
        measurements.counts,
        dates,
        typical=typical,
        drop=drop,
        breakpoint=breakpoint,
        budget=seconds,
        seed=seed,
        progress=progress or (lambda fraction: None),
    )
    return Calibration(*fit, measurements)


def read_drop(capacity_drop: str | float | None, discharge_drop: str | float | None) -> Drop | None:
    """The drop that is asked for, if any. Raises ScenarioError, which names the argument."""
    if discharge_drop is None:
        if capacity_drop is None:
            return None
        return Drop("capacity_drop", _read_share("capacity_drop", capacity_drop))
    if capacity_drop is not None:
        cause = "takes the place of the capacity drop; give only one of the two"
        raise ScenarioError.about("discharge_drop", cause)
    if str(discharge_drop).strip().lower() == "fit":
        return Drop("discharge_drop")
    return Drop("discharge_drop", _read_share("discharge_drop", discharge_drop, "; or give fit"))


def _read_share(argument: str, drop: str | float, hint: str = "") -> float:
    try:
        share, allowed = read_quantity(drop, SHARE), fields.CAPACITY_DROP
        if not allowed.least <= share <= allowed.most:
            raise ValueError(f"must be {allowed.range}; write it like 10% or 0.1")
    except ValueError as error:
        raise ScenarioError.about(argument, f"{error}{hint}") from None
    return share
