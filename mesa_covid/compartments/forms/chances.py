"""The chance of each of a cohort's fates (see `cohorts.py`) after one step: the matrix exponential of the rates.

It is computed by uniformization. A clock ticks at the fastest exit rate, and at each tick a person takes a link with
the chance rate / fastest. The number of ticks is Poisson, so the sum has no negative terms that could cancel. For very
fast rates the matrix is computed for a shorter time, and then squared repeatedly.
"""

import math
from typing import Any

import numpy as np

from mesa_covid.core.plumbing.compiling import compiled

_MOST_TICKS = 16.0


@compiled
def fate_chances(edge_rates: Any, links: Any, slots: Any, people: Any, days: float) -> tuple[Any, float]:
    """The chances by [stratum, cell, slot], and a bound on the share of moves that the running totals would miss."""
    cells, strata = people.shape
    fates = slots.max() + 1
    chances = np.zeros((strata, cells, slots.shape[1]))
    missed = counted = 0.0
    for stratum in range(strata):
        rates = edge_rates[:, stratum][links[:, 2]] * days
        rows = _exponential(rates, links, fates, cells)
        for cell in range(cells):
            for slot in range(slots.shape[1]):
                if slots[cell, slot] >= 0:
                    chances[stratum, cell, slot] = rows[cell, slots[cell, slot]]
            chances[stratum, cell] /= chances[stratum, cell].sum()
            # Fates past the plain cells are those that have passed a counter.
            counted += people[cell, stratum] * rows[cell, cells:].sum()
            for link in range(len(links)):
                if links[link, 3]:
                    missed += people[cell, stratum] * rows[cell, links[link, 0]] * rates[link]
    return chances, missed / counted if counted > 0 else 0.0


@compiled
def _exponential(rates: Any, links: Any, fates: int, cells: int) -> Any:
    exits = np.zeros(fates)
    for link in range(len(links)):
        exits[links[link, 0]] += rates[link]
    fastest = exits.max()
    if fastest <= _MOST_TICKS:
        return _uniformized(rates, exits, links, cells)
    squarings = math.ceil(math.log2(fastest))
    matrix = _uniformized(rates / 2.0**squarings, exits / 2.0**squarings, links, fates)
    for _ in range(squarings):
        matrix = matrix @ matrix
        for fate in range(fates):  # or rounding in the sums would double each time
            matrix[fate] /= matrix[fate].sum()
    return matrix


@compiled
def _uniformized(rates: Any, exits: Any, links: Any, starts: int) -> Any:
    """The first `starts` rows of the exponential. They are computed as columns, so each link is a vector operation."""
    fates, ticks = len(exits), max(exits.max(), 1e-300)
    now, after = np.eye(fates, starts), np.empty((fates, starts))
    weight, tick = math.exp(-ticks), 0
    total = weight * now
    while tick < ticks or weight > 1e-18:
        tick += 1
        weight *= ticks / tick
        for fate in range(fates):
            stays = 1 - exits[fate] / ticks
            for start in range(starts):
                after[fate, start] = stays * now[fate, start]
        for link in range(len(links)):
            source, target, chance = links[link, 0], links[link, 1], rates[link] / ticks
            for start in range(starts):
                after[target, start] += chance * now[source, start]
        now, after = after, now
        for fate in range(fates):
            for start in range(starts):
                total[fate, start] += weight * now[fate, start]
    return total.T.copy()
