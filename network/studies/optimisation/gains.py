"""What the best values gain over the scenario as it stands, day by day."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean, stdev
from typing import Any

from scipy.special import stdtrit

from roadwave.network.studies.optimisation.metering import Meters
from roadwave.network.studies.optimisation.problem import Changes, QueueLimit, Run
from roadwave.network.studies.optimisation.trials import Task, Trial

_CONFIDENCE = 0.95
_SAME = 1e-4
"""A day is neither better nor worse if its value changes by less than this share."""


def gain_on(
    days: Sequence[int], changes: Changes, meters: Meters, run: Run
) -> dict[str, Any] | None:
    """Means over those of the days that have a result both ways. None if there is no such day."""
    limit, unchanged = QueueLimit(meters, run, days), dict[str, Any]()
    found = list(run([Task(each, day) for each in (unchanged, changes) for day in days]))
    pairs = {
        day: (before, after)
        for day, before, after in zip(days, found, found[len(days) :], strict=False)
        if isinstance(before, Trial) and isinstance(after, Trial)
    }
    if not pairs:
        return None
    befores, afters = zip(*pairs.values(), strict=True)
    gains = [before.value - after.value for before, after in pairs.values()]
    least = [_SAME * abs(before.value) for before in befores]

    def days_over(trials: Sequence[Trial]) -> int:
        return sum(excess > 0 for excess in map(limit.excess, trials, pairs))

    return {
        "days": len(pairs),
        "before": fmean(trial.value for trial in befores),
        "after": fmean(trial.value for trial in afters),
        "gain": fmean(gains),
        "margin": _margin(gains),
        "better": sum(gain > small for gain, small in zip(gains, least, strict=True)),
        "worse": sum(gain < -small for gain, small in zip(gains, least, strict=True)),
        "over_limit": {"before": days_over(befores), "after": days_over(afters)},
        "totals": {"before": _mean_totals(befores), "after": _mean_totals(afters)},
        "longest_queues_veh": {
            ramp: max(trial.queues[ramp] for trial in afters) for ramp in meters.ramps
        },
    }


def gain_warnings(summary: Mapping[str, Any], unseen_days: int) -> Iterator[str]:
    """`unseen_days` is how many there were to try."""
    searched, unseen = summary["searched"], summary["unseen"]
    if summary["ended"] == "interrupted":
        yield "the search was interrupted: this is its best so far, and is untried on other days"
    elif not unseen_days:
        yield "the kinetic closure has no random days, so the gain is of this one run only"
    elif lost := unseen_days - (unseen["days"] if unseen else 0):
        yield f"{lost} of {unseen_days} unseen days have no result, and are left out"
    if searched and not searched["better"]:
        excuse = ", whose own meters pass the limit" * bool(searched["over_limit"]["before"])
        yield f"nothing that was tried is better than the scenario as it stands{excuse}"
    elif unseen and unseen["gain"] <= (unseen["margin"] or 0.0):
        is_worse = unseen["gain"] < -(unseen["margin"] or 0.0)
        verdict = "is worse than before" if is_worse else "gains no more than chance"
        more = "more random days" if summary["on_random_days"] else "random days"
        yield f"on unseen days the result {verdict}; for a sturdier one, search over {more}"
    for figures, days in (searched, "searched"), (unseen, "unseen"):
        if figures and figures["over_limit"]["after"]:
            count = f"{figures['over_limit']['after']} of {figures['days']} {days} days"
            yield f"a ramp's queue passes the limit on {count}"


def _margin(gains: Sequence[float]) -> float | None:
    """Half the confidence interval of the mean gain, by Student's t."""
    if len(gains) < 2:
        return None
    quantile = stdtrit(len(gains) - 1, (1 + _CONFIDENCE) / 2)
    return float(quantile) * stdev(gains) / math.sqrt(len(gains))


def _mean_totals(trials: Sequence[Trial]) -> dict[str, float]:
    return {name: fmean(trial.totals[name] for trial in trials) for name in trials[0].totals}
