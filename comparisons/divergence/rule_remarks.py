"""What a model's own rule did while the equations were solved, in words and for JSON."""

from typing import Any

from comparisons.divergence.solving import rule_changes
from comparisons.equations.solution import Solution
from mesa_covid.core.errors import listed, shown
from mesa_covid.output.numbers import significant
from mesa_covid.scenarios.scenario import Scenario

_MOST_LISTED = 4


def about_rule(scenario: Scenario, solution: Solution) -> str:
    """A sentence on the changes that the rule made. Empty if the equations followed no rule."""
    if solution.parameters is None:
        return ""
    methods, changes = listed(scenario.rules), rule_changes(scenario, solution)
    if not changes:
        return f"The equations follow {methods}, which changes no parameter at their counts."
    given, clauses = scenario.parameters.without_triggers().schedules(), []
    for name, schedule in solution.parameters.schedules().items():
        steps = schedule.from_day(0).items()
        if new := [(day, value) for day, value in steps if name not in given or given[name].on(day) != value]:
            clauses.append(f"sets {name} {_steps(list(steps)[list(steps).index(new[0]) :])}")
    scheduled = {name.partition(".")[0] for name in solution.parameters.schedules()}
    clauses += [f"sets {name} to {_value(value)}" for name, value in changes.items() if name not in scheduled]
    return f"The equations follow {methods}, which {listed(clauses or [f'changes {listed(changes)}'])}."


def rule_to_dict(scenario: Scenario, solution: Solution) -> dict[str, Any]:
    """The key `rule_changes`, if the equations followed a rule."""
    if solution.parameters is None:
        return {}
    plain = solution.parameters.plain()
    return {"rule_changes": {name: plain[name] for name in rule_changes(scenario, solution)}}


def _steps(steps: list[tuple[int, Any]]) -> str:
    if len(steps) > _MOST_LISTED:
        return f"{len(steps):,} times, first on day {steps[0][0]} and last on day {steps[-1][0]}"
    return listed(f"to {_value(value)} on day {day}" for day, value in steps)


def _value(value: Any) -> str:
    return significant(value) if isinstance(value, float) else shown(value)
