"""Metrics: numbers read off daily curves, in the same way for one run, many runs and the equations."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_covid.core.parameters import Parameters

Array = NDArray[np.float64]
Curves = Mapping[str, Array]
"""For each column of `daily`, an array with a row per run and a column per day."""


@dataclass(frozen=True)
class Quantity:
    """A number's name in results, and its name and unit in prose."""

    name: str
    label: str
    unit: str = ""

    @property
    def heading(self) -> str:
        return self.label[0].upper() + self.label[1:] + (f" ({self.unit})" if self.unit else "")


@dataclass(frozen=True)
class Metric(Quantity, ABC):
    """Each run gives a tally, tallies are averaged over runs, and the value is read from the average.

    For a plain mean the tally is the run's own value. A pooled metric tallies counts instead.
    """

    least_tolerance: float = 0.0
    """Differences below this never count, such as less than a day in the day of a peak."""

    signs: tuple[str, str] | None = None
    """What a negative and a positive value mean, if the sign is itself a finding."""

    optional: bool = False
    """Whether it is no surprise when there is no value."""

    @abstractmethod
    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        """A row of numbers per run."""

    def value(self, tallies: Array) -> Array:
        """The value for each row of tallies, NaN where there is none."""
        return tallies[:, 0]

    def events(self, total: Array) -> float:
        """How many events a pooled value rests on, given the sum of all tallies."""
        return math.inf

    def counting_error(self, total: Array) -> float:
        """The standard error that so few events would leave even if they were independent."""
        return 0.0

    def measure(self, daily: Any, parameters: Parameters) -> float | None:
        """The value for one table of daily rows."""
        curves = {name: np.asarray(daily[name], dtype=float)[np.newaxis] for name in daily}
        return finite(self.value(self.tally(curves, parameters))[0])


@dataclass(frozen=True)
class LastValue(Metric):
    """The column of the same name on the last day."""

    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        return curves[self.name][:, -1:]


def finite(value: float | None) -> float | None:
    """A plain float, or `None` for a quantity that does not exist."""
    return float(value) if value is not None and math.isfinite(value) else None
