"""Solving learned equations by the classical Runge–Kutta method, in compiled code, since a fit does so very often.

The change in the people is (A + λB) times the people, where λ is the force of infection. The two matrices come as
their entries: `places` has a row of matrix, row and column for each of `values`. `reads` gives the infectious, the
susceptible and the living from the people. `force` is β, p, q, a, and the people that shares are of (0: the living).
"""

from typing import Any

import numpy as np

from mesa_covid.core.metrics import Array
from mesa_covid.core.plumbing.compiling import compiled

LEAST_SHARE = 1e-6
"""The susceptible share is never taken to be less, so that it can have a power below 0."""
_FEWEST_STEPS, _MOST_STEPS = 4, 2000
_WEIGHTS, _NEXT_AT = (1 / 6, 1 / 3, 1 / 3, 1 / 6), (0.5, 0.5, 1.0, 0.0)


@compiled
def _force(people: Array, reads: Array, force: Array) -> float:
    infectious = susceptible = living = 0.0
    for k in range(len(people)):
        infectious += reads[0, k] * people[k]
        susceptible += reads[1, k] * people[k]
        living += reads[2, k] * people[k]
    everyone = force[4] if force[4] else max(living, 1e-9)
    i, s = max(infectious, 0.0) / everyone, max(susceptible / everyone, LEAST_SHARE)
    return force[0] * i ** force[2] * s ** force[1] / (1 + force[3] * i)


@compiled
def _step(people: Array, length: float, places: Any, values: Array, reads: Array, force: Array) -> None:
    start, trial, change = people.copy(), people.copy(), np.empty(len(people))
    for stage in range(4):
        rate = _force(trial, reads, force)
        change[:] = 0
        for k in range(len(values)):
            change[places[k, 1]] += (rate if places[k, 0] else 1.0) * values[k] * trial[places[k, 2]]
        for k in range(len(people)):
            people[k] += _WEIGHTS[stage] * length * change[k]
            trial[k] = start[k] + _NEXT_AT[stage] * length * change[k]


@compiled
def integrate(rows: Array, places: Any, values: Array, reads: Array, force: Array) -> None:
    """Fill each row of people from the one of the day before. A step is never longer than the shortest mean stay."""
    fastest, people = 0.0, rows[0].copy()
    for value in values:
        fastest = max(fastest, -value)
    for day in range(1, len(rows)):
        left = 1.0
        while left > 1e-9:
            steps = fastest + 2 * _force(people, reads, force)
            length = min(1 / min(max(_FEWEST_STEPS, steps), _MOST_STEPS), left)
            _step(people, length, places, values, reads, force)
            left -= length
        for k in range(len(people)):
            rows[day, k] = people[k]
