"""Today's traffic as a multiple of the usual."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from network.detectors.counts import Floats
from network.forecast.evidence import Evidence
from network.forecast.lines import Layout
from network.scenario import Road, Steps

AHEAD = (0.5, 1.5)
"""The least and the most that a forecast multiplies the profile by."""

_MEASURED = (0.1, 3.0)
_RECENT = 1800.0
_ALIKE = 4 / 3
"""Earlier days that differ from the profile by more than this factor are not what it describes."""


def queue_speed(road: Road) -> float:
    """Below this, traffic is queueing. A triangular diagram's critical speed would be too high."""
    return min(road.critical_speed, 0.7 * road.free_speed)


class Scaling:
    """Factors on demand, by seconds from the due time."""

    def __init__(self, evidence: Evidence, layout: Layout, profile: Floats) -> None:
        """`profile` is the flow that the scenario's own demand sends past each detector."""
        self._edges, self._flow = evidence.edges, evidence.flow
        self._usual = _usual(evidence.earlier_flow, profile)
        self._counted = np.isfinite(self._flow) & (self._usual > 0)
        self._held = _held_back(evidence.speed, layout)
        self._recent = np.flatnonzero(self._edges[1:] > -_RECENT).tolist()
        everywhere = range(len(layout.detectors))
        self.comparable = bool(self._counted[self._recent].any())
        self._past = [1.0]
        for row in range(len(self._flow)):
            self._past.append(self._ratio([row], everywhere, self._past[-1]))
        self.level = self._ratio(self._recent, everywhere, self._past[-1])
        """Of the whole corridor lately, before any bound."""

    def factors(self, columns: Sequence[int]) -> Steps:
        """For an entry with these detectors of its own. Without any, it follows the corridor."""
        past = [self._ratio([row], columns, other) for row, other in enumerate(self._past[1:])]
        ahead = self._ratio(self._recent, columns, self.level)
        values = [*np.clip(past, *_MEASURED).tolist(), float(np.clip(ahead, *AHEAD))]
        return Steps(self._edges.tolist(), values)

    def _ratio(self, rows: Sequence[int], columns: Sequence[int], otherwise: float) -> float:
        """What passes a queue is only a lower bound on what wants to."""
        block = np.ix_(np.array(rows), np.array(columns, dtype=int))
        flow, usual = self._flow[block], self._usual[block]
        counted, held = self._counted[block], self._held[block]
        if (free := counted & ~held).any():
            return _median_ratio(flow, usual, free)
        return max(otherwise, _median_ratio(flow, usual, counted)) if counted.any() else otherwise


def _usual(earlier: Floats, profile: Floats) -> Floats:
    """Earlier counts where there are any: they share today's errors, which a fit has corrected."""
    both = (earlier > 0) & (profile > 0)
    if both.any() and not 1 / _ALIKE <= _median_ratio(earlier, profile, both) <= _ALIKE:
        return profile
    return np.where(np.isfinite(earlier), earlier, profile)


def _median_ratio(flow: Floats, usual: Floats, chosen: NDArray[np.bool_]) -> float:
    """Over detectors, weighted by their traffic, so that one that miscounts decides nothing."""
    found, expected = (values.sum(0, where=chosen)[chosen.any(0)] for values in (flow, usual))
    return float(np.quantile(found / expected, 0.5, weights=expected, method="inverted_cdf"))


def _held_back(speed: Floats, layout: Layout) -> NDArray[np.bool_]:
    """Which counts were taken in a queue, or beyond one. Most ramps measure no speed, and are
    taken to queue when the road that they join does."""
    limits = [queue_speed(layout.roads[detector.road]) for detector in layout.detectors]
    queued = speed < limits
    held = np.zeros_like(queued)
    for column in range(len(limits)):
        if queued[:, column].any():
            held[:, layout.downstream(column)] |= queued[:, [column]]
        ahead = list(layout.ahead(column))
        nearest = np.isfinite(speed[:, ahead]).argmax(axis=1)
        held[:, column] |= queued[:, ahead][np.arange(len(speed)), nearest]
    return held
