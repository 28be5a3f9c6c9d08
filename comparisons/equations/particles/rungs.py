"""The equation rungs of the particle model."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from comparisons.equations.particles.rates import meetings
from comparisons.equations.particles.textbook import COLUMNS
from comparisons.equations.solution import Solution
from mesa_covid.core.metrics import Array
from mesa_covid.particles.metrics import COSTS, outcome_metrics
from mesa_covid.particles.parameters import ParticleParameters
from mesa_covid.particles.states import COUNTERS, STATES

Curves = Callable[[ParticleParameters, int], Array]


def solve_particles(parameters: ParticleParameters, days: int, curves: Curves) -> Solution:
    # Rounding can leave an emptied state a hair below 0.
    daily = pd.DataFrame(np.maximum(curves(parameters, days), 0), columns=COLUMNS).rename_axis("day")
    daily["new_infections"] = daily["infections"].diff().fillna(0).clip(lower=0)
    daily = daily.assign(deaths=daily["dead"], falsely_quarantined=0.0)[[*(s.value for s in STATES), *COUNTERS]]
    summary = {metric.name: metric.measure(daily, parameters) for metric in outcome_metrics() + COSTS}
    warnings: tuple[str, ...] = ()
    if len(daily) <= days:
        summary = dict.fromkeys(summary)
        warnings = (f"The curves end on day {len(daily) - 1}: after that the rates are too extreme to solve.",)
    summary["encounter_rate"] = float(parameters.population * meetings(parameters, days).mover[0])
    return Solution(summary, daily, warnings)
