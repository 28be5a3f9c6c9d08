"""Intervals and forecast bands: draw other counts, and see how far each would move the fit, to first order."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from comparisons.calibration.noise import FEWEST_RUNS, Misfit, draw_chance
from comparisons.calibration.observations import Observations
from comparisons.calibration.predictor import Predictor
from mesa_covid.core.metrics import Array

LEVEL = 0.95
_TAILS = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)
UNBOUNDED = np.log(1000)
"""Beyond a factor of 1,000, an interval takes the end of the parameter's range."""
_FORECAST_SPREAD = 0.75
"""A forecast takes what the data leave open to lie within a factor of about 4 of the fitted values."""


@dataclass(frozen=True)
class Uncertainty:
    intervals: Array
    """By [knob, end]."""
    widths: Array
    """Half of each interval on the search's scale, before the parameter's range cuts it."""
    jacobian: Array
    """The slopes of the weighted residuals, by [observation, knob]."""
    band: Array
    """By [end, series, day]. NaN up to the last fitted day."""

    @classmethod
    def of(cls, predictor: Predictor, values: Array, observed: Observations, runs: Array, seed: int) -> Self:
        """`runs` are the agents' totals by [run, series, day], with NaN after a run has stopped."""
        rng, knobs = np.random.default_rng(seed), np.arange(len(values))
        curves, slopes = predictor.curves(values), predictor.slopes(values, knobs)
        outlooks = [_Outlook.of(*each) for each in zip(observed.totals.values(), curves, slopes, strict=True)]
        noise = _draw_noise(outlooks, runs, rng)

        jacobian = slopes[observed.places] * observed.weights[:, np.newaxis]
        left, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
        moves = (noise[:, *observed.places] * observed.weights) @ left / np.maximum(strengths, 1e-30)

        def errors(limit: float) -> Array:
            """Fitted less true values, by [draw, knob], with the spread in any direction held to `limit`."""
            return moves * np.minimum(1, limit / np.maximum(moves.std(axis=0), 1e-30)) @ directions

        reach = np.quantile(-errors(10 * UNBOUNDED), _TAILS, axis=0)
        reach = np.array([np.minimum(reach[0], 0), np.maximum(reach[1], 0)])
        ends = np.where(abs(reach) > UNBOUNDED, predictor.limits, predictor.values(predictor.point(values) + reach))
        ends = np.where(predictor.whole, [np.floor(ends[0] + 1e-9), np.ceil(ends[1] - 1e-9)], ends)
        intervals = np.column_stack([np.minimum(ends[0], values), np.maximum(ends[1], values)])
        likely = errors(_FORECAST_SPREAD)
        band = np.stack([one.band(noise[:, i], likely) for i, one in enumerate(outlooks)], axis=1)
        band[:, :, : observed.last_day + 1] = np.nan
        return cls(intervals, (reach[1] - reach[0]) / 2, jacobian, band)


@dataclass(frozen=True)
class _Outlook:
    """One series. Up to its last count, noise is a change of the total. After it, noise is a change in the
    logarithm of what is still to come, since that total is known and an epidemic's errors multiply.
    """

    curve: Array
    slopes: Array
    misfit: Misfit
    last_day: int
    last_total: float

    @classmethod
    def of(cls, totals: pd.Series, curve: Array, slopes: Array) -> Self:
        misfit = Misfit.measure(totals, curve, slopes)
        return cls(curve, slopes, misfit, totals.index[-1], totals.iloc[-1])

    def to_come(self, totals: Array) -> Array:
        return totals[..., self.last_day + 1 :] - totals[..., self.last_day, np.newaxis]

    @property
    def cushion(self) -> Array:
        """Keeps the logarithm of a small count in hand."""
        return self.misfit.floor * np.arange(1, len(self.curve) - self.last_day, dtype=float)

    @property
    def expected(self) -> Array:
        return np.maximum(self.to_come(self.curve), 0) + self.cushion

    def noise_of_changes(self, changes: Array) -> Array:
        return np.hstack([changes[:, : self.last_day + 1], self.to_come(changes) / self.expected])

    def noise_of_runs(self, runs: Array) -> Array:
        """A run that is early or late is off by a factor, which stays the same once the run has stopped."""
        curve = np.maximum(self.curve, 0) + 1
        known = np.isfinite(runs[0]).sum() - 1
        runs = np.where(np.isfinite(runs), runs + 1, curve * (runs[:, [known]] + 1) / curve[known])
        to_come = np.maximum(self.to_come(runs), 0) + self.cushion
        return np.hstack([(curve * np.log(runs / curve))[:, : self.last_day + 1], np.log(to_come / self.expected)])

    def band(self, noise: Array, errors: Array) -> Array:
        surprise = (noise - self.noise_of_changes(errors @ self.slopes.T))[:, self.last_day + 1 :]
        factors = np.exp(np.minimum(np.quantile(surprise, _TAILS, axis=0), 30))
        low, high = self.last_total + np.maximum(self.expected * factors - self.cushion, 0)
        # Totals never fall, so a bound for one day is also a bound for the days on one side of it.
        low, high = np.maximum.accumulate(low), np.minimum.accumulate(high[::-1])[::-1]
        ahead = self.curve[self.last_day + 1 :]
        edges = [np.floor(np.minimum(low, ahead)), np.ceil(np.maximum(high, ahead))]
        return np.pad(edges, ((0, 0), (self.last_day + 1, 0)), constant_values=np.nan)


def _draw_noise(outlooks: list[_Outlook], runs: Array, rng: np.random.Generator) -> Array:
    """By [draw, series, day]."""
    alone = len(runs) < FEWEST_RUNS
    noise = np.stack([one.noise_of_changes(one.misfit.draw(rng, alone)) for one in outlooks], axis=1)
    if alone:
        return noise
    deviations = np.hstack([one.noise_of_runs(runs[:, i]) for i, one in enumerate(outlooks)])
    return noise + draw_chance(deviations, rng).reshape(noise.shape)
