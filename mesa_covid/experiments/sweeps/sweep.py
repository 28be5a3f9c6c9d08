"""`sweep`: runs at every point of a grid, in a folder from which it can resume."""

import os
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any, Self

import loky

from mesa_covid.core.errors import InputError, RunWarning, unknown_name
from mesa_covid.core.seeds import SEED, seed_of_run
from mesa_covid.core.values import JOBS, RUNS
from mesa_covid.experiments.agent_files import AgentSource, resolve_agent
from mesa_covid.experiments.ensemble import Progress, no_progress
from mesa_covid.experiments.sweeps import folder
from mesa_covid.experiments.sweeps.checks import check_points
from mesa_covid.experiments.sweeps.dispatch import Batch, Dispatcher, Work
from mesa_covid.experiments.sweeps.entries import RUN, make_run, usable_runs
from mesa_covid.experiments.sweeps.fingerprint import users_modules
from mesa_covid.experiments.sweeps.grid import Grid, Vary
from mesa_covid.experiments.sweeps.journal import Journal, Usable
from mesa_covid.experiments.sweeps.pools import Pool, Processes
from mesa_covid.experiments.sweeps.result import Failure, SweepResult
from mesa_covid.experiments.sweeps.summary import Remarks, summarise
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
    metric: str | None = None,
    progress: Progress = no_progress,
    **changes: Any,
) -> SweepResult:
    """Make `runs` runs (10 by default) at every combination of the values in `vary`. All points share their seeds.

    With `out`, each run is saved there as it finishes, and a later call makes only those that are missing.
    `jobs=None` uses every core when the work is long enough. `scheduler` is the address of a Dask scheduler,
    a Dask client, or "local". The result depends on neither. `metric` chooses what the figure shows. Other
    keywords replace the scenario's parameters, `days` or `start`.

    >>> sweep("tracing", {"precautions": [0, 0.5]}, runs=3, days=10, seed=1).results.shape
    (6, 7)
    """
    with Sweep(scenario, changes, vary, out, runs, seed, jobs, scheduler, agent_class, metric, progress) as work:
        return work.finish(work.run())


class Sweep:
    """A sweep at work. Creating it checks everything; entering it takes hold of the folder."""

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
    ) -> None:
        self.runs: int = DEFAULT_RUNS if runs is None else RUNS.parse("runs", runs)
        self.grid = Grid(load_scenario(source, start=changes.get("start")), changes, vary, self.runs)
        scenario = self.grid.scenario
        self._given_seed = None if seed is None else SEED.parse("seed", seed)
        self._jobs = None if jobs is None else JOBS.parse("jobs", jobs)
        if jobs is not None and scheduler not in (None, "local"):
            raise InputError("jobs has no effect with a scheduler's address: its workers do the work. Leave jobs out.")
        metrics = [each.name for each in scenario.model_class.metrics]
        if metric not in (None, *metrics):
            raise unknown_name("metric", metric, metrics)
        self.agent_class, self._agent = resolve_agent(scenario, agent_class)
        self._out, self._scheduler, self._metric, self._progress = out, scheduler, metric, progress
        check_points(self.grid, self.agent_class, progress)
        self.usable: dict[str, Usable] = {RUN: usable_runs(scenario)}
        """For each kind of entry that will be asked for, which of those in the folder still serve."""
        self.failures: list[Failure] = []
        self._deaths = Remarks(self.grid)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._pool = stack.enter_context(closing(self._new_pool()))
            if self._pool.is_remote:  # a class that cannot travel should say so before there is a folder
                self._pool.pack((self.grid.scenario, self.agent_class))
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if self._out is None else self._out)
            stack.enter_context(folder.locked(self._folder))
            self._manifest = folder.claim(self._folder, self.grid, self.agent_class, self._given_seed)
            self.seed, self._notes = self._manifest.seed, self._manifest.upgrades()
            with folder.resumable(self._folder):
                self.journal = Journal(self._folder / folder.JOURNAL, self.usable)
            stack.callback(self._close_journal)
            self._to_close = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._to_close.close()

    def key(self, index: int) -> str:
        """Under which the journal files this point."""
        return self._manifest.key(self.grid.identity_at(index))

    def run(self) -> SweepResult:
        """Make the runs that are missing, and sum up all of them."""
        found = self.journal.count(RUN)
        missing = self.complete(
            RUN,
            lambda _: range(self.runs),
            lambda index: partial(make_run, self.grid.scenario_at(index), self.agent_class, self.seed),
        )
        reused = len(self.grid) * self.runs - missing
        if missing and (lost := self.journal.passed_over):
            self._notes.append(f"Passed over {counted(lost, 'line')} of {folder.JOURNAL}, damaged or out of date.")
        if found > reused:
            self._notes.append(
                f"The folder keeps {counted(found - reused, 'other run')}, which this sweep's tables leave out."
            )
        summary = summarise(self.grid, self.key, self.runs, self.seed, self.journal, self._progress)
        return SweepResult(
            scenario=self.grid.scenario,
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

    def complete(self, kind: str, wanted: Callable[[int], Sequence[int]], work: Callable[[int], Work]) -> int:
        """Add to the journal each point's `wanted` numbers, by that point's `work`. Returns how many it lacked."""

        def lacking() -> Iterator[tuple[int, list[int]]]:
            for index in range(len(self.grid)):
                key = self.key(index)
                if numbers := [number for number in wanted(index) if not self.journal.has(kind, key, number)]:
                    yield index, numbers

        total = sum(len(numbers) for _, numbers in lacking())
        batches = (Batch(index, work(index), numbers) for index, numbers in lacking())
        dispatcher, began = Dispatcher(self._pool), time.perf_counter()
        if not total:
            return 0
        self._progress(f"{kind}s", 0, total)
        for done, (index, number, outcome) in enumerate(dispatcher.outcomes(batches), start=1):
            if isinstance(outcome, str):
                seed = seed_of_run(self.seed, number) if kind == RUN else self.seed
                self.failures.append(Failure(index, kind, number, seed, outcome))
            else:
                with folder.resumable(self._folder):
                    self.journal.add(kind, self.key(index), number, outcome)
            self._pool.note_pace(time.perf_counter() - began, done, total)
            self._progress(f"{kind}s", done, total)
        self.failures.sort()
        for index in sorted(dispatcher.deaths):
            self._deaths.add(index, ["A worker process died, and its work was tried again."])
        return total

    @property
    def incidents(self) -> tuple[str, ...]:
        """What has gone wrong without costing a run."""
        return (*self._notes, *self._deaths, *dict.fromkeys(self._pool.warnings))

    def finish(self, result: SweepResult) -> SweepResult:
        if self._out is not None:
            folder.save(self._folder, result)
        if result.failures:
            warnings.warn(result.about_failures[0], RunWarning, stacklevel=3)
        return result

    def _close_journal(self) -> None:
        with folder.resumable(self._folder):
            self.journal.close()

    def _new_pool(self) -> Pool:
        jobs = self._jobs or loky.cpu_count()
        modules = users_modules(self.grid.scenario.model_class, self.agent_class)
        if self._scheduler is None:
            # A user's class may end its process, so by default it does not run in this one.
            return Processes(jobs, modules, lazy=self._jobs is None and self.agent_class is None)
        try:
            from mesa_covid.experiments.sweeps.cluster import Cluster
        except ImportError:
            raise InputError("A scheduler needs Dask. In the project's folder, run: pip install '.[cluster]'") from None
        return Cluster(self._scheduler, jobs, modules)
