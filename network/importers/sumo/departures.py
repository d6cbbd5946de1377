"""When the vehicles of a <vehicle>, <trip> or <flow> depart, and how many."""

import math
from typing import NamedTuple

from roadwave.network.common.units import DAY, HOUR
from roadwave.network.files.account import Account
from roadwave.network.importers.sumo.configuration import SumoConfig
from roadwave.network.importers.sumo.elements import SumoElement

_RATES = ("vehsPerHour", "perHour", "probability", "period")
_PERIOD = 300.0
"""Single vehicles are counted per period, and become a flow over it."""
_DEFAULT_FLOW_DURATION = DAY
"""How long SUMO lets a flow with no end go on."""
_BURST = 10.0
"""In veh/s, more than a road takes. A short flow above this is stretched, and still queues."""
_ROUNDING = 1e-6
"""Of a vehicle. One that is due this close to the end of its flow does not depart."""


class Departures(NamedTuple):
    """Those within the simulation's time, in seconds from its begin."""

    begin: float = 0.0
    end: float = 0.0
    vehicles: float = 0.0


class _Rate(NamedTuple):
    per_second: float
    is_random: bool = False


def waits_for_trigger(item: SumoElement) -> bool:
    start = item.text("begin" if item.tag == "flow" else "depart")
    return start.lower().endswith(("triggered", "split"))


def departures(item: SumoElement, config: SumoConfig, scale: float, account: Account) -> Departures:
    if item.tag != "flow":
        return _batch(_start(item, "depart", config), scale, config)
    begin, rate = _start(item, "begin", config), _rate(item, account)
    end = item.time("end", config.end if config.end < math.inf else begin + _DEFAULT_FLOW_DURATION)
    if end < begin and item.text("end"):
        raise item.fault("it ends before it begins")
    if rate is None:
        if not item.text("number"):
            raise item.fault("it needs one of vehsPerHour, period, probability and number")
        if end <= begin:
            return _batch(begin, item.number("number") * scale, config)
        rate = _Rate(item.number("number") / (end - begin))
    elif rate.per_second and item.text("number"):
        end = min(item.time("end", math.inf), begin + item.number("number") / rate.per_second)
    return _steady(begin, end, rate, scale, config)


def _steady(begin: float, end: float, rate: _Rate, scale: float, config: SumoConfig) -> Departures:
    """A random flow sends its mean. A regular one sends a vehicle at `begin`, then one a period.

    The count is scaled exactly. SUMO rounds it for each flow, which can erase all small flows.
    """
    start, stop = max(begin, config.begin), min(end, config.end)
    if start >= stop or not rate.per_second:
        return Departures()
    vehicles = rate.per_second * (stop - start)
    if not rate.is_random and math.isfinite(due := rate.per_second * (stop - begin)):
        missed = math.ceil(rate.per_second * (start - begin) - _ROUNDING)
        vehicles = max(math.ceil(due - _ROUNDING), 1) - missed
        if vehicles == 1:
            start = max(begin + missed / rate.per_second, start)
            stop = min(stop, start + _PERIOD)
    vehicles *= scale
    stop = min(max(stop, start + min(vehicles / _BURST, _PERIOD)), config.end)
    return Departures(start - config.begin, stop - config.begin, vehicles)


def _batch(time: float, vehicles: float, config: SumoConfig) -> Departures:
    if not config.begin <= time < config.end:
        return Departures()
    begin = (time - config.begin) // _PERIOD * _PERIOD
    return Departures(begin, min(begin + _PERIOD, config.end - config.begin), vehicles)


def _start(item: SumoElement, key: str, config: SumoConfig) -> float:
    return config.begin if item.text(key) in ("begin", "now") else item.time(key, config.begin)


def _rate(flow: SumoElement, account: Account) -> _Rate | None:
    keys = [key for key in _RATES if flow.text(key)]
    if not keys:
        return None
    if len(keys) > 1:
        account.guessed(f"flows with both {keys[0]} and {keys[1]}, by the first", flow.text("id"))
    if keys[0] == "probability":
        return _Rate(flow.number("probability"), is_random=True)
    if keys[0] != "period":
        return _Rate(flow.number(keys[0]) / HOUR)
    if (period := flow.text("period")).startswith("exp("):
        mean = flow.as_number("the rate in period", period[4:].removesuffix(")"))
        return _Rate(mean, is_random=True)
    if (gap := flow.time("period", 0.0)) <= 0:
        raise flow.fault("period must be above 0")
    return _Rate(1 / gap)
