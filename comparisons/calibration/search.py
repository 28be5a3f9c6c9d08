"""The search for the best fit: SciPy's least squares from several starting points."""

from collections.abc import Hashable
from functools import partial

import numpy as np
import scipy  # it loads `stats`, which is slow, only when that is used
from numpy.typing import NDArray
from scipy.optimize import least_squares

from comparisons.calibration.objectives import Objective
from comparisons.calibration.predictor import Predictor
from mesa_covid.core.metrics import Array
from mesa_covid.experiments.ensemble import Progress
from mesa_covid.experiments.runner import Runner

STARTS = 3
_DRAWS_PER_START = 6
_SPREAD = 1.5
"""Starting points lie within this distance of the scenario's own, which is a factor of 4.5 in a value."""
_FURTHEST = 12.0
"""The search goes no further than this from the scenario's point, which is a factor of 160,000."""
_FEW_STEPS, _MANY_STEPS = 3, 40
"""The steps to take from each starting point, and then from the best point that they reach."""
_NEAR = 0.05
"""A search of the agents has settled if its last steps moved no value by more than about this share."""
_ROUNDS = 2
"""For a likelihood, how often to estimate the negative binomial's size and then search again."""
_CLEARLY_BETTER = 0.99
_DIGITS = 6
POOR_ERROR = 0.02
"""A fit is poor if its error per series is above this. It means that counts are typically missed by 14%."""
_SCAN_POINTS, _MOST_MINIMA = 48, 3
"""After a poor fit: how many points to scan in all, and from how many of their local minima to search again."""
_EXACT = 1e-8
_HOPS = np.geomspace(0.015, 0.5, 6)
_MOST_HOPS, _TRIED_PER_HOP = 8, 3
"""For a model with a rule: how far to look for values at which it acts on other days, how often, and how many of those
to search from each time."""


class Search:
    def __init__(self, predictor: Predictor, objective: Objective) -> None:
        self.predictor, self.objective, self.observed = predictor, objective, objective.observed
        self._origin, self._limits = predictor.point(predictor.first_values), predictor.point(predictor.limits)
        self.box = np.clip(self._limits, self._origin - _FURTHEST, self._origin + _FURTHEST)
        self.converged = True
        """Whether the last search ended at a minimum, and not because it ran out of steps."""

    def error(self, values: Array) -> float:
        return float(np.sum(self._residuals(values, in_logs=False) ** 2))

    def expected(self, values: Array) -> Array:
        return self.observed.of(self.predictor.curves(values))

    def best(self, starts: int, runner: Runner, progress: Progress) -> Array:
        """The values with the least error. The search uses fixed random numbers, so they do not depend on a seed."""
        first = self.predictor.first_values
        tasks = [partial(self._explore, values) for values in (first, *self._other_starts(starts - 1))]
        own, *others = runner.in_order(tasks, progress, "starts")
        # Where the data cannot decide, stay near the scenario's own values.
        values = min([own, *others], key=lambda found: found[0] * (_CLEARLY_BETTER if found is own else 1))[1]
        if self._is_poor(values := self._descend(values, _MANY_STEPS)):
            values = self._try_other_minima(values)
        values = self._try_other_days(values)
        for _ in range(_ROUNDS if np.isfinite(self.error(values)) else 0):
            if (refitted := self.objective.refitted(self.expected(values), len(values))) is not self.objective:
                self.objective = refitted
                values = self._try_other_days(self._descend(values, _MANY_STEPS))
        if self.predictor.whole.any():
            values = min((corner for _, corner in self.predictor.corners(values)), key=self.error)
            values = self._descend(values, _MANY_STEPS, held=self.predictor.whole)
        # Round the values, since meaningless digits would clutter the fitted scenario.
        short = np.where(self.predictor.whole, values, [float(f"{value:.{_DIGITS}g}") for value in values])
        return min(first, np.clip(short, *self.predictor.limits), key=self.error)

    def best_in_few_steps(self, starts: list[Array]) -> Array:
        """The values with the least error near the best of `starts`, for curves that are noisy and slow to compute."""
        values = self._explore(min(starts, key=self._error_in_logs))[1]
        if np.isfinite(self.error(values)):
            self.objective = self.objective.refitted(self.expected(values), len(values))
        before, values = values, self._descend(values, _FEW_STEPS + 1)
        self.converged |= bool(abs(self.predictor.point(values) - self.predictor.point(before)).max() < _NEAR)
        return min((corner for _, corner in self.predictor.corners(values)), key=self.error)

    def _other_starts(self, count: int) -> list[Array]:
        """The most promising points of a Latin hypercube. A range with two finite ends is sampled in full."""
        closed = (self.box == self._limits).all(axis=0)
        low, high = np.where(closed, self.box, np.clip([self._origin - _SPREAD, self._origin + _SPREAD], *self.box))
        draws = scipy.stats.qmc.LatinHypercube(len(low), seed=np.random.default_rng(0)).random(count * _DRAWS_PER_START)
        drawn = [self.predictor.rounded(self.predictor.values(low + draw * (high - low))) for draw in draws]
        return sorted(drawn, key=self._error_in_logs)[:count]

    def _error_in_logs(self, values: Array) -> float:
        return float(np.sum(self._residuals(values, in_logs=True) ** 2))

    def _is_poor(self, values: Array) -> bool:
        return not self.observed.error(self.predictor.curves(values)) <= POOR_ERROR * len(self.observed.series)

    def _try_other_minima(self, values: Array) -> Array:
        """Scan along each parameter for a better local minimum than `values`.

        There can be several: the same late counts can be matched by the rise of a wave or by its fall.
        """
        minima, converged, reached = [], self.converged, self._error_in_logs(values)
        offsets = np.linspace(-_SPREAD, _SPREAD, max(_SCAN_POINTS // len(values), 7))
        for axis in np.eye(len(values)):
            points = np.clip(self._origin + np.outer(offsets, axis), *self.box)
            line = [self.predictor.rounded(self.predictor.values(point)) for point in points]
            errors = np.array([np.inf, *map(self._error_in_logs, line), np.inf])
            lowest = np.flatnonzero((errors[1:-1] < errors[:-2]) & (errors[1:-1] <= errors[2:]))
            minima += [(errors[at + 1], line[at]) for at in lowest if len(lowest) > 1 or errors[at + 1] < reached]
        minima = sorted(minima, key=lambda minimum: minimum[0])[:_MOST_MINIMA]
        found = [(np.inf, values), *(self._explore(one) for _, one in minima)]
        error, best = min(found, key=lambda pair: pair[0])
        if error < _CLEARLY_BETTER * self.error(values):
            return self._descend(best, _MANY_STEPS)
        self.converged = converged
        return values

    def _try_other_days(self, values: Array) -> Array:
        """Search again from nearby values at which the model's rule acts on other days, for as long as that helps.

        The error jumps wherever those days change, so each set of days has a local minimum of its own.
        """
        predictor, converged = self.predictor, self.converged
        if not predictor.days_of_rule(values):
            return values
        tried = {predictor.days_of_rule(values)}
        axes = np.eye(len(values))[predictor.of_model]
        shifts = [side * hop * axis for axis in axes for hop in _HOPS for side in (-1, 1)]
        for _ in range(_MOST_HOPS):
            if self.observed.error(predictor.curves(values)) < _EXACT:
                break
            nearby = (predictor.values(np.clip(predictor.point(values) + shift, *self.box)) for shift in shifts)
            best_by_days: dict[Hashable, Array] = {}
            for near in sorted(nearby, key=self.error):
                best_by_days.setdefault(predictor.days_of_rule(near), near)
            new = [days for days in best_by_days if days not in tried][:_TRIED_PER_HOP]
            tried.update(new)
            found = min([values, *(self._descend(best_by_days[days], 3 * _FEW_STEPS) for days in new)], key=self.error)
            if not self.error(found) < _CLEARLY_BETTER * self.error(values):
                break
            values = self._descend(found, _MANY_STEPS)
            converged = self.converged
        self.converged = converged
        return values

    def _explore(self, values: Array) -> tuple[float, Array]:
        """Take a few steps from a starting point, and return the error and the values reached."""
        # Far from the data the error is flat or explodes. In logarithms, growth is nearly linear.
        is_far = not self.observed.error(self.predictor.curves(values)) <= 0.2
        nearer = self._descend(values, _FEW_STEPS, in_logs=True) if is_far else values
        values = self._descend(min(values, nearer, key=self.error), _FEW_STEPS)
        return self.error(values), values

    @np.errstate(all="ignore")
    def _residuals(self, values: Array, in_logs: bool) -> Array:
        expected = self.expected(values)
        if in_logs:
            residuals = np.arcsinh(expected / self._floor) - np.arcsinh(self.observed.values / self._floor)
        else:
            residuals = self.objective.residuals(expected)
        # SciPy answers an infinite residual with a shorter step.
        return np.where(abs(residuals) < 1e50, residuals, np.inf)

    @property
    def _floor(self) -> Array:
        """Counts below this size matter little to the error, so even `in_logs` they keep a linear scale."""
        return 0.01 / self.observed.weights

    def _descend(
        self, values: Array, steps: int, in_logs: bool = False, held: NDArray[np.bool_] | None = None
    ) -> Array:
        """Take up to `steps` steps of SciPy's least squares from `values`. Parameters marked as `held` stay fixed."""
        predictor, observed = self.predictor, self.observed
        free = np.arange(len(values)) if held is None else np.flatnonzero(~held)
        low, high = self.box[:, free]
        # SciPy sizes its first step by the distance from 0 and from the bounds, so start at 0 and just inside.
        origin = np.clip(predictor.point(values)[free], low + 1e-6 * (high - low), high - 1e-6 * (high - low))

        def moved(shift: Array) -> Array:
            point = predictor.point(values)
            point[free] = origin + shift
            return np.where(np.isin(np.arange(len(values)), free), predictor.values(point), values)

        def jacobian(shift: Array) -> Array:
            expected = self.expected(moved(shift))
            factors = 1 / np.hypot(expected, self._floor) if in_logs else self.objective.slopes(expected)
            return observed.of(predictor.slopes(moved(shift), free)) * factors[:, np.newaxis]

        def residuals(shift: Array) -> Array:
            return self._residuals(moved(shift), in_logs)

        if not len(free) or not np.isfinite(residuals(0 * origin)).all():
            return values
        with np.errstate(all="ignore"):
            bounds = (low - origin, high - origin)
            found = least_squares(residuals, 0 * origin, jacobian, bounds, ftol=3e-4, gtol=1e-12, max_nfev=steps + 1)
        self.converged = found.status > 0
        return moved(found.x)
