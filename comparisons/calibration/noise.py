"""Other counts that could as well have been reported. Two things keep counts off the curves of the equations.

*Chance* in who infects whom is measured on the agents. *Misfit*, from uneven reporting and from all that the model
leaves out, is measured on the residuals. Both act on the daily counts, so their effect on a total never wears off.
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.signal import lfilter
from scipy.special import softmax

from mesa_covid.core.metrics import Array

DRAWS = 2000
FEWEST_RUNS = 3
_MEMORY_DAYS = 30
"""How long a drift away from the curves lasts."""
_RECENT_DAYS = 7
_LEAST_SHARE = 0.05
"""However low the curve, a day's count may be off in proportion to this share of the mean day's."""
_MOST_PERIODS = 100
_SIZES = np.array(list(product(np.geomspace(0.002, 2, 16), repeat=2)))
"""Candidates for the scatter and the drift, as shares of a day's count."""


@dataclass(frozen=True)
class Misfit:
    """A day's count is off by (curve + floor) × (scatter + drift). Scatter is new each day; drift fades slowly."""

    daily: Array
    """The curve's new counts. Those of day 0 are its first total."""
    floor: float
    weights: Array
    """How likely each pair of `_SIZES` is."""

    @classmethod
    def measure(cls, totals: pd.Series, curve: Array, slopes: Array) -> Self:
        """By restricted likelihood, which allows for the part of the misfit that the fit has absorbed."""
        daily = np.maximum(np.diff(curve, prepend=0), 0)
        floor = max(_LEAST_SHARE * totals.max() / (totals.index[-1] + 1), _recent_excess(totals, curve), 1)
        totals = totals.iloc[np.unique(np.linspace(0, len(totals) - 1, _MOST_PERIODS).round().astype(int))]
        days = totals.index.to_numpy(dtype=int)

        def by_period(running: Array) -> Array:
            return np.diff(running[days], axis=0, prepend=0)

        scale, middle = by_period(np.cumsum(daily + floor)), days - np.diff(days, prepend=-1) / 2
        unabsorbed = null_space((by_period(slopes) / scale[:, np.newaxis]).T, rcond=1e-4)
        residuals = unabsorbed.T @ (np.diff(totals.to_numpy() - curve[days], prepend=0) / scale)
        counting, scatter, drift = (
            unabsorbed.T @ covariance @ unabsorbed
            for covariance in (
                np.diag(by_period(np.cumsum(daily)) / scale**2),
                np.diag(by_period(np.cumsum((daily + floor) ** 2)) / scale**2),
                np.exp(-abs(middle - middle[:, np.newaxis]) / _MEMORY_DAYS),
            )
        )
        likelihoods = [_log_likelihood(residuals, counting + a**2 * scatter + b**2 * drift) for a, b in _SIZES]
        # Half-Cauchy priors on a logarithmic grid: a size that the residuals cannot rule out stays in play.
        priors = np.log(_SIZES / (1 + (_SIZES / 0.25) ** 2)).sum(axis=1)
        return cls(daily, floor, softmax(likelihoods + priors))

    def draw(self, rng: np.random.Generator, with_counting: bool) -> Array:
        """Changes to the running total, by [draw, day]. `with_counting` adds Poisson noise, in place of the agents'."""
        scatter, drift = rng.choice(_SIZES, DRAWS, p=self.weights).T[:, :, np.newaxis]
        shape, kept = (DRAWS, len(self.daily)), np.exp(-1 / _MEMORY_DAYS)
        kicks = rng.standard_normal(shape)
        kicks[:, 1:] *= np.sqrt(1 - kept**2)
        scale = self.daily + self.floor
        spread = np.sqrt((scatter * scale) ** 2 + with_counting * self.daily)
        return np.cumsum(spread * rng.standard_normal(shape) + drift * scale * lfilter([1], [1, -kept], kicks), axis=1)


def draw_chance(deviations: Array, rng: np.random.Generator) -> Array:
    """New rows like `deviations`, which has one per run: Student's t, to allow for how few the runs are.

    Where the agents differ from the equations on average, either may be right, so half of the draws follow each.
    """
    runs, mean = len(deviations), deviations.mean(axis=0)
    mixing = rng.standard_normal((DRAWS, runs)) * np.sqrt((1 + 1 / runs) / rng.chisquare(runs - 1, (DRAWS, 1)))
    return mixing @ (deviations - mean) + np.outer(np.arange(DRAWS) % 2, mean)


def _recent_excess(totals: pd.Series, curve: Array) -> float:
    """How many more a day were reported than the curve has, at the end. A curve that has died down may be wrong."""
    last = totals.index[-1]
    before = max(totals.index[totals.index <= last - _RECENT_DAYS], default=totals.index[0])
    return float((totals[last] - curve[last]) - (totals[before] - curve[before])) / max(last - before, 1)


def _log_likelihood(residuals: Array, covariance: Array) -> float:
    return -0.5 * float(np.linalg.slogdet(covariance)[1] + residuals @ np.linalg.solve(covariance, residuals))
