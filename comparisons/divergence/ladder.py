"""A ladder walks from the textbook equations to the full agents, one assumption per rung."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

from comparisons.auditing.learning.outline import Outline
from comparisons.divergence.predictions import Examination
from comparisons.equations.solution import Solution
from mesa_covid.core.errors import InputError, RunError, described, listed, shown, unknown_name
from mesa_covid.core.metrics import Curves, Metric, Quantity
from mesa_covid.core.rules import Rule
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.output.page import Section
from mesa_covid.scenarios.loading import load_scenario
from mesa_covid.scenarios.registry import LADDERS, is_ours, load, registered
from mesa_covid.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from comparisons.divergence.outcome import Outcome

CUSTOM_AGENT = "custom_agent"
"""The name of the rung that adds a user's own agent class."""
CUSTOM_MODEL = "custom_model"
"""The name of the rung that adds the code in a user's model class which equations cannot follow."""
USERS_RUNGS = (CUSTOM_AGENT, CUSTOM_MODEL)

PEAKS_PER_RUN = (
    "The peak is found in each run, and then averaged over the runs. "
    "Its day is the top of a parabola through the highest day and its two neighbours."
)
"""The report's sentence on how peaks are measured."""


class Trial(Protocol):
    """What an agent rung can ask of the comparison that it is part of."""

    seed: int
    scenario: Scenario
    """What is compared, with only as much of the user's code as the equations follow."""

    def simulate(self, scenario: Scenario, runs: int | None = None, **options: Any) -> Ensemble:
        """Runs with the comparison's seed. `options` go to the model. Equal requests share their runs."""

    def last_equations(self) -> Solution:
        """The solution of the last rung of equations."""

    def earlier(self) -> tuple[Ensemble, Solution | None]:
        """While a rung is examined: the runs of the rung before it, and the solution of that rung's equations."""


@dataclass(frozen=True, kw_only=True)
class Rung:
    """One step of a ladder, at which one assumption changes."""

    name: str
    title: str
    """A few words that fit "the largest cause is ..."."""
    cause: str
    """One sentence on what this rung changes."""
    applies: Callable[[Scenario], bool] = lambda scenario: True
    """False where the parameters give the rung nothing to change."""


@dataclass(frozen=True, kw_only=True)
class EquationRung(Rung):
    """A step of a ladder at which equations change one assumption, and so predict a cause of divergence.

    Parameters
    ----------
    name, title, cause
        Its key in results, a few words that fit "the largest cause is ...", and one sentence on what it changes.
    solve
        A function from a `Scenario` to a `Solution`.
    applies
        A function that is false for a scenario in which the rung has nothing to change.
    ignores
        Each parameter that it leaves out, with the name of a rung that includes it.

    Examples
    --------
    >>> flat = EquationRung(name="flat", title="calm", cause="Nothing spreads.", solve=lambda s: Solution({"r": 0}))
    >>> flat.solve(load_scenario("branching")).summary
    {'r': 0}
    """

    solve: Callable[[Scenario], Solution]
    ignores: Mapping[str, str] = field(default_factory=dict)
    """Each parameter that it leaves out, with the name of a rung that includes it."""
    follow: Callable[[Scenario, Rule], Solution] | None = None
    """Like `solve`, for a model with a rule. Without it, `solve` is called again after each of the rule's changes."""
    is_quick: bool = True
    """Whether it takes so little time to solve that this can be done hundreds of times."""


@dataclass(frozen=True, kw_only=True)
class AgentRung(Rung):
    """A step of a ladder at which the agents switch one thing on, and so measure a cause of divergence.

    Parameters
    ----------
    name, title, cause, applies
        As for `EquationRung`.
    simulate
        A function of the scenario and the comparison that returns the runs. By default the scenario is run as it
        is.
    equations, examine
        Equations that predict these runs, and a closer look at them. Both may be left out.

    Examples
    --------
    >>> AgentRung(name="agents", title="the agents", cause="Whole people replace expected values.").equations is None
    True
    """

    simulate: Callable[[Scenario, Trial], Ensemble | None] = lambda scenario, trial: trial.simulate(scenario)
    """May change the scenario, or keep only some runs. `None` leaves the rung out."""
    equations: EquationRung | None = None
    """Equations for the mean of these runs, under the same name. They raise `NoEquationsError` where they fail."""
    examine: Callable[[Scenario, Trial, Ensemble, Solution], Examination] | None = None
    """A closer look, given the rung's runs and the solution of its equations."""
    predicts_band: bool = False
    """Whether the solution of its equations has a `band`."""
    is_chance: bool = False
    """Whether what it adds is a kind of chance. Such rungs follow each other, and can be judged together."""
    is_vast: bool = False
    """Whether chance averages out within each of its runs, so that a rule acts on the same days in all of them."""
    describe: Callable[[Scenario, Trial], str] | None = None
    """A sentence that replaces `cause` in a report, because it has the scenario's own numbers. It may be empty."""


@dataclass(frozen=True)
class Ladder:
    """The steps from a family's textbook equations to its full agents. A plugin can register its own.

    Parameters
    ----------
    equations, agents
        The `EquationRung`s and then the `AgentRung`s, each with the simplest first.
    metrics
        The `Metric`s that get a verdict, with the most important first.

    Examples
    --------
    >>> [rung.name for rung in ladder_of(load_scenario("particles")).equations]
    ['textbook', 'fixed_stages', 'turns']
    """

    equations: tuple[EquationRung, ...]
    agents: tuple[AgentRung, ...]
    """The simplest agents come first."""
    metrics: tuple[Metric, ...]
    """The metrics that get a verdict, with the most important first."""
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
    infection_pressure: Callable[[Any], Callable[[int], float]] | None = None
    """For the app's Rₜ. Given a run and then a past day, the infections that its cases would cause if Rₜ were 1."""
    equations_rt: Callable[[Scenario, EquationRung, Solution], Mapping[int, float]] | None = None
    """For the app's dashed Rₜ curve: a rung's Rₜ by day. Days may be left out."""
    outline: Callable[[Scenario, Curves], Outline] | None = None
    """For `compare --learn`: the scenario's flows, given its runs. The force of infection is then learned."""
    other_equations: tuple[EquationRung, ...] = ()
    """Equations that can be solved and fitted, but are no step of the ladder."""
    remark: Callable[["Outcome"], str] = lambda outcome: ""
    """A sentence or two for the report's first screen."""

    @property
    def all_equations(self) -> tuple[EquationRung, ...]:
        """The equation rungs, and then the equations of the agent rungs that have some."""
        return (*self.equations, *(rung.equations for rung in self.agents if rung.equations))

    def equations_for(self, scenario: Scenario) -> list[EquationRung]:
        """Those of `all_equations` whose rung has something to change in this scenario."""
        rungs = {rung.name for rung in (*self.equations, *self.agents) if rung.applies(scenario)}
        return [equations for equations in self.all_equations if equations.name in rungs]

    def equation_rung(self, name: str | None) -> EquationRung:
        """The equations of that name, or the first."""
        rungs = {rung.name: rung for rung in (*self.all_equations, *self.other_equations)}
        if name is None:
            return self.equations[0]
        if name not in rungs and name in (rung.name for rung in self.agents):
            others = listed(rungs, "or")
            raise InputError(f"The rung '{name}' has agents, not equations. Use run or compare, or solve {others}.")
        if name not in rungs:
            raise unknown_name("rung", name, rungs)
        return rungs[name]


def ladder_of(scenario: Scenario) -> Ladder:
    """The ladder of the scenario's family. A mistake in a plugin's ladder becomes an `InputError` that names it."""
    family = getattr(scenario.model_class, "family", None)
    if family not in registered(LADDERS):
        raise InputError(f"The model '{scenario.model}' has no equations: no ladder is registered for its family.")
    make, point = load(LADDERS, family), registered(LADDERS)[family]
    return (
        make(scenario)
        if is_ours(point)
        else _checked_plugin_ladder(make, scenario, f"The ladder '{family}' ({point.value})")
    )


def broken_ladders(models: Iterable[str]) -> list[str]:
    """A warning for each plugin's ladder that does not load, or that cannot be built for one of these models."""
    plugins = [name for name, point in registered(LADDERS).items() if not is_ours(point)]
    attempts = [partial(load, LADDERS, name) for name in plugins]
    for scenario in map(load_scenario, models if plugins else ()):
        if getattr(scenario.model_class, "family", None) in plugins:
            attempts.append(partial(ladder_of, scenario))
    found: dict[str, None] = {}
    for attempt in attempts:
        try:
            attempt()
        except InputError as error:
            found[str(error)] = None
    return list(found)


def _checked_plugin_ladder(make: Callable[[Scenario], Any], scenario: Scenario, name: str) -> Ladder:
    ladder = _call_naming_plugin(name, make, scenario)
    if not isinstance(ladder, Ladder):
        raise InputError(f"{name} must return a Ladder, but returns {shown(ladder)}.")
    for part, kind in (("equations", EquationRung), ("agents", AgentRung), ("metrics", Metric)):
        given = getattr(ladder, part)
        if not (isinstance(given, Sequence) and given and all(isinstance(each, kind) for each in given)):
            raise InputError(f"{name} must have a tuple of at least one {kind.__name__} as its {part}.")

    def guarded(holder: Any, where: str) -> Any:
        functions = {key: value for key, value in vars(holder).items() if callable(value)}
        if "solve" in functions:
            functions["solve"] = partial(_solution_with, [metric.name for metric in ladder.metrics], holder.solve)
        changes: dict[str, Any] = {
            key: partial(_call_naming_plugin, where, function) for key, function in functions.items()
        }
        if isinstance(holder, AgentRung) and holder.equations:
            changes["equations"] = guarded(holder.equations, where)
        return replace(holder, **changes)

    equations, agents = (
        tuple(guarded(rung, f"{name}, at the rung '{rung.name}',") for rung in rungs)
        for rungs in (ladder.equations, ladder.agents)
    )
    return replace(guarded(ladder, name), equations=equations, agents=agents)


def _solution_with(metrics: list[str], solve: Callable[[Scenario], Any], scenario: Scenario) -> Solution:
    solution = solve(scenario)
    if not (isinstance(solution, Solution) and all(name in solution.summary for name in metrics)):
        raise TypeError(f"solve must return a Solution whose summary has {listed(metrics)}")
    return solution


def _call_naming_plugin(where: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except (InputError, RunError, MemoryError, Warning):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{where} fails: {described(error)}") from error
