"""A ladder walks from the textbook equations to the full agents, one assumption per rung."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

from comparisons.equations.solution import Solution
from mesa_covid.core.errors import InputError, unknown_name
from mesa_covid.core.metrics import Metric, Quantity
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.output.page import Section
from mesa_covid.scenarios.registry import registered
from mesa_covid.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from comparisons.divergence.outcome import Outcome

CUSTOM_AGENT = "custom_agent"
PEAKS_PER_RUN = "Peaks are taken in each run and then averaged. A parabola through three rows refines their day."
"""The name of the last rung when a user brings their own agent class."""


class Trial(Protocol):
    """What an agent rung can ask of the comparison that it is part of."""

    def simulate(self, scenario: Scenario, runs: int | None = None, **options: Any) -> Ensemble:
        """Runs with the comparison's seed. `options` go to the model. Equal requests share their runs."""

    def last_equations(self) -> Solution: ...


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

    solve: Callable[[Scenario], Solution]
    ignores: Mapping[str, str] = field(default_factory=dict)
    """Each parameter that it leaves out, with the name of a rung that takes it in."""


@dataclass(frozen=True, kw_only=True)
class AgentRung(Rung):
    """Measures a cause of divergence by switching it on."""

    simulate: Callable[[Scenario, Trial], Ensemble | None] = lambda scenario, trial: trial.simulate(scenario)
    """May change the scenario, or keep only some runs. `None` leaves the rung out."""


@dataclass(frozen=True)
class Ladder:
    equations: tuple[EquationRung, ...]
    agents: tuple[AgentRung, ...]
    """Plainest first."""
    metrics: tuple[Metric, ...]
    """Those that get a verdict, the most important first."""
    quantities: tuple[Quantity, ...] = ()
    """What else a solution's summary may hold."""
    method: Callable[[Scenario], str] = lambda scenario: ""
    """A sentence or two on how the metrics are measured."""
    measures_curves: bool = False
    """Whether the equations' metrics are read off their curves, and not taken from their summary."""
    leads_with_gap: bool = False
    """Whether the report leads with the first metric that has a gap, and not simply the first."""
    sections: Callable[["Outcome"], Sequence[Section]] = lambda outcome: ()
    """What else the report shows for this family."""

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
    ladder: Ladder = ladders[family].load()(scenario)
    return ladder
