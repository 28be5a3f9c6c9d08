"""Many runs of one scenario. The result follows from the seed alone, however the runs are shared out."""

import dataclasses
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from mesa_covid.core.errors import InputError, RunWarning
from mesa_covid.core.garbage import garbage_collector_paused
from mesa_covid.core.limits import MAX_KEPT_VALUES
from mesa_covid.core.metrics import Array, Curves, Metric
from mesa_covid.core.model import EpidemicModel
from mesa_covid.core.seeds import seed_of_run
from mesa_covid.experiments.estimates import Estimate, estimate
from mesa_covid.experiments.workers import Workers
from mesa_covid.scenarios.scenario import Scenario

Progress = Callable[[str, int, int], None]
"""Told what is being counted, how many are done, and how many there are."""


def no_progress(what: str, done: int, total: int) -> None:
    pass


@dataclass(frozen=True)
class Ensemble:
    scenario: Scenario
    curves: Curves
    run_numbers: Any
    warnings: tuple[str, ...] = ()

    @property
    def runs(self) -> int:
        return len(self.run_numbers)

    @property
    def last_day(self) -> int:
        """The last day that every run completed."""
        return int(self.curves["infections"].shape[1] - 1)

    def until(self, day: int) -> Self:
        return dataclasses.replace(self, curves={name: rows[:, : day + 1] for name, rows in self.curves.items()})

    def only(self, kept: Any) -> Self:
        """The runs for which `kept` is true."""
        curves = {name: rows[kept] for name, rows in self.curves.items()}
        return dataclasses.replace(self, curves=curves, run_numbers=self.run_numbers[kept])

    def divided_by(self, factor: float) -> Self:
        return dataclasses.replace(self, curves={name: rows / factor for name, rows in self.curves.items()})

    def mean(self) -> pd.DataFrame:
        return pd.DataFrame({name: rows.mean(axis=0) for name, rows in self.curves.items()}).rename_axis("day")

    def se(self, column: str) -> Array:
        """The standard error of a column's mean on each day. It takes two runs."""
        return self.curves[column].std(axis=0, ddof=1) / np.sqrt(self.runs)

    def band(self, column: str) -> Array | None:
        """The edges of the middle half of the runs on each day."""
        return np.quantile(self.curves[column], [0.25, 0.75], axis=0) if self.runs > 1 else None

    def estimate(self, metric: Metric) -> Estimate:
        return estimate(metric, metric.tally(self.curves, self.scenario.parameters), self.run_numbers)


@dataclass(frozen=True)
class _Run:
    number: int
    columns: Array
    warnings: tuple[str, ...]
    stopped_by: str | None


def run_ensemble(
    scenario: Scenario,
    runs: int,
    seed: int,
    workers: Workers,
    agent_class: type | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> Ensemble:
    """`options` are further keywords for the model."""
    names = scenario.model_class.columns()
    if runs * (scenario.days + 1) * len(names) > MAX_KEPT_VALUES:
        most = MAX_KEPT_VALUES // ((scenario.days + 1) * len(names))
        raise InputError(f"{runs:,} runs of {scenario.days:,} days do not fit in memory. Make at most {most:,}.")
    create = partial(scenario.create, agent_class=scenario.model_class.checked_agent_class(agent_class), **options)
    size = min(max(runs // 100, 1), 50)
    batches = [range(first, min(first + size, runs)) for first in range(0, runs, size)]
    last_day = scenario.days

    def tasks() -> Iterator[Callable[[], list[_Run]]]:
        # Once a run has stopped early, later ones need not go further than it did.
        for numbers in batches:
            yield partial(_simulate, create, seed, numbers, last_day, progress if runs == 1 else no_progress)

    finished: list[_Run] = []
    for batch in workers.finish(tasks(), len(batches)):
        finished += batch
        last_day = min(last_day, *(run.columns.shape[1] - 1 for run in batch))
        if runs > 1:
            progress("runs", len(finished), runs)

    finished.sort(key=lambda run: run.number)
    curves = {name: np.array([run.columns[i, : last_day + 1] for run in finished]) for i, name in enumerate(names)}
    return Ensemble(scenario, curves, np.arange(runs), _warnings(finished, last_day))


def _simulate(
    create: Callable[..., EpidemicModel], seed: int, numbers: range, days: int, progress: Progress
) -> list[_Run]:
    def one(number: int) -> _Run:
        model = create(seed=seed_of_run(seed, number))
        while model.running and model.day < days:
            model.step()
            progress("days", model.day, days)
        columns = np.array(list(model.datacollector.model_vars.values()), dtype=float)
        others = model.warnings[:-1] if model.stopped_by else model.warnings
        return _Run(number, columns, tuple(others), model.stopped_by)

    finished = []
    with warnings.catch_warnings(action="ignore", category=RunWarning):
        for number in numbers:
            # The model is garbage by the time the collector wakes, so one quick pass frees it.
            with garbage_collector_paused():
                finished.append(one(number))
    return finished


def _warnings(finished: list[_Run], last_day: int) -> tuple[str, ...]:
    found = dict.fromkeys(warning for run in finished for warning in run.warnings)
    if limit := next((run.stopped_by for run in finished if run.stopped_by), None):
        found[f"A run stopped after day {last_day}, at the limit {limit}. All results end on that day."] = None
    return tuple(found)
