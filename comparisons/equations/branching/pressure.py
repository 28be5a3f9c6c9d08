"""The denominator of Rₜ in a run of the branching model. Rₜ is a day's new infections divided by it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from comparisons.equations.branching.expected_curve import expected_curve
from comparisons.equations.branching.rates import OutOfReachError
from mesa_covid.core.errors import InputError
from mesa_covid.core.parameters.schedules import Schedule


def infection_pressure(model: Any) -> Callable[[int], float]:
    """A function that gives a day's total infectiousness, Λ in Cori et al. (2013).

    That is the number of infections that earlier cases would cause on the day, if each infected one person in all. The
    generation interval is that of a case who is never traced.
    """
    rows, p, never = model.daily_columns(), model.parameters, Schedule((0,), (0.0,))
    alone = p.model_copy(update={"initial_exposed": 1, "transmission_rate": never, "imported_cases": never})
    illness = p.latent_days + max(p.presymptomatic_days + p.symptomatic_days, p.undocumented_days)
    try:
        case = expected_curve(alone, int(8 * illness) + 2)
    except OutOfReachError as reason:
        raise InputError(f"Rₜ cannot be measured: {reason}.") from None
    by_age = (
        p.presymptomatic_infectiousness * case["presymptomatic"]
        + case["symptomatic"]
        + p.undocumented_infectiousness * case["undocumented"]
    ).to_numpy()
    by_age = by_age / (by_age.sum() or 1)

    def on(day: int) -> float:
        newest_first = np.array([*rows["new_infections"][day:0:-1], p.initial_exposed])[: len(by_age)]
        return float(newest_first @ by_age[: len(newest_first)])

    return on
