"""`sweep`: runs at every point of a grid, in a folder from which it can resume."""

import os
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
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
from mesa_covid.experiments.sweeps.dispatch import Batch, Dispatcher
from mesa_covid.experiments.sweeps.entries import RUN, make_run
from mesa_covid.experiments.sweeps.fingerprint import users_modules
from mesa_covid.experiments.sweeps.grid import Grid, Point
from mesa_covid.experiments.sweeps.journal import Entry, Journal
from mesa_covid.experiments.sweeps.pools import Pool, Processes
from mesa_covid.experiments.sweeps.result import Failure, SweepResult
from mesa_covid.experiments.sweeps.summary import Remarks, summarise
from mesa_covid.output.numbers import counted
from mesa_covid.scenarios.loading import Source, load_scenario
from mesa_covid.scenarios.scenario import Scenario

DEFAULT_RUNS = 10
Vary = Mapping[str, Iterable[Any]]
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
    loaded = load_scenario(scenario, **changes)
    with Sweep(loaded, vary, out, runs, seed, jobs, scheduler, agent_class, metric, progress) as work:
        result = work.run()
        work.finish(result)
    return result


class Sweep:
    """A sweep at work. Creating it checks everything; entering it takes hold of the folder."""

    def __init__(
        self,
        scenario: Scenario,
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
        self.grid = Grid(scenario, vary, self.runs)
        self._given_seed = None if seed is None else SEED.parse("seed", seed)
        self._jobs = None if jobs is None else JOBS.parse("jobs", jobs)
        if jobs is not None and scheduler not in (None, "local"):
            raise InputError("jobs has no effect with a scheduler's address: its workers do the work. Leave jobs out.")
        metrics = [each.name for each in scenario.model_class.metrics]
        if metric not in (None, *metrics):
            raise unknown_name("metric", metric, metrics)
        self.agent_class, self._agent = resolve_agent(scenario, agent_class)
        self._out, self._scheduler, self._metric, self._progress = out, scheduler, metric, progress
        for point in self.grid:
            progress("checking points", point.index + 1, len(self.grid))
        self.grid.axes  # noqa: B018
        self.failures: list[Failure] = []
        self._deaths = Remarks(self.grid)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._pool = stack.enter_context(closing(self._new_pool()))
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if self._out is None else self._out)
            stack.enter_context(folder.locked(self._folder))
            self.seed, self._notes = folder.claim(self._folder, self.grid, self.agent_class, self._given_seed)
            with folder.resumable(self._folder):
                self.journal = Journal(self._folder / folder.JOURNAL)
            stack.callback(self._close_journal)
            self._to_close = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._to_close.close()

    def run(self) -> SweepResult:
        """Make the runs that are missing, and sum up all of them."""
        missing = self.complete(
            RUN,
            lambda _: range(self.runs),
            lambda point: partial(make_run, point.scenario, self.agent_class, self.seed),
        )
        if missing and (damaged := self.journal.damaged_lines):
            self._notes.append(f"Passed over {counted(damaged, 'damaged line')} in {folder.JOURNAL}.")
        summary = summarise(self.grid, self.runs, self.seed, self.journal, self._progress)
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
            reused=len(self.grid) * self.runs - missing,
            failures=tuple(self.failures),
            incidents=self.incidents,
            remarks=summary.warnings,
        )

    def complete(
        self, kind: str, wanted: Callable[[Point], Sequence[int]], work: Callable[[Point], Callable[[int], Entry]]
    ) -> int:
        """Add to the journal each `wanted` number that it lacks, by that point's `work`. Returns how many it lacked."""

        def lacking(point: Point) -> list[int]:
            return [number for number in wanted(point) if not self.journal.has(kind, point.key, number)]

        total = sum(len(lacking(point)) for point in self.grid)
        batches = (Batch(point, work(point), numbers) for point in self.grid if (numbers := lacking(point)))
        dispatcher, began = Dispatcher(self._pool), time.perf_counter()
        if total:
            self._progress(f"{kind}s", 0, total)
        for done, (point, number, outcome) in enumerate(dispatcher.outcomes(batches), start=1):
            if isinstance(outcome, str):
                seed = seed_of_run(self.seed, number) if kind == RUN else self.seed
                self.failures.append(Failure(point.index, kind, number, seed, outcome))
            else:
                with folder.resumable(self._folder):
                    self.journal.add(kind, point.key, number, outcome)
            self._pool.note_pace(time.perf_counter() - began, done, total)
            self._progress(f"{kind}s", done, total)
        self.failures.sort()
        for index in sorted(set(dispatcher.deaths)):
            self._deaths.add(index, ["A worker process died, and its work was tried again."])
        return total

    @property
    def incidents(self) -> tuple[str, ...]:
        """What has gone wrong without costing a run."""
        return (*self._notes, *self._deaths, *self._pool.warnings)

    def finish(self, result: SweepResult) -> None:
        if self._out is not None:
            folder.save(self._folder, result)
        if result.failures:
            warnings.warn(result.about_failures[0], RunWarning, stacklevel=3)

    def _close_journal(self) -> None:
        with folder.resumable(self._folder):
            self.journal.close()

    def _new_pool(self) -> Pool:
        jobs = self._jobs or loky.cpu_count()
        if self._scheduler is None:
            # A user's class may end its process, so by default it never runs in this one.
            return Processes(jobs, lazy=self._jobs is None and self.agent_class is None)
        try:
            from mesa_covid.experiments.sweeps.cluster import Cluster
        except ImportError:
            raise InputError("A scheduler needs Dask. Install it with: pip install 'mesa-covid[cluster]'") from None
        model = self.grid.scenario.model_class
        return Cluster(self._scheduler, jobs, users_modules(model, self.agent_class or model))
