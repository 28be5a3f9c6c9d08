"""A ladder walks from the textbook equations to the full agents, one assumption per rung."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from comparisons.equations.solution import Solution
from mesa_covid.core.errors import InputError, unknown_name
from mesa_covid.core.metrics import Metric, Quantity
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.scenarios.registry import registered
from mesa_covid.scenarios.scenario import Scenario

CUSTOM_AGENT = "custom_agent"
"""The name of the last rung when a user brings their own agent class."""

Simulate = Callable[..., Ensemble]
"""Runs a scenario's agents with the comparison's seed. Takes `runs` and `agent_class` too."""


@dataclass(frozen=True, kw_only=True)
class Rung:
    name: str
    title: str
    """A few words that fit "the largest cause is ..."."""
    cause: str
    """One sentence on what this rung changes."""
    applies: Callable[[Scenario], bool] = lambda scenario: True
    """False where the parameters give the rung nothing to change."""


@dataclass(frozen=True, kw_only=True)
class EquationRung(Rung):
    """Predicts a cause of divergence."""

    solve: Callable[[Any, int], Solution]
    """From the parameters and the number of days."""
    ignores: Mapping[str, str] = field(default_factory=dict)
    """Each parameter that it leaves out, with the name of a rung that takes it in."""


@dataclass(frozen=True, kw_only=True)
class AgentRung(Rung):
    """Measures a cause of divergence by switching it on."""

    simulate: Callable[[Scenario, Simulate], Ensemble | None] = lambda scenario, simulate: simulate(scenario)
    """May change the scenario, or keep only some runs. `None` leaves the rung out."""


@dataclass(frozen=True)
class Ladder:
    equations: tuple[EquationRung, ...]
    agents: tuple[AgentRung, ...]
    """Plainest first."""
    metrics: tuple[Metric, ...]
    """Those that get a verdict. The report leads with the first."""
    quantities: tuple[Quantity, ...] = ()
    """What else a solution's summary may hold."""
    method: Callable[[Scenario], str] = lambda scenario: ""
    """A sentence or two on how the metrics are measured."""

    def equation_rung(self, name: str | None) -> EquationRung:
        """The rung of that name, or the first."""
        rungs = {rung.name: rung for rung in self.equations}
        if name is None:
            return self.equations[0]
        if name in (rung.name for rung in self.agents):
            raise InputError(f"The rung '{name}' has agents, not equations. Use run or compare for it.")
        if name not in rungs:
            raise unknown_name("rung", name, rungs)
        return rungs[name]


def ladder_of(scenario: Scenario) -> Ladder:
    ladders = registered("mesa_covid.ladders")
    family = getattr(scenario.model_class, "family", None)
    if family not in ladders:
        raise InputError(f"The model '{scenario.model}' has no equations: no ladder is registered for its family.")
    ladder: Ladder = ladders[family].load()
    return ladder
