"""The branching equations solved backwards: from a wanted outcome to the parameter that gives it.

Each function takes a scenario, a `rung` and parameters as `solve` does, works on the last stretch
of any schedule, and returns `None` where there is no answer. The default rung is the paper's, `corrected`. Under
tracing it can be far from the agents, whose own long-run equations are `daily_clock`.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq

from comparisons.divergence.ladder import ladder_of
from comparisons.divergence.solving import solve_rung
from comparisons.equations.branching.rates import OutOfReachError, Rates
from comparisons.equations.branching.rungs import LONG_RUN, last_conditions
from mesa_covid.branching.parameters import BranchingParameters
from mesa_covid.core.errors import InputError, RunWarning, unknown_name
from mesa_covid.core.parameters.values import SHARE, Number
from mesa_covid.scenarios.loading import Source, load_scenario


def threshold_precautions(
    scenario: Source = "branching", /, *, rung: str = "corrected", **changes: Any
) -> float | None:
    """The share Q of transmission that precautions must prevent for growth to stop.

    Parameters
    ----------
    scenario
        A scenario of the branching model.
    rung
        The equations to use.
    **changes
        Other values for the scenario's parameters, `days` or `start`.

    Returns
    -------
    float or None
        `None` if no share does.

    Examples
    --------
    >>> round(threshold_precautions("stalemate"), 4)
    0.6924
    """
    with _rates(scenario, rung, changes) as rates:
        return rates.threshold_precautions


def transmission_for_growth(
    growth_rate: float, scenario: Source = "branching", /, *, rung: str = "corrected", **changes: Any
) -> float | None:
    """The least transmission rate β that gives a growth rate.

    Parameters
    ----------
    growth_rate
        The growth rate to reach, per day.
    scenario
        A scenario of the branching model.
    rung
        The equations to use.
    **changes
        Other values for the scenario's parameters, `days` or `start`.

    Returns
    -------
    float or None
        `None` if no rate does.

    Examples
    --------
    >>> round(transmission_for_growth(0.2, documented_fraction=0.25), 4)
    1.1265
    """
    with _rates(scenario, rung, changes) as rates:
        b = rates.transmission_for(Number().parse("growth_rate", growth_rate))
        unprevented = 1 - rates.conditions.precautions
        return None if b is None or unprevented == 0 else b / unprevented


def tracing_for_known_ratio(
    known_ratio: float, scenario: Source = "branching", /, *, rung: str = "corrected", **changes: Any
) -> float | None:
    """The least chance of isolation γ, the same in all three stages, that gives a known ratio.

    Parameters
    ----------
    known_ratio
        The share of admissions that tracing had already isolated.
    scenario
        A scenario of the branching model.
    rung
        The equations to use.
    **changes
        Other values for the scenario's parameters, `days` or `start`.

    Returns
    -------
    float or None
        `None` if no chance does.

    Examples
    --------
    >>> round(tracing_for_known_ratio(0.148), 2)
    0.5
    """
    wanted = SHARE.parse("known_ratio", known_ratio)
    with _rates(scenario, rung, changes) as rates:

        def miss(chance: float) -> float:
            traced = rates.conditions.replace(
                trace_exposed=chance, trace_presymptomatic=chance, trace_undocumented=chance
            )
            ratio = type(rates)(traced).known_ratio
            return np.nan if ratio is None else ratio - wanted

        scan = ((chance, miss(chance)) for chance in np.linspace(0, 1, 41))
        for (low, low_miss), (high, high_miss) in pairwise(scan):
            candidates = [low, brentq(miss, low, high) if low_miss * high_miss < 0 else high]
            # Where the growth rate jumps, so does the ratio, so a change of sign need not be a root.
            for chance in candidates if low_miss * high_miss < 1e-9 else ():
                if abs(miss(chance)) < 1e-9:
                    return float(chance)
    return None


@contextmanager
def _rates(source: Source, rung: str, changes: dict[str, Any]) -> Iterator[Rates]:
    scenario = load_scenario(source, **changes)
    if not isinstance(scenario.parameters, BranchingParameters):
        raise InputError(f"Only the branching model is solved backwards, and '{scenario.model}' is another.")
    if rung not in LONG_RUN:
        raise unknown_name("long-run rung", rung, LONG_RUN)
    parameters: Any = scenario.parameters
    if scenario.rules or scenario.own_code.agent_class:
        solution = solve_rung(scenario, ladder_of(scenario).equation_rung(rung))
        parameters = solution.parameters or parameters
        for warning in solution.left_out:
            warnings.warn(warning, RunWarning, stacklevel=4)
    try:
        with np.errstate(all="ignore"):
            yield LONG_RUN[rung](last_conditions(parameters, scenario.days))
    except OutOfReachError as reason:
        raise InputError(f"The rung {rung} cannot be solved: {reason}.") from None
