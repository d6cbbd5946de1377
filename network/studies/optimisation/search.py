"""Find the best point of the unit cube, from scores that can only be ranked.

The optimiser is CMA-ES (Hansen and Ostermeier, 2001, doi:10.1162/106365601750190398), from the
`cmaes` package. It needs no gradient, which a queue that either forms or does not would spoil, and
it learns which values must move together. Each time it stalls it starts again from the best point,
with twice the population, as in Auger and Hansen (2005).
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from roadwave.solver.arrays import Flags, Floats

_SCAN = 20
"""Random points for each coordinate that has no first guess, to find the way off a plateau."""
_MIN_GAIN = 2e-5
"""The share of the value by which a point must be better to count as progress."""
_STALLED = 2
"""The search ends after so many starts in a row without progress."""
_PULL = 5e-3
"""Keeps the search near the cube: the share of the value added at a distance of 1 outside it."""


class Score(NamedTuple):
    """Lower is better, and the first field decides first."""

    excess: float
    """How far the limits are passed. Infinite where there is no result."""
    value: float

    def beats(self, other: "Score") -> bool:
        """By more than a trifle."""
        if self.excess != other.excess:
            return self.excess < other.excess * (1 - _MIN_GAIN)
        return other.value - self.value > _MIN_GAIN * abs(self.value)


NO_RESULT = Score(math.inf, math.inf)


class Space(NamedTuple):
    """By coordinate."""

    start: Floats
    spread: Floats
    """The standard deviation of the first steps."""
    blind: Flags
    """Whether `start` says little of where the best lies."""
    promising: Flags
    """Whether to move it in the first start already."""


class Search:
    """`score` may raise to end the search, which keeps its `best` so far."""

    def __init__(
        self, space: Space, score: Callable[[Sequence[Floats]], Iterable[Score]], seed: int
    ) -> None:
        self._space, self._score, self._random = space, score, np.random.default_rng(seed)
        self.best, self.best_score = space.start, NO_RESULT

    def run(self, guesses: Sequence[Floats]) -> None:
        space, stalled = self._space, 0
        scan = self._random.random((_SCAN * space.blind.sum(), space.start.size))
        self.evaluate([*guesses, *np.where(space.blind, scan, space.start)])
        if space.promising.any():  # from the first guess, even if it passes a limit
            self._descend(np.where(space.blind, self.best, space.start), space.promising, 1)
        for start in count(1):
            before = self.best_score
            self._descend(self.best, np.ones_like(space.promising), 2 ** min(start, 3))
            stalled = 0 if self.best_score.beats(before) else stalled + 1
            if stalled == _STALLED:
                return

    def evaluate(self, points: Sequence[Floats]) -> list[Score]:
        inside, scores = [point.clip(0, 1) for point in points], []
        for point, score in zip(inside, self._score(inside), strict=True):
            if score < self.best_score:
                self.best, self.best_score = point, score
            scores.append(score)
        return scores

    def _descend(self, centre: Floats, moved: Flags, crowding: int) -> None:
        """One start of CMA-ES, until it has long made no progress."""
        from cmaes import CMA  # slow to import, which it can be while the helpers start

        size = int(moved.sum())
        population = crowding * (4 + int(3 * math.log(size)))  # Hansen's default
        seed = int(self._random.integers(2**31))
        strategy = CMA(np.zeros(size), 1.0, seed=seed, population_size=population)
        patience, waited, record = 10 + 30 * size // population, 0, NO_RESULT
        while waited < patience and not strategy.should_stop():
            steps = [strategy.ask() for _ in range(population)]
            points = np.tile(centre, (population, 1))
            points[:, moved] += self._space.spread[moved] * steps
            scores = self.evaluate(list(points))
            strategy.tell(list(zip(steps, _ranks(points, scores), strict=True)))
            waited += 1
            if min(scores).beats(record):
                waited, record = 0, min(scores)


def _ranks(points: Floats, scores: Sequence[Score]) -> list[float]:
    """A point outside the cube has the score of the nearest one inside, and ranks behind that."""
    outside = np.square(points - points.clip(0, 1)).sum(axis=1)
    excess, value = np.array(scores).T
    pulled = np.where(np.isfinite(value), value, 0.0)
    pulled += _PULL * outside * np.abs(pulled)
    order = np.lexsort((outside, pulled, excess))
    ranks: list[float] = order.argsort().astype(float).tolist()
    return ranks
