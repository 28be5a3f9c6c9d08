"""A metric's value over many runs, with its standard error by jackknife."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mesa_covid.core.metrics import Array, Metric, finite

FEW_EVENTS = 300
"""A pooled value that rests on fewer events than this says little."""


@dataclass(frozen=True)
class Estimate:
    mean: float | None
    se: float | None
    """0 for equations, and `None` where the runs cannot give one."""
    runs: int = 0
    events: float = math.inf
    influence: pd.Series | None = field(default=None, repr=False, compare=False)
    """By run number, how far leaving that run out moves the value. Their squares add up to se²."""

    @classmethod
    def exact(cls, value: float | None) -> "Estimate":
        return cls(value, None if value is None else 0.0)

    def to_dict(self) -> dict[str, float | None]:
        return {"mean": self.mean, "se": self.se}

    def se_of_difference(self, other: "Estimate") -> float | None:
        """Runs with the same number share a seed, so their noise partly cancels."""
        if self.se is None or other.se is None:
            return None
        if self.influence is None or other.influence is None:
            return math.hypot(self.se, other.se)
        return math.sqrt((self.influence.sub(other.influence, fill_value=0) ** 2).sum())


def estimate(metric: Metric, tallies: Array, run_numbers: Array) -> Estimate:
    runs, total = len(tallies), tallies.sum(axis=0)
    mean, events = finite(metric.value(total[np.newaxis] / runs)[0]), metric.events(total)
    if mean is None or runs < 2:
        return Estimate(mean, None, runs, events)
    left_out = metric.value((total - tallies) / (runs - 1))
    influence = (left_out.mean() - left_out) * math.sqrt((runs - 1) / runs)
    se = finite(math.sqrt(influence @ influence))
    if se is not None and (events < FEW_EVENTS or se < 1e-12):
        # Runs with few events can agree by luck, which would pass for certainty.
        se = max(se, metric.counting_error(total))
    return Estimate(mean, se, runs, events, pd.Series(influence, index=run_numbers))
