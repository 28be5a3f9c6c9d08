"""Metrics: numbers read off daily curves, in the same way for one run, many runs and the equations."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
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
    """A number that is reported: its key in results (`name`), and its `label` and `unit` in sentences."""

    name: str
    label: str
    unit: str = ""

    @property
    def heading(self) -> str:
        """The label with a capital letter and the unit, for a table or an axis."""
        return self.label[0].upper() + self.label[1:] + (f" ({self.unit})" if self.unit else "")


@dataclass(frozen=True)
class Metric(Quantity, ABC):
    """A number that sums up a run, such as its peak. To add one, subclass it and write `tally`.

    Each run gives a *tally*, which is a row of numbers. The tallies are averaged over the runs, and `value` turns that
    average into the metric. For a plain mean, the tally is just the run's own value. A *pooled* metric, such as a
    ratio, tallies its numerator and denominator, and divides them in `value`.

    List your metric in a model's `metrics` to have it in `summary()`, `run` and `sweep`.

    Parameters
    ----------
    name, label, unit
        Its key in results, and its name and unit in sentences.
    least_tolerance
        The smallest difference that can count as a disagreement, such as one day for the day of a peak.
    signs
        Words for a negative and for a positive value, if the sign matters: ("a decline", "growth").
    optional
        Whether it is normal for a run to have no value, as with the day on which beds ran out.

    Examples
    --------
    >>> class WorstDay(Metric):
    ...     def tally(self, curves, parameters):
    ...         return curves["new_infections"].max(axis=1, keepdims=True)
    >>> WorstDay("worst_day", "most infections in a day").measure({"new_infections": [0, 7, 3]}, None)
    7.0
    """

    least_tolerance: float = 0.0
    signs: tuple[str, str] | None = None
    optional: bool = False

    @abstractmethod
    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        """Return an array with a row of numbers for each run.

        `curves` maps each column of `daily` to an array with a row per run and a column per day. `parameters` are those
        of the runs.
        """

    def value(self, tallies: Array) -> Array:
        """The metric for each row of `tallies`, NaN where it does not exist. By default, the row's first number."""
        return tallies[:, 0]

    def events(self, total: Array) -> float:
        """How many events a pooled value is based on, given the `total` of all runs' tallies."""
        return math.inf

    def counting_error(self, total: Array) -> float:
        """The least standard error of a pooled value: what counting noise alone gives, for that `total` of tallies."""
        return 0.0

    def measure(self, daily: Any, parameters: Parameters) -> float | None:
        """The metric of one run with these `parameters`, from its `daily` table. `None` if it does not exist."""
        curves = {}
        for name in daily:
            with suppress(TypeError, ValueError):  # a user's reporter may record text or lists
                curves[name] = np.asarray(daily[name], dtype=float)[np.newaxis]
        return finite(self.value(self.tally(curves, parameters))[0])


@dataclass(frozen=True)
class LastValue(Metric):
    """The last day's value of the column that has the metric's name."""

    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        return curves[self.name][:, -1:]


@dataclass(frozen=True, kw_only=True)
class OfColumns(Metric):
    """A metric of the sum of some `columns` of `daily`."""

    columns: Sequence[str]

    def total(self, curves: Curves) -> Array:
        return np.sum([curves[name] for name in self.columns], axis=0)


@dataclass(frozen=True, kw_only=True)
class Peak(OfColumns):
    """The highest value of that sum."""

    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        return self.total(curves).max(axis=1, keepdims=True)


@dataclass(frozen=True, kw_only=True)
class PeakDay(OfColumns):
    """The day on which that sum is highest."""

    refined: bool = False
    """Whether to fit a parabola through the three days around the peak, so that a shift of under a day shows."""

    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        rows = self.total(curves)
        # The first day within rounding of the top, so that a flat curve has the same day on every rung.
        day = (rows >= rows.max(axis=1, keepdims=True) * (1 - 1e-9)).argmax(axis=1, keepdims=True)
        if not self.refined:
            return day.astype(float)
        last = rows.shape[1] - 1
        before, top, after = (np.take_along_axis(rows, np.clip(day + i, 0, last), axis=1) for i in (-1, 0, 1))
        bend = before - 2 * top + after
        inside = (day > 0) & (day < last) & (bend < 0)
        shift = np.divide(before - after, 2 * bend, out=np.zeros_like(bend), where=inside)
        return day.astype(float) + np.clip(shift, -0.5, 0.5)


def unfinished(daily: Any, infected_states: Iterable[str], share: float) -> list[str]:
    """A warning if more than `share` of everyone who was ever infected is still infected on the last day."""
    infected = sum(np.asarray(daily[state])[-1] for state in infected_states)
    if infected < max(1, np.asarray(daily["infections"])[-1] * share):
        return []
    last_day = len(daily["infections"]) - 1
    who = "1 person is" if round(infected) == 1 else f"{infected:,.0f} people are"
    return [f"The epidemic is unfinished on day {last_day}, the last: {who} still infected."]


def finite(value: float | None) -> float | None:
    """A plain float, or `None` for a quantity that does not exist."""
    return float(value) if value is not None and math.isfinite(value) else None
