"""Random numbers for agents, drawn from the model's generator a block at a time.

One NumPy call per number would cost more than everything else an agent does.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import partial
from itertools import chain
from typing import Any, Self, cast

import numpy as np
from numpy.typing import NDArray

LARGEST_BLOCK = 4096


class Draws(chain):  # type: ignore[type-arg]
    """An endless iterator over the numbers that `block(size)` returns.

    It subclasses `itertools.chain`, so that `next(draws)` runs Python code only when a block is used up.
    """

    _block: Callable[[int], NDArray[Any]]
    _left: Iterator[Any]
    _size: int

    def __new__(cls, block: Callable[[int], Any], left: Sequence[Any] = (), size: int = 16) -> Self:
        def blocks() -> Iterator[Iterator[Any]]:
            while True:
                yield draws._left
                draws._left = iter(block(draws._size).tolist())
                draws._size = min(2 * draws._size, LARGEST_BLOCK)

        draws = cast(Self, cls.from_iterable(blocks()))
        draws._block, draws._left, draws._size = block, iter(left), size
        return draws

    def unused(self) -> tuple[list[Any], int]:
        """The numbers that are left of the present block, and the size of the next."""
        return list(copy(self._left)), self._size

    def __reduce__(self) -> tuple[Any, ...]:
        """A copied or pickled model goes on with the same numbers."""
        return Draws, (self._block, *self.unused())


def uniform(rng: np.random.Generator) -> Draws:
    """Numbers from 0 up to, but not including, 1."""
    return Draws(rng.random)


def stage_lengths(rng: np.random.Generator, kind: str, mean: float, shape: float) -> Draws:
    """Stage lengths in whole days. A fraction of a day is rounded up or down at random, which keeps the mean."""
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
