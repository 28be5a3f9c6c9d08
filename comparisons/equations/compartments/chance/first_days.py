"""The first days of an outbreak as a branching process, in which cases are too few to compete for the susceptible.

A *place* is an infected cell of one stratum, and a case's *line* is the case and all its descendants.

This module finds the first cases and their rates on each day, until the outbreak is established. `extinction` and
`luck` work out what follows from them.
"""

from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import expm

from comparisons.equations.compartments.curves import state_after
from comparisons.equations.compartments.linear import LinearSystem
from comparisons.equations.compartments.reproduction import (
    TINY_CASE_COUNT,
    CaseRates,
    case_rates,
    not_linear,
    without_cases,
)
from mesa_covid.core.metrics import Array

_ESTABLISHED = 200
"""An outbreak is established once this many people, or a tenth of everyone, are expected to be infected at a time."""
_LONGEST_WAIT = 730
"""How many days after the last change of a schedule to wait for an outbreak to become established."""
_SAME_RATES = 1e-3
_NO_GROWTH = 1e-9


class FirstDays(NamedTuple):
    """The first cases, and the rates at which they move and infect."""

    cases: Array
    """The first cases, by place."""
    earlier: list[CaseRates]
    """The rates of each day before the outbreak is established."""
    last: CaseRates
    """The rates that are taken to hold from then on."""
    grows: bool
    """Whether the number of cases grows under the last rates."""

    def ending_before(self, day: int) -> "FirstDays":
        """The first days if the rates just before `day` held for ever."""
        if day > len(self.earlier):
            return self
        last = self.earlier[day - 1]
        return FirstDays(self.cases, self.earlier[: day - 1], last, is_growing(last))

    def stretches_backwards(self) -> Iterator[tuple[CaseRates, int]]:
        """The earlier rates from the latest to the first, each with the number of days for which it holds."""
        for _, alike in groupby(reversed(self.earlier), id):
            rates, *more = alike
            yield rates, 1 + len(more)


@np.errstate(all="ignore")
def first_days(linear: LinearSystem) -> FirstDays | None:
    """`None` if the rates are too extreme to follow, or are not in proportion to a few cases."""
    if not_linear(linear, linear.system.stretch_starts):
        return None
    cases = linear.first_state()[linear.infected].T.ravel()
    try:
        *earlier, last = _until_established(linear, cases)
        return FirstDays(cases, earlier, last, is_growing(last))
    except np.linalg.LinAlgError:
        return None


def _until_established(linear: LinearSystem, cases: Array) -> Iterator[CaseRates]:
    """The rates of each day until the outbreak is established. The last ones are assumed to hold from then on."""
    enough, known = min(_ESTABLISHED, linear.system.population / 10), None
    for rates, is_last in _rates_by_day(linear):
        yield rates
        if rates is not known:
            known, grows = rates, is_growing(rates)
            in_a_day = None
        # Cases that are imported before the outbreak is established have a part in its luck, so those days count.
        waits_for_imports = grows and rates.imports.any()
        if (is_last and not waits_for_imports) or (grows and cases.sum() >= enough):
            return
        if in_a_day is None:
            in_a_day = expm(rates.moves + rates.infections)
        cases = (cases + rates.imports) @ in_a_day


def _rates_by_day(linear: LinearSystem) -> Iterator[tuple[CaseRates, bool]]:
    """Each day's rates for a few cases, and whether they will stay the same from that day on.

    They change with schedules, seasons and moves among the uninfected. Days with the same rates share one object.
    """
    system, infecting = linear.system, linear.layout.infects[:, np.newaxis]
    state, stocks = without_cases(linear), np.zeros(len(system.table.stocks))
    last_change = system.stretch_starts[-1]
    some_cases = np.zeros_like(state)
    some_cases[linear.infected] = TINY_CASE_COUNT * (1 + np.sqrt(np.arange(state[linear.infected].size))).reshape(
        -1, len(state.T)
    )
    known = None
    for day in range(last_change + _LONGEST_WAIT):
        people = linear.people(state)
        n = system.census(day, people, stocks)
        try:
            flow_rates = system.rates(n)
        except LookupError:  # a list of rates by day has ended, so its last rates are taken to hold
            if known is None:
                raise
            return
        edge_rates = linear.edge_rates(flow_rates)
        # `case_rates` evaluates the formulas many times. Two evaluations are enough to see whether it would change.
        seeded = system.census(day, linear.people(state + some_cases), stocks)
        more = (linear.edge_rates(system.rates(seeded)) - edge_rates) * infecting * state[linear.layout.source]
        reading = np.concatenate([edge_rates, more])
        if known is None or (abs(reading - known) > _SAME_RATES * abs(known)).any():
            known, rates = reading, case_rates(linear, day, state, stocks)
        moving, births, stock_rates = edge_rates * ~infecting, linear.births(flow_rates), system.stock_rates(n)
        is_still = not (linear.change(moving, state).any() or births.any() or stock_rates.any())
        # With groups, the formulas are evaluated on other censuses too, so we cannot see whether they read the day.
        may_read_day = system.grouping is not None or "day" in n.names_read() | seeded.names_read()
        yield rates, is_still and day >= last_change and not may_read_day
        if not is_still:
            state, stocks = state_after(linear, moving, state) + births, stocks + stock_rates
            state[linear.infected] = 0


def can_transmit(rates: CaseRates) -> Any:
    """For each place, whether a case there can infect anyone, now or in a later stage."""
    found = rates.infections.any(axis=1)
    while (more := ~found & ((rates.moves > 0) @ found)).any():
        found |= more
    return found


def is_growing(rates: CaseRates) -> bool:
    return bool(np.linalg.eigvals(rates.moves + rates.infections).real.max() > _NO_GROWTH)


def largest_solution(equations: Callable[[Array], tuple[Array, Array]], size: int) -> Array:
    """The chances of survival at which `equations`, which returns its value and its Jacobian, is 0.

    Newton's method falls steadily from 1 to the largest solution, and so avoids the one in which nobody survives.
    """
    u = np.ones(size)
    for _ in range(200):
        value, slopes = equations(u)
        step = np.linalg.solve(slopes, value)
        u = u - step
        if not abs(step).max() > 1e-13:
            break
    return u
