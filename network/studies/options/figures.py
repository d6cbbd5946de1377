"""A study's numbers as text, for its report and for a terminal."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from roadwave.network.common.measures import MEASURES, cost_measure, titled, vehicles_diverted
from roadwave.network.common.numerals import number, signed
from roadwave.network.common.units import MINUTE
from roadwave.network.common.wording import listed, spoken_duration
from roadwave.network.scenario import BASE
from roadwave.network.studies.options.base_queue import base_queue_warnings
from roadwave.network.studies.options.windows import WEEKDAYS, Windows
from roadwave.network.views import UNITS, RunView, TextTable, event_text

Views = Mapping[str, RunView]

_DELAY = replace(MEASURES["delay_hours"], decimals=0)
_AT_LEAST, _AT_MOST = "≥ ", "≤ "
_BOUND_ON_ADDED = {
    (False, False): "",
    (False, True): _AT_LEAST,
    (True, False): _AT_MOST,
    (True, True): None,
}
"""By whether the base and the option are cut short. Two lower bounds bound no difference."""


def shown_name(name: str) -> str:
    return "Base" if name == BASE else name


def compared_route(views: Views) -> str:
    """The base's first route."""
    return views[BASE].scenario.routes[0].id


def option_table(views: Views) -> TextTable:
    """A row for each option. What matters most comes first, and so fits a phone's screen."""
    base, system = views[BASE].summary, views[BASE].scenario.units
    summaries, route = [view.summary for view in views.values()], compared_route(views)

    def total(summary: Mapping[str, Any], name: str) -> float | None:
        value: float | None = summary["totals"].get(name)
        return value

    def bound(summary: Mapping[str, Any]) -> str:
        return _AT_LEAST if _is_cut_short(summary) else ""

    def added(summary: Mapping[str, Any], name: str) -> str:
        own, usual = total(summary, name), total(base, name)
        sign = _BOUND_ON_ADDED[_is_cut_short(base), _is_cut_short(summary)]
        if own is None or usual is None or sign is None:
            return number(None)
        return sign + signed(number(own - usual, 0))

    def all_added(name: str) -> list[str]:
        return ["", *(added(each, name) for each in summaries[1:])]

    columns = {
        _DELAY.short_title(system): [
            bound(s) + _DELAY.text(total(s, "delay_hours"), system) for s in summaries
        ]
    }
    if len(views) > 1:
        columns[titled("Added delay", _DELAY.unit.symbol(system))] = all_added("delay_hours")
    if priced := next((each for each in summaries if "delay_cost" in each["totals"]), None):
        cost = cost_measure(priced)
        columns[cost.title(system)] = [
            bound(s) + cost.text(total(s, cost.name), system) for s in summaries
        ]
        if len(views) > 1:
            columns[titled("Added cost", cost.unit.symbol(system))] = all_added(cost.name)
    columns[MEASURES["longest_queue_km"].title(system)] = [
        _queue(each["queue"], system) for each in summaries
    ]
    columns["Queue lasts"] = [
        spoken_duration(MINUTE * round(each["queue"]["duration_s"] / MINUTE))
        if each["queue"]["duration_s"]
        else number(None)
        for each in summaries
    ]
    trips = [_trip(view, route) for view in views.values()]
    columns["Mean trip (min)"], columns["Slowest trip (min)"] = map(list, zip(*trips, strict=True))
    if diverted := vehicles_diverted(summaries):
        columns["Vehicles diverted"] = [
            MEASURES["diverted"].text(each, system) for each in diverted
        ]
    rows = [
        [shown_name(name), *cells] for name, *cells in zip(views, *columns.values(), strict=True)
    ]
    return TextTable(["Option", *columns], rows, 1, _table_note(views, route, rows))


def findings(views: Views) -> Iterator[str]:
    """Which options cost least and most, in a sentence each."""
    system, usual = views[BASE].scenario.units, views[BASE].summary["totals"]["delay_hours"]
    added = {
        n: view.summary["totals"]["delay_hours"] - usual for n, view in views.items() if n != BASE
    }
    cut_short = {name: _is_cut_short(view.summary) for name, view in views.items()}
    hours = "at least " * cut_short[BASE] + _DELAY.text(usual, system)
    cause = "" if views[BASE].bottlenecks else ", with no queue, since dense traffic is slower"
    yield f"Without any option, traffic loses {hours} vehicle-hours against free flow{cause}."
    ranked = sorted(added, key=added.__getitem__)
    so_far = " by the end of the run" * any(cut_short[name] for name in ranked)
    for name in dict.fromkeys(ranked[:1] + ranked[-1:]):
        effect = _effect(added[name], _BOUND_ON_ADDED[cut_short[BASE], cut_short[name]], system)
        place = "least" if name == ranked[0] else "most"
        rank = "" if len(ranked) == 1 else f" has the {place} delay{so_far}: it"
        yield f"“{name}”{rank} {effect}."


def _effect(added: float, bound: str | None, system: str) -> str:
    hours, verb = _DELAY.text(abs(added), system), "saves" if added < 0 else "adds"
    if bound is None:
        return f"{verb} {hours} vehicle-hours so far, but the run is too short to tell the whole"
    if bound:  # the least that it adds is the most that it saves
        limit = "least" if (bound == _AT_LEAST) == (verb == "adds") else "most"
        return f"{verb} at {limit} {hours} vehicle-hours"
    if hours == "0":
        return "changes the delay by less than a vehicle-hour"
    return f"{verb} {hours} vehicle-hours"


def warnings_by_option(views: Views) -> tuple[list[str], dict[str, list[str]]]:
    """Those that every option has, and each one's others."""
    every = {name: view.summary["warnings"] for name, view in views.items()}
    shared = [each for each in every[BASE] if all(each in own for own in every.values())]
    others = {name: [w for w in own if w not in shared] for name, own in every.items()}
    return [*base_queue_warnings(views[BASE].scenario, views[BASE].bottlenecks), *shared], others


def window_title(windows: Windows) -> str:
    closure = windows.closure
    return f"{event_text(closure.event, closure.without)}, for {spoken_duration(closure.duration)}"


def window_limits(windows: Windows) -> str:
    units, (delay, queue) = UNITS[windows.closure.without.units], windows.limits
    limits = [f"{delay:,g} vehicle-hours of delay"] * bool(np.isfinite(delay))
    limits += [f"{queue / units.km:.3g} {units.length} of queue"] * bool(np.isfinite(queue))
    return f"adds at most {listed(limits, 'and')}"


def window_hours(windows: Windows) -> list[tuple[str, str]]:
    """Days that are alike, and the hours at which the closure may start on them."""
    daily = bool((windows.allowed == windows.allowed[0]).all())
    by_day = [_hours(allowed.tolist(), daily) for allowed in windows.allowed]
    found = []
    for hours, alike in groupby(zip(WEEKDAYS, by_day, strict=True), key=lambda pair: pair[1]):
        days = [day for day, _ in alike]
        span = days[0] if len(days) == 1 else f"{days[0]} to {days[-1]}"
        found.append(("Every day" if len(days) == len(WEEKDAYS) else span, hours))
    return found


def window_text(windows: Windows) -> list[str]:
    title = f"{window_title(windows)}, {window_limits(windows)} if it starts:"
    return [title, *(f"  {days}: {hours}" for days, hours in window_hours(windows))]


def _hours(allowed: list[bool], daily: bool) -> str:
    """If the hours are the same `daily`, those around midnight are one span."""
    if all(allowed) or not any(allowed):
        return "at any hour" if all(allowed) else "at no hour"
    runs = [
        [hour for hour, _ in run]
        for ok, run in groupby(enumerate(allowed), key=lambda pair: pair[1])
        if ok
    ]
    if daily and allowed[0] and allowed[-1]:
        runs = [*runs[1:-1], runs[-1] + runs[0]]
    spans = (
        f"at {run[0]:02}:00" if len(run) == 1 else f"from {run[0]:02}:00 to {run[-1]:02}:00"
        for run in runs
    )
    return listed(spans, "or")


def _is_cut_short(summary: Mapping[str, Any]) -> bool:
    """Whether vehicles still wait to enter at the end, so that some delay is not counted."""
    return bool(summary["vehicles"]["waiting"] >= 1)


def _queue(queue: Mapping[str, Any], system: str) -> str:
    text = replace(MEASURES["longest_queue_km"], decimals=1).text
    if not queue["at_least"]:
        return text(queue["longest_km"], system)
    seen, estimated = (text(queue[name], system) for name in ("longest_km", "estimated_km"))
    return f"{_AT_LEAST}{seen} (est. {estimated})"


def _trip(view: RunView, route: str) -> tuple[str, str]:
    """The mean and the slowest, of the departures after the warm-up."""
    figures = view.summary["routes"].get(route)
    if not figures or figures["mean_s"] is None:
        return number(None), number(None)
    bound = _AT_LEAST * figures["at_least"]
    mean, slowest = (bound + number(figures[name] / MINUTE, 1) for name in ("mean_s", "worst_s"))
    return mean, slowest


def _table_note(views: Views, route: str, rows: list[list[str]]) -> str:
    free = views[BASE].summary["routes"][route]["free_flow_s"] / MINUTE
    note = f"Trips are along “{route}”, which takes {free:.1f} min when empty."
    if any(_AT_LEAST in cell for row in rows for cell in row[1:]):
        note += (
            " ≥ marks a lower bound: a queue went beyond the roads that are modelled, or outlasted "
            "the run. Its estimated length is from the vehicles that waited there, and it lasts "
            "until they have all entered."
        )
    if len(views) > 1 and _is_cut_short(views[BASE].summary):
        note += (
            " Vehicles still wait to enter at the end of the base, so what an option adds is an "
            "upper bound (≤), or unknown if they wait there too. Simulate for longer."
        )
    if not views[BASE].scenario.trips and any(
        view.summary["vehicles"].get("diverted") for view in views.values()
    ):
        note += " The way back from another exit, on roads that are not modelled, is not counted."
    return note
