"""An ensemble: many runs of one scenario. The result depends only on the seed, not on which process makes a run."""

import dataclasses
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from mesa_covid.core.endings import Comeback, Endings
from mesa_covid.core.errors import InputError, RunWarning
from mesa_covid.core.limits import MAX_KEPT_VALUES
from mesa_covid.core.metrics import Array, Curves, Metric
from mesa_covid.core.model import EpidemicModel, Shortcut
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.plumbing.garbage import garbage_collector_paused
from mesa_covid.core.plumbing.user_code import locating_rule_errors
from mesa_covid.core.seeds import seed_of_run
from mesa_covid.experiments.estimates import Estimate, estimate
from mesa_covid.experiments.reporters import reporters_of
from mesa_covid.experiments.runner import Batch, Runner
from mesa_covid.scenarios.scenario import Scenario

_MOST_STEPS_A_DAY = 10_000

Progress = Callable[[str, int, int], None]
"""A callback that is given what is being counted, how many are done, and how many there are in all."""


def no_progress(what: str, done: int, total: int) -> None:
    pass


@dataclass(frozen=True)
class Run:
    """The daily numbers and the warnings of one finished run."""

    columns: Array
    """A row for each name in the scenario's `columns`, and a column for each day."""
    warnings: tuple[str, ...]
    stopped_by: str | None
    """The limit that ended the run early, if any did."""
    attack_rates: dict[str, float | None] | None = None
    """The share of each group that has been infected by the last day."""
    changes: Mapping[str, Schedule] = field(default_factory=dict)
    """The schedules that a rule or a trigger changed during the run."""

    @property
    def last_day(self) -> int:
        return int(self.columns.shape[1] - 1)


@dataclass(frozen=True)
class Ensemble:
    """The runs of one scenario. `curves` has, for each column of `daily`, an array indexed by [run, day]."""

    scenario: Scenario
    curves: Curves
    run_numbers: Any
    warnings: tuple[str, ...] = ()
    attack_rates: pd.DataFrame | None = None
    """On the last day, with a row per run and a column per group. `None` if the runs did not record them for it."""
    smallest_count: float = 1.0
    """What one person counts for in `curves`. It is less than 1 for runs that were scaled down."""
    changes: Mapping[int, Mapping[str, Schedule]] = field(default_factory=dict)
    """By the number of each run in which a rule or a trigger acted, the schedules that it changed."""

    @classmethod
    def of(cls, scenario: Scenario, by_number: Mapping[int, Run]) -> Self:
        """Combine runs, cut to the last day that all of them completed."""
        numbers = sorted(by_number)
        runs = [by_number[number] for number in numbers]
        last_day = min(run.last_day for run in runs)
        curves = {
            name: np.array([run.columns[i, : last_day + 1] for run in runs]) for i, name in enumerate(scenario.columns)
        }
        known = all(run.attack_rates and run.last_day == last_day for run in runs)
        attack_rates = pd.DataFrame([run.attack_rates for run in runs], dtype=float) if known else None
        changes = {number: run.changes for number, run in by_number.items() if run.changes}
        return cls(scenario, curves, np.array(numbers), _warnings(runs, last_day), attack_rates, changes=changes)

    @property
    def runs(self) -> int:
        return len(self.run_numbers)

    @property
    def last_day(self) -> int:
        """The last day that every run completed."""
        return int(self.curves["infections"].shape[1] - 1)

    def until(self, day: int) -> Self:
        """The same runs, cut off after `day`."""
        curves = {name: rows[:, : day + 1] for name, rows in self.curves.items()}
        return dataclasses.replace(self, curves=curves, attack_rates=None if day < self.last_day else self.attack_rates)

    def only(self, kept: Any) -> Self:
        """The runs for which `kept` is true."""
        curves = {name: rows[kept] for name, rows in self.curves.items()}
        attack_rates = None if self.attack_rates is None else self.attack_rates[kept]
        return dataclasses.replace(self, curves=curves, run_numbers=self.run_numbers[kept], attack_rates=attack_rates)

    def divided_by(self, factor: float) -> Self:
        curves = {name: rows / factor for name, rows in self.curves.items()}
        return dataclasses.replace(self, curves=curves, smallest_count=self.smallest_count / factor)

    def mean(self) -> pd.DataFrame:
        """The mean over the runs, with a row per day."""
        return pd.DataFrame({name: rows.mean(axis=0) for name, rows in self.curves.items()}).rename_axis("day")

    def se(self, column: str) -> Array:
        """The standard error of a column's mean on each day. It needs at least two runs."""
        return self.curves[column].std(axis=0, ddof=1) / np.sqrt(self.runs)

    def band(self, column: str) -> Array | None:
        """The lower and upper quartile of a column on each day. `None` for a single run."""
        return np.quantile(self.curves[column], [0.25, 0.75], axis=0) if self.runs > 1 else None

    def in_force(self) -> dict[str, Array]:
        """For each parameter with a trigger, and each day, the share of the runs in which its measure is in force."""
        found = {}
        for name, given in self.scenario.parameters.triggered().items():
            runs = (self.changes.get(number, {}).get(name, given) for number in self.run_numbers)
            days = [day for values in runs for day in given.days_in_force(values, self.last_day)]
            found[name] = np.bincount(np.array(days, int), minlength=self.last_day) / self.runs
        return found

    def endings(self, major: float | None = None, comeback: Comeback | None = None) -> Endings:
        """Which runs died out; see `Endings.of`. The model must have `states_of_current_cases`.

        With no equations to say what a `major` outbreak is, it is the largest here, or else one of 100 people.
        """
        if major is None:
            infections, people = (
                self.curves["infections"],
                getattr(self.scenario.parameters.at_scale(), "population", 100),
            )
            major = max((infections[:, -1] - infections[:, 0]).max(), min(people, 100))
        infected = np.sum([self.curves[name] for name in self.scenario.model_class.states_of_current_cases()], axis=0)
        return Endings.of(infected, self.curves["infections"], major, comeback)

    def estimate(self, metric: Metric) -> Estimate:
        """A metric's value over all runs, with its standard error."""
        return estimate(metric, metric.tally(self.curves, self.scenario.parameters), self.run_numbers)


def check_fits_in_memory(scenario: Scenario, runs: int) -> None:
    most = MAX_KEPT_VALUES // ((scenario.days + 1) * len(scenario.columns))
    if runs > most:
        raise InputError(f"{runs:,} runs of {scenario.days:,} days do not fit in memory. Make at most {most:,}.")


def run_ensemble(
    scenario: Scenario,
    runs: int,
    seed: int,
    runner: Runner,
    agent_class: type | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> Ensemble:
    """Make `runs` runs of a scenario, with seeds derived from `seed`. `options` are further keywords for the model."""
    options |= {"agent_class": scenario.model_class.checked_agent_class(agent_class)}
    return run_ensembles([(scenario, options)], runs, seed, runner, progress)[0]


def run_ensembles(
    requests: Sequence[tuple[Scenario, Mapping[str, Any]]], runs: int, seed: int, runner: Runner, progress: Progress
) -> list[Ensemble]:
    """Like `run_ensemble`, for several scenarios with their options. The runner gets all the work at once."""
    for scenario, _ in requests:
        check_fits_in_memory(scenario, runs)
    if runs == len(requests) == 1:
        ((scenario, options),) = requests
        with _without_warnings_or_gc():
            run = _step_to_end(_create(scenario, seed, options), scenario, progress)
            return [Ensemble.of(scenario, {0: run})]
    numbers, last_days = range(runs), [scenario.days for scenario, _ in requests]

    def batches() -> Iterator[Batch]:
        for index, (scenario, options) in enumerate(requests):
            size = max(scenario.model_class.runs_together(scenario.parameters), min(runs // 100, 50))
            for first in numbers[::size]:
                # Once a run has stopped early, later ones need not go further than it did.
                batch = batch_of_runs(scenario.cut_to(last_days[index]), seed, numbers[first : first + size], options)
                yield dataclasses.replace(batch, key=index)

    finished: list[dict[int, Run]] = [{} for _ in requests]
    total = runs * len(requests)
    for done, (index, number, run) in enumerate(runner.results(batches(), total), start=1):
        finished[index][number], last_days[index] = run, min(last_days[index], run.last_day)
        progress("runs", done, total)
    return [Ensemble.of(scenario, made) for (scenario, _), made in zip(requests, finished, strict=True)]


def batch_of_runs(scenario: Scenario, seed: int, numbers: Sequence[int], options: Mapping[str, Any]) -> Batch:
    """The work of making the runs with these `numbers`, for a `Runner`. Each run's seed is derived from `seed`."""
    together = scenario.model_class.runs_together(scenario.parameters)
    return Batch(partial(_simulate_numbers, scenario, seed, options), numbers, together=together)


def _simulate_numbers(scenario: Scenario, seed: int, options: Mapping[str, Any], numbers: Sequence[int]) -> list[Run]:
    return simulate(scenario, [seed_of_run(seed, number) for number in numbers], **options)


def simulate(scenario: Scenario, seeds: Sequence[int], **options: Any) -> list[Run]:
    """One run of the scenario for each seed. `options` are further keywords for the model.

    If the model offers a shortcut, which computes a whole run without calling `step`, that is used, unless there are
    reporters to call each day.
    """
    shortcut: Shortcut | None = None

    def run(seed: int, may_find_shortcut: bool) -> Run:
        nonlocal shortcut
        model = _create(scenario, seed, options)
        if shortcut := model.shortcut() if may_find_shortcut else shortcut:
            if (columns := shortcut(model, scenario.days)) is not None:
                return Run(columns, tuple(model.warnings), None, model._attack_rates())
            shortcut, model = None, _create(scenario, seed, options)
        return _step_to_end(model, scenario, no_progress)

    runs = []
    for number, seed in enumerate(seeds):
        with _without_warnings_or_gc():
            runs.append(run(seed, number == 0 and not reporters_of(scenario)))
    return runs


def _create(scenario: Scenario, seed: int, options: Mapping[str, Any]) -> EpidemicModel:
    with locating_rule_errors(scenario.model_class):
        return scenario.create(seed=seed, **options)


@contextmanager
def _without_warnings_or_gc() -> Iterator[None]:
    """Silence run warnings, which each `Run` records anyway, and pause the garbage collector.

    The model is no longer in use when the collector resumes, so a single pass frees it.
    """
    with warnings.catch_warnings(action="ignore", category=RunWarning), garbage_collector_paused():
        yield


def step_until(model: EpidemicModel, days: int, progress: Progress = no_progress) -> None:
    """Step a model until it stops or reaches the day `days`. An error in a user's rule gets its line and its day."""
    steps_today = 0
    with locating_rule_errors(type(model), model):
        while model.running and (day := model.day) < days:
            model.step()
            steps_today = steps_today + 1 if model.day == day else 0
            if steps_today > _MOST_STEPS_A_DAY:
                raise InputError(f"No day has passed. Does {type(model).__name__}.step call super().step()?")
            progress("days", model.day, days)


def _step_to_end(model: EpidemicModel, scenario: Scenario, progress: Progress) -> Run:
    step_until(model, days := scenario.days, progress)
    others = model.warnings[:-1] if model.stopped_by else model.warnings  # the ensemble words that last warning itself
    rows = model.daily_columns() | {name: model.daily[name] for name in reporters_of(scenario)}
    columns = np.array(list(rows.values()), dtype=float)
    stopped_by = model.stopped_by
    if model.day < days and not stopped_by:
        infected = model.states_of_current_cases()
        if infected and sum(model.counts[name] for name in infected) < 1:
            columns = _with_last_counts_kept(columns, list(rows), days)
        else:
            stopped_by = f"that {type(model).__name__} sets with running = False"
    given, files = scenario.parameters.schedules(), scenario.parameters.files()
    changes = {n: s for n, s in model.parameters.schedules().items() if n not in files and s != given.get(n)}
    return Run(columns, tuple(others), stopped_by, model._attack_rates(), changes)


def _with_last_counts_kept(columns: Array, names: Sequence[str], days: int) -> Array:
    """Many Mesa models stop once nobody is infected. Such a run is complete, and must not cut the others short."""
    last = columns[:, -1:] * np.array([[name != "new_infections"] for name in names])
    return np.hstack([columns, np.repeat(last, days + 1 - columns.shape[1], axis=1)])


def _warnings(finished: Sequence[Run], last_day: int) -> tuple[str, ...]:
    found = dict.fromkeys(warning for run in finished for warning in run.warnings)
    if limit := next((run.stopped_by for run in finished if run.stopped_by), None):
        found[f"A run stopped after day {last_day}, at the limit {limit}. All results end on that day."] = None
    return tuple(found)
