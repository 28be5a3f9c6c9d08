"""The equation rungs of a flow table."""

import dataclasses
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from comparisons.equations.compartments.chance.extinction import extinction_probability
from comparisons.equations.compartments.chance.first_days import first_days
from comparisons.equations.compartments.course import Course, Curves, before_the_outbreak
from comparisons.equations.compartments.curves import Row, continuous
from comparisons.equations.compartments.growth import growth_rate
from comparisons.equations.compartments.linear import LinearSystem
from comparisons.equations.compartments.reproduction import not_linear, reproduction_number
from comparisons.equations.solution import Solution
from mesa_covid.compartments.metrics import outcome_metrics, resource_metrics
from mesa_covid.compartments.parameters import CompartmentParameters
from mesa_covid.compartments.rate_warnings import table_warnings
from mesa_covid.compartments.system import System
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.rules import Rule


@np.errstate(all="ignore")
def solve_table(
    table: FlowTable,
    parameters: CompartmentParameters,
    days: int,
    curves: Curves,
    simplified: Callable[[CompartmentParameters], CompartmentParameters] = lambda parameters: parameters,
    rule: Rule | None = None,
) -> Solution:
    """Solve a flow table with `curves`, which is `continuous` or `stepped`, and follow the model's `rule`.

    A rung leaves settings out through `simplified`. The chance of dying out is worked out with all of them, because
    that chance describes the agents.
    """

    def equations(given: CompartmentParameters, from_day: int) -> LinearSystem:
        return LinearSystem(System(table, simplified(given), from_day=from_day))

    course = Course.of(equations, parameters, days, curves, rule)
    early = before_the_outbreak(course, rule)
    of_agents = course.linear if early == course.linear.system.parameters else LinearSystem(System(table, early))
    solution = solution_of(course.linear, course.rows, days, extinction_probability(first_days(of_agents)))
    solution = with_growth_rate(solution, course.linear, in_steps=curves is not continuous)
    return solution if rule is None else dataclasses.replace(solution, parameters=course.parameters)


@np.errstate(all="ignore")
def with_growth_rate(solution: Solution, linear: LinearSystem, in_steps: bool) -> Solution:
    """The solution with the early growth rate in its summary. It has none unless a few cases act independently."""
    steps_per_day = linear.system.parameters.steps_per_day if in_steps else None
    is_linear = solution.summary["reproduction_number"] is not None or not not_linear(linear, [0])
    rate = growth_rate(linear, steps_per_day) if is_linear else None
    return dataclasses.replace(solution, summary=solution.summary | {"growth_rate": rate})


@np.errstate(all="ignore")
def solution_of(linear: LinearSystem, rows: list[Row], days: int, chance_of_dying_out: float | None) -> Solution:
    """The `Solution` with these daily rows and their metrics. If the solver gave up, `rows` ends before `days`."""
    table, parameters = linear.system.table, linear.system.parameters
    people = np.array([linear.people(state) for state, _ in rows])
    daily = daily_of(linear, rows)
    metrics = outcome_metrics(table) + resource_metrics(table)
    columns = dict(zip(daily, daily.to_numpy().T, strict=True))  # a fit solves hundreds of times, and pandas is slow
    summary = {metric.name: metric.measure(columns, parameters) for metric in metrics}
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    if len(rows) <= days:
        summary = dict.fromkeys(summary)
        warnings = (f"The curves end on day {len(rows) - 1}: after that the rates are too extreme to solve.",)
    reason = not_linear(linear, [0])
    summary["basic_reproduction_number"] = None if reason else reproduction_number(linear, all_susceptible=True)
    summary["reproduction_number"] = None if reason else reproduction_number(linear)
    if linear.system.home:  # the equations that keep households apart fill it in
        summary["household_reproduction_number"] = None
    if reason:
        notes += (f"Neither a reproduction number nor the chance of dying out can be given: {reason}.",)
    elif None in (summary["basic_reproduction_number"], summary["reproduction_number"]):
        notes += ("There is no reproduction number: at the rates of day 0, some cases transmit for ever.",)
    if not reason and chance_of_dying_out is None and (later := not_linear(linear, linear.system.stretch_starts)):
        notes += (f"The chance of dying out cannot be given: {later}.",)
    if "app_users" in parameters.declarations():
        summary["threshold_app_users"] = None if reason else _threshold_app_users(table, parameters)
        if summary["threshold_app_users"] is None and not reason:
            notes += ("There is no threshold: no share of app users from 0 to 1 gives a reproduction number of 1.",)
    summary["extinction_probability"] = chance_of_dying_out
    warnings = (*table_warnings(linear.system), *warnings)
    attack_rates = linear.system.attack_rates(rows[-1][0][linear.layout.cells]) if len(rows) > days else None
    return Solution(summary, daily, warnings, notes, linear.system.by_group(people), attack_rates)


def daily_of(linear: LinearSystem, rows: list[Row]) -> pd.DataFrame:
    """The rows as a table with the same columns as the agents' `daily`."""
    system, table = linear.system, linear.system.table
    people = np.array([linear.people(state) for state, _ in rows])
    counters = np.array([state[linear.layout.cells :].sum(axis=1) for state, _ in rows])
    gauges = [
        system.gauges(system.census(day, people[day], stocks, max(day - 1, 0))) for day, (_, stocks) in enumerate(rows)
    ]
    new_infections = np.maximum(np.diff(counters[:, 0], prepend=counters[0, 0]), 0)
    columns = [*table.compartments, "new_infections", *table.counters, *table.gauges]
    more = [linear.more_counts(stocks) for _, stocks in rows]
    values = np.column_stack([people.sum(axis=2), new_infections, counters, gauges, [[*row.values()] for row in more]])
    return pd.DataFrame(values, columns=[*columns, *more[0]]).rename_axis("day")


def _threshold_app_users(table: FlowTable, parameters: CompartmentParameters) -> float | None:
    """The share of app users, the same in every group, at which day 0's reproduction number is 1, if any."""

    def excess(share: float) -> float:
        changed = parameters.model_copy(update={"app_users": Schedule((0,), (share,))})
        number = reproduction_number(LinearSystem(System(table, changed)))
        return np.inf if number is None else number - 1

    return float(brentq(excess, 0, 1, xtol=1e-8)) if np.inf > excess(0) >= 0 >= excess(1) else None
