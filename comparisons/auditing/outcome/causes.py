"""Splitting the gap in each metric among the model's clock, the flows that depart from the table, and chance.

The *clock* is the effect of moving in steps where the equations have continuous time. A cause's share is the change
from adding it to the equations, averaged over the orders in which the causes could be added (its Shapley value).
"""

import math
import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import Any, cast

import numpy as np
import pandas as pd

from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.judging.observations import Observations
from comparisons.auditing.judging.rates import TableRates
from comparisons.auditing.outcome.equations import CLOCK, Equations, SolvedCurves
from comparisons.verdicts.causes import CHANCE, Cause
from comparisons.verdicts.peaks import why_no_peak, why_no_peak_in_runs
from comparisons.verdicts.tolerances import tolerance
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.endings import Comeback, Endings
from mesa_covid.core.metrics import Array, Curves, LastValue, Metric, Peak, PeakDay
from mesa_covid.core.plumbing.threads import one_blas_thread
from mesa_covid.experiments.ensemble import Progress
from mesa_covid.experiments.estimates import Estimate, estimate

_EVERY_ORDER_UP_TO, _SAMPLED_ORDERS = 6, 8
_NO_PARAMETERS = cast(Any, None)  # these metrics read only curves


@dataclass(frozen=True)
class Gap:
    """The gap between agents and equations in one metric. `gap` is `agents` minus `equations`."""

    equations: float
    agents: float
    se: float | None
    """The standard error of `agents`, or `None` with only one run."""
    gap: float
    tolerance: float | None
    """The largest difference that could be due to the randomness of these runs."""
    causes: dict[str, float]
    """The part of the gap that is due to the `clock`, to each flow and to `chance`. They add up to `gap`."""

    def exceeds_noise(self, difference: float) -> bool:
        return self.tolerance is not None and abs(difference) > self.tolerance


@dataclass(frozen=True)
class OutcomeSplit:
    """The gap in each metric, and the curves on which it was measured."""

    metrics: tuple[Metric, ...]
    gaps: dict[str, Gap]
    agents: Curves
    equations: pd.DataFrame
    """The daily rows of the table's own equations."""
    with_factors: pd.DataFrame
    """The daily rows of the equations with every measured factor put in, on the model's clock."""
    errors: dict[str, dict[str, float | None]]
    """For each metric, the standard error of each cause."""

    @property
    def runs(self) -> int:
        return len(self.agents["infections"])

    @cached_property
    def mean(self) -> pd.DataFrame:
        return pd.DataFrame({name: rows.mean(axis=0) for name, rows in self.agents.items()}).rename_axis("day")

    def causes(self, metric: Metric) -> list[Cause]:
        """The causes of one metric's gap. Equations give the clock's exactly, and the others rest on the runs."""
        gap = self.gaps[metric.name]
        least = float(tolerance(0.0, 2, gap.equations, metric.least_tolerance))
        return [
            Cause(name, change, self.errors[metric.name][name], self.runs, name == CHANCE, least)
            for name, change in gap.causes.items()
            if change
        ]

    def endings(self, table: FlowTable) -> Endings:
        """Which runs died out, judged beside the equations with the measured factors."""
        infected = self.with_factors[list(table.infected)].to_numpy().sum(axis=1)
        infections, comeback = self.with_factors["infections"].to_numpy(), Comeback.of(infected)
        major = infections[comeback.low_day if comeback and comeback.regrows else -1] - infections[0]
        runs = summed(self.agents, table.infected)
        return Endings.of(runs, self.agents["infections"], major if major > infections[0] else 0, comeback)


@one_blas_thread()
def split_gaps(
    measurement: Measurement,
    rates: TableRates,
    progress: Progress,
    textbook: TableRates | None = None,
    stages: Mapping[str, Curves] | None = None,
) -> OutcomeSplit:
    """Solve the equations with each combination of causes that is needed, and split each metric's gap among them.

    If the `textbook` equations have other rates than those that match the model's steps, the clock comes first in every
    order. `stages` are further causes, each with the agents' curves once it is added. The last are the final agents.
    """
    seen, equations, groups = measurement.observations, Equations(measurement, rates), _groups(measurement)
    orders = [(CLOCK, *order) for order in _orders(list(groups))] if textbook else _orders([CLOCK, *groups])
    choices = list(dict.fromkeys(frozenset(order[:count]) for order in orders for count in range(len(order) + 1)))
    solved = {}
    for choice in choices:
        solver = Equations(measurement, textbook) if textbook and not choice else equations
        solved[choice] = _daily(seen.table, solver.solve([name for key in choice for name in groups.get(key, [key])]))
        progress("equations", len(solved), len(choices))

    agents = {CHANCE: agents_curves(measurement), **(stages or {})}
    metrics, gaps = _metrics(seen.table, solved.values(), agents.values()), {}
    errors: dict[str, dict[str, float | None]] = {}
    for metric in metrics:
        value = {choice: metric.measure(daily, _NO_PARAMETERS) or 0.0 for choice, daily in solved.items()}
        shares = dict.fromkeys([CLOCK, *(flow.name for flow in measurement.flows)], 0.0)
        for order in orders:
            for count, cause in enumerate(order):
                shares[cause] += (value[frozenset(order[: count + 1])] - value[frozenset(order[:count])]) / len(orders)
        measured = [measured_in(curves, metric) for curves in agents.values()]
        first, mean, se = value[frozenset()], measured[-1].mean or 0.0, measured[-1].se
        shares[CHANCE] = (measured[0].mean or 0.0) - first - math.fsum(shares.values())
        errors[metric.name] = {name: 0.0 if name == CLOCK else measured[0].se for name in shares}
        for name, before, after in zip(stages or (), measured, measured[1:], strict=False):
            shares[name] = (after.mean or 0.0) - (before.mean or 0.0)
            errors[metric.name][name] = after.se_of_difference(before)
        allowed = None if se is None else float(tolerance(se, seen.runs, first, metric.least_tolerance))
        gaps[metric.name] = Gap(first, mean, se, mean - first, allowed, shares)
    *_, final = agents.values()
    return OutcomeSplit(metrics, gaps, final, solved[frozenset()], solved[frozenset([CLOCK, *groups])], errors)


def from_other_equations(split: OutcomeSplit, measurement: Measurement, rates: TableRates, cause: str) -> OutcomeSplit:
    """The split for equations with other `rates`. What that changes in each gap is laid on `cause`."""
    daily, gaps = _daily(rates.table, Equations(measurement, rates).solve(())), {}
    for metric in split.metrics:
        gap, first = split.gaps[metric.name], metric.measure(daily, _NO_PARAMETERS) or 0.0
        causes = gap.causes | {cause: gap.causes[cause] + gap.equations - first}
        gaps[metric.name] = replace(gap, equations=first, gap=gap.agents - first, causes=causes)
    return replace(split, gaps=gaps, equations=daily)


def measured_in(curves: Curves, metric: Metric) -> Estimate:
    return estimate(metric, metric.tally(curves, _NO_PARAMETERS), np.arange(len(curves["infections"]), dtype=float))


def _groups(measurement: Measurement) -> dict[str, list[str]]:
    """The causes among the flows, each with the flows that it changes.

    The length of a stay is one cause for all the flows that end it, and is named after the one that most people take.
    """
    groups: dict[str, list[str]] = {}
    first_exit: dict[str | None, str] = {}
    for flow in sorted((flow for flow in measurement.flows if flow.departs), key=lambda flow: -flow.passages):
        name = first_exit.setdefault(flow.source, flow.name) if flow.stays else flow.name
        groups.setdefault(name, []).append(flow.name)
    return groups


def _metrics(table: FlowTable, solutions: Iterable[pd.DataFrame], agents: Iterable[Curves]) -> tuple[Metric, ...]:
    columns = table.infectious or table.infected
    peak = f"peak of {' + '.join(columns)}"
    peak_day = PeakDay("peak_day", "day of the peak", least_tolerance=1, columns=columns, refined=True)
    curves = (daily[list(columns)].to_numpy().sum(axis=1) for daily in solutions)
    has_day = not (any(map(why_no_peak, curves)) or any(why_no_peak_in_runs(summed(a, columns)) for a in agents))
    return (
        LastValue("infections", "number of infections"),
        Peak("peak_infectious", peak, columns=columns),
        *([peak_day] if has_day else []),
        *([LastValue("deaths", "number of deaths")] if table.dead else []),
    )


def summed(curves: Curves, names: Iterable[str]) -> Array:
    return np.sum([curves[name] for name in names], axis=0)


def _orders(causes: Sequence[str]) -> list[tuple[str, ...]]:
    """Every order of the causes or, if they are many, a fixed sample of orders, each with its reverse for balance."""
    if len(causes) <= _EVERY_ORDER_UP_TO:
        return list(permutations(causes))
    sample = [tuple(random.Random(i).sample(causes, len(causes))) for i in range(_SAMPLED_ORDERS)]
    return [*sample, *(order[::-1] for order in sample)]


def _columns(table: FlowTable, people: Array, new_infections: Array) -> dict[str, Array]:
    """The daily columns, from `people` by [..., day, compartment] and the new infections since day 0."""
    columns = dict(zip(table.compartments, np.moveaxis(people, -1, 0), strict=True))
    first = summed(columns, [name for name in columns if name in table.ever_infected])[..., :1]
    deaths = {"deaths": summed(columns, table.dead)} if table.dead else {}
    return columns | {"infections": first + new_infections} | deaths


def _daily(table: FlowTable, course: SolvedCurves) -> pd.DataFrame:
    return pd.DataFrame(_columns(table, course.people, course.new_infections)).rename_axis("day")


def agents_curves(measurement: Measurement) -> Curves:
    """The agents' daily columns by [run, day]. Infections on the way through a move of several flows count too."""
    seen: Observations = measurement.observations
    new = np.zeros((seen.runs, seen.days + 1))
    for pair, paths in measurement.routes.items():
        infections = sum(share * sum(map(seen.infects, path)) for path, share in paths.items())
        new[:, 1:] += infections * seen.by_day(seen.moves[pair])
    return _columns(seen.table, seen.people[:, :: seen.steps_per_day], new.cumsum(axis=1))
