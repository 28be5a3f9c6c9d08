"""Random numbers for agents, drawn from the model's generator a block at a time.

One NumPy call per number would cost more than everything else an agent does.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

_FIRST_BLOCK, _LARGEST_BLOCK = 16, 4096


class Draws:
    """An endless supply of numbers from `block(size)`."""

    def __init__(self, block: Callable[[int], NDArray[Any]]) -> None:
        self._block = block
        self._size = _FIRST_BLOCK
        self._left: list[Any] = []

    def next(self) -> Any:
        if not self._left:
            self._left = self._block(self._size).tolist()
            self._size = min(2 * self._size, _LARGEST_BLOCK)
        return self._left.pop()


def stage_lengths(rng: np.random.Generator, kind: str, mean: float, shape: float) -> Draws:
    """Whole days with the given mean. A real length is rounded up or down at random, which keeps it."""
    return Draws(partial(_whole_days, rng, kind, mean, shape))


def _whole_days(rng: np.random.Generator, kind: str, mean: float, shape: float, size: int) -> NDArray[Any]:
    if kind == "poisson":
        return rng.poisson(mean, size)
    if kind == "fixed":
        lengths = np.full(size, mean)
    else:
        shape = 1 if kind == "exponential" else shape
        lengths = rng.standard_gamma(shape, size) / shape * mean
    return np.floor(lengths + rng.random(size)).astype(np.int64)
