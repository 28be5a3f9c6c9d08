"""`compare`: run every rung of a scenario's ladder."""

from dataclasses import replace
from typing import Any

from comparisons.auditing.residents import changed_flows
from comparisons.divergence.ladder import USERS_RUNGS, AgentRung, EquationRung, Ladder, ladder_of
from comparisons.divergence.learning import learn_from
from comparisons.divergence.outcome import Outcome, RungResult
from comparisons.divergence.report import Report
from comparisons.divergence.trial import Comparison
from comparisons.divergence.users_rungs import rungs_of_agents
from comparisons.equations.solution import Solution
from comparisons.verdicts.tolerances import with_counting_noise
from mesa_covid.core.metrics import LastValue, Metric
from mesa_covid.core.parameters.values import FLAG
from mesa_covid.core.seeds import seed_or_drawn
from mesa_covid.experiments.agent_files import AgentSource, resolve_agent
from mesa_covid.experiments.ensemble import Ensemble, Progress, no_progress, run_ensemble
from mesa_covid.experiments.estimates import Estimate
from mesa_covid.experiments.paired import PairedRuns
from mesa_covid.experiments.runner import Runner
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
    learn: bool = False,
    **changes: Any,
) -> Report:
    """Report where a scenario's agents and equations diverge, by how much, and why.

    Parameters
    ----------
    scenario
        A built-in name, the path of a TOML file, a model class or `file.py:Model`, or a `Scenario`.
    seed
        Makes the result repeat. Without it, one is drawn and recorded.
    jobs
        How many processes share the work. `None` uses every core when the work is long. The result is the same.
    agent_class
        Your own subclass of the model's agent. A last rung then shows what it changes.
    progress
        Called with what is being done, how much of it is done, and how much there is.
    learn
        Whether to fit equations to the runs too, and judge them on fresh runs. The report's `model` then holds them.
    **changes
        Other values for the scenario's parameters, `runs`, `days` or `start`.

    Returns
    -------
    Report
        Print it, show it in a notebook, or `save` it.

    Examples
    --------
    >>> compare("tracing", runs=20, days=20, seed=1).rungs[0].name
    'textbook'
    """
    loaded = load_scenario(scenario, **changes)
    seed, learn = seed_or_drawn(seed, loaded.seed), FLAG.parse("learn", learn)
    custom, reference = resolve_agent(loaded, agent_class)
    with Runner(jobs) as runner:
        outcome = run_ladder(loaded, seed, runner, custom, progress, predict=True, examine=True)
        flows = changed_flows(loaded, custom or loaded.own_code.agent_class, seed, runner, progress)
        learning = learn_from(outcome, loaded, seed, runner, custom, progress) if learn else None
        return Report(loaded, outcome, seed, reference, flows, learning)


def run_ladder(
    scenario: Scenario,
    seed: int,
    runner: Runner,
    agent_class: type | None = None,
    progress: Progress = no_progress,
    made: Ensemble | None = None,
    predict: bool = False,
    examine: bool = False,
) -> Outcome:
    """Run and solve every rung. A sweep passes as `made` the runs that it already has for this seed and class.

    With `predict`, the agent rungs' own equations are solved too, and `examine` adds their checks.
    """
    ladder = ladder_of(scenario)
    paired = PairedRuns(seed, runner)
    if made is not None:
        paired.keep(made, agent_class=agent_class)
    trial = Comparison(scenario, ladder, paired, progress)
    agent_rungs = rungs_of_agents(ladder, trial, scenario, agent_class)
    if made is None and any(rung.name in USERS_RUNGS for rung in agent_rungs):
        # A mistake in the user's code should show now, not after all the other runs.
        run_ensemble(scenario.replace(days=min(scenario.days, 10)), 1, seed, runner, agent_class)
    simulated = [(rung, trial.ensemble_of(rung)) for rung in agent_rungs]
    ensembles = [(trial.described(rung), ensemble) for rung, ensemble in simulated if ensemble is not None]

    # If a run stopped early, everything is measured up to that day, the equations too.
    last_day = min(ensemble.last_day for _, ensemble in ensembles)
    solutions = trial.solutions(last_day)
    # A metric may depend on the days on which parameters change, and those must be the same days on every rung.
    measured = replace(scenario.cut_to(last_day), parameters=solutions[-1][1].parameters or scenario.parameters)
    equations = [_solved(ladder, rung, solution, measured) for rung, solution in solutions]
    agents = _measured(ladder, ensembles, measured, equations[-1])
    if predict:
        for i, (rung, _) in enumerate(ensembles):
            agents[i] = replace(agents[i], prediction=trial.predict(rung, agents[: i + 1], examine))
    return Outcome(ladder, measured, equations, agents, trial.left_out)


def _solved(ladder: Ladder, rung: EquationRung, solution: Solution, scenario: Scenario) -> RungResult:
    values = {metric.name: solution.summary[metric.name] for metric in ladder.metrics}
    for metric in ladder.metrics:
        if ladder.measures_curves and values[metric.name] is not None:
            values[metric.name] = metric.measure(solution.daily, scenario.parameters)
    metrics = {name: Estimate.exact(value) for name, value in values.items()}
    return RungResult(rung, metrics, solution.daily, solution.warnings, None, solution.attack_rates, solution=solution)


def _measured(
    ladder: Ladder, ensembles: list[tuple[AgentRung, Ensemble]], scenario: Scenario, equations: RungResult
) -> list[RungResult]:
    """Rungs with the very same runs share their estimates, so the change between them is known to be 0."""
    results: dict[int, RungResult] = {}
    for rung, ensemble in ensembles:
        if id(ensemble) not in results:
            cut = replace(ensemble.until(scenario.days), scenario=scenario)
            metrics = {metric.name: _estimate(cut, metric, equations) for metric in ladder.metrics}
            warnings = ensemble.warnings if ensemble.last_day == scenario.days else ()
            results[id(ensemble)] = RungResult(rung, metrics, cut.mean(), warnings, cut)
    return [replace(results[id(ensemble)], rung=rung) for rung, ensemble in ensembles]


def _estimate(runs: Ensemble, metric: Metric, equations: RungResult) -> Estimate:
    found, expected = runs.estimate(metric), equations.metrics[metric.name].mean
    if not isinstance(metric, LastValue) or expected is None:
        return found
    return with_counting_noise(found, runs.curves[metric.name][:, 0].mean(), expected, runs.smallest_count)
