"""Drawing other series of counts that could just as well have been reported, to measure a fit's uncertainty.

Counts differ from the equations' curves for two reasons. *Chance* in who infects whom is measured on the agents' runs.
*Misfit*, from uneven reporting and from all that the model leaves out, is what chance does not explain of the
residuals. Both act on the daily counts, so their effect on a running total never wears off.
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy.linalg import null_space
from scipy.special import softmax

from comparisons.calibration.observations import increases
from mesa_covid.core.metrics import Array
from mesa_covid.data.quantities import Counts

DRAWS = 2000
FEWEST_RUNS = 3
_RECENT_DAYS = 7
_LEAST_SHARE = 0.05
"""The error of a day's count is scaled as if the curve were at least this share of the mean daily count."""
_MOST_PERIODS = 60
_SHAPES = np.array(list(product((0.5, 0.75, 1), (10, 30))))
"""Each row is a candidate: the power of a day's count by which misfit grows, and the days that a drift lasts. A slower
drift could not be told from other values of the parameters, so it would widen every interval, whatever the data."""
_SIZES = np.array(list(product(np.geomspace(0.002, 3.4, 15), repeat=2)))
"""Each row is a candidate: the sizes of the scatter and of the drift, as shares of the highest daily count."""
_USUAL_SIZES, _NO_DRIFT = np.array([0.25, 0.6]), 0.19
"""The medians of their half-Cauchy priors, and the prior chance of no drift at all. Those of the drift are calibrated
on simulated counts: most real reports drift a good deal, but counts that show no drift should get narrow intervals."""
LEAST_COUNT = 0.5
"""People a day who are added to a count whose error is relative, so that a count of 0 has a logarithm."""


@dataclass(frozen=True)
class Misfit:
    """The noise around a fitted curve: a day's count is off by its scale × (scatter + drift).

    The scatter is independent from day to day. The drift is an AR(1) process, so it fades over time.
    """

    daily: Array
    """The curve's new counts on each day. Those of day 0 are its first total."""
    floor: float
    """People a day who are added to the curve, so that the noise does not vanish where the curve does."""
    scales: Array
    """The scale of each day's error, by [candidate in `_SHAPES`, day]."""
    weights: Array
    """The posterior probability of each pair of candidates, by [shape, size]."""

    @classmethod
    def measure(cls, spans: Counts, curve: Array, slopes: Array, chance: Array, is_relative: bool) -> Self:
        """Weigh the candidates by the residuals of `spans`.

        `slopes` are the curve's derivatives, by [day, parameter], and `chance` has draws of what chance adds to the
        curve, by [draw, day]. If the noise `is_relative`, it is in proportion to even the smallest counts, as a
        likelihood assumes.
        """
        daily, last = np.maximum(np.diff(curve, prepend=0), 0), spans.last[-1]
        residuals = spans.values - increases(curve, spans.first, spans.last)
        # If the last reports are above the curve, keep at least that much noise: the curve may have died down too soon.
        recent = (spans.last > last - _RECENT_DAYS) & (spans.first > 0)
        excess = residuals[recent].sum() / max(spans.lengths[recent].sum(), 1)
        floor = max(_LEAST_SHARE * np.cumsum(spans.values).max() / spans.lengths.sum(), excess, 1)
        floor = LEAST_COUNT if is_relative else floor
        highest = daily[1 : last + 1].max(initial=0) + floor
        shares = (daily + floor) / highest
        scales = highest * np.maximum(shares, shares ** _SHAPES[:, :1])
        likelihoods = np.full((len(_SHAPES), len(_SIZES)), -np.inf)
        for shape in np.flatnonzero(_SHAPES[:, 0] >= is_relative):
            noise = scales[shape], _SHAPES[shape, 1], chance
            likelihoods[shape] = _log_likelihoods(spans, residuals, daily, slopes, *noise)
        return cls(daily, floor, scales, softmax(likelihoods + _log_priors()))

    def draw(self, rng: np.random.Generator, with_counting: bool) -> Array:
        """Random deviations of the running total from the curve, by [draw, day].

        `with_counting` adds Poisson noise, for when there are too few runs of the agents to measure chance on.
        """
        shape, size = np.divmod(rng.choice(self.weights.size, DRAWS, p=self.weights.ravel()), len(_SIZES))
        (scatter, drift), kept = _SIZES[size].T, np.exp(-1 / _SHAPES[shape, 1])
        level, changes = rng.standard_normal(DRAWS), []
        for count, scale in zip(self.daily, self.scales.T, strict=True):
            level = kept * level + np.sqrt(1 - kept**2) * rng.standard_normal(DRAWS)
            spread = np.hypot(scatter * scale[shape], np.sqrt(with_counting * count))
            changes.append(spread * rng.standard_normal(DRAWS) + drift * scale[shape] * level)
        return np.cumsum(changes, axis=0).T


def draw_chance(deviations: Array, rng: np.random.Generator) -> Array:
    """Random rows with the covariance of `deviations`, which has a row for each run of the agents.

    They follow a multivariate Student's t, to allow for how few the runs are. Where the agents' mean differs from the
    equations, either may be right, so half of the draws are centred on each.
    """
    runs, mean = len(deviations), deviations.mean(axis=0)
    mixing = rng.standard_normal((DRAWS, runs)) * np.sqrt((1 + 1 / runs) / rng.chisquare(runs - 1, (DRAWS, 1)))
    return mixing @ (deviations - mean) + np.outer(np.arange(DRAWS) % 2, mean)


def _log_priors() -> Array:
    """For each of `_SIZES`. They are wide, so that a size that the residuals cannot rule out keeps some weight."""
    scatter, drift = (_SIZES / (1 + (_SIZES / _USUAL_SIZES) ** 2)).T  # the grid is logarithmic
    is_least = _SIZES[:, 1] == _SIZES[0, 1]
    return np.log(scatter * ((1 - _NO_DRIFT) * drift / drift.sum() + _NO_DRIFT * is_least / is_least.sum()))


def _log_likelihoods(
    spans: Counts, residuals: Array, daily: Array, slopes: Array, scale: Array, memory: float, chance: Array
) -> Array:
    """The log likelihood of the residuals for each of `_SIZES`.

    It is the restricted likelihood (REML), which allows for the part of the misfit that fitting has absorbed.
    """
    # Join the spans into a limited number of periods, to keep the matrices small.
    ends = np.unique(np.linspace(0, len(spans) - 1, _MOST_PERIODS).round().astype(int))
    starts = np.append(0, ends[:-1] + 1)

    def by_period(running: Array) -> Array:
        return np.add.reduceat(increases(running, spans.first, spans.last), starts)

    # One unit for every candidate, so that their likelihoods can be compared.
    unit = by_period(np.cumsum(daily + daily[: spans.last[-1] + 1].mean() + 1))
    unabsorbed = null_space((by_period(slopes) / unit[:, np.newaxis]).T, rcond=1e-4).T / unit
    left = unabsorbed @ np.add.reduceat(residuals, starts)
    sums, middle = by_period(np.cumsum(scale)), (spans.first[starts] + spans.last[ends]) / 2
    by_chance = by_period(chance.T)
    known, scatter, drift = (
        unabsorbed @ covariance @ unabsorbed.T
        for covariance in (
            np.diag(by_period(np.cumsum(daily))) + by_chance @ by_chance.T / len(chance),
            np.diag(by_period(np.cumsum(scale**2))),
            np.outer(sums, sums) * np.exp(-abs(middle - middle[:, np.newaxis]) / memory),
        )
    )
    covariances = known + np.tensordot(_SIZES**2, [scatter, drift], axes=1)
    return -0.5 * (np.linalg.slogdet(covariances)[1] + np.linalg.solve(covariances, left[None, :, None])[..., 0] @ left)
