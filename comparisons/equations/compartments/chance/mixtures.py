"""Averaging over several kinds of run, such as minor and major outbreaks, each of which has its own curves."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from comparisons.equations.compartments.curves import Row, continuous
from comparisons.equations.compartments.linear import LinearSystem
from comparisons.equations.compartments.rungs import daily_of
from comparisons.equations.solution import NoEquationsError, Solution
from mesa_covid.compartments.metrics import outcome_metrics, resource_metrics
from mesa_covid.compartments.system import System
from mesa_covid.core.metrics import Array, finite

NEGLIGIBLE = 1e-4
"""A chance of dying out below this changes no figure that is shown, so it is ignored."""


@dataclasses.dataclass(frozen=True)
class RunCurves:
    """The curves of one kind of run."""

    daily: pd.DataFrame
    by_group: pd.DataFrame
    infections: Array
    """The total infections on the last day, by stratum."""

    @classmethod
    def of(cls, linear: LinearSystem, rows: list[Row], days: int) -> "RunCurves":
        if len(rows) <= days:
            raise NoEquationsError(f"After day {len(rows) - 1} the rates are too extreme to solve.")
        by_group = linear.system.by_group([linear.people(state) for state, _ in rows])
        return cls(daily_of(linear, rows), by_group, rows[-1][0][linear.layout.cells])


Mixture = Sequence[tuple[float, RunCurves]]
"""Kinds of run, each as its share of all runs and its curves."""


def minor_outbreaks(system: System, days: int, chance: float) -> tuple[Mixture, Mixture]:
    """The runs that die out, whose share is `chance`, and a correction to add to the mean curves of all runs.

    In a run that dies out, the first cases are assumed to infect nobody. The surviving runs are solved from more first
    cases than there really are, so that they account for all the expected infections. That counts the first cases of
    the other runs twice, and the correction takes them out again.
    """
    if chance < NEGLIGIBLE:
        return [], []
    alone, nobody = (
        RunCurves.of(linear, list(continuous(linear, days)), days)
        for linear in (LinearSystem(system, 1, infections=False), LinearSystem(system, 0, infections=False))
    )
    return [(chance, alone)], [(-chance, alone), (chance, nobody)]


def mean_solution(base: Solution, system: System, runs: Mixture, correction: Mixture = ()) -> Solution:
    """A copy of `base` with the mean curves of `runs`. Each metric is measured in each kind of run, then averaged.

    `correction` is added to the curves only.
    """
    total = sum(share for share, _ in runs)
    shares = np.array([share for share, _ in runs]) / total
    curves = {name: np.array([course.daily[name] for _, course in runs]) for name in runs[0][1].daily}
    summary = {
        metric.name: finite(metric.value((shares @ metric.tally(curves, system.parameters))[np.newaxis])[0])
        for metric in outcome_metrics(system.table, refined=True) + resource_metrics(system.table)
    }
    daily, by_group, infections = (
        _sum([share / total * getattr(course, part) for share, course in (*runs, *correction)])
        for part in ("daily", "by_group", "infections")
    )
    groups = {"daily_by_group": by_group, "attack_rates": system.attack_rates(infections)}
    return dataclasses.replace(base, summary=base.summary | summary, daily=daily, **groups)


def spread_between(system: System, endings: Sequence[Mixture]) -> dict[str, float]:
    """The standard deviation that each metric has only because runs end in different ways, such as by dying out."""
    endings = [runs for runs in endings if runs]
    if len(endings) < 2:
        return {}
    shares = [sum(share for share, _ in runs) for runs in endings]
    means = pd.DataFrame([mean_solution(Solution({}), system, runs).summary for runs in endings], dtype=float).dropna(
        axis=1
    )
    deviations = means - np.average(means, axis=0, weights=shares)
    return dict(zip(means, np.sqrt(np.average(deviations**2, axis=0, weights=shares)).tolist(), strict=True))


def _sum(tables: Sequence[Any]) -> Any:
    return np.maximum(sum(tables[1:], tables[0]), 0)
