"""Building a sweep's tables from its journal: a row per run, and a row per point with the estimates of `run`."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mesa_covid.core.metrics import Array
from mesa_covid.core.seeds import seed_of_run
from mesa_covid.experiments.ensemble import Ensemble, Progress
from mesa_covid.experiments.estimates import FEW_EVENTS, estimate
from mesa_covid.experiments.reporters import about_missing_values
from mesa_covid.experiments.sweeps.entries import RUN, metrics_of, run_of
from mesa_covid.experiments.sweeps.grid import Grid
from mesa_covid.experiments.sweeps.journal import Entry, Journal
from mesa_covid.output.numbers import counted
from mesa_covid.scenarios.scenario import Scenario

_RUNS_AT_ONCE = 100


class PointWarnings:
    """Collects the warnings of many points. Warnings that differ only in their numbers are given once."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._first: dict[str, tuple[int, str]] = {}
        self._counts: Counter[str] = Counter()
        self._varying: set[str] = set()

    def add(self, index: int, warnings: Iterable[str]) -> None:
        for kind, warning in {re.sub(r"\d[\d,.]*", "", warning): warning for warning in warnings}.items():
            if self._first.setdefault(kind, (index, warning))[1] != warning:
                self._varying.add(kind)
            self._counts[kind] += 1

    def __iter__(self) -> Iterator[str]:
        for kind, (index, warning) in self._first.items():
            others = self._counts[kind] - 1
            likewise = f", and likewise at {counted(others, 'other point')}" if others else ""
            everywhere = others + 1 == len(self._grid) and kind not in self._varying
            yield warning if everywhere else f"At {self._grid.describe(index)}{likewise}: {warning}"


@dataclass(frozen=True)
class Summary:
    results: pd.DataFrame
    points: pd.DataFrame
    warnings: tuple[str, ...]


def summarise(
    grid: Grid, key_of: Callable[[int], str], runs: int, seed: int, journal: Journal, progress: Progress
) -> Summary:
    metrics = [metric.name for metric in grid.scenario.metrics]
    values = np.full((len(grid), runs, len(metrics)), np.nan)
    made = np.zeros((len(grid), runs), dtype=bool)
    rows, remarks = [], PointWarnings(grid)
    for index in range(len(grid)):
        key = key_of(index)
        numbers = [number for number in range(runs) if journal.has(RUN, key, number)]
        made[index, numbers] = True
        pooled = _PointSummary(grid.scenario_at(index), partial(journal.get, RUN, key), numbers, values[index], metrics)
        rows.append(grid.cells_at(index) | pooled.row)
        remarks.add(index, [warning for warning in pooled.warnings if warning not in grid.scenario.notes])
        progress("tables", index + 1, len(grid))

    columns = [*grid.names, "runs", "last_day", *(f"{name}{end}" for name in metrics for end in ("", "_se"))]
    points = pd.DataFrame(rows, columns=columns).astype({"last_day": "Int64"})
    indices, run_numbers = made.nonzero()
    results = points[list(grid.names)].iloc[indices].reset_index(drop=True)
    results["seed"] = pd.Series([seed_of_run(seed, number) for number in range(runs)]).to_numpy()[run_numbers]
    results[metrics] = values[made]
    return Summary(results, points, (*grid.scenario.notes, *remarks))


class _PointSummary:
    """One point's `row` of estimates, and its `warnings`. Each run's metrics are written to its row of `run_metrics`.

    The runs are read a hundred at a time, so that memory does not grow with their number.
    """

    def __init__(
        self,
        scenario: Scenario,
        entry: Callable[[int], Entry],
        numbers: Sequence[int],
        run_metrics: Array,
        names: Sequence[str],
    ) -> None:
        self._scenario, self._entry, self._numbers, self._names = scenario, entry, numbers, names
        self.row: dict[str, Any] = {"runs": len(numbers)}
        self.warnings = dict.fromkeys(scenario.warnings)
        if numbers:
            self._pool(self._read_run_metrics(run_metrics))

    def _read_run_metrics(self, run_metrics: Array) -> int:
        """Fill in `run_metrics` and collect the runs' warnings. Returns the last day that every run completed."""
        scenario = self._scenario
        last_day, limit = scenario.days, None
        for number in self._numbers:
            entry = self._entry(number)
            run_metrics[number] = list(map(metrics_of(scenario, entry).get, self._names))  # a point may lack some
            last_day, limit = min(last_day, entry["last_day"]), limit or entry["stopped_by"]
            self.warnings |= dict.fromkeys(entry["warnings"])
        if limit:
            self.warnings[
                f"A run stopped after day {last_day}, at the limit {limit}. The point's estimates end on that day, "
                "but each row of the results ends on its own run's last day."
            ] = None
        return last_day

    def _pool(self, last_day: int) -> None:
        scenario, numbers = self._scenario, self._numbers
        model = scenario.model_class
        tallies: dict[str, list[Array]] = {metric.name: [] for metric in scenario.metrics}
        mean = {name: np.zeros(last_day + 1) for name in scenario.columns}
        for first in range(0, len(numbers), _RUNS_AT_ONCE):
            runs = {n: run_of(scenario, self._entry(n)) for n in numbers[first : first + _RUNS_AT_ONCE]}
            curves = Ensemble.of(scenario, runs).until(last_day).curves
            for metric in scenario.metrics:
                tallies[metric.name].append(metric.tally(curves, scenario.parameters).copy())
            for name, rows in curves.items():
                mean[name] += rows.sum(axis=0) / len(numbers)

        self.row["last_day"] = last_day
        self.warnings |= dict.fromkeys(model.cautions(mean))
        for metric in scenario.metrics:
            of_each_run = np.concatenate(tallies[metric.name])
            value = estimate(metric, of_each_run, np.array(numbers))
            self.warnings |= dict.fromkeys(about_missing_values(metric, of_each_run))
            self.row |= {metric.name: _or_nan(value.mean), f"{metric.name}_se": _or_nan(value.se)}
            if value.mean is not None and value.events < FEW_EVENTS:
                self.warnings[f"The runs are too few to tell the {metric.label}."] = None


def _or_nan(value: float | None) -> float:
    return np.nan if value is None else value
