"""`sweep` with `compare=True`: the ladder at every point of a grid."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from functools import partial
from typing import Any

from comparisons.divergence.compare import run_ladder
from comparisons.divergence.divergence_map import DivergenceMap
from comparisons.divergence.ladder import ladder_of
from comparisons.verdicts.judging import Divergence
from mesa_covid import __version__
from mesa_covid.core.errors import unknown_name
from mesa_covid.experiments.agent_files import AgentSource
from mesa_covid.experiments.ensemble import Ensemble, Progress, check_fits_in_memory, no_progress
from mesa_covid.experiments.reporters import Reporters, with_reporters
from mesa_covid.experiments.runner import Batch, Runner
from mesa_covid.experiments.sweeps.entries import RUN, run_of
from mesa_covid.experiments.sweeps.grid import Vary
from mesa_covid.experiments.sweeps.journal import Entry
from mesa_covid.experiments.sweeps.result import SweepResult
from mesa_covid.experiments.sweeps.sweep import Folder, Sweep
from mesa_covid.scenarios.loading import Source, load_scenario
from mesa_covid.scenarios.scenario import Scenario

COMPARISON = "comparison"
"""The kind of journal entry that holds one point's comparison. The entry's number is its number of runs."""
_METHOD = [__version__, *(field.name for field in fields(Divergence))]
"""Stored with each comparison. Another release may have another ladder, so it compares the stored runs again."""


def sweep(
    scenario: Source,
    /,
    vary: Vary,
    *,
    compare: bool = False,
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
    """Run a grid as `mesa_covid.sweep` does, and if asked compare agents and equations at each point.

    Parameters
    ----------
    compare
        Whether to compare. `runs` then defaults to the scenario's.
    scenario, vary, out, runs, seed, jobs, scheduler, agent_class, model_reporters, metric, progress, **changes
        As for `mesa_covid.sweep`.

    Returns
    -------
    SweepResult
        With `compare`, a `DivergenceMap`, whose `divergence` has a row per point and metric.

    Examples
    --------
    >>> found = sweep("tracing", {"precautions": [0, 0.5]}, compare=True, runs=3, days=10, seed=1)
    >>> found.divergence["metric"].tolist()
    ['growth_rate', 'known_ratio', 'growth_rate', 'known_ratio']
    """
    if compare:
        loaded = load_scenario(scenario, runs=runs, **{name: changes.get(name) for name in ("days", "start")})
        runs = loaded.runs
        check_fits_in_memory(loaded, runs)
        compared = [each.name for each in ladder_of(loaded).metrics]
        if metric not in (None, *compared):
            raise unknown_name("metric to compare:", metric, compared)
    work = Sweep(
        scenario, changes, vary, out, runs, seed, jobs, scheduler, agent_class, metric, progress, model_reporters
    )
    if compare:
        work.usable[COMPARISON] = lambda entry: entry.get("method") == _METHOD and list(entry["metrics"]) == compared
    with work:
        return work.finish(_mapped(work, work.run()) if compare else work.run())


def _mapped(work: Sweep, plain: SweepResult) -> DivergenceMap:
    journal, runs = work.journal, work.runs
    incomplete = {failure.point for failure in plain.failures}

    def comparing(index: int, numbers: Sequence[int]) -> Batch:
        entries = [journal.get(RUN, work.key(index), number) for number in range(runs)]
        scenario = with_reporters(work.grid.scenario_at(index), None).replace(runs=runs)
        return Batch(partial(_compare, scenario, work.agent_at(index), work.seed, entries), numbers)

    work.complete(COMPARISON, lambda index: [] if index in incomplete else [runs], comparing)
    keys = map(work.key, range(len(work.grid)))
    found = [journal.get(COMPARISON, key, runs) if journal.has(COMPARISON, key, runs) else None for key in keys]
    shared = {field.name: getattr(plain, field.name) for field in fields(plain)}
    shared.update(failures=tuple(work.failures), incidents=work.incidents)
    return DivergenceMap(**shared, comparisons=found)


def _compare(scenario: Scenario, agent_class: Any, seed: int, entries: Sequence[Entry], _: object) -> list[Entry]:
    """The same numbers that `compare` gives at this point, from the sweep's runs."""
    made = Ensemble.of(scenario, {entry["number"]: run_of(scenario, entry) for entry in entries})
    outcome = run_ladder(scenario, seed, Runner(), agent_class, made=made, predict=True)
    entry = {
        "method": _METHOD,
        "metrics": {name: asdict(divergence) for name, divergence in outcome.metrics.items()},
        "titles": {result.name: result.rung.title for result in outcome.rungs},
        "warnings": [*outcome.left_out, *(warning for result in outcome.equations for warning in result.warnings)],
    }
    return [entry]
