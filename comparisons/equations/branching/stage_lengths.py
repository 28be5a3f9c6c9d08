"""The distribution of each stage's length in whole days, and the array helpers that the rungs share."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import gammainc, gammaincc, gammaln, xlogy

from comparisons.equations.branching.rates import OutOfReachError
from mesa_covid.core.limits import MAX_DAYS
from mesa_covid.core.metrics import Array
from mesa_covid.core.parameters.today import Today

_TABLE_DAYS = 2 * MAX_DAYS
_NEGLIGIBLE = 1e-12
_NO_DAYS = np.array([1.0, 0.0])  # replaces a stage that has no effect, so that its length cannot hit a limit


class StageLengths(NamedTuple):
    """For each stage, the chance that it lasts 0, 1, 2 ... days."""

    latent: Array
    presymptomatic: Array
    symptomatic: Array
    undocumented: Array


def whole_day_lengths(conditions: Today, r: float = 0.0) -> StageLengths:
    """The distributions of the stage lengths, each cut off where its tail is negligible even if discounted at r."""
    tables = StageLengths(*_all_length_chances(conditions))
    if conditions.undocumented_infectiousness == 0:
        tables = tables._replace(undocumented=_NO_DAYS)
    return StageLengths(*(_trimmed(table, r) for table in tables))


def lengths_within(conditions: Today, days: int) -> StageLengths:
    """The distributions for a run of `days` days. All lengths that outlast the run share one last entry."""

    def lumped(table: Array) -> Array:
        outlasting = 1 - table[: days + 1].sum()
        if outlasting > _NEGLIGIBLE:
            return np.append(padded(table, days + 1), outlasting)
        return table[: max(np.count_nonzero(tail_sum(table) > _NEGLIGIBLE**2), 2)][: days + 1]

    return StageLengths(*(lumped(table) for table in _all_length_chances(conditions)))


def _all_length_chances(c: Today) -> list[Array]:
    means = c.latent_days, c.presymptomatic_days, c.symptomatic_days, c.undocumented_days
    reached = True, c.documented_fraction > 0, c.documented_fraction > 0, c.documented_fraction < 1
    return [
        _length_chances(c.durations, mean, c.duration_shape) if is_reached else _NO_DAYS
        for mean, is_reached in zip(means, reached, strict=True)
    ]


@lru_cache(maxsize=16)
def _length_chances(kind: str, mean: float, shape: float) -> Array:
    """The chance of each length in whole days, for one of the choices of the parameter `durations`."""
    days = np.arange(_TABLE_DAYS, dtype=float)
    if kind == "poisson":
        chances = np.exp(xlogy(days, mean) - mean - gammaln(days + 1))
    elif kind == "fixed":
        chances = 1 - abs(days - mean)
    else:
        chances = _rounded_gamma(mean, 1 if kind == "exponential" else shape)
    chances = np.maximum(chances, 0)
    return padded(chances, max(len(np.trim_zeros(chances, "b")), 2))


def _rounded_gamma(mean: float, shape: float) -> Array:
    """The chance of each whole number k when a gamma-distributed X is rounded up or down at random.

    That chance is E[max(0, 1 − |X − k|)], which is the second difference both of E[max(0, k − X)] and of E[max(0, X −
    k)]. Each is used where it is small, so that the tails lose no precision.
    """
    k = np.arange(-1, _TABLE_DAYS + 1, dtype=float)
    x = np.maximum(k, 0) * shape / mean
    short_of = k * gammainc(shape, x) - mean * gammainc(shape + 1, x)
    past = mean * gammaincc(shape + 1, x) - k * gammaincc(shape, x)
    return np.where(k[1:-1] < mean, np.diff(short_of, 2), np.diff(past, 2))


def _trimmed(table: Array, r: float) -> Array:
    """Drop the tail that is negligible when a length of a days is weighted by e^(−ra)."""
    if abs(table.sum() - 1) > 1e-8:
        raise OutOfReachError(f"a stage can last more than {_TABLE_DAYS:,} days")
    logs = np.log(table) - min(r, 0) * np.arange(len(table))
    weights = np.exp(logs - logs.max())
    needed = np.count_nonzero(tail_sum(weights) > _NEGLIGIBLE * weights.sum())
    if needed == _TABLE_DAYS or table[needed - 1] < 1e-290:
        raise OutOfReachError("the weighted stage lengths do not converge")
    return table[: max(needed, 2)]


def padded(values: Array, size: int) -> Array:
    """The first `size` values, with zeros where there are too few."""
    return np.concatenate([values[:size], np.zeros(max(size - len(values), 0))])


def tail_sum(values: Array) -> Array:
    """For each k, the sum of values[..., k:]."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def tail_sum_after(values: Array) -> Array:
    """For each k, the sum of values[..., k + 1:]. For a stage's lengths, the chance that it lasts over k days."""
    return np.concatenate([tail_sum(values)[..., 1:], np.zeros((*values.shape[:-1], 1))], axis=-1)


def convolution_matrix(values: Array, rows: int, columns: int) -> Array:
    """The matrix whose entry (i, j) is values[i − j], and 0 where there is no such value."""
    return toeplitz(padded(values, rows), np.zeros(columns))


def convolved(first: Array, second: Array, size: int) -> Array:
    """The first `size` terms of the convolution. For two stages' lengths, the distribution of their sum."""
    return np.convolve(padded(first, size), padded(second, size))[:size]
