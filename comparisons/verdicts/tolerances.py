"""How large a difference must be to count, and how many runs it takes to measure one."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtr, stdtrit

from mesa_covid.experiments.estimates import FEW_EVENTS, Estimate

STANDARD_ERRORS = 3
FALSE_ALARM_ODDS = round(1 / (2 * ndtr(-STANDARD_ERRORS)))
"""Chance alone puts one difference in this many past its tolerance."""
RELATIVE_TOLERANCE = 0.005
LOOSEST_USEFUL_TOLERANCE = 0.05
ROUNDING = 1e-9
_HARDLY_ANY, _SURELY_SEEN = 5, 30


def coverage_factor(runs: float, standard_errors: float = STANDARD_ERRORS) -> float:
    """3 standard errors, widened by Student's t so that few runs give false alarms no more often."""
    return float(stdtrit(runs - 1, ndtr(standard_errors)))


def tolerance(se: Any, runs: int, equations: Any, least: float = 0.0) -> Any:
    """The largest difference that counts as none: 3 standard errors, 0.5% or `least`. It takes arrays too."""
    return np.maximum(np.maximum(coverage_factor(runs) * se, RELATIVE_TOLERANCE * abs(equations)), max(least, ROUNDING))


def relative_error(equations: float | None, agents: float | None) -> float | None:
    """How far the equations are from the agents, as a share of the agents' value."""
    if equations == agents == 0:
        return 0.0
    return None if equations is None or not agents else abs(equations / agents - 1)


def runs_needed(agents: Estimate, equations: float | None, least: float = 0.0, expected_spread: float = 0.0) -> float:
    """How many runs bring the tolerance down to 5% or `least`. 0 if there are enough; infinite if these cannot tell.

    `expected_spread` is the standard deviation that equations predict for the runs. A few runs can be alike by luck,
    as when none of them dies out.
    """
    if equations is None:
        return 0
    if agents.mean is None or agents.se is None:
        return math.inf
    # The larger of the two, so that equations which say 0 do not make every tolerance too loose.
    useful = max(LOOSEST_USEFUL_TOLERANCE * max(abs(equations), abs(agents.mean)), least)
    spread = max(agents.se * math.sqrt(agents.runs), expected_spread)

    def enough(runs: int) -> bool:
        tight = useful < ROUNDING or coverage_factor(runs) * spread / math.sqrt(runs) <= useful
        return tight and agents.events * runs / agents.runs >= FEW_EVENTS

    runs = agents.runs
    while not enough(runs):
        runs += 10 ** max(len(str(runs)) - 2, 0)
        runs = int(round(runs, 2 - len(str(runs))))  # two digits are all that an estimate deserves
    return 0 if runs == agents.runs else runs


def with_counting_noise(agents: Estimate, first: float, expected: float, smallest_count: float) -> Estimate:
    """The estimate of a running total that starts at `first`, with an error of at least that of counting rare events.

    If the runs hold hardly any events, such as deaths, they can all be alike by luck. The error is then that of a
    Poisson count with the `expected` total.
    """
    if agents.mean is None or agents.se is None:
        return agents
    seen, due = ((total - first) * agents.runs / smallest_count for total in (agents.mean, expected))
    least = math.sqrt(min(max(due, 0), _SURELY_SEEN)) * smallest_count / agents.runs
    return Estimate(agents.mean, least, agents.runs) if seen < _HARDLY_ANY and least > agents.se + ROUNDING else agents
