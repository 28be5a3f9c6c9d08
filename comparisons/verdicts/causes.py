"""Whether a cause is beyond noise, and which cause may be called the largest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from comparisons.verdicts.tolerances import ROUNDING, STANDARD_ERRORS, coverage_factor
from mesa_covid.experiments.estimates import Estimate

CHANCE = "chance"
_AHEAD_BY = 2
"""The largest cause must be this many standard errors ahead of every other."""


@dataclass(frozen=True)
class Cause:
    """How much one thing changes a metric, and how well that is known."""

    name: str
    change: float
    se: float | None = 0.0
    """0 if equations give the change, and `None` if the runs cannot give an error."""
    runs: float = 0
    """How many runs the standard error rests on."""
    is_chance: bool = False
    """Whether it is one of the ways in which chance acts. Those can be judged together."""
    rounding: float = ROUNDING
    """A change up to this size is only the rounding of the values that were subtracted."""

    @classmethod
    def between(cls, name: str, before: Estimate, after: Estimate, is_chance: bool = False) -> Self | None:
        """The change from one estimate to another, or `None` if either has no value."""
        if before.mean is None or after.mean is None:
            return None
        se = 0.0 if after is before else after.se_of_difference(before)
        rounding = ROUNDING * max(1, abs(after.mean))
        return cls(name, after.mean - before.mean, se, _runs_behind(before, after), is_chance, rounding)

    def margin(self, standard_errors: float = STANDARD_ERRORS) -> float:
        """How far the true change may be from the measured one."""
        if self.se is None:
            return math.inf
        return self.se * coverage_factor(self.runs, standard_errors) if self.se else 0.0

    @property
    def is_real(self) -> bool:
        """Whether the change is too large to be noise from a limited number of runs."""
        return abs(self.change) > max(self.margin(), self.rounding)

    def is_missed_by(self, predicted: float, least: float) -> bool:
        """Whether a prediction is off by more than noise, more than `least`, and more than a quarter of the change."""
        return abs(predicted - self.change) > max(self.margin(), least, abs(self.change) / 4, self.rounding)


@dataclass(frozen=True)
class Largest:
    """What may be said of the largest cause. With no `names`, nothing may."""

    names: tuple[str, ...] = ()
    """The largest cause, or the causes among which the runs cannot choose, with the largest change first."""
    is_chance: bool = False
    """Whether those are all kinds of chance, whose sum is beyond noise and larger than any other cause."""

    @property
    def name(self) -> str | None:
        """The one cause that is the largest, if the runs can tell."""
        return self.names[0] if len(self.names) == 1 and not self.is_chance else None


def largest(causes: Sequence[Cause], all_chance: Cause | None = None) -> Largest:
    """Name the cause with the largest change, if it is beyond noise and clearly ahead of the others.

    A smaller cause is never named in place of one that is uncertain. If no single cause can be named, `all_chance`,
    which is the sum of the kinds of chance with its own error, is tried in their place.
    """
    leading = _leading(causes)
    if len(leading) != 1 and all_chance is not None:
        others = [cause for cause in causes if not cause.is_chance]
        if _leading([*others, all_chance]) == [all_chance]:
            kinds = _by_size([cause for cause in causes if cause.is_chance and cause.change])
            return Largest(tuple(cause.name for cause in kinds), is_chance=True)
    return Largest(tuple(cause.name for cause in leading))


def _leading(causes: Sequence[Cause]) -> list[Cause]:
    """The cause with the largest change and any that may be larger. Empty if that change may be noise."""
    if not causes:
        return []
    top, *others = _by_size(causes)

    def may_be_larger(other: Cause) -> bool:
        return abs(top.change) - abs(other.change) < math.hypot(top.margin(_AHEAD_BY), other.margin(_AHEAD_BY))

    return [top, *filter(may_be_larger, others)] if top.is_real else []


def _by_size(causes: Sequence[Cause]) -> list[Cause]:
    return sorted(causes, key=lambda cause: -abs(cause.change))


def _runs_behind(one: Estimate, other: Estimate) -> float:
    """The runs that the error of a difference rests on (Welch–Satterthwaite): mostly those of the noisier side."""
    noisy = [(each.se**2, each.runs) for each in (one, other) if each.se and each.runs > 1]
    most = max(one.runs, other.runs)
    if not noisy:
        return most
    total = sum(variance for variance, _ in noisy)
    return min(1 + 1 / sum((variance / total) ** 2 / (runs - 1) for variance, runs in noisy), most)
