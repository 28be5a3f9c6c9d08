"""`sweep`: running a scenario at every point of a grid, and saving each run so that a stopped sweep can resume."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from mesa_covid.core.errors import InputError, RunWarning, described, located, unknown_name
from mesa_covid.core.parameters.values import JOBS, RUNS
from mesa_covid.core.seeds import SEED, seed_of_run
from mesa_covid.experiments.agent_files import AgentSource, resolve_agent
from mesa_covid.experiments.ensemble import Progress, batch_of_runs, no_progress
from mesa_covid.experiments.reporters import Reporters, reporters_of, with_reporters
from mesa_covid.experiments.runner import Batch, Runner, Work
from mesa_covid.experiments.sweeps import folder
from mesa_covid.experiments.sweeps.entries import RUN, as_entries, usable_runs
from mesa_covid.experiments.sweeps.fingerprint import users_modules
from mesa_covid.experiments.sweeps.grid import AGENT, Grid, Vary
from mesa_covid.experiments.sweeps.journal import Entry, Journal, Usable
from mesa_covid.experiments.sweeps.result import Failure, SweepResult
from mesa_covid.experiments.sweeps.summary import PointWarnings, summarise
from mesa_covid.output.numbers import counted
from mesa_covid.scenarios.loading import Source, load_scenario

DEFAULT_RUNS = 10
Folder = str | os.PathLike[str] | None


def sweep(
    scenario: Source,
    /,
    vary: Vary,
    *,
    out: Folder = None,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    agent_class: AgentSource = None,
    model_reporters: Reporters = None,
    metric: str | None = None,
    progress: Progress = no_progress,
    **changes: Any,
) -> SweepResult:
    """Run a scenario at every combination of some parameters' values.

    Each combination is called a point. All points use the same seeds, so differences between them are less noisy.

    Parameters
    ----------
    scenario
        A built-in name, the path of a TOML file, a model class or `file.py:Model`, or a `Scenario`.
    vary
        For each parameter, the values to try. It may also give a list of classes for `agent_class`.
    out
        A folder in which each run is saved as it finishes. A later call makes only the runs that are missing.
    runs
        The number of runs at each point: 10 by default.
    seed
        The same seed gives the same result. By default, the seed that `out` already has, or else a random one.
    jobs
        How many processes share the runs. By default every core, if the runs would take more than a few seconds or
        there is an `agent_class` or a reporter. The result does not depend on it.
    scheduler
        To run on a Dask cluster: its scheduler's address, a Dask client, or "local" to start one on this machine.
    agent_class
        Your own subclass of the model's agent, or its name as `file.py:Class`.
    model_reporters
        More numbers to record, as in `{"name": lambda model: ...}`. Each one's value on the last day is a metric.
    metric
        The metric that the figure shows. By default, the model's first.
    progress
        Called with what is being done, how much of it is done, and how much there is.
    **changes
        New values for the scenario's parameters, `days` or `start`, which apply at every point.

    Returns
    -------
    SweepResult
        Its `results` has a row per run, and its `points` a row per combination.

    Examples
    --------
    >>> sweep("tracing", {"precautions": [0, 0.5]}, runs=3, days=10, seed=1).results.shape
    (6, 7)
    """
    work = Sweep(
        scenario, changes, vary, out, runs, seed, jobs, scheduler, agent_class, metric, progress, model_reporters
    )
    with work:
        return work.finish(work.run())


class Sweep:
    """A sweep in progress. Creating it checks all input, and entering its `with` block locks and opens the folder."""

    def __init__(
        self,
        source: Source,
        changes: Mapping[str, Any],
        vary: Vary,
        out: Folder,
        runs: int | None,
        seed: int | None,
        jobs: int | None,
        scheduler: Any,
        agent_class: AgentSource,
        metric: str | None,
        progress: Progress,
        reporters: Reporters = None,
    ) -> None:
        self.runs: int = DEFAULT_RUNS if runs is None else RUNS.parse("runs", runs)
        loaded = with_reporters(load_scenario(source, start=changes.get("start")), reporters)
        self.grid = Grid(loaded, changes, vary, self.runs)
        if self.grid.agents and agent_class is not None:
            raise InputError(f"{AGENT} is both set and varied. Keep one of the two.")
        scenario = self.grid.scenario
        self._given_seed = None if seed is None else SEED.parse("seed", seed)
        self._jobs = None if jobs is None else JOBS.parse("jobs", jobs)
        if jobs is not None and scheduler not in (None, "local"):
            raise InputError("jobs has no effect with a scheduler's address: its workers do the work. Leave jobs out.")
        metrics = [each.name for each in scenario.metrics]
        if metric not in (None, *metrics):
            raise unknown_name("metric", metric, metrics)
        self.agent_class, self._agent = resolve_agent(scenario, agent_class)
        self._out, self._scheduler, self._metric, self._progress = out, scheduler, metric, progress
        for index in range(len(self.grid)):
            point = self.grid.scenario_at(index)
            with located(self.grid.at(index)):
                point.check(self.agent_at(index))
            progress("checking points", index + 1, len(self.grid))
        self.usable: dict[str, Usable] = {RUN: usable_runs(scenario)}
        """For each kind of journal entry that this sweep needs, a test of whether a stored one can be reused."""
        self.failures: list[Failure] = []

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._runner = stack.enter_context(self._new_runner())
            self._runner.check_can_send((self.grid.scenario, self._users_code))  # before there is a folder
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if self._out is None else self._out)
            stack.enter_context(folder.locked(self._folder))
            self._manifest = folder.claim(self._folder, self.grid, self.agent_class, self._given_seed)
            self.seed, self._notes = self._manifest.seed, self._manifest.version_warnings()
            with folder.resumable(self._folder):
                self.journal = Journal(self._folder / folder.JOURNAL, self.usable)
            stack.callback(self._close_journal)
            self._to_close = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._to_close.close()

    def key(self, index: int) -> str:
        """The key of a point in the journal."""
        return self._manifest.key(self.grid.identity_at(index))

    def agent_at(self, index: int) -> type | None:
        """The user's agent class at a point, whether it is varied or the same everywhere."""
        return self.grid.agent_at(index) or self.agent_class

    def run(self) -> SweepResult:
        """Make the runs that are missing, and summarise all runs."""
        found = self.journal.count(RUN)
        missing = self.complete(RUN, lambda _: range(self.runs), self._runs_at)
        reused = len(self.grid) * self.runs - missing
        if missing and (lost := self.journal.skipped_lines):
            self._notes.append(f"Skipped {counted(lost, 'line')} of {folder.JOURNAL}, damaged or out of date.")
        if found > reused:
            self._notes.append(
                f"The folder keeps {counted(found - reused, 'other run')}, which this sweep's tables leave out."
            )
        summary = summarise(self.grid, self.key, self.runs, self.seed, self.journal, self._progress)
        return SweepResult(
            scenario=with_reporters(self.grid.scenario, None),
            grid=self.grid,
            runs=self.runs,
            seed=self.seed,
            agent=self._agent,
            metric=self._metric,
            results=summary.results,
            points=summary.points,
            completed=missing - len(self.failures),
            reused=reused,
            failures=tuple(self.failures),
            incidents=self.incidents,
            remarks=summary.warnings,
        )

    def complete(
        self, kind: str, wanted: Callable[[int], Sequence[int]], batch_at: Callable[[int, Sequence[int]], Batch]
    ) -> int:
        """Make the journal entries of one `kind` that are missing, and return how many were missing.

        `wanted` gives the entry numbers that a point needs, from its index. `batch_at` takes a point's index and the
        missing numbers, and gives the work that makes those entries.
        """

        def lacking() -> Iterator[tuple[int, list[int]]]:
            for index in range(len(self.grid)):
                key = self.key(index)
                if numbers := [number for number in wanted(index) if not self.journal.has(kind, key, number)]:
                    yield index, numbers

        def batches() -> Iterator[Batch]:
            for index, numbers in lacking():
                batch = batch_at(index, numbers)
                yield replace(batch, work=partial(_attempt, batch.work), key=index)

        total = sum(len(numbers) for _, numbers in lacking())
        if not total:
            return 0
        self._progress(f"{kind}s", 0, total)
        for done, (index, number, outcome) in enumerate(self._runner.results(batches(), total, keep_going=True), 1):
            if isinstance(outcome, str):
                seed = seed_of_run(self.seed, number) if kind == RUN else self.seed
                self.failures.append(Failure(index, kind, number, seed, outcome))
            else:
                with folder.resumable(self._folder):
                    self.journal.add(kind, self.key(index), number, outcome)
            self._progress(f"{kind}s", done, total)
        self.failures.sort()
        return total

    @property
    def incidents(self) -> tuple[str, ...]:
        """Warnings about problems that did not lose any run."""
        crashes = PointWarnings(self.grid)
        for index in sorted(self._runner.crashed_keys):
            crashes.add(index, ["A worker process died, and its work was tried again."])
        return (*self._notes, *crashes, *dict.fromkeys(self._runner.warnings))

    def finish(self, result: SweepResult) -> SweepResult:
        """Save the result to the folder, if there is one, and warn if any run failed."""
        if self._out is not None:
            folder.save(self._folder, result)
        if result.failures:
            warnings.warn(result.about_failures[0], RunWarning, stacklevel=3)
        return result

    def _close_journal(self) -> None:
        with folder.resumable(self._folder):
            self.journal.close()

    @property
    def _users_code(self) -> list[Any]:
        given = (self.agent_class, *self.grid.agents, *reporters_of(self.grid.scenario).values())
        return [code for code in given if code is not None]

    def _new_runner(self) -> Runner:
        modules = users_modules(self.grid.scenario.model_class, *self._users_code)
        # A user's code may crash its process, so by default it does not run in this one.
        return Runner(self._jobs, self._scheduler, modules, isolate=bool(self._jobs or self._users_code))

    def _runs_at(self, index: int, numbers: Sequence[int]) -> Batch:
        scenario = self.grid.scenario_at(index)
        runs = batch_of_runs(scenario, self.seed, numbers, {AGENT: self.agent_at(index)})
        return replace(runs, work=partial(as_entries, scenario, self.seed, runs.work))


def _attempt(work: Work, numbers: Sequence[int]) -> Sequence[Entry | str]:
    """For each number, its entry or an error message. After an error each is retried alone, so only one is lost."""
    try:
        return work(numbers)
    except (Exception, SystemExit) as error:
        if len(numbers) == 1:
            return [described(error)]
    return [_attempt(work, [number])[0] for number in numbers]
