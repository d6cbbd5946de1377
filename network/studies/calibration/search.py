"""Minimise a sum of squares that comes from simulation, within bounds and a time budget.

The method is Levenberg and Marquardt's (Marquardt, 1963, doi:10.1137/0111030). It uses every
residual of every run, so it needs hundreds of times fewer runs than a search that sees only their
sum. But a queue either forms or does not, which gives the cost cliffs, plateaus and local minima. A
library's trust region shrinks at the first cliff, and the descent ends there. Hence:

- the Jacobian is taken by finite differences over large steps, and averaged with the one before;
- each Jacobian serves many trial steps, with random damping and on random subsets of the
  parameters, of which some pass the cliffs;
- the first descents see residuals blurred in time, and later ones ever less blur;
- basin hopping then descends again from random points near the best one;
- what is left of the budget goes to random restarts.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from time import monotonic
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from roadwave.network.studies.variants import Cores
from roadwave.solver.arrays import Floats

Point = tuple[Floats, float]
"""A parameter vector, and a blur in seconds."""
Residuals = Callable[[Sequence[Point]], list[Floats]]

_BLURS = (2400.0, 1200.0, 600.0, 0.0)
"""Seconds, for each descent in turn."""
_MAX_JACOBIANS, _MAX_STEPS, _TRIALS = 4, 12, 8
"""In one descent, with one Jacobian, and for one step."""
_DAMPING_POWERS = (-1.0, 2.5)
"""The range of a trial's damping, in powers of ten."""
_SUBSETS = (1.0, 0.7, 0.4)
"""The shares of the parameters that a trial may move."""
_MIN_STEP_GAIN, _PATIENCE = 0.001, 2
"""A Jacobian is spent after so many steps in a row that lower the cost by less than this share."""
_MIN_IMPROVEMENT = 0.003
"""A descent goes on while a Jacobian gains this share of the cost, as hopping does by hops."""
_SAME_COST = 10.0
"""Two starts agree if their costs differ by no more than this. A typical residual adds 1."""
_HOP_STD, _RESTART_STD = 0.7, 1.5
"""In steps: the spread of a hop about the best point, and of a restart about the first guess."""


class SearchResult(NamedTuple):
    vector: Floats
    evaluations: int
    reached_no_blur: bool
    """Whether the budget lasted until the blur was gone."""


class _Evaluated(NamedTuple):
    vector: Floats
    residuals: Floats
    cost: float


class _OutOfTimeError(Exception):
    pass


def minimise(
    residuals: Residuals,
    bounds: tuple[Floats, Floats],
    seed: int,
    budget: float,
    progress: Callable[[float], object],
) -> SearchResult:
    """Search from 0. `progress` is given the share of the budget that is spent."""
    # The optimiser's own threads would compete with the helpers for the cores, and slow both.
    with Cores(residuals, budget) as pool, threadpool_limits(1):
        search = _Search(residuals, bounds, seed, budget, progress, pool)
        with suppress(_OutOfTimeError):
            search.run()
    return SearchResult(search.best, search.evaluations, search.rounds >= len(_BLURS))


class _Search:
    def __init__(
        self,
        residuals: Residuals,
        bounds: tuple[Floats, Floats],
        seed: int,
        budget: float,
        progress: Callable[[float], object],
        pool: Cores[Point, Floats],
    ) -> None:
        self._bounds, self._pool = bounds, pool
        self._began, self._budget, self._progress = monotonic(), budget, progress
        self._random = np.random.default_rng(seed)
        self.best, self.evaluations, self.rounds = np.zeros_like(bounds[0]), 1, 0
        self._best_cost = float(np.square(residuals([(self.best, 0.0)])).sum())

    def run(self) -> None:
        """Restart at random until the two best starts agree."""
        costs = [self._basin_hop(self.best)]
        while len(costs) < 2 or np.partition(costs, 1)[1] > min(costs) + _SAME_COST:
            costs.append(self._basin_hop(self._random.normal(0, _RESTART_STD, self.best.size)))

    def _basin_hop(self, vector: Floats) -> float:
        """Descend with ever less blur, then hop while that gains. Returns the best cost."""
        self._start_best, self._start_cost = vector, math.inf
        for blur in _BLURS:
            vector = self._descend(vector, blur)
        while True:
            before = self._start_cost
            vector = self._start_best + self._random.normal(0, _HOP_STD, vector.size)
            for blur in _BLURS[-2:]:
                vector = self._descend(vector, blur)
            if self._start_cost > before * (1 - _MIN_IMPROVEMENT):
                return self._start_cost

    def _descend(self, start: Floats, blur: float) -> Floats:
        (point,), jacobian = self._evaluate([start.clip(*self._bounds)], blur), None
        for _ in range(_MAX_JACOBIANS):
            before, latest = point.cost, self._jacobian(point, blur)
            jacobian = latest if jacobian is None else (jacobian + latest) / 2
            point = self._follow(jacobian, point, blur)
            if blur:
                self._evaluate([point.vector], 0.0)  # it may be the best so far
            if point.cost > before * (1 - _MIN_IMPROVEMENT):
                break
        self.rounds += 1
        return point.vector

    def _follow(self, jacobian: Floats, point: _Evaluated, blur: float) -> _Evaluated:
        """Take the best of several trial steps, for as long as that gains."""
        curvature, setbacks = jacobian.T @ jacobian, 0
        for _ in range(_MAX_STEPS):
            gradient = jacobian.T @ point.residuals
            trials = [self._trial(point.vector, gradient, curvature) for _ in range(_TRIALS)]
            best = min(point, *self._evaluate(trials, blur), key=lambda each: each.cost)
            setbacks = setbacks + 1 if best.cost > point.cost * (1 - _MIN_STEP_GAIN) else 0
            point = best
            if setbacks == _PATIENCE:
                break
        return point

    def _trial(self, vector: Floats, gradient: Floats, curvature: Floats) -> Floats:
        lower, upper = self._bounds
        blocked = np.where(gradient > 0, vector <= lower, vector >= upper)
        moved = ~blocked & (self._random.random(vector.size) < self._random.choice(_SUBSETS))
        damping = 10 ** self._random.uniform(*_DAMPING_POWERS) * np.eye(moved.sum())
        trial = vector.copy()
        trial[moved] -= np.linalg.solve(curvature[np.ix_(moved, moved)] + damping, gradient[moved])
        return trial.clip(lower, upper)

    def _jacobian(self, point: _Evaluated, blur: float) -> Floats:
        """One-sided differences, each up or down at random, so that no kink is always missed."""
        (lower, upper), vector = self._bounds, point.vector
        steps = self._random.choice([-1.0, 1.0], vector.size) * (1.0 if blur else 0.5)
        steps = np.where((vector + steps < lower) | (vector + steps > upper), -steps, steps)
        rows = [each.residuals for each in self._evaluate(vector + np.diag(steps), blur)]
        jacobian: Floats = (np.array(rows) - point.residuals).T / steps
        return jacobian

    def _evaluate(self, vectors: Iterable[Floats], blur: float) -> list[_Evaluated]:
        """Without blur, each point within the bounds may also become the best."""
        (lower, upper), points, found = self._bounds, [(each, blur) for each in vectors], []
        for (vector, _), residuals in zip(points, self._pool.map(points), strict=True):
            found.append(point := _Evaluated(vector, residuals, float(residuals @ residuals)))
            self.evaluations += 1
            if not blur and ((lower <= vector) & (vector <= upper)).all():
                if point.cost < self._start_cost:
                    self._start_best, self._start_cost = vector, point.cost
                if point.cost < self._best_cost:
                    self.best, self._best_cost = vector, point.cost
            self._check_budget()
        return found

    def _check_budget(self) -> None:
        if (spent := (monotonic() - self._began) / self._budget) > 1:
            raise _OutOfTimeError
        self._progress(spent)
