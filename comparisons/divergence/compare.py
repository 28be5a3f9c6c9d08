"""`compare`: run every rung of a scenario's ladder."""

from functools import partial
from typing import Any

from comparisons.divergence.ladder import CUSTOM_AGENT, AgentRung, Ladder, ladder_of
from comparisons.divergence.outcome import Outcome, RungResult
from comparisons.divergence.report import Report
from mesa_covid.core.seeds import seed_or_drawn
from mesa_covid.experiments.agent_files import AgentSource, resolve_agent
from mesa_covid.experiments.ensemble import Ensemble, Progress, no_progress, run_ensemble
from mesa_covid.experiments.estimates import Estimate
from mesa_covid.experiments.workers import Workers
from mesa_covid.scenarios.loading import Source, load_scenario
from mesa_covid.scenarios.scenario import Scenario


def compare(
    scenario: Source,
    /,
    *,
    seed: int | None = None,
    jobs: int | None = 1,
    agent_class: AgentSource = None,
    progress: Progress = no_progress,
    **changes: Any,
) -> Report:
    """Report where a scenario's agents and equations diverge, by how much, and why.

    Other keywords replace the scenario's parameters, `runs`, `days` or `start`. With `agent_class`, a
    last rung shows what that class changes. `jobs=None` uses every core when the work is long
    enough; the result does not depend on `jobs`.

    >>> compare("tracing", runs=20, days=20, seed=1).rungs[0].name
    'textbook'
    """
    loaded, seed = load_scenario(scenario, **changes), seed_or_drawn(seed)
    ladder = ladder_of(loaded)
    custom, reference = resolve_agent(loaded, agent_class)
    agent_rungs = [rung for rung in ladder.agents if rung.applies(loaded)]
    if custom is not None:
        # A mistake in the user's class should show now, not after all the other runs.
        run_ensemble(loaded.replace(days=min(loaded.days, 10)), 1, seed, Workers(), custom)
        agent_rungs.append(_custom_rung(custom))

    with Workers(jobs) as workers:
        runner = _Runner(loaded.runs, seed, workers, progress)
        simulated = [(rung, rung.simulate(loaded, partial(runner.simulate, rung.name))) for rung in agent_rungs]
    ensembles = [(rung, ensemble) for rung, ensemble in simulated if ensemble is not None]

    # If a run stopped early, everything is measured up to that day, the equations too.
    last_day = min(ensemble.last_day for _, ensemble in ensembles)
    equations = _solve_rungs(ladder, loaded, last_day, progress)
    agents = [_measured(ladder, rung, ensemble, last_day) for rung, ensemble in ensembles]
    return Report(loaded, Outcome(ladder, loaded.cut_to(last_day), equations, agents), seed, reference)


class _Runner:
    """Runs ensembles with one seed. Rungs that ask for the same runs share them."""

    def __init__(self, runs: int, seed: int, workers: Workers, progress: Progress) -> None:
        self._runs, self._seed, self._workers, self._progress = runs, seed, workers, progress
        self._done: list[tuple[object, Ensemble]] = []

    def simulate(
        self, rung: str, scenario: Scenario, runs: int | None = None, agent_class: type | None = None
    ) -> Ensemble:
        request = scenario, runs or self._runs, agent_class
        for earlier, ensemble in self._done:
            if earlier == request:
                return ensemble

        def progress(what: str, done: int, total: int) -> None:
            self._progress(f"{rung}: {what}", done, total)

        ensemble = run_ensemble(scenario, request[1], self._seed, self._workers, agent_class, progress)
        self._done.append((request, ensemble))
        return ensemble


def _custom_rung(agent_class: type) -> AgentRung:
    return AgentRung(
        name=CUSTOM_AGENT,
        title=f"your agent {agent_class.__name__}",
        cause=f"People follow the rules of {agent_class.__name__}, which no equation here knows.",
        simulate=lambda scenario, simulate: simulate(scenario, agent_class=agent_class),
    )


def _solve_rungs(ladder: Ladder, scenario: Scenario, days: int, progress: Progress) -> list[RungResult]:
    rungs = [rung for rung in ladder.equations if rung.applies(scenario.cut_to(days))]
    results = []
    for rung in rungs:
        solution = rung.solve(scenario.parameters, days)
        metrics = {metric.name: Estimate.exact(solution.summary[metric.name]) for metric in ladder.metrics}
        results.append(RungResult(rung, metrics, solution.daily, solution.warnings))
        progress("equations", len(results), len(rungs))
    return results


def _measured(ladder: Ladder, rung: AgentRung, ensemble: Ensemble, days: int) -> RungResult:
    cut = ensemble.until(days)
    metrics = {metric.name: cut.estimate(metric) for metric in ladder.metrics}
    return RungResult(rung, metrics, cut.mean(), ensemble.warnings if ensemble.last_day == days else (), cut)
