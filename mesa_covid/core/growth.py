"""The growth rate of daily counts: the slope of a Poisson regression on the day."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import softmax

Array = NDArray[np.float64]

_STEEPEST = 40.0  # e^40 from one day to the next is past any count
_HALVINGS = 56


def poisson_slope(counts: Array) -> Array:
    """The slope for each row of counts on consecutive days, NaN where none exists.

    The likelihood peaks where the fitted curve has the same mean day as the counts. That mean rises
    with the slope, so bisection finds it for all rows at once.
    """
    days = np.arange(counts.shape[1], dtype=float)
    totals = counts.sum(axis=1)
    # With every event on the first day, or on the last, the slope is infinite.
    exists = (totals > 0) & (counts @ days > 0) & (counts @ days[::-1] > 0)
    slopes = np.full(len(counts), np.nan)
    if not exists.any():
        return slopes
    mean_day = (counts[exists] / totals[exists, np.newaxis]) @ days
    slope, step = np.zeros_like(mean_day), _STEEPEST
    for _ in range(_HALVINGS):
        step /= 2
        slope += step * np.sign(mean_day - softmax(np.outer(slope, days), axis=1) @ days)
    slopes[exists] = slope
    return slopes


def poisson_slope_with_gaps(days: NDArray[np.int64], totals: Array) -> float | None:
    """The same regression from running totals that may skip days.

    The rise across a gap is one count, whose mean is the sum of its days' means.
    """
    rises, spans = np.diff(totals), np.diff(days)
    if len(rises) < 2 or rises.sum() <= 0:
        return None
    every_day = np.arange(days[0] + 1, days[-1] + 1, dtype=float)
    starts = days[:-1] - days[0]

    def score(slope: float) -> float:
        heaviest = np.repeat(days[1:] if slope > 0 else days[:-1] + 1, spans)
        weights = np.exp(slope * (every_day - heaviest))
        mean_days = np.add.reduceat(weights * every_day, starts) / np.add.reduceat(weights, starts)
        return float(rises @ mean_days / rises.sum() - softmax(slope * every_day) @ every_day)

    if not score(-_STEEPEST) > 1e-9 or not score(_STEEPEST) < -1e-9:
        return None
    return float(brentq(score, -_STEEPEST, _STEEPEST, xtol=1e-14))
