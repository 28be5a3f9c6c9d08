"""Intervals and forecast bands, by a linearised parametric bootstrap.

We draw other counts that could have been reported, and work out to first order how far each would move the fit.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from comparisons.calibration.drift import Drift
from comparisons.calibration.noise import DRAWS, FEWEST_RUNS, Misfit, draw_chance
from comparisons.calibration.objectives import NegativeBinomial, Objective
from comparisons.calibration.observations import Series
from comparisons.calibration.predictor import Predictor
from mesa_covid.core.metrics import Array
from mesa_covid.data.quantities import PREVALENCE

LEVEL = 0.95
TAILS = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)
UNBOUNDED = np.log(1000)
"""If an interval would reach beyond a factor of 1,000, it ends at the end of the parameter's range."""
_FORECAST_SPREAD = 0.75
"""For a forecast, values that the data do not determine are kept within about a factor of 4 of the fitted ones."""


@dataclass(frozen=True)
class Uncertainty:
    intervals: Array
    """The 95% intervals, by [parameter, low or high end]."""
    widths: Array
    """The half-width of each interval on the search's scale, before it is cut to the parameter's range."""
    jacobian: Array
    """The derivatives of the weighted residuals, by [observation, parameter]."""
    futures: list["ForecastDraws"]
    """The draws of each series' forecast."""

    @classmethod
    def of(cls, predictor: Predictor, values: Array, objective: Objective, runs: Array, seed: int) -> Self:
        """The uncertainty of a fit. `runs` are the agents' totals by [run, series, day], with NaN once a run stops."""
        rng, free_parameters, observed = np.random.default_rng(seed), np.arange(len(values)), objective.observed
        curves, slopes = predictor.curves(values), predictor.slopes(values, free_parameters)
        noises = [_Noise.of(objective, i, curves[i], slopes[i], runs[:, i], rng) for i in range(len(curves))]
        noise, weights = _draw_noise(noises, runs, rng), objective.weights(observed.of(curves))

        jacobian = observed.of(slopes) * weights[:, np.newaxis]
        left, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
        moves = (observed.of(np.moveaxis(noise, 0, -1)).T * weights) @ left / np.maximum(strengths, 1e-30)

        def errors(limit: float) -> Array:
            """Fitted minus true values, by [draw, parameter], with a standard deviation in any direction ≤ `limit`."""
            return moves * np.minimum(1, limit / np.maximum(moves.std(axis=0), 1e-30)) @ directions

        reach = np.quantile(-errors(10 * UNBOUNDED), TAILS, axis=0)
        reach = np.array([np.minimum(reach[0], 0), np.maximum(reach[1], 0)])
        ends = np.where(abs(reach) > UNBOUNDED, predictor.limits, predictor.values(predictor.point(values) + reach))
        ends = np.where(predictor.whole, [np.floor(ends[0] + 1e-9), np.ceil(ends[1] - 1e-9)], ends)
        intervals = np.column_stack([np.minimum(ends[0], values), np.maximum(ends[1], values)])
        likely = errors(_FORECAST_SPREAD)
        futures = [one.future(noise[:, i], likely, rng) for i, one in enumerate(noises)]
        return cls(intervals, (reach[1] - reach[0]) / 2, jacobian, futures)


@dataclass(frozen=True)
class ForecastDraws:
    to_come: Array
    """Draws of how much a series' total will have increased, by [draw, day after its last count]."""
    of_curve: Array | None = None
    """The same for the fitted curve, if that is the forecast. Otherwise the forecast is the median of the draws."""


@dataclass(frozen=True)
class _Noise:
    """The noise of one series, as a row with a value for each day.

    Up to the last count, a value is a change in the running total. After it, a value is a change in the logarithm of
    the counts still to come, because the total so far is known and an epidemic's errors multiply.
    """

    series: Series
    curve: Array
    slopes: Array
    misfit: Misfit
    drift: Drift | None
    """After a fit by likelihood, this makes the forecast."""

    @classmethod
    def of(
        cls, objective: Objective, at: int, curve: Array, slopes: Array, runs: Array, rng: np.random.Generator
    ) -> Self:
        """Measure the noise of the series with the index `at`."""
        series, spans = objective.observed.series[at], objective.observed.spans[at]
        drift, chance = None, np.zeros((1, len(curve)))
        if isinstance(objective, NegativeBinomial):
            drift = Drift.measure(spans, curve, objective.sizes[at], series.last_day)
        if len(runs) >= FEWEST_RUNS:
            chance = draw_chance(_deviations(_completed(runs, curve), curve), rng)[: DRAWS // 4]
        return cls(series, curve, slopes, Misfit.measure(spans, curve, slopes, chance, drift is not None), drift)

    @property
    def last_day(self) -> int:
        return self.series.last_day

    def to_come(self, totals: Array) -> Array:
        """The increase in the totals since the last count, for each later day.

        For a prevalence, each day's own number.
        """
        if self.series.kind == PREVALENCE:
            return np.diff(totals[..., self.last_day :])
        return totals[..., self.last_day + 1 :] - totals[..., self.last_day, np.newaxis]

    @property
    def offset(self) -> Array:
        """A small number that is added to the counts to come, so that a count of 0 has a logarithm."""
        return self.to_come(self.misfit.floor * np.arange(len(self.curve), dtype=float))

    @property
    def expected(self) -> Array:
        return np.maximum(self.to_come(self.curve), 0) + self.offset

    def of_changes(self, changes: Array) -> Array:
        """Changes in the running total, by [draw, day], as rows of noise."""
        return np.hstack([changes[:, : self.last_day + 1], self.to_come(changes) / self.expected])

    def of_runs(self, runs: Array) -> Array:
        """The deviations of the agents' runs from the curve, as rows of noise."""
        runs = _completed(runs, self.curve)
        to_come = np.maximum(self.to_come(runs), 0) + self.offset
        return np.hstack([_deviations(runs, self.curve)[:, : self.last_day + 1], np.log(to_come / self.expected)])

    def future(self, noise: Array, errors: Array, rng: np.random.Generator) -> ForecastDraws:
        """The draws of the forecast, from draws of the noise and of the `errors` in the fitted values."""
        if self.drift is not None:
            return ForecastDraws(np.cumsum(self.drift.draw_future(self.slopes, errors, rng), axis=1))
        surprise = (noise - self.of_changes(errors @ self.slopes.T))[:, self.last_day + 1 :]
        to_come = np.maximum(self.expected * np.exp(np.minimum(surprise, 30)) - self.offset, 0)
        of_curve = self.curve[self.last_day + 1 :] - self.curve[self.last_day]
        return ForecastDraws(np.cumsum(to_come, axis=1) if self.series.kind == PREVALENCE else to_come, of_curve)


def _completed(runs: Array, curve: Array) -> Array:
    """The runs' totals. If they were stopped, each is assumed to stay off the curve by the same factor."""
    curve, known = np.maximum(curve, 0) + 1, np.isfinite(runs[0]).sum() - 1
    return np.where(np.isfinite(runs), runs, curve * (runs[:, [known]] + 1) / curve[known] - 1)


def _deviations(runs: Array, curve: Array) -> Array:
    """How far each run's total is from the curve, to first order. A run that is early or late is off by a factor."""
    curve = np.maximum(curve, 0) + 1
    return curve * np.log((runs + 1) / curve)


def _draw_noise(noises: list[_Noise], runs: Array, rng: np.random.Generator) -> Array:
    """Draws of misfit plus chance, by [draw, series, day]."""
    alone = len(runs) < FEWEST_RUNS
    noise = np.stack([one.of_changes(one.misfit.draw(rng, alone)) for one in noises], axis=1)
    if alone:
        return noise
    deviations = np.hstack([one.of_runs(runs[:, i]) for i, one in enumerate(noises)])
    return noise + draw_chance(deviations, rng).reshape(noise.shape)
