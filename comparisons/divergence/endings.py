"""Which runs died out early or faded out, judged by what the equations expected of them."""

from dataclasses import replace

import numpy as np

from comparisons.equations.solution import Solution
from mesa_covid.core.endings import Comeback, Endings, tops_of
from mesa_covid.core.metrics import Array
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.scenarios.scenario import Scenario


def infected_in(scenario: Scenario, solution: Solution) -> Array:
    """The equations' current cases by day."""
    assert solution.daily is not None
    return solution.daily[list(scenario.model_class.states_of_current_cases())].to_numpy().sum(axis=1)


def comeback_in(scenario: Scenario, solution: Solution) -> Comeback | None:
    """How the equations go on after their first wave. `None` if they do not, or only keep up imported cases."""
    if solution.daily is None:
        return None
    infected = infected_in(scenario, solution)[: scenario.days + 1]
    comeback = Comeback.of(infected)
    imports = (solution.parameters or scenario.parameters).schedules().get("imported_cases")
    if comeback is None or not (imports and np.any(imports.on(scenario.days - 1))):
        return comeback
    # A run that has no case on its last day will get another, so it has only faded out if it missed a wave.
    return replace(comeback, until=tops_of(infected)[-1]) if comeback.regrows else None


def endings_beside(runs: Ensemble, expected: Solution) -> Endings:
    """An outbreak is minor beside the equations' first wave. If they cannot take off, no run dies out early."""
    assert expected.daily is not None
    comeback = comeback_in(runs.scenario.cut_to(runs.last_day), expected)
    first_wave = comeback.low_day if comeback and comeback.regrows else runs.last_day
    major = expected.daily["new_infections"].iloc[: first_wave + 1].sum()
    number, infected = expected.summary.get("reproduction_number"), infected_in(runs.scenario, expected)
    number = expected.summary.get("household_reproduction_number") or number
    can_take_off = number is None or number > 1 or infected.max() > 2 * infected[0]
    return runs.endings(major if can_take_off else 0, comeback)
