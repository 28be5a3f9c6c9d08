"""Daily curves of a flow table, in continuous time or with rates held constant for each time step."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import expm

from comparisons.equations.compartments.linear import LinearSystem
from comparisons.equations.compartments.solver import Solver
from mesa_covid.core.metrics import Array
from mesa_covid.core.plumbing.compiling import compiled

Row = tuple[Array, Array]
"""A day's state and stocks."""


def _first_row(linear: LinearSystem) -> tuple[int, Row]:
    return 0, (linear.first_state(), np.zeros(len(linear.system.table.stocks)))


def continuous(linear: LinearSystem, days: int, start: tuple[int, Row] | None = None) -> Iterator[Row]:
    """Solve the ODE, and yield the row of each day up to `days`. It stops early if no solver can go on.

    It begins with day 0, or with the day and the row in `start`.
    """
    system, (first_day, (state, stocks)) = linear.system, start or _first_row(linear)
    size, shape = state.size, state.shape
    yield state, stocks
    values, solver = np.concatenate([state.ravel(), stocks]), Solver(linear, may_be_steered=start is not None)
    starts = [first_day, *(day for day in system.stretch_starts if first_day < day < days)]
    for day, end in pairwise([*starts, days]):
        saw_day, rows = system.reads_day, solver.days(values, day, end)
        if system.reads_day and not saw_day:  # a formula reads the day only now, so its events were not looked for
            rows = solver.days(values, day, end)
        yield from ((row[:size].reshape(shape), row[size:]) for row in rows)
        if len(rows) < end - day:
            return
        values = rows[-1] if rows else values


def stepped(linear: LinearSystem, days: int, start: tuple[int, Row] | None = None) -> Iterator[Row]:
    """Yield the row of each day, with rates per person held constant for each time step, as they are for the agents.

    Within a step the equations are then linear, so a matrix exponential solves them exactly.
    """
    system, steps = linear.system, linear.system.parameters.steps_per_day
    first_day, (state, stocks) = start or _first_row(linear)
    yield state, stocks
    for day in range(first_day, days):
        for step in range(steps):
            n = system.census(day + step / steps, linear.people(state), stocks)
            rates = system.rates(n)
            if system.quotas:
                rates[list(system.quotas.flows)] = 0
            state = state_after(linear, linear.edge_rates(rates) / steps, state)
            if system.quotas:
                state = _after_quotas(linear, system.quotas.asked(n), state, 1 / steps)
            state = state + linear.births(rates) / steps
            stocks = stocks + system.stock_rates(n) / steps
        if not np.isfinite(state).all():
            return
        yield state, stocks


def _after_quotas(linear: LinearSystem, asked: dict[int, tuple[float, Array]], state: Array, days: float) -> Array:
    """The state after each flow in people a day has taken those of one step, one tier after another."""
    for number, (a_day, tiers) in asked.items():
        edges = linear.layout.flow == number
        waiting, shares, left = state[linear.layout.source[edges]], np.zeros(state.shape[1]), a_day * days
        for tier in tiers:
            if (size := (waiting @ tier).sum()) > 0:
                shares, left = shares + tier * min(left, size) / size, max(left - size, 0)
        state = state + linear.effect[:, edges] @ (waiting * shares)
    return state


def state_after(linear: LinearSystem, edge_rates: Array, state: Array) -> Array:
    """The state after one unit of time at these rates, which is exp(A) × state.

    It sums the Taylor series where that is quick, and uses SciPy's matrix exponential where rates are high.
    """
    found = _by_series(linear.layout.source, linear.effect, edge_rates, state)
    return found if len(found) else np.einsum("sij,js->is", expm(linear.matrices(edge_rates)), state)


@compiled
def _by_series(source: Any, effect: Array, edge_rates: Array, state: Array) -> Array:
    """exp(A) × state by its Taylor series, in parts short enough to converge fast. Empty if the rates are too high."""
    leaving = np.zeros(len(state))
    for edge in range(len(source)):
        leaving[source[edge]] += edge_rates[edge].max()
    bound = 2 * leaving.max()
    if not bound <= 16:
        return state[:0].copy()
    parts = max(math.ceil(bound / 2), 1)
    total = state.copy()
    rows, edges = np.nonzero(effect)
    for _ in range(parts):
        term, order, size = total.copy(), 0, 1.0
        while size > 1e-15:
            order += 1
            before, term = term, np.zeros_like(term)
            for i in range(len(rows)):
                row, edge = rows[i], edges[i]
                for stratum in range(state.shape[1]):
                    passages = edge_rates[edge, stratum] * before[source[edge], stratum] / (parts * order)
                    term[row, stratum] += effect[row, edge] * passages
                    total[row, stratum] += effect[row, edge] * passages
            size *= bound / parts / order
    return total
