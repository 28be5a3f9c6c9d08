"""`Parting`: whether a curve of the equations parts from that of the agents, and when."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from comparisons.verdicts.tolerances import tolerance
from mesa_covid.core.metrics import Array

DAYS_APART = 3
VISIBLE = 0.02
"""Curves can be told apart when they are this share of their axis from each other."""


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


def needs_log_scale(*curves: Array) -> bool:
    """Whether the curves end so far apart that the lowest would be flat on a linear axis."""
    ends = [curve[-1] for curve in curves]
    return bool(np.nanmax(ends) > 20 * np.nanmin(ends))
