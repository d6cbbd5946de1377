"""`roadwave.optimize`."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from roadwave.network.common.errors import ScenarioError
from roadwave.network.files.quantities import TIME
from roadwave.network.scenario import Source, fields, load
from roadwave.network.studies.optimisation.campaign import Campaign
from roadwave.network.studies.optimisation.metering import Meters
from roadwave.network.studies.optimisation.ranges import read_range
from roadwave.network.studies.optimisation.result import Optimization
from roadwave.network.studies.sweeps import RandomDays
from roadwave.network.studies.variants import read_budget, read_cores, read_seed

_PERIOD = fields.Quantity(TIME, "1 min", "1 d")


def optimize(
    source: Source,
    vary: Mapping[str, tuple[Any, Any]] | None = None,
    set: Mapping[str, Any] | None = None,
    *,
    meter: str | Iterable[str] = (),
    max_queue: float | str | None = None,
    period: str | None = None,
    minimize: str = "delay_hours",
    days: int | None = None,
    demand_spread: float | str | None = None,
    incident_rate: float | None = None,
    budget: str | float = "1 min",
    seed: int = 0,
    cores: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> Optimization:
    """Search for the values, or the rates of ramp meters, that make a measure least.

    The best are then tried on random days that the search did not see. A variant that is invalid or
    breaks down is passed over, with a warning. Ctrl-C ends the search, and keeps the best so far.

    Args:
        source: A scenario, as `load` takes it.
        vary: The low and high end of each number to vary, by path: `{"demand_scale": (0.8, 1.2)}`.
        set: Changes to make first, by path.
        meter: The ramps to find rates for, by time of day. These replace any meter that they have.
        max_queue: The most vehicles that a meter may make queue on its ramp. By default any number.
        period: How long each rate holds: `"15 min"`. By default a ramp gets up to eight rates.
        minimize: `delay_hours`, which includes waiting, or another measure such as
            `routes.main.p95_s` or `queue.longest_km`.
        days: Minimise the mean over so many random days, instead of the scenario's own.
        demand_spread: Of the random days, as for `sweep`.
        incident_rate: Likewise.
        budget: About the longest that all this may take: `"30 s"`, or a number of seconds. The
            search ends sooner once it gains nothing.
        seed: Picks the days and the search's steps. A search that ends sooner is repeatable.
        cores: The most to use; by default all.
        progress: Called with the fraction of the budget that is spent. It may raise to stop.

    Returns:
        An Optimization: the best `scenario`, a `summary` of its gain, and `save(file)`.

    Raises:
        ScenarioError: If an argument or the scenario is at fault, or no variant has a result.

    Example:
        Two lanes carry 4,200 veh/h at most, so a third is needed.

        >>> road = {"id": "main", "from": "A", "to": "B", "length": "2 km", "lanes": 1}
        >>> demand = {"road": "main", "flow": 4600}
        >>> scenario = {"duration": "1 h", "roads": [road], "demand": [demand]}
        >>> best = roadwave.optimize(scenario, {"roads.main.lanes": (1, 3)}, cores=1)
        >>> best.summary["values"]
        {'roads.main.lanes': 3}
        >>> best.save("wider.yaml")
    """
    seconds, ramps = read_budget(budget), [meter] if isinstance(meter, str) else [*map(str, meter)]
    if not (vary or ramps):
        raise ScenarioError.about(
            "", "there is nothing to search; give a range to vary, or a meter"
        )
    for name, given in ("max_queue", max_queue), ("period", period):
        if given is not None and not ramps:
            raise ScenarioError.about(name, "is for the ramps that get a meter; name one")
    chance = {"demand_spread": demand_spread, "incident_rate": incident_rate}
    random_days = RandomDays.read(1 if days is None else days, seed=read_seed(seed), **chance)

    base = load(source, set)
    if days or base.model.closure == "road" or (demand_spread, incident_rate) != (None, None):
        random_days.day(base, 1)  # or it says why the scenario can have none
    meters = Meters(base, ramps, _read("max_queue", fields.QUEUE, max_queue))
    ranges = [read_range(base, path, ends) for path, ends in (vary or {}).items()]
    campaign = Campaign(base, minimize, random_days, days, seconds, progress)
    return campaign.run(ranges, meters, _read("period", _PERIOD, period), read_cores(cores))


def _read(argument: str, quantity: fields.Quantity, value: object) -> float | None:
    try:
        return None if value is None else quantity.with_units(value)
    except ValueError as error:
        raise ScenarioError.about(argument, str(error)) from None
