"""`Course`: the daily rows of a flow table's equations, which follow a model's rule if it has one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol, Self

from comparisons.equations.compartments.curves import Row
from comparisons.equations.compartments.linear import LinearSystem
from mesa_covid.compartments.parameters import CompartmentParameters
from mesa_covid.core.rules import Rule

_FIRST_DAYS = 16

Equations = Callable[[CompartmentParameters, int], LinearSystem]
"""Makes a rung's equations from the scenario's parameters, for use from a given day on."""


class Curves(Protocol):
    def __call__(self, linear: LinearSystem, days: int, start: tuple[int, Row] | None = None, /) -> Iterator[Row]:
        """Yield the row of each day up to `days`, beginning with day 0 or with the day and row in `start`."""


@dataclass(frozen=True)
class Course:
    linear: LinearSystem
    rows: list[Row]
    """They end early if the rates became too extreme to solve."""
    parameters: CompartmentParameters
    """The scenario's parameters, with each change that the rule made as a schedule."""

    @classmethod
    def of(
        cls, equations: Equations, parameters: CompartmentParameters, days: int, curves: Curves, rule: Rule | None
    ) -> Self:
        if rule is None:
            linear = equations(parameters, 0)
            return cls(linear, list(curves(linear, days)), parameters)
        steered = _Steered(equations, days, curves)
        followed = rule(steered.counts_on)
        steered.solve_until(followed, days)  # the rule may have stopped its run
        return cls(equations(followed, 0), steered.rows, followed)


def before_the_outbreak(course: Course, rule: Rule | None) -> CompartmentParameters:
    """The parameters that a run has for as long as its counts stay as on day 0.

    They hold the changes that the rule makes by the calendar, and not those with which it answers an outbreak.
    """
    if rule is None:
        return course.parameters
    first = counts_in(course.linear, 0, course.rows[0])
    return rule(lambda parameters, day: first)


def counts_in(linear: LinearSystem, day: int, row: Row) -> dict[str, float]:
    """One row of the equations, under the names that a model's `counts` has."""
    (state, stocks), system, table = row, linear.system, linear.system.table
    people = linear.people(state)
    values = [*people.sum(axis=1).tolist(), *state[linear.layout.cells :].sum(axis=1).tolist()]
    if table.gauges:
        values += system.gauges(system.census(day, people, stocks, max(day - 1, 0)))
    return dict(zip((*table.compartments, *table.counters, *table.gauges), values, strict=True)) | linear.more_counts(
        stocks
    )


class _Steered:
    """Solves some days ahead of the rule, and drops them if it changes a parameter.

    After a change it looks half as far ahead as the last change is past, and then twice as far each time. So the solver
    is seldom started again, and few days are solved in vain.
    """

    def __init__(self, equations: Equations, days: int, curves: Curves) -> None:
        self._equations, self._days, self._curves = equations, days, curves
        self._parameters: Any = None
        self._today = self._last_change = 0
        self.rows: list[Row] = []

    def counts_on(self, parameters: CompartmentParameters, day: int) -> dict[str, float] | None:
        self.solve_until(parameters, day)
        self._today = day
        return counts_in(self._linear, day, self.rows[day]) if day < len(self.rows) else None

    def solve_until(self, parameters: CompartmentParameters, day: int) -> None:
        if parameters is not self._parameters:
            self._ahead = max((self._today - self._last_change) // 2, 1) if self.rows else _FIRST_DAYS
            self._parameters, self._last_change = parameters, self._today
            self._linear = self._equations(parameters, max(self._today - 1, 0))
            # A change on day 0 may decide where people start.
            self.rows = self.rows[: self._today + 1] if self._today else list(self._curves(self._linear, 0))
        if day >= len(self.rows):
            last = len(self.rows) - 1
            until = min(max(day, last + self._ahead), self._days)
            self.rows += islice(self._curves(self._linear, until, (last, self.rows[last])), 1, None)
            self._ahead *= 2
