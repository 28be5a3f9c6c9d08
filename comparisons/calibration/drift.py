"""A model of how the counts deviate from a curve that was fitted by likelihood, in a forecast.

No model follows an epidemic for long. So log(counts / curve) is assumed to follow a damped local linear trend, in which
both the level and the trend take random walks. A Kalman filter tracks them through the fitted counts, for each of
several *speeds* of those walks. Each random draw picks a speed with a probability in proportion to its likelihood. A
forecast therefore starts from the latest counts, and not from the fitted curve.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from comparisons.calibration.noise import DRAWS, LEAST_COUNT
from comparisons.calibration.observations import increases
from mesa_covid.core.metrics import Array
from mesa_covid.data.quantities import Counts

_SPEEDS = np.array(list(product((0.003, 0.01, 0.03, 0.1, 0.2), (0.0003, 0.001, 0.003, 0.01, 0.03), (0.1, 0.3, 1))))
"""Each row is a candidate: the standard deviations of a day's change in the level and in the trend, and the share of
the negative binomial's extra variance that is independent from day to day."""
_STEP = np.array([[1, 1], [0, 0.95]])
"""The matrix that takes the level and the trend from one day to the next. A trend fades in about three weeks."""
_MOST_LOG = 25


@dataclass(frozen=True)
class Drift:
    """The state of the Kalman filter on the last fitted day, for each speed."""

    daily: Array
    """The curve's new counts on each day, plus `LEAST_COUNT`."""
    size: float
    """The size parameter of the negative binomial, for one day's count."""
    last_day: int
    states: Array
    """The level and the trend on the last day, by [speed, 2]."""
    covariances: Array
    weights: Array
    """The probability of each speed, given the counts."""

    @classmethod
    def measure(cls, spans: Counts, curve: Array, size: float, last_day: int) -> Self:
        """Run the filter through the counts of `spans`. `curve` is the fitted running total."""
        daily, counts = (
            np.maximum(np.diff(curve, prepend=0), 0) + LEAST_COUNT,
            spans.values + LEAST_COUNT * spans.lengths,
        )
        ratios = np.log(counts / increases(np.cumsum(daily), spans.first, spans.last))
        states, scores = np.zeros((len(_SPEEDS), 2)), np.zeros(len(_SPEEDS))
        covariances = np.tile(np.diag([1, 1e-4]), (len(_SPEEDS), 1, 1))
        changes, gaps = _SPEEDS[:, :2, np.newaxis] ** 2 * np.eye(2), np.diff(spans.last, prepend=spans.last[0])
        for ratio, count, gap, length in zip(ratios, counts, gaps, spans.lengths, strict=True):
            for _ in range(gap):
                states, covariances = states @ _STEP.T, _STEP @ covariances @ _STEP.T + changes
            seen = np.array([1, (1 - length) / 2])  # the level in the middle of the span
            variances = covariances @ seen @ seen + 1 / count + _SPEEDS[:, 2] / size
            surprises, gains = ratio - states @ seen, covariances @ seen / variances[:, np.newaxis]
            scores -= (np.log(variances) + surprises**2 / variances) / 2
            states = states + gains * surprises[:, np.newaxis]
            covariances = covariances - np.einsum("si,sj,s->sij", gains, gains, variances)
        # `size` was fitted to whole spans. A single day of a longer span varies more, so its size is smaller.
        return cls(daily, size / np.median(spans.lengths), last_day, states, covariances, softmax(scores))

    def draw_future(self, slopes: Array, errors: Array, rng: np.random.Generator) -> Array:
        """Random future counts, by [draw, day after the last fitted one].

        `errors` are draws of the fitted minus the true parameters, by [draw, parameter], and `slopes` are the curve's
        derivatives with respect to them.
        """
        speed, ahead = rng.choice(len(_SPEEDS), DRAWS, p=self.weights), slice(self.last_day + 1, None)
        roots = np.linalg.cholesky(self.covariances)[speed]
        states = self.states[speed] + np.einsum("dij,dj->di", roots, rng.standard_normal((DRAWS, 2)))
        # The last day's level is known from the data, so an error in the parameters only affects growth after it.
        effects = np.diff(slopes, axis=0, prepend=0) / self.daily[:, np.newaxis]
        logs = np.log(self.daily[ahead]) - errors @ (effects[ahead] - effects[self.last_day]).T
        for day, levels in enumerate(_random_walk(states, speed, logs.shape[1], rng)):
            logs[:, day] += levels
        means = np.maximum(np.exp(np.minimum(logs, _MOST_LOG)) - LEAST_COUNT, 0)
        sizes = self.size / _SPEEDS[speed, 2:]
        return rng.poisson(rng.gamma(sizes, means / sizes)).astype(float)


def _random_walk(states: Array, speed: NDArray[np.int64], days: int, rng: np.random.Generator) -> Iterator[Array]:
    """Yield the level of each draw on each of the next `days` days."""
    for _ in range(days):
        states = states @ _STEP.T + _SPEEDS[speed, :2] * rng.standard_normal(states.shape)
        yield states[:, 0]
