"""Arithmetic on whole people: scaling them with the population, and sharing them out."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mesa_covid.core.parameters.schedules import Schedule

Heads = NDArray[np.int64]


def scaled(value: Any, rounding: str, before: int, after: int) -> Any:
    """A head count in a population of `before`, scaled to one of `after`. `rounding` is its `head_count`."""
    if isinstance(value, Schedule):
        return Schedule(value.days, scaled(value.values, rounding, before, after))
    if isinstance(value, Mapping):
        return {key: scaled(item, rounding, before, after) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(scaled(item, rounding, before, after) for item in value)
    if value is None or rounding == "amount":
        return value and value * after / before
    # In whole numbers, so that nothing is rounded up by a float's last digit.
    up = before - 1 if rounding == "cases" else before // 2
    return (int(value) * after + up) // before


def split(total: int, weights: ArrayLike) -> Heads:
    """Split `total` into whole numbers in proportion to the array `weights`, by the largest remainder method."""
    shares = np.asarray(weights, dtype=float)
    if total == 0:
        return np.zeros(shares.shape, dtype=np.int64)
    exact = (total * (shares / math.fsum(shares.ravel()))).ravel()
    whole = np.floor(exact).astype(np.int64)
    whole[np.argsort(whole - exact, kind="stable")[: total - whole.sum()]] += 1
    return whole.reshape(shares.shape)
