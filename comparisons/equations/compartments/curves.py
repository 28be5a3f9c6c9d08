"""Daily curves of a flow table, in continuous time or with rates held constant for each time step."""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import RK45, Radau, ode
from scipy.linalg import expm

from comparisons.equations.compartments.linear import LinearSystem
from comparisons.equations.solution import ONE_LSODA_AT_A_TIME
from mesa_covid.core.compiling import compiled
from mesa_covid.core.metrics import Array

Row = tuple[Array, Array]
"""A day's state and stocks."""
Derivative = Callable[[float, Array], Array]

_SMALL_STEPS_A_DAY = 256


def _first_row(linear: LinearSystem) -> tuple[int, Row]:
    return 0, (linear.first_state(), np.zeros(len(linear.system.table.stocks)))


def continuous(linear: LinearSystem, days: int, start: tuple[int, Row] | None = None) -> Iterator[Row]:
    """Solve the ODE, and yield the row of each day up to `days`. It stops early if no solver can go on.

    It begins with day 0, or with the day and the row in `start`.
    """
    system, (first_day, (state, stocks)) = linear.system, start or _first_row(linear)
    size, shape = state.size, state.shape

    def derivative(day: float, values: Array, stretch: int) -> Array:
        state = values[:size].reshape(shape)
        n = system.census(day, linear.people(state), values[size:], stretch)
        rates = system.rates(n)
        change = linear.change(linear.edge_rates(rates), state) + linear.births(rates)
        return np.concatenate([change.ravel(), system.stock_rates(n)])

    values = np.concatenate([state.ravel(), stocks])
    yield state, stocks
    starts = [first_day, *(day for day in system.stretch_starts if first_day < day < days)]
    for day, end in zip(starts, [*starts[1:], days], strict=True):
        slides, slope = False, partial(derivative, stretch=day)
        while day < end:
            rows = [] if slides else _smooth_days(slope, values, day, end)
            if not rows:
                in_small_steps, slides = _day_in_small_steps(slope, values, day, size)
                rows = in_small_steps if slides else _rough_day(slope, values, day) or in_small_steps
            if not rows:
                return
            day, values = day + len(rows), rows[-1]
            yield from ((row[:size].reshape(shape), row[size:]) for row in rows)


def _smooth_days(derivative: Derivative, values: Array, day: int, end: int) -> list[Array]:
    """The values on the days after `day`, up to `end` or as far as LSODA gets.

    LSODA is fast and copes with stiff equations, but can stall where a rate jumps.
    """
    # Steps last at most a day, so that the solver cannot skip a short intervention that is written into a rate.
    solver = ode(derivative).set_integrator("lsoda", rtol=1e-10, atol=1e-12, max_step=1, nsteps=2000)
    rows = []
    with ONE_LSODA_AT_A_TIME, warnings.catch_warnings(action="ignore", category=UserWarning):
        solver.set_initial_value(values, day)
        for time in range(day + 1, end + 1):
            row = solver.integrate(time)
            if not (solver.successful() and np.isfinite(row).all()):
                break
            rows.append(row.copy())
    return rows


def _rough_day(derivative: Derivative, values: Array, day: int) -> list[Array]:
    """Solve one day in which a rate jumps, as when a stock runs out. The list is empty if that fails.

    It uses Runge–Kutta methods, which unlike LSODA do not rely on steps from before the jump.
    """
    for method, most_steps in ((RK45, 3000), (Radau, 1000)):
        solver = method(derivative, day, values, day + 1, rtol=1e-9, atol=1e-9)
        for _ in range(most_steps):
            if solver.status == "running":
                solver.step()
        if solver.status == "finished":
            return [solver.y]
    return []


def _day_in_small_steps(derivative: Derivative, values: Array, day: int, cells: int) -> tuple[list[Array], bool]:
    """Solve one day by Heun's method, and say whether the curve slides along a threshold during it.

    A rate that drops above a threshold and rises below it holds the curve on the threshold (a sliding mode). An
    adaptive solver shrinks its steps there without end. Fixed steps zigzag across it, and follow it on average. The
    first `cells` values are numbers of people, which must not go negative.
    """
    step, slopes = 1 / _SMALL_STEPS_A_DAY, list[Array]()
    lowest = -1e-9 * abs(values).max()
    for number in range(_SMALL_STEPS_A_DAY):
        first = derivative(day + number * step, values)
        guess = values + step * first
        if not np.isfinite(guess).all() or (guess[:cells] < lowest).any():  # some rate is too fast for these steps
            return [], False
        second = derivative(day + (number + 1) * step, guess)
        values = values + step * (first + second) / 2
        slopes += (first, second)
    zigzag = abs(np.diff(slopes, axis=0)).sum(axis=0).max()
    return [values], bool(zigzag > 4 * np.ptp(slopes, axis=0).max())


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
            state = state_after(linear, linear.edge_rates(rates) / steps, state) + linear.births(rates) / steps
            stocks = stocks + system.stock_rates(n) / steps
        if not np.isfinite(state).all():
            return
        yield state, stocks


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
