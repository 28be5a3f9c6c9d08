"""What equations predict for a rung of agents, and the checks of the agents against them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from comparisons.equations.solution import Solution
from comparisons.verdicts.causes import Cause
from comparisons.verdicts.tolerances import coverage_factor
from mesa_covid.experiments.estimates import Estimate

NOT_WRITTEN = "No equations were written for this rung."
REST = "rest"
"""The name of the part that makes the others add up to their cause."""


@dataclass(frozen=True)
class Part:
    """One part of a rung's cause, with its change in each metric. If equations give it, its standard errors are 0."""

    name: str
    title: str
    cause: str
    changes: Mapping[str, Estimate]
    is_measured: bool = False

    def cause_in(self, metric: str) -> Cause | None:
        change = self.changes[metric]
        return None if change.mean is None else Cause(self.name, change.mean, change.se, change.runs)

    def to_dict(self) -> dict[str, Any]:
        return {name: change.to_dict() for name, change in self.changes.items()}


@dataclass(frozen=True)
class Check:
    """A test of agents against equations that are exact for them. If they differ, one of the two has a fault."""

    label: str
    where: str
    """The runs that were made, as in "on a network of 40,000 people with no short loops"."""
    suspect: str
    """What a miss points to, as in "the way infection passes along contacts"."""
    predicted: float
    agents: Estimate
    allowance: float
    """The difference that is allowed because the population is finite and the equations are approximate."""

    @property
    def tolerance(self) -> float | None:
        noise = self.agents.se
        return None if noise is None else max(coverage_factor(self.agents.runs) * noise, self.allowance)

    @property
    def misses(self) -> bool:
        if self.agents.mean is None or self.tolerance is None:
            return False
        return abs(self.agents.mean - self.predicted) > self.tolerance

    def to_dict(self) -> dict[str, Any]:
        numbers = {"predicted": self.predicted, "agents": self.agents.mean, "se": self.agents.se}
        return {"label": self.label, "where": self.where, **numbers, "tolerance": self.tolerance, "misses": self.misses}


@dataclass(frozen=True)
class Examination:
    """A closer look at one rung: the parts of its cause, and checks of its agents."""

    parts: tuple[Part, ...] = ()
    checks: tuple[Check, ...] = ()


@dataclass(frozen=True)
class Prediction:
    """A rung's own equations, or the reason why it has none."""

    solution: Solution | None = field(default=None, repr=False)
    reason: str = ""
    examination: Examination = Examination()
