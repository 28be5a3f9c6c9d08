"""What one set of equations says about a scenario."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Array
from mesa_covid.core.parameters import Parameters

ONE_LSODA_AT_A_TIME = threading.RLock()
"""Hold this lock while the LSODA solver runs. In older SciPy its state is global, so threads would corrupt it."""


class NoEquationsError(InputError):
    """A rung's equations do not apply to this scenario. The message says why."""


@dataclass(frozen=True)
class Solution:
    """What one set of equations says about a scenario. An `EquationRung` returns it.

    Parameters
    ----------
    summary
        A number for each metric, or `None` for one that does not exist.
    daily
        The columns of the agents' `daily`, or `None` for equations that give rates only.
    warnings, notes
        Reasons to distrust the result, and the reasons why any quantity is missing.
    daily_by_group, attack_rates
        For a model with groups, the daily compartments and the final attack rate of each group.
    band
        For equations that include chance, a function that gives the range in which most runs should lie.

    Examples
    --------
    >>> Solution({"growth_rate": 0.2}).daily is None
    True
    """

    summary: dict[str, float | None]
    """`None` marks a quantity that does not exist."""

    daily: pd.DataFrame | None = None
    """The columns of the agents' `daily`, or `None` for equations that give rates only."""

    warnings: tuple[str, ...] = ()
    """Reasons to distrust the curves, or the metrics that are compared with the agents'."""

    notes: tuple[str, ...] = ()
    """Why a quantity that only the equations give, such as a threshold, is missing."""

    daily_by_group: pd.DataFrame | None = None
    """For models with groups, the compartments with a row per day and group."""

    attack_rates: dict[str, float | None] | None = None
    """For models with groups, each one's attack rate on the last day."""

    band: Callable[[Sequence[str]], Array | None] | None = None
    """For equations that include chance. Given column names, it returns the daily lower and upper limits between which
    their sum should lie in 90% of the runs that take off, or `None` if that cannot be worked out."""

    spread: Mapping[str, float] = field(default_factory=dict)
    """For equations that include chance, the standard deviation that each metric has because some runs die out."""

    parameters: Parameters | None = None
    """For equations that followed a model's rule, the parameters with each of its changes as a schedule."""

    left_out: tuple[str, ...] = ()
    """A warning for each part of the user's own code that the equations could not follow."""
