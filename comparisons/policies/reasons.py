"""Why the equations and the agents rank two policies differently.

The difference between the two policies is followed up the ladder, with each rung's equations, and last to the agents.
That splits the gap into causes, as in `compare`, and needs no further runs.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from comparisons.divergence.choosing import settings_of
from comparisons.divergence.endings import endings_beside
from comparisons.divergence.ladder import AgentRung, Rung
from comparisons.policies.outcome import Outcome, Tried
from comparisons.verdicts.causes import Cause, largest
from comparisons.verdicts.tolerances import ROUNDING
from mesa_covid.core.metrics import Metric

UNPREDICTED = "unpredicted"


@dataclass(frozen=True)
class Reason:
    """Why the agents prefer the policy `won` to `lost`, where the first equations do not."""

    won: str
    lost: str
    causes: dict[str, float]
    """How much each rung adds to the lead of `won`. `UNPREDICTED` is what the agents add to the last equations."""
    leading: tuple[str, ...]
    """The largest cause that favours `won`, or those among which the runs cannot choose. Empty if it may be noise."""
    rungs: dict[str, list[Rung]]
    """For each cause, its rung, after any earlier ones whose own equations do not give the metric."""
    ended: tuple[int, int] | None
    """If the cause is that outbreaks end where the equations go on: in how many runs under `won`, and under `lost`."""
    ignored: list[str]
    """The settings and agents in which the two differ, if the first equations leave all of those out."""
    unfollowed: list[str]
    """The user's code under either policy that no equations follow."""


def reason_for(outcome: Outcome, won: str, lost: str) -> Reason:
    metric, winner, loser = outcome.metric, outcome.tried[won], outcome.tried[lost]
    measured = outcome.agents.difference(lost, won)
    assert measured is not None
    causes, rungs, values = _up_the_ladder(winner, loser, metric)
    rest = Cause(UNPREDICTED, measured.change - (values[loser] - values[winner]), measured.se, measured.runs)
    leading = largest([cause for cause in (*causes, rest) if cause.change > 0]).names

    ended = [_ended(each) for each in (winner, loser)]
    unfollowed = list(dict.fromkeys(name for each in (winner, loser) for name in _unfollowed(each)))
    if leading == (UNPREDICTED,):
        by_ending = [_change_in(runs, each, metric, values[each]) for runs, each in zip(ended, values, strict=True)]
        is_followed = not (unfollowed or winner.beyond_equations or loser.beyond_equations)
        is_by_ending = is_followed and by_ending[1] - by_ending[0] > rest.change / 2
    else:
        is_by_ending = len(leading) == 1 and _adds_endings(rungs[leading[0]])
    counts = int(ended[0].sum()), int(ended[1].sum())
    return Reason(
        won,
        lost,
        {cause.name: cause.change for cause in (*causes, rest)},
        leading,
        rungs,
        counts if is_by_ending and counts[0] > counts[1] else None,
        _ignored(winner, loser),
        unfollowed,
    )


def _up_the_ladder(
    winner: Tried, loser: Tried, metric: Metric
) -> tuple[list[Cause], dict[str, list[Rung]], dict[Tried, float]]:
    """Each rung's change in the winner's lead, the rungs that are behind each change, and the last values."""
    assert winner.equations.ladder and winner.first and loser.first  # noqa: PT018
    values, causes, rungs = {winner: winner.first.value, loser: loser.first.value}, [], dict[str, list[Rung]]()
    passed: dict[Tried, list[str]] = {winner: [], loser: []}
    for name in (rung.name for rung in winner.equations.ladder.all_equations[1:]):
        lead, behind = values[loser] - values[winner], list[str]()
        answers = {
            each: each.equations.answer(rung, metric)
            for each in values
            for rung in each.equations.rungs
            if rung.name == name
        }
        for each, answer in answers.items():
            passed[each].append(name)
            if answer and all(answers.values()):  # to climb with one policy alone would make up a difference
                values[each], behind, passed[each] = answer.value, behind + passed[each], []
        if abs(change := values[loser] - values[winner] - lead) > ROUNDING:
            causes.append(Cause(name, change))
            rungs[name] = [winner.equations.step_of(each) for each in dict.fromkeys(behind)]
    return causes, rungs, values


def _adds_endings(rungs: list[Rung]) -> bool:
    return all(isinstance(rung, AgentRung) and rung.is_chance and rung.name in ("fade_out", "agents") for rung in rungs)


def _ended(policy: Tried) -> Any:
    """For each run, whether it died out early or faded out, where the equations without chance go on."""
    equations = policy.equations
    assert equations.ladder is not None
    plain = [equations.solution(rung) for rung in equations.rungs if rung in equations.ladder.equations]
    if not (plain[-1] and plain[-1].daily is not None and policy.runs.scenario.model_class.states_of_current_cases()):
        return np.zeros(policy.runs.runs, bool)
    endings = endings_beside(policy.runs, plain[-1])
    return endings.died_early | endings.faded_out


def _change_in(runs: Any, policy: Tried, metric: Metric, expected: float) -> float:
    """How far these `runs` move the mean of all runs from the `expected` value."""
    values = policy.values(metric)
    return float(np.nansum((values - expected)[runs]) / len(values))


def _ignored(one: Tried, other: Tried) -> list[str]:
    assert one.first is not None
    settings = [settings_of(each.equations.scenario) for each in (one, other)]
    differing = [name for name in settings[0] | settings[1] if settings[0].get(name) != settings[1].get(name)]
    agents = [each.agent_class for each in (one, other) if each.agent_class and one.agent_class != other.agent_class]
    is_ignored = set(differing) <= one.first.rung.ignores.keys()
    return [*differing, *(f"your agent {agent.__name__}" for agent in agents)] if is_ignored else []


def _unfollowed(policy: Tried) -> list[str]:
    scenario = policy.runs.scenario
    own, agent = scenario.own_code, policy.agent_class or scenario.own_code.agent_class
    leaves_rules_out = policy.best and len(policy.best.solution.left_out) > bool(own.agent_class)
    rules = [*(own.methods.values() or scenario.rules)] if leaves_rules_out else []
    return [*([f"your agent {agent.__name__}"] if agent else []), *rules]
