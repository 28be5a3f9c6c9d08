"""Daily curves of the household equations, in continuous time or in the agents' time steps."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import expm

from comparisons.equations.compartments.curves import Row
from comparisons.equations.compartments.households.equations import FEWEST_WAITING, HouseholdEquations
from mesa_covid.compartments.events import events_in
from mesa_covid.compartments.mixing.households import SIZES
from mesa_covid.compartments.watched_day import MOMENT
from mesa_covid.core.metrics import Array

_FEWEST_STEPS, _MOST_STEPS = 3, 2000
_NEGLIGIBLE = 1e-8


class _TooFastError(Exception):
    """Some household changes state thousands of times a day."""


def continuous(equations: Any, days: int, start: tuple[int, Row] | None = None) -> Iterator[Row]:
    """Solve the ODE, and yield the row of each day up to `days`. It stops early if the rates are too extreme."""
    return _rows(_Continuous(equations).day, equations, days, start)


def stepped(equations: Any, days: int, start: tuple[int, Row] | None = None) -> Iterator[Row]:
    """The same, with each person's rates held constant for a time step, as they are for the agents."""
    return _rows(_Stepped(equations).day, equations, days, start)


def _rows(
    after: Callable[[Array, int], Array], equations: HouseholdEquations, days: int, start: tuple[int, Row] | None
) -> Iterator[Row]:
    first_day, values = (start[0], start[1][1]) if start else (0, equations.first_values())
    yield equations.row_of(values)
    for day in range(first_day, days):
        try:
            values = after(values, day)
        except _TooFastError:
            return
        yield equations.row_of(values)


class _Continuous:
    """The classical Runge–Kutta method, in steps no longer than the shortest mean stay in any state.

    Fixed steps are as exact for a millionth of a case as for many, and cannot stall where a rate jumps.
    """

    def __init__(self, equations: HouseholdEquations) -> None:
        self._equations, self._stretch = equations, -1
        self._loads: Any = None

    def day(self, values: Array, day: int) -> Array:
        self._change(values, day, day)  # only once a formula has read the day are its events known
        events = {time for each in events_in(self._equations.community, day, day + 1) for time in each.times}
        events |= {time for each in events_in(self._equations.system, day, day + 1) for time in each.times}
        for start, end in pairwise(sorted({day, day + 1, *events})):
            time = start
            while time < end - MOMENT:
                first = self._change(values, time + MOMENT, day)
                if not (fastest := self._fastest()) < _MOST_STEPS:
                    raise _TooFastError
                step = (end - time) / math.ceil((end - time) * max(fastest, _FEWEST_STEPS) - 1e-6 or 1)
                second = self._change(values + step / 2 * first, time + step / 2, day)
                third = self._change(values + step / 2 * second, time + step / 2, day)
                fourth = self._change(values + step * third, time + step - MOMENT, day)
                values, time = values + step / 6 * (first + 2 * (second + third) + fourth), time + step
        return values

    def _change(self, values: Array, time: float, day: int) -> Array:
        equations, states = self._equations, self._equations.states
        stocks, *_, households = equations.parts_of(values)
        n, shared = equations.in_the_community(time, day, households, stocks, with_quotas=True)
        if (loads := equations.at_home(n)) is not self._loads or n._p._stretch != self._stretch:
            self._loads, self._stretch, self._at_home = loads, n._p._stretch, loads[states.state, states.link]
            self._begins, self._ends = equations.quarantine_rates(n._p)
        self._rates, movers = (
            shared.take(states.link, axis=0) + self._at_home[:, np.newaxis],
            states.movers @ households,
        )
        moving = movers * self._rates
        change = states.effect @ moving
        if equations.phases > 1:
            change += equations.infectious[:, np.newaxis] * (households @ self._begins) + households @ self._ends
        totals = equations.in_quarantine(households), (self._at_home @ movers).sum()
        tallies = (states.tallies @ moving).sum(axis=1)
        return np.concatenate([equations.system.stock_rates(n), totals, tallies, change.ravel()])

    def _fastest(self) -> float:
        """The highest rate at which any household left its state, when the change was last worked out."""
        leaving = self._equations.states.movers_by_state @ self._rates[:, 0]
        return float((leaving - self._equations.infectious * self._begins[0, 0]).max() - self._ends.min())


class _Stepped:
    """In a step, a person's risk at home is that of the step's start, whatever their housemates do meanwhile.

    So households are sorted by that risk, and each sort follows linear equations, which a Taylor series solves.
    """

    def __init__(self, equations: HouseholdEquations) -> None:
        self._equations, self._stretch = equations, -1
        self._loads: Any = None

    def day(self, values: Array, day: int) -> Array:
        equations, values = self._equations, values.copy()
        steps = equations.system.parameters.steps_per_day
        stocks, days_in_quarantine, at_home, tallies, households = equations.parts_of(values)
        for step in range(steps):
            if equations.phases > 1:
                households[:] = np.einsum("sq,sqr->sr", households, self._quarantine_chances(day, 1 / steps))
                days_in_quarantine += equations.in_quarantine(households) / steps
            n, shared = equations.in_the_community(
                day + step / steps, day, households, stocks.copy(), with_quotas=False
            )
            if (loads := equations.at_home(n)) is not self._loads:
                self._loads, (sorts, sort_of) = loads, np.unique(loads.round(12), axis=0, return_inverse=True)
                self._at_home = sorts.T[equations.states.link, np.newaxis, :]
                self._is_of_sort = (sort_of.reshape(-1, 1) == np.arange(len(sorts)))[:, np.newaxis, :]
            rates = shared[equations.states.link, :, np.newaxis] + self._at_home
            households[:], movers = self._after(households[:, :, np.newaxis] * self._is_of_sort, rates, 1 / steps)
            at_home += (movers * self._at_home).sum()
            tallies += equations.states.tallies @ np.einsum("mqs,mqs->m", movers, rates)
            for number, (a_day, tiers) in quotas.asked(n).items() if (quotas := equations.system.quotas) else ():
                self._fill_quota(values, number, a_day / steps, tiers)
            stocks += equations.system.stock_rates(n) / steps
        return values

    def _fill_quota(self, values: Array, flow: int, people: float, tiers: Array) -> None:
        """Take so many people along a flow, at random within one tier after another."""
        equations, layout = self._equations, self._equations.layout
        *_, tallies, households = equations.parts_of(values)
        waiting = tiers @ equations.row_of(values)[0][layout.source[layout.flow == flow]].sum(axis=0)
        taken = np.clip(people - (np.cumsum(waiting) - waiting), 0, waiting) * (waiting > FEWEST_WAITING)
        hazards = -np.log1p(-np.minimum(taken / np.maximum(waiting, FEWEST_WAITING), 1 - _NEGLIGIBLE)) @ tiers
        rates = (
            np.outer(layout.flow == flow, hazards).reshape(-1, 1, 1)[equations.states.link].repeat(equations.phases, 1)
        )
        households[:], movers = self._after(households[:, :, np.newaxis], rates, 1)
        tallies += equations.states.tallies @ (movers * rates).sum(axis=(1, 2))

    def _quarantine_chances(self, day: int, days: float) -> Array:
        """By [state, phase before, phase after]."""
        equations = self._equations
        p = equations.system.census(day, equations.system.first_day, np.empty(0))._p
        if p._stretch != self._stretch:
            begins, ends = equations.quarantine_rates(p)
            by_cases = expm((np.r_[0, SIZES].reshape(-1, 1, 1) * begins + ends) * days)
            self._stretch, self._chances = p._stretch, by_cases[equations.infectious]
        return self._chances

    def _after(self, sorted_households: Array, rates: Array, days: float) -> tuple[Array, Array]:
        """The households after that time, and the person-days in which each move could be made."""
        states, shape = self._equations.states, sorted_households.shape
        fastest = (states.movers_by_state @ rates[:, 0]).max(initial=0)
        if not fastest < _MOST_STEPS:
            raise _TooFastError
        parts = max(math.ceil(fastest * days / 3), 1)
        flat_rates, now = rates.reshape(len(rates), shape[1] * shape[2]), sorted_households.reshape(shape[0], -1)
        time_spent = np.zeros_like(now)
        for _ in range(parts):
            term, order, first_change = now, 0, 0.0
            while (size := abs(term).max()) > _NEGLIGIBLE * first_change:
                order, first_change = order + 1, size if order == 1 else first_change
                term = term * (days / parts / order)
                time_spent += term
                term = states.effect @ ((states.movers @ term) * flat_rates)
                now = now + term
        return now.reshape(shape).sum(axis=2), (states.movers @ time_spent).reshape(rates.shape)
