"""Rₜ of a flow table: the denominator that a run's new infections are divided by, and the Rₜ of the equations."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from comparisons.equations.compartments.course import Curves
from comparisons.equations.compartments.linear import LinearSystem
from comparisons.equations.compartments.reproduction import case_rates, not_linear, spectral_radius
from mesa_covid.compartments.system import System

_MOST_EVEN_DAYS = 100


def infection_pressure(model: Any) -> Callable[[int], float]:
    """A function that gives a day's expected infections, divided by the table's reproduction number on that day.

    So in a run that mixes as the table says, Rₜ is on average the spectral radius of that day's next-generation matrix.
    """
    table, rows, steps = model.table, model.daily_columns(), model.parameters.steps_per_day
    linear = LinearSystem(System(table, model.parameters))
    first_cells = [linear.layout.of[name][0] for name in table.compartments]
    later = (steps - 1) / (2 * steps)  # the mean time of day at which rates are worked out

    with np.errstate(all="ignore"):
        has_no_number = not_linear(linear, linear.system.stretch_starts)

    @np.errstate(all="ignore")
    def on(day: int) -> float:
        before, after = model._people_by_day[day : day + 2]
        people = (before + 1) ** (1 - later) * (after + 1) ** later - 1
        state = np.zeros((linear.rows, people.shape[1]))
        state[first_cells] = people
        cases = state[linear.infected].T.ravel()
        if has_no_number or not cases.any():
            return 0.0
        state[linear.infected] = 0
        stocks = np.array([rows[name][day] for name in table.stocks], float)
        rates = case_rates(linear, day + later, state, stocks, present=people)
        if (number := spectral_radius(rates)) is None:
            return 0.0
        return float((cases @ rates.infections).sum() / number if number else cases.sum())

    return on


@np.errstate(all="ignore")
def rt_by_day(system: System, days: int, curves: Curves) -> dict[int, float]:
    """The spectral radius of the next-generation matrix along the equations' curves, half-way to each day's row.

    A matrix is costly, so of a long run only some days are taken: evenly spaced ones, and those around each change.
    """
    linear = LinearSystem(system)
    if not_linear(linear, system.stretch_starts):
        return {}
    rows = list(curves(linear, days))
    around_changes = {day + step for day in system.parameters.stretch_starts(days) for step in (0, 1)}
    found = {}
    for day in sorted({*range(days, 0, -math.ceil(days / _MOST_EVEN_DAYS)), *around_changes}):
        if 0 < day < len(rows):
            (before, stocks), (after, _) = rows[day - 1 : day + 1]
            state = (before + after) / 2
            people = linear.people(state)
            state[linear.infected] = 0
            if (number := spectral_radius(case_rates(linear, day - 0.5, state, stocks, present=people))) is not None:
                found[day] = number
    return found
