"""The numbers that the runs and the equations gave for each policy."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from comparisons.policies.costs import costs_of
from comparisons.policies.measuring import Answer, Equations, metric_named
from comparisons.verdicts.standings import Standings
from mesa_covid.core.metrics import Array, Metric
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.experiments.estimates import Estimate


@dataclass(frozen=True, eq=False)
class Tried:
    """One policy, with its runs and its equations."""

    runs: Ensemble
    equations: Equations
    agent_class: type | None
    first: Answer | None
    best: Answer | None

    def own(self, metric: Metric) -> Metric:
        """The metric for its own runs. One that is per person depends on the people whom the policy has."""
        return metric_named(self.runs.scenario, metric.name)

    def values(self, metric: Metric) -> Array:
        """The metric of each run."""
        return metric.value(self.own(metric).tally(self.runs.curves, self.runs.scenario.parameters))

    @property
    def beyond_equations(self) -> list[str]:
        """Its settings that even its most complete equations leave out."""
        return self.equations.ignored_by(self.best) if self.best else []


@dataclass(frozen=True, eq=False)
class Outcome:
    metric: Metric
    tried: Mapping[str, Tried]
    """By the name of the policy. The first is the baseline."""

    @property
    def baseline(self) -> str:
        return next(iter(self.tried))

    @property
    def runs(self) -> int:
        return self.tried[self.baseline].runs.runs

    @cached_property
    def agents(self) -> Standings:
        spreads = {
            name: each.best.solution.spread.get(self.metric.name, 0)
            for name, each in self.tried.items()
            if each.best and not (each.agent_class or each.best.solution.left_out or each.beyond_equations)
        }
        estimates = {name: each.runs.estimate(each.own(self.metric)) for name, each in self.tried.items()}
        return Standings(estimates, spreads)

    @cached_property
    def equations(self) -> Standings:
        return _exact({name: each.first for name, each in self.tried.items()})

    @cached_property
    def best_equations(self) -> Standings:
        return _exact(self.fuller)

    @cached_property
    def fuller(self) -> dict[str, Answer | None]:
        """Each policy's answer from the most complete equations on which the policies can be compared.

        A rung that fails for one policy is used for none, or its effect would pass for that policy's. A policy with a
        setting that all its equations leave out has no answer, and does not hold the others back.
        """
        equations = {name: each.equations for name, each in self.tried.items() if not each.beyond_equations}
        failed: set[str] = set()
        while True:
            answers = {name: each.best(self.metric, failed) for name, each in equations.items()}
            skipped = {rung for name, answer in answers.items() if answer for rung in equations[name].after(answer)}
            if skipped <= failed:
                return dict.fromkeys(self.tried) | answers
            failed |= skipped

    @property
    def runs_advised(self) -> int | None:
        agents = self.agents
        if agents.too_few_runs or not agents.ties or agents.winner:
            return None
        return agents.runs_to_tell(*agents.leaders[:2])

    @cached_property
    def costs(self) -> dict[str, dict[str, float]]:
        return costs_of({name: each.runs for name, each in self.tried.items()})


def _exact(answers: Mapping[str, Answer | None]) -> Standings:
    return Standings({name: Estimate.exact(answer.value if answer else None) for name, answer in answers.items()})
