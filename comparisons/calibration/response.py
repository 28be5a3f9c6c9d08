"""Solving one rung's equations for different values of the free parameters."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from comparisons.divergence.choosing import Choices
from comparisons.divergence.ladder import EquationRung
from comparisons.divergence.solving import solve_rung
from comparisons.equations.solution import Solution
from mesa_covid.core.errors import InputError
from mesa_covid.scenarios.free_parameters import FreeParameter, with_values
from mesa_covid.scenarios.scenario import Scenario


@dataclass(frozen=True)
class Response:
    """A scenario's equations as a function of its free parameters."""

    scenario: Scenario
    rung: EquationRung
    free_parameters: Sequence[FreeParameter]

    def solve(self, values: Iterable[float]) -> Solution:
        """The solution at these values. If the model refuses them, it is empty and has the reason as its warning."""
        try:
            return solve_rung(with_values(self.scenario, self.free_parameters, values), self.rung)
        except InputError as refusal:
            return Solution({}, warnings=(str(refusal),))


def days_of_rule(solution: Solution) -> Hashable:
    """The days on which a model's rule acted. It acts on whole days, so the curves jump where these change."""
    schedules = {} if solution.parameters is None else solution.parameters.schedules()
    return tuple((name, tuple(schedule.days)) for name, schedule in schedules.items())


def reason_not_to_vary(scenario: Scenario, free: FreeParameter) -> str | None:
    """Why varying this parameter would show nothing, or `None` if there is no such reason.

    The scenario may switch it off, or the model may refuse a small change of it alone.
    """
    if when := scenario.parameters.idle().get(free.parameter):
        return f"{free.parameter} has no effect {when}."
    low, high = free.limits
    step = 1 if free.whole else 0.01 * (abs(free.value) or 1)
    refusal = None
    for value in {min(max(free.value + side * step, low), high) for side in (-1, 1)} - {free.value}:
        try:
            with_values(scenario, [free], [value])
        except InputError as error:
            refusal = f"{free.name} cannot change alone: {error}"
        else:
            return None
    return refusal


def check_can_vary(choices: Choices, rung: EquationRung, free_parameters: Sequence[FreeParameter]) -> None:
    for free in free_parameters:
        if free.parameter in rung.ignores:
            raise InputError(choices.about(rung, [free.parameter]))
        if reason := reason_not_to_vary(choices.scenario, free):
            raise InputError(reason)
