"""The six equation rungs of the branching model, each as a function of the parameters and the length of the run."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from comparisons.equations.branching.expected_curve import expected_curve
from comparisons.equations.branching.extinction import extinction_probability
from comparisons.equations.branching.fixed_stages import ExactTracing
from comparisons.equations.branching.ode import Corrected, Textbook
from comparisons.equations.branching.ode_curves import ode_curves
from comparisons.equations.branching.rates import OutOfReachError, Rates
from comparisons.equations.branching.whole_days import DailyClock, StageSpread
from comparisons.equations.solution import Solution
from mesa_covid.branching.metrics import CASES, GROWTH_RATE, INFECTIONS, KNOWN_RATIO
from mesa_covid.branching.parameters import BranchingParameters
from mesa_covid.core.metrics import finite
from mesa_covid.core.parameters.today import Today

LONG_RUN: dict[str, type[Rates]] = {
    "textbook": Textbook,
    "corrected": Corrected,
    "exact_tracing": ExactTracing,
    "stage_spread": StageSpread,
    "daily_clock": DailyClock,
}

_LARGEST_COUNT = 1e200


def last_conditions(parameters: BranchingParameters, days: int) -> Today:
    """The parameters' values after the last change of any schedule within the run. Long-run rates use these."""
    return parameters.on(parameters.stretch_starts(days)[-1])


@np.errstate(all="ignore")  # an overflow ends as a missing value, with a warning of our own
def long_run(rung: str, parameters: BranchingParameters, days: int) -> Solution:
    """Solve one of the rungs in `LONG_RUN`. The two ODE rungs also give daily curves; the others give rates only."""
    rates = LONG_RUN[rung](last_conditions(parameters, days))
    solution = _with_imports(_from_rates(rates), parameters, days)
    if not isinstance(rates, Textbook):
        return solution
    daily, negative = ode_curves(type(rates), parameters, days)
    solution = _with_curves(solution, daily, parameters)
    if not (negative or rates.oscillates):
        return solution
    symptom = "their leading eigenvalue is complex" if rates.oscillates else "a compartment goes negative"
    warning = (
        f"The equations remove more contacts than exist: {symptom}. "
        "Their numbers are shown as they come out, and do not describe a possible outbreak."
    )
    return replace(solution, warnings=(*solution.warnings, warning))


@np.errstate(all="ignore")
def finite_window(parameters: BranchingParameters, days: int) -> Solution:
    """Solve the last rung: the agents' expected curve, with its metrics measured on the same days as theirs."""
    limit = _with_imports(_from_rates(DailyClock(last_conditions(parameters, days))), parameters, days)
    summary = limit.summary | _growth(None) | {"known_ratio": None}
    try:
        daily = expected_curve(parameters, days)
    except OutOfReachError as reason:
        return Solution(summary, warnings=(f"There is no expected curve: {reason}.",))
    solution = _with_curves(Solution(summary, notes=limit.notes), daily, parameters)
    growth = GROWTH_RATE.measure(solution.daily, parameters)
    measured = _growth(growth) | {"known_ratio": KNOWN_RATIO.measure(solution.daily, parameters)}
    warnings = solution.warnings
    if growth is None:
        warnings += ("There is no growth rate: the window needs new infections on two days or more.",)
    notes = solution.notes + (limit.warnings if summary["reproduction_number"] is None else ())
    return replace(solution, summary=solution.summary | measured, warnings=warnings, notes=notes)


def _from_rates(rates: Rates) -> Solution:
    """The long-run rates as a solution, with the reason for each one that is missing."""
    obstacles: dict[str, None] = {}

    def attempt(quantity: Callable[[], float | None]) -> float | None:
        try:
            return quantity()
        except OutOfReachError as reason:
            obstacles[f"The long-run rates cannot be worked out: {reason}."] = None
            return None

    summary = _growth(attempt(lambda: rates.growth_rate)) | {
        "known_ratio": attempt(lambda: rates.known_ratio),
        "reproduction_number": attempt(lambda: rates.reproduction_number),
        "threshold_precautions": attempt(lambda: rates.threshold_precautions),
    }
    if isinstance(rates, DailyClock):
        summary["extinction_probability"] = attempt(lambda: extinction_probability(rates))

    warnings, notes = list(obstacles), []
    if not obstacles and summary["growth_rate"] is None:
        cause = "nobody transmits" if summary["reproduction_number"] == 0 else "no rate solves these equations"
        warnings.append(f"There is no growth rate: {cause}.")
    if not obstacles and summary["threshold_precautions"] is None:
        notes.append("There is no threshold: no level of precautions from 0 to 1 gives a growth rate of 0.")
    return Solution(summary, warnings=tuple(warnings), notes=tuple(notes))


def _with_imports(solution: Solution, parameters: BranchingParameters, days: int) -> Solution:
    """Add a note if cases are imported, since the long-run rates leave them out."""
    if not any(parameters.imported_cases.on(day) for day in parameters.stretch_starts(days)):
        return solution
    note = "The long-run rates are those of local transmission. Imported cases add to the curves only."
    summary = solution.summary
    if "extinction_probability" in summary:
        summary = summary | {"extinction_probability": None}
        note += " While cases are imported the outbreak cannot die out, so no chance of that is given."
    return replace(solution, summary=summary, notes=(*solution.notes, note))


def _growth(rate: float | None) -> dict[str, float | None]:
    doubling = finite(math.log(2) / rate) if rate is not None and rate > 1e-12 else None
    return {"growth_rate": rate, "doubling_days": doubling}


def _with_curves(solution: Solution, daily: pd.DataFrame, parameters: BranchingParameters) -> Solution:
    """Add the daily curves and their totals. The curves are cut off where they would overflow."""
    in_range = (daily.abs() < _LARGEST_COUNT).all(axis=1).cummin()
    totals = {metric.name: metric.measure(daily, parameters) for metric in (INFECTIONS, CASES)}
    warnings = solution.warnings
    if not in_range.all():
        daily, totals = daily[in_range], dict.fromkeys(totals)
        warnings += (f"The curves end on day {len(daily) - 1}: after that the counts are too large to compute.",)
    return replace(solution, summary=solution.summary | totals, daily=daily, warnings=warnings)
