"""The long-run rates that a set of equations gives under constant conditions."""

from abc import ABC, abstractmethod
from typing import Self

from mesa_covid.core.parameters.today import Today

_SAME_GROWTH = 1e-6


class OutOfReachError(Exception):
    """Solving the equations would take too long, or need more precision than floats have. The message says why."""


class Rates(ABC):
    """The base of the branching model's equations: what they predict if `conditions` hold for ever.

    A quantity that does not exist is `None`.
    """

    def __init__(self, conditions: Today) -> None:
        self.conditions = conditions
        self.b = conditions.transmission_rate * (1 - conditions.precautions)

    @property
    @abstractmethod
    def growth_rate(self) -> float | None:
        """The rate r, per day, at which cases come to grow as e^(rt)."""

    @property
    @abstractmethod
    def known_ratio(self) -> float | None:
        """The share of admissions that tracing had found beforehand."""

    @property
    @abstractmethod
    def reproduction_number(self) -> float | None:
        """The spectral radius of the next-generation matrix."""

    @abstractmethod
    def multipliers(self, r: float) -> list[float]:
        """The positive real eigenvalues of the next-generation matrix discounted at r, largest first.

        Each is proportional to b, so dividing b by one of them makes r a solution of the equations.
        """

    def with_transmission(self, b: float) -> Self:
        """The same equations with another transmission rate b, and no precautions."""
        return type(self)(self.conditions.replace(transmission_rate=b, precautions=0.0))

    def transmission_for(self, r: float) -> float | None:
        """The least b = β(1 − Q) at which the growth rate is r."""
        for multiplier in self.with_transmission(1.0).multipliers(r):
            # r solves the equations at this b, but the growth rate is the largest solution, which may be another.
            growth = self.with_transmission(1 / multiplier).growth_rate
            if growth is not None and abs(growth - r) < _SAME_GROWTH:
                return 1 / multiplier
        return None

    @property
    def threshold_precautions(self) -> float | None:
        """The level of precautions Q at which the growth rate is 0, if there is one from 0 to 1."""
        b = self.transmission_for(0.0)
        if b is None or b > self.conditions.transmission_rate:
            return None
        return 1 - b / self.conditions.transmission_rate
