"""The equations of the rungs that have households."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from comparisons.equations.compartments.course import Course, Curves
from comparisons.equations.compartments.households.equations import HouseholdEquations
from comparisons.equations.compartments.households.reproduction import household_reproduction_number
from comparisons.equations.compartments.households.states import count_states, places_in_use, sizes_in_use
from comparisons.equations.compartments.linear import LinearSystem
from comparisons.equations.compartments.reproduction import not_linear
from comparisons.equations.compartments.rungs import solution_of
from comparisons.equations.solution import Solution
from mesa_covid.compartments.parameters import CompartmentParameters
from mesa_covid.compartments.system import System
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.rules import Rule

MOST_VARIABLES = 20_000
MOST_VARIABLES_IN_STEPS = 200_000
_FOR_UNIFORM_MIXING = ("basic_reproduction_number", "reproduction_number", "threshold_app_users")


def why_too_large(system: System, has_quarantine: bool) -> str | None:
    """A sentence if the household equations of this system have too many variables."""
    assert system.home is not None
    sizes, stage_shape = sizes_in_use(system), system.parameters.stage_shape
    variables = count_states(len(places_in_use(system)), sizes) * (1 + stage_shape * has_quarantine)
    # In time steps there is a copy of them for each risk that housemates can add up to.
    n = system.census(0, system.first_day, np.zeros(len(system.table.stocks)))
    from_one = system.home.between_housemates(n).reshape(-1, system.first_day.size)
    kinds_of_case = np.unique(from_one[:, from_one.any(axis=0)], axis=1).shape[1]
    in_steps = variables * math.comb(max(sizes) + kinds_of_case, kinds_of_case)
    if variables > MOST_VARIABLES:
        need = f"{variables:,} variables, past the limit of {MOST_VARIABLES:,}"
    elif in_steps > MOST_VARIABLES_IN_STEPS:
        need = f"up to {in_steps:,} variables to follow the time steps, past the limit of {MOST_VARIABLES_IN_STEPS:,}"
    else:
        return None
    return (
        f"The household equations would need {need}. "
        "Smaller households, fewer compartments or groups, or a lower stage_shape need fewer."
    )


@np.errstate(all="ignore")
def solve_households(
    table: FlowTable,
    parameters: CompartmentParameters,
    days: int,
    curves: Curves,
    simplified: Callable[[CompartmentParameters], CompartmentParameters],
    rule: Rule | None,
    has_quarantine: bool,
) -> Solution:
    """Like `solve_table`, with `curves` from `households/curves.py`."""

    def equations(given: CompartmentParameters, from_day: int) -> LinearSystem:
        return HouseholdEquations(System(table, simplified(given), from_day=from_day), has_quarantine)

    course = Course.of(equations, parameters, days, curves, rule)
    solved: Any = course.linear
    uniform = solution_of(solved, course.rows, days, None)
    summary = uniform.summary | dict.fromkeys(uniform.summary.keys() & _FOR_UNIFORM_MIXING)
    for metric in solved.home.households.metrics:
        summary[metric.name] = metric.measure(uniform.daily, parameters) if len(course.rows) > days else None
    reason = not_linear(LinearSystem(solved.community), [0])
    number = summary["household_reproduction_number"] = None if reason else household_reproduction_number(solved)
    if number is None:
        note = f"There is no R*: {reason or 'at the rates of day 0, some households transmit for ever'}."
    else:
        note = "In households R* takes the place of R₀, and an outbreak can take off only above 1. "
        note += f"At the rates of day 0 it is {number:.3g}."
    followed = None if rule is None else course.parameters
    notes = (f"{note} These equations do not say how likely an outbreak is to die out.",)
    return dataclasses.replace(uniform, summary=summary, notes=notes, parameters=followed)
