"""Whether a model's rule does something in the runs that it never does with the equations' counts.

The equations never have exactly 0 cases, for instance, and may stay just under a threshold that many runs pass.
"""

from collections import Counter
from itertools import pairwise
from typing import Any

from comparisons.divergence.stand_in import CannotFollowError, StepRule
from comparisons.equations.solution import Solution
from mesa_covid.core.errors import listed
from mesa_covid.core.parameters import Parameters
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.scenarios.scenario import Scenario

_RUNS, _OFTEN = 10, 0.2


def changes_only_in_runs(scenario: Scenario, solution: Solution, runs: Ensemble) -> str:
    """What the rule does in a good share of the first runs, as in "lowers precautions". Empty if there is nothing."""
    rule, tried, found = StepRule(scenario.cut_to(runs.last_day)), min(runs.runs, _RUNS), Counter[str]()
    for run in range(tried):
        by_day = zip(*(rows[run].tolist() for rows in runs.curves.values()), strict=True)
        counts = [dict(zip(runs.curves, row, strict=True)) for row in by_day]
        try:
            followed = rule(lambda _, day: counts[day] if day < len(counts) else None)  # noqa: B023
            found.update(_kinds_of_change(scenario.parameters, followed))
        except CannotFollowError:
            found.update(["does more than change parameters"])
    known = _kinds_of_change(scenario.parameters, solution.parameters or scenario.parameters)
    kinds = [kind for kind, count in found.items() if count >= _OFTEN * tried and kind not in known]
    return listed(sorted(kinds)) if kinds else ""


def _kinds_of_change(given: Parameters, followed: Parameters) -> set[str]:
    given, followed = given.without_triggers(), followed.without_triggers()
    before, schedules = given.schedules(), followed.schedules()
    kinds = set()
    for name, schedule in schedules.items():
        if schedule != before.get(name):
            first = [before[name].on(0)] if name in before else []
            kinds |= {f"{_verb(old, new)} {name}" for old, new in pairwise([*first, *schedule.values]) if old != new}
    scheduled = {name.partition(".")[0] for name in schedules}
    return kinds | {
        f"sets {name}" for name, value in followed if name not in scheduled and value != getattr(given, name)
    }


def _verb(old: Any, new: Any) -> str:
    if isinstance(old, int | float) and isinstance(new, int | float):
        return "raises" if new > old else "lowers"
    return "changes"
