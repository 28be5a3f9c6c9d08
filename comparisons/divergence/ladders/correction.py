"""The rung `corrected` of a flow table, and what a report says of it. It is no step of the ladder."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from comparisons.divergence.ladder import USERS_RUNGS, EquationRung
from comparisons.divergence.outcome import Outcome
from comparisons.divergence.solving import solve_rung
from comparisons.equations.compartments.corrected import corrected_table
from comparisons.equations.compartments.curves import continuous
from comparisons.equations.compartments.rungs import solve_table
from comparisons.equations.solution import NoEquationsError, Solution
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.errors import listed
from mesa_covid.core.rules import Rule
from mesa_covid.output.numbers import Format, significant
from mesa_covid.scenarios.scenario import Scenario

_ONLY_EARLY = (
    "The correction holds only while growth is exponential, at the rate of day 0. So do not trust its peak, final "
    "size or reproduction numbers. The rung stage_shape follows the shaped stages exactly."
)
_OTHER_GROWTH = ("app_ownership", "contact_matrix", "households", "household_quarantine", "network", *USERS_RUNGS)
"""The later rungs with which the agents may grow at another rate than the shaped stages alone give."""


def corrected_rung(shaped: EquationRung, table: FlowTable, simplified: Callable[[Any], Any]) -> EquationRung:
    """The rung that stands in for `shaped`. `simplified` takes from the parameters what that rung leaves out."""

    def exponential(parameters: Any) -> Any:
        return simplified(parameters).model_copy(update={"stage_shape": 1})

    def solve(scenario: Scenario, rule: Rule | None = None) -> Solution:
        parameters: Any = scenario.parameters
        corrected = corrected_table(table, simplified(parameters))
        solution = solve_table(corrected, parameters, scenario.days, continuous, exponential, rule)
        if corrected is table:
            return replace(solution, notes=(*solution.notes, "With stage_shape = 1 there is nothing to correct."))
        summary = {name: value for name, value in solution.summary.items() if name != "extinction_probability"}
        return replace(solution, summary=summary, warnings=(_ONLY_EARLY, *solution.warnings))

    return replace(
        shaped,
        name="corrected",
        title="the corrected equations",
        cause="Each stage is exponential, but empties at the rate at which a shaped one does during the early growth.",
        solve=solve,
        follow=solve,
    )


def about_the_correction(corrected: EquationRung, outcome: Outcome) -> str:
    """What the correction gets right and wrong, beside the rung `stage_shape`, if stages have a shape."""
    shaped = next((result.solution for result in outcome.equations if result.name == "stage_shape"), None)
    if shaped is None or shaped.summary.get("growth_rate") is None:
        return ""
    try:
        summary = solve_rung(outcome.scenario, corrected).summary
    except NoEquationsError:
        return ""
    ours, exact = summary["infections"], shaped.summary["infections"]
    if ours is None or exact is None:
        return ""
    number = Format(int(exact < 100))
    growth = f"{significant(summary['growth_rate'], 3)} a day"
    early = f"gets the early growth of {growth} right"
    if left_out := [result.rung.title for result in outcome.rungs if result.name in _OTHER_GROWTH]:
        early = f"has the early growth of the shaped stages, {growth}, but both leave out {listed(left_out)}"
    return (
        f"The correction (solve --rung corrected) {early}. "
        f"It gives {number(ours)} infections, where the shaped stages give {number(exact)}."
    )
