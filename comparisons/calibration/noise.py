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
from scipy.special import softmax

from mesa_covid.core.metrics import Array

DRAWS = 2000
FEWEST_RUNS = 3
_RECENT_DAYS = 7
_LEAST_SHARE = 0.05
"""However low the curve, a day's count may be off in proportion to this share of the mean day's."""
_MOST_PERIODS = 60
_SHAPES = np.array(list(product((0.5, 0.75, 1), (4, 15, 60))))
"""Candidates for the power by which misfit grows with a day's count, and for the days that a drift lasts."""
_SIZES = np.array(list(product(np.geomspace(0.002, 2, 14), repeat=2)))
"""Candidates for the scatter and the drift, as shares of the highest day's count."""


@dataclass(frozen=True)
class Misfit:
    """A day's count is off by its scale × (scatter + drift). Scatter is new each day, and drift fades."""

    daily: Array
    """The curve's new counts. Those of day 0 are its first total."""
    floor: float
    scales: Array
    """By [shape, day]."""
    weights: Array
    """How likely each candidate is, by [shape, size]."""

    @classmethod
    def measure(cls, totals: pd.Series, curve: Array, slopes: Array) -> Self:
        daily, last = np.maximum(np.diff(curve, prepend=0), 0), totals.index[-1]
        floor = max(_LEAST_SHARE * totals.max() / (last + 1), _recent_excess(totals, curve), 1)
        highest = daily[1 : last + 1].max(initial=0) + floor
        shares = (daily + floor) / highest
        scales = highest * np.maximum(shares, shares ** _SHAPES[:, :1])
        totals = totals.iloc[np.unique(np.linspace(0, len(totals) - 1, _MOST_PERIODS).round().astype(int))]
        likelihoods = [
            _log_likelihoods(totals - curve[totals.index], daily, slopes, scale, memory)
            for scale, memory in zip(scales, _SHAPES[:, 1], strict=True)
        ]
        # Half-Cauchy priors on a logarithmic grid: a size that the residuals cannot rule out stays in play.
        priors = np.log(_SIZES / (1 + (_SIZES / 0.25) ** 2)).sum(axis=1)
        return cls(daily, floor, scales, softmax(likelihoods + priors))

    def draw(self, rng: np.random.Generator, with_counting: bool) -> Array:
        """Changes to the running total, by [draw, day]. `with_counting` adds Poisson noise, in place of the agents'."""
        shape, size = np.divmod(rng.choice(self.weights.size, DRAWS, p=self.weights.ravel()), len(_SIZES))
        (scatter, drift), kept = _SIZES[size].T, np.exp(-1 / _SHAPES[shape, 1])
        level, changes = rng.standard_normal(DRAWS), []
        for count, scale in zip(self.daily, self.scales.T, strict=True):
            level = kept * level + np.sqrt(1 - kept**2) * rng.standard_normal(DRAWS)
            spread = np.hypot(scatter * scale[shape], np.sqrt(with_counting * count))
            changes.append(spread * rng.standard_normal(DRAWS) + drift * scale[shape] * level)
        return np.cumsum(changes, axis=0).T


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


def _log_likelihoods(residuals: pd.Series, daily: Array, slopes: Array, scale: Array, memory: float) -> Array:
    """For each of `_SIZES`. It is the restricted likelihood, which allows for the misfit that the fit has absorbed."""
    days = residuals.index.to_numpy(dtype=int)

    def by_period(running: Array) -> Array:
        return np.diff(running[days], axis=0, prepend=0)

    # One unit for every candidate, so that their likelihoods can be compared.
    unit = by_period(np.cumsum(daily + daily[: days[-1] + 1].mean() + 1))
    unabsorbed = null_space((by_period(slopes) / unit[:, np.newaxis]).T, rcond=1e-4).T / unit
    left = unabsorbed @ np.diff(residuals, prepend=0)
    sums, middle = by_period(np.cumsum(scale)), days - np.diff(days, prepend=-1) / 2
    counting, scatter, drift = (
        unabsorbed @ covariance @ unabsorbed.T
        for covariance in (
            np.diag(by_period(np.cumsum(daily))),
            np.diag(by_period(np.cumsum(scale**2))),
            np.outer(sums, sums) * np.exp(-abs(middle - middle[:, np.newaxis]) / memory),
        )
    )
    covariances = counting + np.tensordot(_SIZES**2, [scatter, drift], axes=1)
    return -0.5 * (np.linalg.slogdet(covariances)[1] + np.linalg.solve(covariances, left[None, :, None])[..., 0] @ left)
