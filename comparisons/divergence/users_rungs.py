"""The rungs of agents for one comparison: the ladder's own, and those that the user's code calls for."""

from contextlib import suppress
from dataclasses import replace

from comparisons.divergence.ladder import CUSTOM_AGENT, CUSTOM_MODEL, AgentRung, Ladder, Trial
from comparisons.divergence.solving import as_scheduled, rule_changes
from comparisons.divergence.trial import Comparison
from mesa_covid.core.errors import AgentError, listed
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.scenarios.scenario import Scenario

SAME_DAYS = "same_days"


def rungs_of_agents(ladder: Ladder, trial: Comparison, whole: Scenario, agent_class: type | None) -> list[AgentRung]:
    """`whole` is the scenario with all of the user's code, and `agent_class` is the one that they gave, if any."""
    rungs, own = [rung for rung in ladder.agents if rung.applies(trial.scenario)], whole.own_code
    if whole.rules and rule_changes(trial.scenario, trial.last_equations()):
        rungs = _with_the_rules_timing(rungs, trial)
    agent = agent_class or own.agent_class
    if agent is not None:
        rungs.append(_custom_agent(agent, None if trial.beyond_equations else whole))
    if trial.beyond_equations:
        rungs.append(
            AgentRung(
                name=CUSTOM_MODEL,
                title=f"your model {whole.model_class.__name__}" if own.methods else listed(whole.rules),
                cause=trial.beyond_equations,
                simulate=lambda _, trial: trial.simulate(whole, agent_class=agent),
            )
        )
    return rungs


def _with_the_rules_timing(rungs: list[AgentRung], trial: Comparison) -> list[AgentRung]:
    """The first runs must make the same assumptions as the equations, in which a rule acts on fixed days."""
    if rungs[0].is_vast and trial.ensemble_of(rungs[0]) is not None:
        return rungs
    first, *later = rungs[rungs[0].is_vast :]
    same_days = AgentRung(
        name=SAME_DAYS,
        title=first.title,
        cause=f"{first.cause} The model's rule makes its changes on the same days as in the equations.",
        simulate=lambda scenario, trial: first.simulate(as_scheduled(scenario, trial.last_equations()), trial),
    )
    cause = (
        "The model's rule reads each run's own counts, so it acts early in a lucky run, and late or never in others."
    )
    return [same_days, replace(first, title="chance in when the rule acts", cause=cause, describe=None), *later]


def _custom_agent(agent: type, whole: Scenario | None) -> AgentRung:
    """Without `whole`, the agent runs in the model that lacks the user's methods, and is left out if it needs them."""

    def simulate(scenario: Scenario, trial: Trial) -> Ensemble | None:
        with suppress(*[] if whole else [AgentError]):
            return trial.simulate(whole or scenario, agent_class=agent)
        return None

    return AgentRung(
        name=CUSTOM_AGENT,
        title=f"your agent {agent.__name__}",
        cause=f"People follow the rules of {agent.__name__}, which no equations here describe.",
        simulate=simulate,
    )
