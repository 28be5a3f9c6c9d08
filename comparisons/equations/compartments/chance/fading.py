"""The chance that every chain of infection ends in the trough between two waves.

There the cases are few again, so they form a branching process, like the first cases. Its rates are those that a case
has on each day of the equations' own course.
"""

import math
from collections.abc import Iterator

import numpy as np

from comparisons.equations.compartments.chance.first_days import FirstDays, is_growing
from comparisons.equations.compartments.chance.luck import luck_in
from comparisons.equations.compartments.course import Course
from comparisons.equations.compartments.reproduction import CaseRates, case_rates
from mesa_covid.core.endings import Comeback
from mesa_covid.core.metrics import Array

FEW_CASES = 50
"""While more people than this are infected, fading out is taken to be impossible."""
_MOST_READINGS = 40


def infected_by_day(course: Course) -> Array:
    return np.array([state[course.linear.infected].sum() for state, _ in course.rows])


@np.errstate(all="ignore")
def fading_share(course: Course, comeback: Comeback) -> float | None:
    """The share of the outbreaks that take off and then fade out. `None` if it cannot be worked out."""
    if comeback.low > FEW_CASES:
        return 0.0
    infected, low = infected_by_day(course), comeback.low_day
    many_before = np.flatnonzero(infected[comeback.turn : low] > FEW_CASES)
    first = comeback.turn + (int(many_before[-1]) if len(many_before) else 0)
    # The rates of the last day are taken to hold, so it must come well before the next wave slows down.
    last = low + int(np.argmax(infected[low:] >= min(FEW_CASES, (comeback.low + infected[low:].max()) / 2)))
    *earlier, final = _rates_by_day(course, first, min(last, len(infected) - 2))
    cases = course.rows[first][0][course.linear.infected].T.ravel()
    try:
        if not is_growing(final):
            return None
    except np.linalg.LinAlgError:
        return None
    return luck_in(FirstDays(cases, earlier, final, True), course.linear.system.parameters.steps_per_day).dying_share


def _rates_by_day(course: Course, first: int, last: int) -> Iterator[CaseRates]:
    """A case's rates on each day. They are costly, so they are read only every few days and when a schedule changes."""
    linear, every = course.linear, math.ceil((last + 1 - first) / _MOST_READINGS)
    for day in range(first, last + 1):
        if (day - first) % every == 0 or day == last or day in linear.system.stretch_starts:
            state, stocks = course.rows[day]
            without_cases = state.copy()
            without_cases[linear.infected] = 0
            rates = case_rates(linear, day, without_cases, stocks)
        yield rates
