"""How long a walker's speed lasts, and how far it carries them, from the middle of one day to that of a later one.

A walker's *pace* is their own rate of encounters over the mean rate, less 1. It is taken as a sum of one part for each
component of the velocity, so it is enough to follow one component, on the grid of `speeds`.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from comparisons.equations.particles.speeds import kick_of, kicked, regridded, uniform
from mesa_covid.core.metrics import Array
from mesa_covid.core.parameters.schedules import Schedule

_SIDE = 40
_CELLS = np.arange(-_SIDE, _SIDE + 1)
_LONGEST_MEMORY = 400


class Persistence(NamedTuple):
    covariance: Array
    """The covariance of a walker's pace on a day with that on an earlier day, by [day, days before]."""
    with_the_still: Array
    """By day, how many times as strongly the pace acts on encounters with people who stand still."""
    spread: Array
    """By [day, days before], the mean squared displacement along one axis between catching and passing on a case."""


@lru_cache(maxsize=4)
def persistence(max_speed: Schedule, turn_strength: float, turns_per_day: int, days: int, ill_days: int) -> Persistence:
    """Follow the distribution of velocities over `days` days. `spread` reaches back `ill_days` days."""
    cells, kick = len(_CELLS), kick_of(turn_strength, _SIDE)
    one_kick = np.array([kicked(row, kick, _SIDE) for row in np.eye(cells)])

    @cache
    def walk(top: float, turns: int) -> Array:
        """Multiplies a row that holds, for each velocity, its chance and the first two moments of the displacement."""
        step, nothing = np.diag(_CELLS * top / (_SIDE + 0.5) / turns_per_day), np.zeros((cells, cells))
        same = np.eye(cells)
        move = np.block([[same, step, step**2], [nothing, same, 2 * step], [nothing, nothing, same]])
        return np.linalg.matrix_power(np.kron(np.eye(3), one_kick) @ move, turns)

    @cache
    def to_noon(top: float, new_top: float, from_noon: bool) -> Array:
        wider = [regridded(row, top, new_top, _SIDE, _SIDE + len(kick) // 2) for row in np.eye(cells)]
        at_midnight = np.array([kicked(row, kick, _SIDE) for row in wider]) if new_top != top else np.eye(cells)
        before = walk(top, turns_per_day // 2 * from_noon)
        return before @ np.kron(np.eye(3), at_midnight) @ walk(new_top, math.ceil(turns_per_day / 2))

    memory = max(min(days, _LONGEST_MEMORY), ill_days)
    found = Persistence(np.zeros((days, memory)), np.zeros(days), np.zeros((days, ill_days)))
    top, shares = max_speed.on(0), uniform(_SIDE + 0.5, _SIDE)
    paces, ways = np.zeros((0, cells)), np.zeros((0, 3 * cells))
    for day in range(days):
        new_top = max_speed.on(day) if turn_strength else min(top, max_speed.on(day))
        onward, top = to_noon(top, new_top, day > 0), new_top
        shares = shares @ onward[:cells, :cells]
        pace, own_pace = _paces(shares)
        paces = np.vstack([shares * pace, paces[: memory - 1] @ onward[:cells, :cells]])
        ways = np.vstack([np.r_[shares * (1 + pace), np.zeros(2 * cells)], ways[: ill_days - 1] @ onward])
        found.covariance[day, : len(paces)] = 2 * paces @ pace
        # Two moments of one day are a third of a day apart, on average.
        found.covariance[day, 0] = 2 * paces[0] @ walk(top, math.ceil(turns_per_day / 3))[:cells, :cells] @ pace
        found.with_the_still[day] = paces[0] @ own_pace / max(paces[0] @ pace, 1e-300)
        found.spread[day, : len(ways)] = ways[:, -cells:] @ (1 + pace) / (ways[:, :cells] @ (1 + pace))
    return found


def _paces(shares: Array) -> tuple[Array, Array]:
    """For each value of one component, its part of the pace: among movers, and among people who stand still."""
    differences = np.arange(-2 * _SIDE, 2 * _SIDE + 1)
    lengths = np.hypot.outer(differences, differences)
    relative = np.convolve(lengths @ np.convolve(shares, shares), shares, "valid")
    own = lengths[_SIDE:-_SIDE, _SIDE:-_SIDE] @ shares
    if not own @ shares > 1e-9:
        return np.zeros_like(own), np.zeros_like(own)
    return relative / (relative @ shares) - 1, own / (own @ shares) - 1
