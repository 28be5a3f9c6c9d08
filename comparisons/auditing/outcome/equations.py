"""The table's equations with measured factors put in, in continuous time or in the model's steps.

People are kept by [compartment, age slot], with one more row for outside the population. Slot 0 holds those who arrived
during the current step, slot 1 those of age 0, and so on. There is only one slot unless a flow depends on the time
spent in its source.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

from comparisons.auditing.judging.exposure import time_at_risk
from comparisons.auditing.judging.flows import FlowAudit
from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.judging.rates import TableRates
from comparisons.equations.solution import ONE_LSODA_AT_A_TIME
from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Array

CLOCK = "clock"
_STIFF = 30  # above this rate times the length of a step, use a solver for stiff equations


@dataclass(frozen=True)
class SolvedCurves:
    people: Array
    """By [day, compartment]."""
    new_infections: Array
    """By day, the running total of the infections since day 0."""


@dataclass(frozen=True)
class _RateChanges:
    """The changes to the table's rates in one step, by [flow, age slot]: a rate becomes rate × factor + added."""

    factors: Array
    added: Array


class Equations:
    def __init__(self, measurement: Measurement, rates: TableRates) -> None:
        self._flows, self._seen, self._rates = measurement.flows, measurement.observations, rates
        seen, places = self._seen, np.eye(self._seen.outside + 1)
        self._source = np.array([flow.pair[0] for flow in self._flows])
        self._leaves, self._enters = places[:, self._source], places[:, [flow.pair[1] for flow in self._flows]]
        self._infects = np.array([flow.infects for flow in self._flows], dtype=float)
        self._missing_from_table = [i for i, flow in enumerate(self._flows) if flow.verdict == "not_in_equations"]

        # On the model's clock, some of those who take a flow move on within the step, as often as they were seen to.
        numbers = {flow.pair: i for i, flow in enumerate(self._flows)}
        lands, infections = 1e-9 * self._enters, 1e-9 * self._infects
        for pair, paths in measurement.routes.items():
            for path, share in paths.items():
                people = share * seen.moves[pair].sum()
                lands[pair[1], numbers[path[0]]] += people
                infections[numbers[path[0]]] += people * sum(map(seen.infects, path))
        self._lands, self._infections = lands / lands.sum(axis=0), infections / lands.sum(axis=0)

    def solve(self, causes: Collection[str]) -> SolvedCurves:
        """Solve with the measured factors of the flows named in `causes`, and in whole steps if `CLOCK` is named."""
        seen, steps_per_day = self._seen, self._seen.steps_per_day
        by_day, by_age = self._factors(causes)
        people = np.zeros((seen.outside + 1, by_age.shape[1]))
        people[:, min(1, people.shape[1] - 1)] = [*seen.people[:, 0].mean(axis=0), 1]
        for flow in self._flows:
            if flow.name in causes and flow.stays and (ages := flow.stays.first_ages) is not None:
                first = people[flow.pair[0]].sum()
                people[flow.pair[0]] = first * np.pad(ages, (1, people.shape[1] - 1 - len(ages)))
        totals = np.zeros(1 + len(seen.table.stocks))  # new infections, and then the stocks
        rows = [(people[:-1].sum(axis=1), 0.0)]
        added = self._added_rates(causes)
        advance = self._discrete_step if CLOCK in causes else self._continuous_step
        with np.errstate(all="ignore"):
            for day in range(seen.days):
                factors = by_day[:, day, np.newaxis] * by_age
                for step in range(day * steps_per_day, (day + 1) * steps_per_day):
                    changes = _RateChanges(factors, added[:, step, np.newaxis])
                    people, totals = advance(step / steps_per_day, (step + 1) / steps_per_day, people, totals, changes)
                    people = _aged(people)
                rows.append((people[:-1].sum(axis=1), totals[0]))
        return SolvedCurves(*map(np.array, zip(*rows, strict=True)))

    def _factors(self, causes: Collection[str]) -> tuple[Array, Array]:
        """The factors by [flow, day] and by [flow, age slot]. Their product multiplies a flow's rate."""
        chosen = {i: flow for i, flow in enumerate(self._flows) if flow.name in causes}
        ages = {i: flow.by_age for i, flow in chosen.items() if flow.by_age is not None}
        by_day = np.ones((len(self._flows), self._seen.days))
        by_age = np.ones((len(self._flows), 1 + max(map(len, ages.values()), default=0)))
        by_day[self._missing_from_table] = 0
        for i, flow in chosen.items():
            by_day[i] = 1 if i in ages else _by_day(flow, self._seen.days)
            if i in ages:
                by_age[i] = np.pad(ages[i], (1, by_age.shape[1] - 1 - len(ages[i])), "edge")
        return by_day, by_age

    def _added_rates(self, causes: Collection[str]) -> Array:
        """By [flow, step], the rate a day of the passages that were made while the table's rate was 0."""
        added = np.zeros((len(self._flows), self._seen.steps))
        for i, flow in enumerate(self._flows):
            if flow.at_zero_rate and flow.name in causes:
                added[i] = flow.at_zero_rate.rate * self._seen.steps_per_day
        return added

    def _rates_at(self, day: float, people: Array, totals: Array, changes: _RateChanges) -> tuple[Array, list[float]]:
        """The flows' rates by [flow, age slot], and the stocks' rates."""
        listed, growth = self._rates.at(day, np.maximum(people[:-1].sum(axis=1), 0), totals[1:])
        rates = np.ones(len(self._flows))
        rates[: len(listed)] = listed
        rates[self._missing_from_table] = 1
        return rates[:, np.newaxis] * changes.factors + changes.added, growth

    def _discrete_step(
        self, start: float, end: float, people: Array, totals: Array, changes: _RateChanges
    ) -> tuple[Array, Array]:
        """One step as the model makes it: rates are held constant, and apply only to those present at its start."""
        rates, growth = self._rates_at(start, people, totals, changes)
        at_risk = time_at_risk(self._leaves @ rates * (end - start))
        at_risk[-1] = 1
        moved = (people * at_risk)[self._source] * rates * (end - start)
        new = [self._infections @ moved.sum(axis=1), *np.multiply(growth, end - start)]
        return people + self._change(moved, self._lands), totals + new

    def _continuous_step(
        self, start: float, end: float, people: Array, totals: Array, changes: _RateChanges
    ) -> tuple[Array, Array]:
        """Integrate the differential equations over the length of one step."""

        def derivative(day: float, values: Array) -> Array:
            now = values[: people.size].reshape(people.shape)
            # A rate that changes on day 10 has not yet changed at the end of the step before.
            rates, growth = self._rates_at(min(day, end - 1e-9), now, values[people.size :], changes)
            moving = now[self._source] * rates
            new = [self._infects @ moving.sum(axis=1), *growth]
            return np.concatenate([self._change(moving, self._enters).ravel(), new])

        values, length = np.concatenate([people.ravel(), totals]), end - start
        fastest = self._rates_at(start, people, totals, changes)[0][self._source < self._seen.outside].max(initial=0)
        options = {"method": "LSODA"} if fastest * length > _STIFF else {"first_step": length}
        with ONE_LSODA_AT_A_TIME:
            solution = solve_ivp(derivative, (start, end), values, rtol=1e-6, atol=1e-6, **options)
        if not (solution.success and np.isfinite(solution.y[:, -1]).all()):
            raise InputError(f"The table's equations cannot be solved past day {start:g}. Is a rate far too high?")
        return solution.y[: people.size, -1].reshape(people.shape), solution.y[people.size :, -1]

    def _change(self, moved: Array, destinations: Array) -> Array:
        """The change in the people, if `moved` leave each flow's source and arrive in slot 0 of its `destinations`."""
        change = -self._leaves @ moved
        change[:, 0] += destinations @ moved.sum(axis=1)
        change[-1] = 0
        return change


def _by_day(flow: FlowAudit, days: int) -> Array:
    """A flow's measured factor on each day."""
    if flow.only_at_zero_rate:
        return np.ones(days)
    factors = np.full(days, flow.rate if flow.ratio is None else flow.ratio)
    if flow.pattern in ("from_day", "drift"):
        for period in flow.periods:
            factors[period.from_day :] = period.ratio
    return factors


def _aged(people: Array) -> Array:
    """Make everyone one step older. Those in the last slot stay in it."""
    older = np.zeros_like(people)
    older[:, 1:] = people[:, :-1]
    older[:, -1] += people[:, -1]
    return older
