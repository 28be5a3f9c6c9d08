"""How fast people move and pass each other, turn by turn.

The two components of a velocity are independent, so it is enough to follow the distribution of one.
It lives on a grid from −max_speed to max_speed, where a kick is a convolution.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from mesa_covid.core.metrics import Array
from mesa_covid.core.parameters.schedules import Schedule

_SIDE = 200
"""The cells on either side of the cell of velocity 0."""
_HALF_WIDTH = _SIDE + 0.5
_TURNS_AT_ONCE = 240


class Speeds(NamedTuple):
    """Mean speeds, with a value for each turn."""

    relative: Array
    """E|v − v′|, between two movers."""
    own: Array
    """E|v|, at which a mover passes someone who stands still."""


@lru_cache(maxsize=8)
def speeds(max_speed: Schedule, turn_strength: float, turns_per_day: int, days: int) -> Speeds:
    kick = kick_of(turn_strength, _SIDE)
    top, shares = max_speed.on(0), uniform(_HALF_WIDTH, _SIDE)
    starts = [day for day in max_speed.days if day < days]
    stretches = []
    for start, end in zip(starts, [*starts[1:], days], strict=True):
        # Without kicks nobody speeds up, so a wider grid would only be coarser.
        new_top = max_speed.on(start) if turn_strength else min(top, max_speed.on(start))
        shares = regridded(shares, top, new_top, _SIDE, _SIDE + len(kick) // 2)
        shares, means = _after_turns(shares, kick, (end - start) * turns_per_day)
        top = new_top
        stretches.append(means * top / _HALF_WIDTH)
    return Speeds(*np.concatenate(stretches, axis=1))


def uniform(width: float, side: int) -> Array:
    """The share in each cell of a uniform distribution around 0. `width` is in cells."""
    return np.diff(np.clip(np.arange(-side - 0.5, side + 1) / width, -0.5, 0.5))


def kick_of(turn_strength: float, grid_side: int) -> Array:
    """A uniform kick on the grid. Rounding to cells would change its variance, so the width is set to keep it."""
    width = turn_strength * (grid_side + 0.5)
    side = math.ceil(width / 2) + 1
    squares = np.arange(-side, side + 1) ** 2
    kept = brentq(lambda trial: uniform(trial, side) @ squares - width**2 / 12, 1, 2 * side + 1)
    return uniform(kept, side)


def regridded(shares: Array, top: float, new_top: float, side: int, new_side: int) -> Array:
    """The shares on the grid of a new top speed, with `new_side` cells each way. The next kick stops any faster."""
    if not (top and new_top):
        return uniform(1, new_side)
    edges = np.arange(-side - 0.5, side + 1) * top
    return np.diff(np.interp(np.arange(-new_side - 0.5, new_side + 1) * new_top, edges, np.r_[0, shares.cumsum()]))


def kicked(shares: Array, kick: Array, side: int) -> Array:
    spread = np.convolve(shares, kick)
    inside = spread[len(spread) // 2 - side : len(spread) // 2 + side + 1]
    inside[side] += 1 - inside.sum()  # whoever is too fast stops
    return inside


def _after_turns(shares: Array, kick: Array, turns: int) -> tuple[Array, Array]:
    """The last distribution, and the two mean speeds of each turn in cells."""
    means = np.empty((2, turns))
    for first in range(0, turns, _TURNS_AT_ONCE):
        rows = np.array([shares := kicked(shares, kick, _SIDE) for _ in range(min(_TURNS_AT_ONCE, turns - first))])
        differences = np.fft.irfft(np.abs(np.fft.rfft(rows, 1024)) ** 2)[:, : 2 * _SIDE + 1]
        means[:, first : first + len(rows)] = _mean_length(differences), _mean_length(rows[:, _SIDE:])
        if len(rows) > 1 and np.abs(rows[-1] - rows[0]).max() < 1e-13:  # settled for good
            means[:, first + len(rows) :] = means[:, [first + len(rows) - 1]]
            break
    return shares, np.maximum(means, 0)


def _mean_length(halves: Array) -> Array:
    """The mean length of a vector of two independent components. A row is their symmetric distribution from 0 up."""
    cells = np.arange(halves.shape[1])
    folded = halves * np.where(cells, 2, 1)
    return (folded @ np.hypot(*np.meshgrid(cells, cells)) * folded).sum(axis=1)
