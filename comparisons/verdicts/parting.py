"""`Parting`: whether a curve of the equations parts from that of the agents, and when."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from comparisons.verdicts.tolerances import tolerance
from mesa_covid.core.endings import Comeback, Endings
from mesa_covid.core.metrics import Array

DAYS_APART = 3
VISIBLE = 0.02
"""Curves can be told apart when they are this share of their axis from each other."""
_BEYOND_BAND = 0.2
"""Equations count as outside a band if they miss it by this share of its width. Right ones can graze it at a peak."""


@dataclass(frozen=True)
class Parting:
    """Two curves by day. They are apart once they have differed by enough for three days running."""

    equations: Array
    agents: Array
    allowed: Array | None
    """For each day, the largest difference that may be chance. `None` if that is not known."""
    log_scale: bool = False
    """Whether the curves are drawn on a logarithmic axis."""
    top: float = 1.0
    """The axis reaches at least this high, because of other curves on it."""

    @classmethod
    def of_runs(cls, equations: Array, runs: Array, log_scale: bool) -> Self:
        """The equations beside the mean of `runs`, which is indexed by [run, day]."""
        days = min(len(equations), runs.shape[1])
        equations, runs = equations[:days], runs[:, :days]
        if len(runs) < 2:
            return cls(equations, runs[0], None, log_scale)
        se = runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
        return cls(equations, runs.mean(axis=0), tolerance(se, len(runs), equations), log_scale)

    def beside(self, band: Array) -> Self:
        """For a single run, given the low and the high edge of other runs by day.

        Its difference from the equations is beyond chance on the days when they lie outside that band, and the run
        lies in the band's direction from them. The band's width alone would not do: under growth it is far wider than
        its distance from 0.
        """
        days = min(len(self.equations), len(self.agents), band.shape[1])
        equations, run, (low, high) = self.equations[:days], self.agents[:days], np.maximum(band[:, :days], 0)
        is_above = equations > high + np.maximum(_BEYOND_BAND * (high - low), 1)
        is_below = equations < np.minimum(low * ((low + 1) / (high + 1)) ** _BEYOND_BAND, low - 1)
        is_outside = (is_above & (run < equations)) | (is_below & (run > equations))
        return replace(self, allowed=np.where(is_outside, 0, np.inf))

    @property
    def is_beyond_chance_now(self) -> bool:
        """Whether the difference is beyond chance on the last day for which that is known."""
        if self.allowed is None:
            return False
        day = min(len(self.equations), len(self.agents), len(self.allowed)) - 1
        return bool(abs(self.equations[day] - self.agents[day]) > self.allowed[day])

    @property
    def first_day(self) -> int | None:
        """The day from which the difference is beyond chance, however small it is."""
        return None if self.allowed is None else self._first_day_beyond(self.allowed)

    @property
    def day(self) -> int | None:
        """The day from which the difference is beyond chance, and also large enough to see."""
        return None if self.allowed is None else self._first_day_beyond(self.allowed, self._visible)

    @property
    def looks_apart(self) -> bool:
        """Whether a reader sees a difference, which may be chance."""
        return self._first_day_beyond(self._visible) is not None

    @cached_property
    def _visible(self) -> Array:
        """For each day, the least difference that shows when the curves are drawn together."""
        top = max(np.nanmax(self.equations, initial=self.top), np.nanmax(self.agents, initial=self.top))
        days = min(len(self.equations), len(self.agents))
        if not self.log_scale:
            return np.full(days, max(VISIBLE * top, 1))
        return np.maximum(np.minimum(self.equations[:days], self.agents[:days]) * max(top**VISIBLE - 1, 0.1), 1)

    def _first_day_beyond(self, *limits: Array) -> int | None:
        days = min(map(len, (self.equations, self.agents, *limits)))
        if days < DAYS_APART:
            return None
        apart = abs(self.equations[:days] - self.agents[:days]) > np.max([limit[:days] for limit in limits], axis=0)
        stays_apart = np.convolve(apart, np.ones(DAYS_APART), "valid") == DAYS_APART
        return int(stays_apart.argmax()) if stays_apart.any() else None


@dataclass(frozen=True)
class Ending:
    """How a single run's outbreak ended, where that is why it left the equations."""

    day: int
    """The first day with no case."""
    comeback: Comeback | None
    """How the equations go on, if the run faded out. `None` if it died out early."""

    @classmethod
    def of(cls, infected: Array, infections: Array, expected_infected: Array, major: float) -> Self | None:
        """From the run's current cases and total infections by day, and the equations' current cases.

        `major` is the number of new infections in other runs that take off, or 0 if none is known to die out early.
        """
        comeback = Comeback.of(expected_infected)
        endings = Endings.of(infected[np.newaxis], infections[np.newaxis], major, comeback)
        if not (endings.faded_out[0] or endings.died_early[0]):
            return None
        return cls(int(np.flatnonzero(infected).max(initial=-1)) + 1, comeback if endings.faded_out[0] else None)


def needs_log_scale(*curves: Array) -> bool:
    """Whether the curves end so far apart that the lowest would be flat on a linear axis."""
    ends = [curve[-1] for curve in curves]
    return bool(np.nanmax(ends) > 20 * np.nanmin(ends))
