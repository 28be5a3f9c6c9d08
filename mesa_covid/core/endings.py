"""How runs end: an outbreak may die out before it takes off, or fade out where the equations go on."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mesa_covid.core.metrics import Array

_MINOR_OUTBREAK = 0.1
_FALL, _RISE = 0.5, 1.2
"""A wave is over once the infected fall to this share of its top, and the next begins once they rise by this factor."""
_LEVEL = 0.9
"""A curve is level if its lowest value in the last fifth of the days is at least this share of its highest."""


def is_minor(new_infections: Any, major: float) -> Any:
    """Whether an outbreak with so many infections is too small to have taken off, beside a `major` one."""
    return new_infections < _MINOR_OUTBREAK * major


@dataclass(frozen=True)
class Comeback:
    """How equations go on after their first wave: to a new wave, or to a level that lasts."""

    turn: int
    """The day on which the first wave turns down, or levels off."""
    until: float
    """The last day on which a new wave is still to come. Infinite if the infection lasts."""
    low_day: int
    low: float
    """The fewest people who are infected between the turn and that day, which is on `low_day`."""
    regrows: bool
    """Whether there is a new wave, and not only a level."""

    @classmethod
    def of(cls, infected: Array) -> Self | None:
        """From the equations' number of infected people by day. `None` if there is at most one wave, which ends."""
        tops = tops_of(infected)
        last_days = infected[-max(len(infected) // 5, 2) :]
        is_level = len(infected) > 10 and last_days.min() >= max(_LEVEL * last_days.max(), 1)
        if len(tops) > 1:
            lasts = is_level or infected[-1] >= _FALL * infected[tops[-1]]
            low_day = tops[0] + int(infected[tops[0] : tops[-1]].argmin())
            return cls(tops[0], math.inf if lasts else tops[-1], low_day, float(infected[low_day]), True)
        if not is_level:
            return None
        turn = int(np.argmax(infected >= _LEVEL * infected.max()))
        return cls(turn, math.inf, len(infected) - 1, float(infected[-1]), False)


def tops_of(infected: Array) -> list[int]:
    """The day on which each wave is highest. A later wave counts only if it reaches a whole person."""
    values = infected.tolist()
    tops, lowest = [0], None
    for day, value in enumerate(values):
        if lowest is None and value > values[tops[-1]]:
            tops[-1] = day
        elif lowest is None and value < _FALL * values[tops[-1]]:
            lowest = value
        elif lowest is not None and value > max(_RISE * lowest, 1):
            tops, lowest = [*tops, day], None
        elif lowest is not None:
            lowest = min(lowest, value)
    return tops


@dataclass(frozen=True)
class Endings:
    """For each run, whether its outbreak is over, and whether it died out early or faded out."""

    is_over: Any
    """Nobody is infected on the last day."""
    died_early: Any
    """It is over, and never took off."""
    faded_out: Any
    """Its last case ended after its first wave, or after that of the equations, while they went on."""
    largest_minor: float
    """The most new infections in a run that died out early."""
    can_take_off: bool

    @classmethod
    def of(cls, infected: Array, infections: Array, major: float, comeback: Comeback | None = None) -> Self:
        """Sort runs by their infected people and their total infections, both indexed by [run, day].

        `major` is the number of new infections in an outbreak that takes off, or 0 if none can.
        """
        has_cases = infected > 0
        is_over, faded_out = ~has_cases[:, -1], np.zeros(len(infected), bool)
        new = infections[:, -1] - infections[:, 0]
        if comeback is not None:
            ended_on = (has_cases * np.arange(1, infected.shape[1] + 1)).max(axis=1)
            faded_out = is_over & ((comeback.turn < ended_on) | ~is_minor(new, major)) & (ended_on <= comeback.until)
        died_early = is_over & ~faded_out & is_minor(new, major)
        return cls(is_over, died_early, faded_out, float(new[died_early].max(initial=0)), major > 0)
