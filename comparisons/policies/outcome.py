"""The numbers that the runs and the equations gave for each policy."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from comparisons.policies.costs import costs_of
from comparisons.policies.measuring import Answer, Equations
from comparisons.verdicts.standings import Standings
from mesa_covid.core.metrics import Metric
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
            if each.best and not (each.agent_class or each.best.solution.left_out)
        }
        return Standings({name: each.runs.estimate(self.metric) for name, each in self.tried.items()}, spreads)

    @cached_property
    def equations(self) -> Standings:
        return _exact({name: each.first for name, each in self.tried.items()})

    @cached_property
    def best_equations(self) -> Standings:
        return _exact({name: each.best for name, each in self.tried.items()})

    @cached_property
    def costs(self) -> dict[str, dict[str, float]]:
        return costs_of({name: each.runs for name, each in self.tried.items()})


def _exact(answers: Mapping[str, Answer | None]) -> Standings:
    return Standings({name: Estimate.exact(answer.value if answer else None) for name, answer in answers.items()})
