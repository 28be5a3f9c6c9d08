"""`policies`: run named policies on the same seeds, and solve their equations."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from comparisons.policies.measuring import Equations, metric_named
from comparisons.policies.outcome import Outcome, Tried
from comparisons.policies.reasons import Reason, reason_for
from comparisons.policies.result import PolicyComparison
from mesa_covid.core.errors import InputError, located, shown
from mesa_covid.core.metrics import Metric
from mesa_covid.core.seeds import seed_or_drawn
from mesa_covid.experiments.agent_files import AgentSource, resolve_agent
from mesa_covid.experiments.ensemble import Ensemble, Progress, check_fits_in_memory, no_progress
from mesa_covid.experiments.paired import PairedRuns
from mesa_covid.experiments.runner import Runner
from mesa_covid.scenarios.loading import Source, load_scenario
from mesa_covid.scenarios.policies import checked_policies
from mesa_covid.scenarios.scenario import Scenario

_UNCHANGED = "no change"


def policies(
    scenario: Source,
    /,
    policies: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    metric: str | None = None,
    seed: int | None = None,
    jobs: int | None = 1,
    agent_class: AgentSource = None,
    progress: Progress = no_progress,
    **changes: Any,
) -> PolicyComparison:
    """Find the best of some policies, what each averts and costs, and whether the equations would choose the same.

    Parameters
    ----------
    scenario
        A built-in name, the path of a TOML file, a model class or `file.py:Model`, or a `Scenario`.
    policies
        By name, the parameters that each policy changes, and perhaps its own `agent_class`. The first is the baseline,
        and a single one is compared with no change. By default, those of the scenario.
    metric
        One of the model's metrics, a column of `daily`, or `peak_COLUMN`. Lower is better. By default it is deaths if
        there are any, and otherwise infections.
    seed
        Makes the result repeat. Runs with the same number have the same seed under every policy.
    jobs
        How many processes share the runs. `None` uses every core when the work is long. The result is the same.
    agent_class
        Your own subclass of the model's agent, for the policies that name none.
    progress
        Called with what is being done, how much of it is done, and how much there is.
    **changes
        Other values for the scenario's parameters, `runs`, `days` or `start`.

    Returns
    -------
    PolicyComparison
        Print it, show it in a notebook, or `save` it.

    Examples
    --------
    >>> town = {"population": 500, "initial_infectious": 20, "transmission_rate": 0.5, "days": 40}
    >>> policies("sir", {"none": {}, "masks": {"precautions": 0.8}}, runs=10, seed=1, **town).best
    {'equations': 'masks', 'best_equations': 'masks', 'agents': 'masks'}
    """
    loaded = load_scenario(scenario, **changes)
    seed = seed_or_drawn(seed, loaded.seed)
    named = _named(loaded, policies)
    chosen = None if metric is None else metric_named(loaded, metric)
    shared, reference = resolve_agent(loaded, agent_class)
    check_fits_in_memory(loaded, loaded.runs * len(named))
    equations, agents = {}, {}
    for name, settings in named.items():
        with located(f"The policy {shown(name)}"):
            agents[name] = resolve_agent(loaded, settings.pop("agent_class", None))[0] or shared
            equations[name] = Equations(changed := loaded.replace(**settings))
            changed.check(agents[name])
    for done, (name, each) in enumerate(equations.items()):  # a mistake in a table shows here, before any run
        progress("equations", done, len(named))
        with located(f"The policy {shown(name)}"):
            each.first(metric_named(each.scenario, metric or "infections"))

    ensembles = _run({name: each.scenario for name, each in equations.items()}, agents, seed, jobs, progress)
    chosen, tried = chosen or _usual_metric(loaded, ensembles), dict[str, Tried]()
    for done, (name, runs) in enumerate(ensembles.items()):
        progress("equations", done, len(named))
        each = equations[name] if runs.last_day == loaded.days else Equations(runs.scenario.cut_to(runs.last_day))
        each = next((other.equations for other in tried.values() if other.equations.scenario == each.scenario), each)
        tried[name] = Tried(runs, each, agents[name], each.first(chosen), each.best(chosen))
    outcome, own = Outcome(chosen, tried), list(loaded.policies.items())
    added = tuple(named)[len(own) :] if _same(list(named.items())[: len(own)], own) else None
    scenario = dataclasses.replace(loaded, policies=named)
    return PolicyComparison(scenario, outcome, _reason(outcome), seed, reference, added)


def _named(scenario: Scenario, given: Any) -> dict[str, dict[str, Any]]:
    named = checked_policies(scenario.policies if given is None else given, scenario, options=["agent_class"])
    if len(named) == 1 and _UNCHANGED not in named and any(named.values()):
        return {_UNCHANGED: {}, **named}
    if len(named) < 2:
        raise InputError(
            f"There are no policies to compare in {scenario.name}. Add [policies.NAME] tables to the scenario, or "
            'give them as in --policy \'masks: precautions=0.3\'. In Python: {"masks": {"precautions": 0.3}}.'
        )
    return named


def _same(one: Any, other: Any) -> bool:
    return repr(one) == repr(other)  # an array among the values could not be compared with ==


def _run(
    scenarios: Mapping[str, Scenario], agents: Mapping[str, Any], seed: int, jobs: int | None, progress: Progress
) -> dict[str, Ensemble]:
    """The runs of each policy. If one of them stops early, all are cut to that day."""
    made: dict[str, Ensemble] = {}
    with Runner(jobs) as runner:
        paired, runs = PairedRuns(seed, runner), next(iter(scenarios.values())).runs
        for agent in dict.fromkeys(agents.values()):
            alike = {name: scenario for name, scenario in scenarios.items() if agents[name] is agent}
            made |= paired.of_each(alike, runs, progress, agent_class=agent)
    last_day = min(runs.last_day for runs in made.values())
    return {name: _cut(made[name], last_day) for name in scenarios}


def _cut(runs: Ensemble, day: int) -> Ensemble:
    if runs.last_day == day:
        return runs
    warnings = tuple(warning for warning in runs.warnings if not warning.startswith("A run stopped after day"))
    return dataclasses.replace(runs.until(day), warnings=warnings)


def _usual_metric(scenario: Scenario, ensembles: Mapping[str, Ensemble]) -> Metric:
    deaths = next((metric for metric in scenario.model_class.metrics if metric.name == "deaths"), None)
    if deaths and any(runs.estimate(deaths).mean for runs in ensembles.values()):
        return deaths
    return metric_named(scenario, "infections")


def _reason(outcome: Outcome) -> Reason | None:
    """Why the agents' best beats one that the equations might choose. `None` if it does not, or may only tie."""
    agents, equations = outcome.agents, outcome.equations
    beaten = [name for name in equations.leaders if agents.leaders and name not in agents.leaders]
    if not beaten or (len(beaten) < len(equations.leaders) and not agents.winner):
        return None
    return reason_for(outcome, agents.leaders[0], min(beaten, key=agents.order.index))
