"""`Solver`: follows a flow table's ODE through short events, thresholds and troughs with almost no cases."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
from scipy.integrate import RK45, Radau, ode

from comparisons.equations.compartments.linear import LinearSystem
from comparisons.equations.solution import ONE_LSODA_AT_A_TIME
from mesa_covid.compartments.events import events_in
from mesa_covid.compartments.watched_day import MOMENT
from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Array

Derivative = Callable[[float, Array], Array]

_SMALL_STEPS_A_DAY = 256
_TOLERANCE = 1e-12
"""The absolute tolerance, in people. For a strain in a deep trough, it is that share of its cases."""
_DEEPER = 1e-7
"""The tolerance is set again once a strain's cases have fallen by this factor."""
_FEWEST = 1e-280
_IN_A_TROUGH = 1e-7
"""The relative tolerance for so few cases. It moves the next wave by far less than a thousandth of a day."""


class Solver:
    """Its `values` are a flattened state and the stocks. If a rule may yet change a rate, it `may_be_steered`."""

    def __init__(self, linear: LinearSystem, may_be_steered: bool) -> None:
        table, cells = linear.system.table, linear.layout.of
        self._linear, self._shape = linear, (linear.rows, len(linear.system.strata))
        self._size = math.prod(self._shape)
        strains = list(nx.weakly_connected_components(table.graph.subgraph(table.infected)))
        members = np.zeros((len(strains), *self._shape))
        for row, names in zip(members, strains, strict=True):
            row[[cell for name in names for cell in cells[name]]] = 1
        self._strains = np.hstack([members.reshape(len(strains), -1), np.zeros((len(strains), len(table.stocks)))])
        """By [strain, value], 1 for its cases. A *strain* is a set of infected compartments that flows link."""
        others_move = any(
            f.source is None or {f.source, f.target}.isdisjoint(table.infected) for f in linear.system.flows
        )
        self._may_regrow = may_be_steered or others_move or len(strains) > 1 or bool(table.stocks)
        """Whether a dwindling outbreak may come back with no help from a schedule or the day."""

    def days(self, values: Array, day: int, end: int) -> list[Array]:
        """The values on each day after `day`, up to `end` or as far as a solver gets, within one stretch."""
        system = self._linear.system
        events = {time for each in events_in(system, day, end) for time in each.times}
        has_troughs = self._may_regrow or system.reads_day or day < system.stretch_starts[-1]
        rows = []
        for start, stop in pairwise(sorted({day, end, *events})):
            times = [start, *range(math.floor(start) + 1, math.ceil(stop)), stop]
            # A solver looks past the end of a piece, where it must not see the next one's rates.
            within = (start + MOMENT, stop - MOMENT) if events else (-math.inf, math.inf)
            found = self._piece(partial(self._derivative, day, *within), values, times, has_troughs)
            rows += [row for time, row in zip(times[1:], found, strict=False) if time % 1 == 0]
            if len(found) < len(times) - 1:
                break
            values = found[-1]
        return rows

    def _derivative(self, stretch: int, earliest: float, latest: float, day: float, values: Array) -> Array:
        linear, system = self._linear, self._linear.system
        state, stocks = values[: self._size].reshape(self._shape), values[self._size :]
        n = system.census(min(max(day, earliest), latest), linear.people(state), stocks, stretch)
        try:
            rates = system.rates(n)
        except InputError:
            if np.isfinite(values).all():
                raise
            return np.full_like(values, np.nan)  # the solver has failed, and not the rate
        change = linear.change(linear.edge_rates(rates), state)
        if len(linear.layout.birth_flow):
            change += linear.births(rates)
        return np.concatenate([change.ravel(), system.stock_rates(n)]) if len(stocks) else change.ravel()

    def _piece(self, derivative: Derivative, values: Array, times: Sequence[float], has_troughs: bool) -> list[Array]:
        """The values at each of `times` after the first, or at as many as can be reached."""
        found, slides, has_slid = list[Array](), False, False
        while len(left := times[len(found) :]) > 1:
            levels = self._levels(derivative, values, left[0])
            if not has_troughs and levels.min() == 1:  # however far the cases fall, they need not be watched
                levels = levels[:0]
            tolerance = _TOLERANCE * self._by_value(levels)
            rows = [] if slides else self._smooth(derivative, values, left, levels)
            if not rows:
                in_small_steps, crossings = _in_small_steps(derivative, values, left[0], left[1], self._size)
                slides = crossings > (1.5 if has_slid else 4)  # they become rare towards the end of a slide
                has_slid |= slides
                # Radau is slow, and needed only where the rates are too fast for small steps.
                methods = {RK45: 3000} | ({} if in_small_steps else {Radau: 1000})
                rows = ([] if slides else _rough(derivative, values, left, tolerance, methods)) or in_small_steps
            if not rows:
                break
            found += rows
            values = rows[-1]
        return found

    def _levels(self, derivative: Derivative, values: Array, day: float) -> Array:
        """Each strain's cases, or their change in a day if that is more. It is 1 unless they are few but not none."""
        cases = self._strains @ np.maximum(values, 0)
        if cases.min() < _DEEPER:
            cases = np.maximum(cases, self._strains @ abs(derivative(day, values)))
        return np.where((cases > 0) & (cases < 1e4 * _DEEPER), np.maximum(cases, _FEWEST), 1)

    def _by_value(self, levels: Array) -> Array:
        """For each value, the level of its strain, or 1."""
        strains = self._strains[: len(levels)]
        return np.where(strains.any(axis=0), levels @ strains, 1)

    def _smooth(self, derivative: Derivative, values: Array, times: Sequence[float], levels: Array) -> list[Array]:
        """The values at the later `times`, as far as LSODA gets, or until some strain's cases are far from `levels`.

        LSODA is fast and copes with stiff equations, but can stall where a rate jumps.
        """
        scale = self._by_value(levels)
        tolerances = {"rtol": np.where(scale < 1, _IN_A_TROUGH, 1e-10), "atol": _TOLERANCE * scale}
        solver, rows = ode(derivative).set_integrator("lsoda", **tolerances, max_step=1, nsteps=2000), []
        limits = [(_DEEPER * level * (level > _FEWEST), 1 if level < 1 else math.inf) for level in levels.tolist()]
        with ONE_LSODA_AT_A_TIME, warnings.catch_warnings(action="ignore", category=UserWarning):
            solver.set_initial_value(values, times[0])
            for time in times[1:]:
                row = solver.integrate(time)
                if not (solver.successful() and np.isfinite(row).all()):
                    break
                rows.append(row.copy())
                cases = (self._strains @ row).tolist() if limits else []
                if any(0 < now < low or now > high for now, (low, high) in zip(cases, limits, strict=True)):
                    break
        return rows


def _rough(
    derivative: Derivative, values: Array, times: Sequence[float], tolerance: Array, methods: dict[Any, int]
) -> list[Array]:
    """Solve from the first of `times` to the second, when a rate jumps between. The list is empty if that fails.

    It tries these Runge–Kutta methods, each with its most steps. Unlike LSODA, they do not rely on earlier steps.
    """
    for method, most_steps in methods.items():
        solver = method(derivative, times[0], values, times[1], rtol=1e-9, atol=1000 * tolerance)
        with suppress(ValueError):  # Radau's Jacobian can overflow at a jump
            for _ in range(most_steps):
                if solver.status == "running":
                    solver.step()
        if solver.status == "finished":
            return [solver.y]
    return []


def _in_small_steps(
    derivative: Derivative, values: Array, start: float, stop: float, cells: int
) -> tuple[list[Array], float]:
    """Solve up to a day by Heun's method, and say about how often the curve crosses a threshold during it.

    A rate that drops above a threshold and rises below it holds the curve on the threshold (a sliding mode). An
    adaptive solver shrinks its steps there without end. Fixed steps zigzag across it, and follow it on average. The
    first `cells` values are numbers of people, which must not go negative.
    """
    step, slopes = (stop - start) / _SMALL_STEPS_A_DAY, list[Array]()
    lowest = -1e-9 * abs(values).max()
    for number in range(_SMALL_STEPS_A_DAY):
        first = derivative(start + number * step, values)
        guess = values + step * first
        if not np.isfinite(guess).all() or (guess[:cells] < lowest).any():  # some rate is too fast for these steps
            return [], 0
        second = derivative(start + (number + 1) * step, guess)
        values = values + step * (first + second) / 2
        slopes += (first, second)
    zigzag = abs(np.diff(slopes, axis=0)).sum(axis=0).max()
    return [values], float(zigzag / (np.ptp(slopes, axis=0).max() or 1))
