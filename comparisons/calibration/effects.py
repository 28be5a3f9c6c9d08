"""Three measures of how a result depends on its inputs. Samples have a row per draw and a column per input."""

from collections.abc import Callable

import numpy as np
import scipy  # it loads `stats`, which is slow, only when that is used

from mesa_covid.core.metrics import Array
from mesa_covid.scenarios.free_parameters import FreeParameter

_RELATIVE_STEP = 1e-3


def derivative(
    function: Callable[[float], float], free: FreeParameter, at_value: float, step: float | None = None
) -> float:
    """The derivative at the parameter's value, by a central difference. `at_value` is the function's value there.

    If the function is NaN on one side, a one-sided difference is used: of second order, except for a whole number.
    By default the `step` to each side is a thousandth of the value.
    """
    x, size = free.value, abs(free.value) or 0.1
    step = step or _RELATIVE_STEP * size
    step = max(round(step), 1) if free.whole else step
    above, below = function(x + step), function(x - step)
    if np.isfinite(above - below):
        return (above - below) / (2 * step)
    near, step = (above, step) if np.isfinite(above) else (below, -step)
    if free.whole:
        return (near - at_value) / step
    return (4 * (near - at_value) - (function(x + 2 * step) - at_value)) / (2 * step)


def latin_hypercube(ranges: Array, whole: list[bool], samples: int, seed: int) -> Array:
    """A Latin hypercube sample: each range is cut into `samples` equal slices, with one uniform draw in each.

    For an input marked as `whole`, each whole number in its range is equally likely.
    """
    low, high = ranges.T
    unit = scipy.stats.qmc.LatinHypercube(len(ranges), seed=np.random.default_rng(seed)).random(samples)
    return np.where(whole, np.minimum(np.floor(low + unit * (high - low + 1)), high), low + unit * (high - low))


def correlation(samples: Array, results: Array) -> tuple[Array, Array]:
    """Pearson's correlation of each input with the result, and its p-value."""
    r = np.array([_cosine(column - column.mean(), results - results.mean()) for column in samples.T])
    return r, _p_values(r, len(results) - 2)


def partial_rank_correlation(samples: Array, results: Array) -> tuple[Array, Array]:
    """The partial rank correlation coefficient (PRCC) of each input with the result, and its p-value.

    It is the correlation of their ranks after the ranks of the other inputs have been regressed out of both.
    """
    ranks = scipy.stats.rankdata(np.column_stack([samples, results]), axis=0)
    ranks -= ranks.mean(axis=0)
    r = []
    for i in range(samples.shape[1]):
        pair, others = ranks[:, [i, -1]], np.delete(ranks, [i, -1], axis=1)
        left = pair - others @ np.linalg.lstsq(others, pair, rcond=None)[0]
        # If the others explain every rank, what is left is only rounding error.
        r.append(_cosine(*left.T) if abs(left[:, 1]).max() > 1e-6 else 0.0)
    return np.array(r), _p_values(np.array(r), len(results) - 1 - samples.shape[1])


def _cosine(a: Array, b: Array) -> float:
    """The cosine of the angle between two vectors. If both have mean 0, that is their correlation."""
    if not (a.any() and b.any()):
        return 0.0
    a, b = a / abs(a).max(), b / abs(b).max()  # so that the squares of vast counts do not overflow
    return float(np.clip(a @ b / np.sqrt((a @ a) * (b @ b)), -1, 1))


def _p_values(r: Array, freedom: int) -> Array:
    """The two-sided p-values of correlations, by Student's t with `freedom` degrees of freedom."""
    return 2 * scipy.stats.t.sf(abs(r) * np.sqrt(freedom / np.maximum(1 - r**2, 1e-300)), freedom)
