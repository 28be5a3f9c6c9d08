"""`solve_rung`: the one way in which a rung's equations are solved. They follow a model's own rule, or say that not."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from comparisons.divergence.ladder import EquationRung, ladder_of
from comparisons.divergence.stand_in import CannotFollowError, StepRule
from comparisons.equations.solution import NoEquationsError, Solution
from comparisons.verdicts.tolerances import RELATIVE_TOLERANCE
from mesa_covid.compartments.scale_warnings import rule_not_scaled
from mesa_covid.core.errors import listed
from mesa_covid.core.parameters import Parameters
from mesa_covid.core.plumbing.threads import one_blas_thread
from mesa_covid.core.rules import Rule
from mesa_covid.scenarios.scenario import Scenario

_MOST_SLOW_SOLUTIONS = 12


@one_blas_thread()
def solve_rung(scenario: Scenario, rung: EquationRung) -> Solution:
    """Solve a rung for a scenario. The solution's `left_out` names any code of the user's that it does not include."""
    own, solution, left_out = scenario.own_code, None, []
    if scenario.rules:
        try:
            solution = _following(rule := StepRule(scenario), scenario, rung)
            warnings = [*rule_not_scaled(scenario.model_class, scenario.parameters), *_stopped(rule, solution)]
            solution = dataclasses.replace(solution, warnings=(*warnings, *solution.warnings))
        except CannotFollowError as reason:
            names, what = list(own.methods.values()) or scenario.rules, "that code" if own.methods else "it"
            left_out.append(
                f"The equations leave out {listed(names)}, because {reason}. Only runs of the agents include {what}."
            )
            if own.methods and scenario.parameters.triggered():
                solution = solve_rung(dataclasses.replace(scenario, model_class=own.left_out), rung)
                left_out += solution.left_out
    if own.agent_class is not None:
        left_out.append(agent_left_out(own.agent_class))
    solution = solution or rung.solve(scenario)
    return dataclasses.replace(solution, left_out=tuple(left_out)) if left_out else solution


def agent_left_out(agent_class: type) -> str:
    return (
        f"The equations leave out your agent {agent_class.__name__}, because they cannot follow single people. "
        "Only runs of the agents include it."
    )


def rule_changes(scenario: Scenario, solution: Solution) -> dict[str, Any]:
    """The parameters that the model's rule changed while the equations were solved, with their new schedules."""
    given = dataclasses.replace(scenario, parameters=scenario.parameters.without_triggers())
    return _changes(given, solution.parameters or given.parameters)


def days_in_force(scenario: Scenario, solution: Solution) -> dict[str, list[int]]:
    """For each parameter with a trigger, the days on which its measure is in force in the equations."""
    values = (solution.parameters or scenario.parameters).schedules()
    triggered = scenario.parameters.triggered()
    return {name: given.days_in_force(values[name], scenario.days) for name, given in triggered.items()}


def _changes(scenario: Scenario, parameters: Parameters) -> dict[str, Any]:
    return {name: value for name, value in parameters if value != getattr(scenario.parameters, name)}


def as_scheduled(scenario: Scenario, solution: Solution) -> Scenario:
    """The scenario with no trigger or code of the user's, whose changes come on the same days as in `solution`."""
    return _scheduled(scenario, solution.parameters or scenario.parameters)


def _scheduled(scenario: Scenario, parameters: Parameters) -> Scenario:
    parameters = parameters.without_triggers()
    settings = {**scenario.settings, **_changes(scenario, parameters)}
    return dataclasses.replace(
        scenario, model_class=scenario.own_code.left_out, parameters=parameters, settings=settings
    )


def _stopped(rule: StepRule, solution: Solution) -> list[str]:
    """A warning if the model stopped its own run, and the equations infect many more people after that."""
    if rule.stopped_on is None or solution.daily is None or rule.stopped_on >= len(solution.daily):
        return []
    then, last = solution.daily["infections"].iloc[[rule.stopped_on, -1]]
    warning = (
        f"{rule.scenario.model_class.__name__} stops its run on day {rule.stopped_on}, at {then:,.0f} infections. "
        "The equations go on to the last day."
    )
    return [warning] if last - then > RELATIVE_TOLERANCE * then else []


def _following(rule: Rule, scenario: Scenario, rung: EquationRung) -> Solution:
    if rung.follow is not None:
        return rung.follow(scenario, rule)
    solved = _SolvedAgain(scenario, rung)
    if solved.at(scenario.parameters).daily is None:
        # These equations give only rates, so the rule reads the counts of the most complete ones that have curves.
        rungs = (_SolvedAgain(scenario, other) for other in reversed(ladder_of(scenario).equations))
        with_curves = next((each for each in rungs if each.at(scenario.parameters).daily is not None), None)
        if with_curves is None:
            raise CannotFollowError("it may read the counts, and none of this model's equations give any")
        parameters = rule(with_curves.counts_on)
    else:
        parameters = rule(solved.counts_on)
    return dataclasses.replace(solved.at(parameters), parameters=parameters)


class _SolvedAgain:
    """Lets a rule steer equations that cannot go on from the middle: after each change they are solved from day 0."""

    def __init__(self, scenario: Scenario, rung: EquationRung) -> None:
        self._scenario, self._rung, self._solutions = scenario, rung, 0
        self._parameters: Parameters | None = None

    def at(self, parameters: Parameters) -> Solution:
        if parameters is not self._parameters and parameters != self._parameters:
            self._solutions += 1
            if self._solutions > _MOST_SLOW_SOLUTIONS and not self._rung.is_quick:
                raise NoEquationsError(
                    f"The equations of the rung {self._rung.name} are slow, and start again at each change that the "
                    f"model's rule makes. They follow at most {_MOST_SLOW_SOLUTIONS - 1} changes."
                )
            self._solution = self._rung.solve(_scheduled(self._scenario, parameters))
            self._rows = [] if self._solution.daily is None else self._solution.daily.to_dict("records")
        self._parameters = parameters
        return self._solution

    def counts_on(self, parameters: Parameters, day: int) -> Mapping[str, float] | None:
        self.at(parameters)
        return self._rows[day] if day < len(self._rows) else None
