"""Which equations a fit uses."""

from collections.abc import Sequence
from functools import cache

from comparisons.divergence.choosing import Choices
from comparisons.divergence.ladder import EquationRung
from comparisons.divergence.solving import solve_rung
from mesa_covid.core.errors import InputError, listed
from mesa_covid.scenarios.free_parameters import FreeParameter
from mesa_covid.scenarios.scenario import Scenario

_TOO_FAR = 3
"""A rung is passed over if its infections differ by this factor from those of the rung nearest the agents. Values
fitted on it would not carry over to the agents."""


def with_curves(scenario: Scenario, columns: Sequence[str]) -> Choices:
    """The rungs that give daily counts of these columns."""
    return Choices.of(scenario, lambda solution: solution.daily is not None and set(columns) <= set(solution.daily))


def rung_to_fit(
    choices: Choices, name: str | None, free_parameters: Sequence[FreeParameter], columns: Sequence[str]
) -> tuple[EquationRung, list[str]]:
    """The rung of that name, or else the simplest that is adequate, and a warning if simpler ones were passed over."""
    scenario = choices.scenario
    if name is not None:
        rung = choices.ladder.equation_rung(name)
        if not choices.need(solve_rung(scenario.cut_to(1), rung)):
            others = listed((other.name for other in choices.ladder.equations if choices.serves(other)), "or")
            raise InputError(f"The rung {name} gives no daily counts of {listed(columns)} to fit. Choose {others}.")
        return rung, []
    rungs = list(choices.adequate([free.parameter for free in free_parameters]))
    if not rungs:
        raise InputError(f"No equations of the model '{scenario.model}' give daily counts of {listed(columns)} to fit.")

    @cache
    def infections(i: int) -> float:
        daily = solve_rung(scenario, rungs[i]).daily
        return 1 if daily is None else 1 + abs(daily["infections"].iloc[-1])

    last = len(rungs) - 1
    chosen = next((i for i in range(last) if 1 / _TOO_FAR < infections(i) / infections(last) < _TOO_FAR), last)
    warning = (
        f"The fit uses the rung {rungs[chosen].name}: the infections of {rungs[0].name} are over a factor of "
        f"{_TOO_FAR} from those of the equations nearest the agents. --rung chooses another."
    )
    return rungs[chosen], [warning] if chosen else []
