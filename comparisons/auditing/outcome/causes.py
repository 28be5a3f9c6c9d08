"""Splitting the gap in each metric among the model's clock, the flows that depart from the table, and chance.

The *clock* is the effect of moving in steps where the equations have continuous time. A cause's share is the change
from adding it to the equations, averaged over the orders in which the causes could be added (its Shapley value).
"""

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Any, cast

import networkx as nx
import numpy as np
import pandas as pd

from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.judging.observations import Observations
from comparisons.auditing.judging.rates import TableRates
from comparisons.auditing.outcome.equations import CLOCK, Equations, SolvedCurves
from comparisons.verdicts.tolerances import tolerance
from mesa_covid.compartments.table import DEAD, FlowTable
from mesa_covid.core.metrics import Array, Curves, LastValue, Metric, Peak, PeakDay
from mesa_covid.experiments.ensemble import Progress
from mesa_covid.experiments.estimates import estimate

CHANCE = "chance"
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

    @property
    def runs(self) -> int:
        return len(self.agents["infections"])

    @cached_property
    def mean(self) -> pd.DataFrame:
        return pd.DataFrame({name: rows.mean(axis=0) for name, rows in self.agents.items()}).rename_axis("day")


def split_gaps(measurement: Measurement, rates: TableRates, progress: Progress) -> OutcomeSplit:
    """Solve the equations with each combination of causes that is needed, and split each metric's gap among them."""
    seen, equations = measurement.observations, Equations(measurement, rates)
    causes = [CLOCK, *(flow.name for flow in measurement.flows if flow.departs)]
    orders = _orders(causes)
    choices = list(dict.fromkeys(frozenset(order[:count]) for order in orders for count in range(len(causes) + 1)))
    solved = {}
    for choice in choices:
        solved[choice] = _daily(seen.table, equations.solve(choice))
        progress("equations", len(solved), len(choices))

    agents, metrics, gaps = _agents_curves(measurement), _metrics(seen.table, solved.values()), {}
    for metric in metrics:
        value = {choice: metric.measure(daily, _NO_PARAMETERS) or 0.0 for choice, daily in solved.items()}
        shares = dict.fromkeys([CLOCK, *(flow.name for flow in measurement.flows)], 0.0)
        for order in orders:
            for count, cause in enumerate(order):
                shares[cause] += (value[frozenset(order[: count + 1])] - value[frozenset(order[:count])]) / len(orders)
        measured = estimate(metric, metric.tally(agents, _NO_PARAMETERS), np.arange(seen.runs, dtype=float))
        first, mean, se = value[frozenset()], measured.mean or 0.0, measured.se
        allowed = None if se is None else float(tolerance(se, seen.runs, first, metric.least_tolerance))
        shares[CHANCE] = mean - first - math.fsum(shares.values())
        gaps[metric.name] = Gap(first, mean, se, mean - first, allowed, shares)
    return OutcomeSplit(metrics, gaps, agents, solved[frozenset()], solved[frozenset(causes)])


def _metrics(table: FlowTable, solutions: Iterable[pd.DataFrame]) -> tuple[Metric, ...]:
    columns = table.infectious or table.infected
    peak = f"peak of {' + '.join(columns)}"
    peak_day = PeakDay("peak_day", "day of the peak", least_tolerance=1, columns=columns, refined=True)
    has_day = all(_has_a_clear_peak(daily[list(columns)].sum(axis=1).to_numpy()) for daily in solutions)
    return (
        LastValue("infections", "number of infections"),
        Peak("peak_infectious", peak, columns=columns),
        *([peak_day] if has_day else []),
        *([LastValue("deaths", "number of deaths")] if _dead(table) else []),
    )


def _has_a_clear_peak(curve: Array) -> bool:
    """False for a curve that is still rising at the end, or whose top is flat."""
    top, upper_half = (np.flatnonzero(curve >= share * curve.max()) for share in (0.99, 0.5))
    return bool(top[-1] < len(curve) - 1 and np.ptp(top) <= max(np.ptp(upper_half) / 3, 2))


def _orders(causes: Sequence[str]) -> list[tuple[str, ...]]:
    """Every order of the causes or, if they are many, a fixed sample of orders, each with its reverse for balance."""
    if len(causes) <= _EVERY_ORDER_UP_TO:
        return list(permutations(causes))
    sample = [tuple(random.Random(i).sample(causes, len(causes))) for i in range(_SAMPLED_ORDERS)]
    return [*sample, *(order[::-1] for order in sample)]


def _dead(table: FlowTable) -> str | None:
    return next((name for name in table.compartments if name.casefold() == DEAD), None)


def _columns(table: FlowTable, people: Array, new_infections: Array) -> dict[str, Array]:
    """The daily columns, from `people` by [..., day, compartment] and the new infections since day 0.

    The infections of day 0 are the infected, and those in later compartments such as recovered or dead.
    """
    columns = dict(zip(table.compartments, np.moveaxis(people, -1, 0), strict=True))
    graph = nx.DiGraph([(flow.source, flow.target) for flow in table.flows if flow.source and flow.target])
    graph.add_nodes_from(table.compartments)
    susceptible = {flow.source for flow in table.flows if table.infects(flow.source, flow.target)}
    graph.remove_nodes_from(susceptible)
    cases = set(table.infected).union(*(nx.descendants(graph, name) for name in table.infected))
    totals = {
        "infections": sum(columns[name][..., :1] for name in table.compartments if name in cases) + new_infections
    }
    return columns | totals | ({"deaths": columns[dead]} if (dead := _dead(table)) else {})


def _daily(table: FlowTable, course: SolvedCurves) -> pd.DataFrame:
    return pd.DataFrame(_columns(table, course.people, course.new_infections)).rename_axis("day")


def _agents_curves(measurement: Measurement) -> Curves:
    """The agents' daily columns by [run, day]. Infections on the way through a move of several flows count too."""
    seen: Observations = measurement.observations
    new = np.zeros((seen.runs, seen.days + 1))
    for pair, paths in measurement.routes.items():
        infections = sum(share * sum(map(seen.infects, path)) for path, share in paths.items())
        new[:, 1:] += infections * seen.by_day(seen.moves[pair])
    return _columns(seen.table, seen.people[:, :: seen.steps_per_day], new.cumsum(axis=1))
