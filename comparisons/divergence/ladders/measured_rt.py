"""Rₜ of a solution's curves, measured in the same way as that of a run."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from comparisons.equations.solution import Solution
from mesa_covid.scenarios.scenario import Scenario

_NEGLIGIBLE_CASES = 1e-3


def measured_rt(
    infection_pressure: Callable[[Any], Callable[[int], float]], scenario: Scenario, rung: object, solution: Solution
) -> dict[int, float]:
    """By day, the new infections without imports, divided by those that the cases would cause if Rₜ were 1.

    `infection_pressure` may use only the `parameters` and `daily_columns` of the run that it is given.
    """
    if solution.daily is None:
        return {}
    columns = {name: values.tolist() for name, values in solution.daily.items()}
    parameters = solution.parameters or scenario.parameters
    pressure_on = infection_pressure(SimpleNamespace(parameters=parameters, daily_columns=lambda: columns))
    imported = parameters.schedules()["imported_cases"]
    return {
        day + 1: max(new - imported.on(day), 0) / pressure
        for day, new in enumerate(columns["new_infections"][1:])
        if (pressure := pressure_on(day)) > _NEGLIGIBLE_CASES
    }
