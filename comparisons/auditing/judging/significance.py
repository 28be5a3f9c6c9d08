"""Tests of whether seen and expected counts differ by more than chance.

Counts are by [run, group], where a group is a range of days or of ages. If people were independent, their variance
would be known. The spread between runs gives the *dispersion*: how many times larger the true variance is, as in a
quasi-Poisson model. Student's t allows for estimating it from few runs.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtr, stdtrit, xlogy

from mesa_covid.core.metrics import Array

LEAST_DIFFERENCE = 0.01
"""Counts within this share of each other are never said to differ, however many people there are."""

_PRIOR_RUNS = 2
"""A dispersion of 1 gets the weight of this many runs, so that even one or two runs can show a large fault."""
_FEWEST_EXPECTED = 10


@dataclass(frozen=True)
class Counts:
    seen: Array
    expected: Array
    variance: Array
    """The variance of `seen` if people are independent."""

    def grouped(self, starts: Any) -> "Counts":
        """The counts summed over the ranges of columns that begin at `starts`."""
        return Counts(*(np.add.reduceat(rows, starts, axis=1) for rows in (self.seen, self.expected, self.variance)))


def variance_between_runs(residuals: Array, shares: Array) -> Array:
    """The sandwich estimate (HC2) of the variance of the sum of `residuals`, which are by [run, ...].

    `shares` are the runs' leverages: each one's share of the weight in the fit that left these residuals.
    """
    return np.sum(residuals**2 / np.maximum(1 - shares, 1e-9), axis=0)


def critical_value(runs: int, level: float) -> float:
    """The number of standard errors that chance exceeds, in either direction, with probability `level`."""
    return float(-stdtrit(runs - 1 + _PRIOR_RUNS, level / 2))


def dispersion(residuals: Array, variance: Array) -> Array:
    """The variance between runs divided by that of independent people, but at least 1. Arrays are by [run, ...]."""
    runs, total = len(residuals), np.maximum(variance.sum(axis=0), 1e-9)
    shares = variance / total
    measured = variance_between_runs(residuals - shares * residuals.sum(axis=0), shares) / total
    return np.maximum((_PRIOR_RUNS + (runs - 1) * measured) / (_PRIOR_RUNS + runs - 1), 1)


def deviance(seen: Any, expected: Any) -> float:
    """The Poisson deviance. It is about the sum of the squared differences, each in standard errors."""
    expected = np.maximum(expected, 1e-9)
    return max(float(2 * np.sum(xlogy(seen, seen / expected) - seen + expected)), 0.0)


def totals_p_value(counts: Counts, spread: float) -> float:
    """The p-value for the total seen being the total expected. `spread` is the `dispersion` of the counts."""
    seen, expected = counts.seen.sum(), counts.expected.sum()
    if abs(seen - expected) <= LEAST_DIFFERENCE * expected:
        return 1.0
    squared = deviance(seen, expected) * max(expected, 1e-9) / max(counts.variance.sum(), 1e-9)
    return _p_value(math.sqrt(squared / spread), len(counts.seen))


def homogeneity_p_value(counts: Counts) -> float:
    """The p-value for seen ÷ expected being the same in every group.

    It compares each group with the rest, and all groups before each boundary with all those after it. The smallest
    p-value is multiplied by the number of comparisons (Bonferroni).

    If a few cases cause most infections, the runs can lack such a case in one group by luck, and then seem to agree on
    a low ratio. So no comparison is given less than the median dispersion of them all.
    """
    groups = counts.seen.shape[1]
    sides = np.hstack([np.triu(np.ones((groups, groups)))[:, :-1], np.eye(groups)[:, 1:-1]])
    seen, expected = counts.seen.sum(axis=0), counts.expected.sum(axis=0)
    size = np.maximum(expected, seen / 2)
    sides = sides[:, np.minimum(size @ sides, size @ (1 - sides)) >= _FEWEST_EXPECTED]
    if not (sides.size and expected.any()):
        return 1.0
    weights = sides - expected @ sides / expected.sum()
    residuals, variances = (counts.seen - counts.expected) @ weights, counts.variance @ weights**2
    total = abs(residuals.sum(axis=0))
    spread = dispersion(residuals, variances)
    errors = total / np.sqrt(np.maximum(variances.sum(axis=0), 1) * np.maximum(spread, np.median(spread)))
    errors[total <= LEAST_DIFFERENCE * (expected @ weights**2)] = 0
    return min(_p_value(errors.max(), len(counts.seen)) * sides.shape[1], 1.0)


def stretches(sizes: Array, count: int, fewest: float) -> list[int]:
    """Divide the columns into ranges, and return the first column of each.

    A range ends once it holds 1/`count` of the total size or of the columns. None holds a size under `fewest`, unless
    all together do.
    """
    starts, size = [0], 0.0
    for column, more in enumerate(sizes.tolist()):
        size += more
        if size >= fewest and (size * count >= sizes.sum() or (column + 1 - starts[-1]) * count >= len(sizes)):
            starts.append(column + 1)
            size = 0.0
    return starts[:-1] or [0]  # what is left over joins the last whole stretch


def _p_value(standard_errors: float, runs: int) -> float:
    return float(2 * stdtr(runs - 1 + _PRIOR_RUNS, -standard_errors))
