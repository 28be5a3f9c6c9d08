"""The ladder of any flow table. Each step declares the settings that it adds, and how to leave them out."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from comparisons.divergence.ladder import PEAKS_PER_RUN, AgentRung, EquationRung, Ladder, Trial
from comparisons.divergence.ladders import household_runs
from comparisons.divergence.ladders.chance_runs import about_fading, faded_too, surviving, vast_population
from comparisons.divergence.ladders.compartment_exhibits import flow_diagram, groups, households, resources
from comparisons.divergence.ladders.correction import about_the_correction, corrected_rung
from comparisons.divergence.ladders.network_causes import examine_network
from comparisons.divergence.ladders.outlines import outline_of_table
from comparisons.divergence.predictions import Examination
from comparisons.equations.compartments.chance.outbreaks import Outbreaks
from comparisons.equations.compartments.curves import continuous, stepped
from comparisons.equations.compartments.households import curves as household_curves
from comparisons.equations.compartments.households.rungs import solve_households, why_too_large
from comparisons.equations.compartments.networks.rung import NetworkEquations
from comparisons.equations.compartments.pressure import infection_pressure, rt_by_day
from comparisons.equations.compartments.rungs import solve_table
from comparisons.equations.solution import NoEquationsError, Solution
from mesa_covid.compartments.metrics import outcome_metrics, resource_metrics
from mesa_covid.compartments.mixing.households import HOUSEHOLD_PARAMETERS, QUARANTINE_PARAMETERS, EvenlyMixed
from mesa_covid.compartments.parameters import CompartmentParameters
from mesa_covid.compartments.system import System
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.errors import RunWarning
from mesa_covid.core.metrics import Quantity
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.rules import Rule
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.scenarios.scenario import Scenario

Changes = dict[str, Any]
_MAY_BE_REUSED = ("contact_matrix", "setting_weights", "closures", "contact_layers", *HOUSEHOLD_PARAMETERS)


@dataclass(frozen=True, kw_only=True)
class _Step:
    """One rung. Every earlier rung leaves out its `settings`, by making the changes that `leave_out` returns."""

    name: str
    title: str
    cause: str
    applies: Callable[[Scenario], bool] = lambda scenario: True
    settings: tuple[str, ...] = ()
    leave_out: Callable[[Any], Changes] = lambda parameters: {}
    with_chance: Callable[[Outbreaks], Solution] | None = None
    """Its equations, if they are among those that move in time steps. By default they are the ODE."""
    runs: Callable[[Scenario, Trial], Ensemble | None] | None = None
    """For a rung of agents, its runs. It is given the scenario without the settings of later rungs."""
    equations: tuple[str, str] = ("", "")
    """For a rung of agents, the title of its own equations, and a sentence on them."""
    details: Changes | None = None
    """More fields for its `AgentRung`."""


def _people_own_the_app(scenario: Scenario) -> bool:
    values = scenario.parameters.values_on(0)
    users = np.asarray(values.get("app_users", 0))
    # Where nobody or everybody uses it, owning it changes nothing.
    return values.get("app_ownership") == "per_person" and bool(users.max() > 0 and users.min() < 1)


def _mixing_uniformly(parameters: CompartmentParameters) -> Changes:
    return {name: value for name, value in parameters.mixing_uniformly() if value is not getattr(parameters, name)}


def _runs_on_a_network(scenario: Scenario) -> bool:
    if _parameters(scenario).who_meets_whom().network is None:
        return False
    with warnings.catch_warnings(action="ignore", category=RunWarning):
        scenario.create(seed=0)  # a table that cannot follow a network should say so before all the other runs
    return True


def _off_the_network(parameters: CompartmentParameters) -> Changes:
    if layers := parameters.inherited("contact_layers"):  # kept, so that a rule can still close one
        return {"contact_layers": replace(layers, are_mixed=True)}
    return {"contact_network": None, "population": parameters.population} if parameters.contact_network else {}


def _may_quarantine(scenario: Scenario) -> bool:
    parameters = _parameters(scenario)
    return parameters.may_quarantine() or bool(parameters.households() and scenario.own_code.methods)


_HOUSEHOLDS = (
    _Step(
        name="households",
        title="living in households",
        cause="Contacts at home are always with the same few people, so a case soon runs out of housemates to infect.",
        applies=lambda scenario: _parameters(scenario).households() is not None,
        settings=("household_sizes",),
        leave_out=lambda p: {"household_sizes": EvenlyMixed(p.household_sizes.numbers)} if p.households() else {},
    ),
    _Step(
        name="household_quarantine",
        title="the quarantine of households",
        cause="Once a case is found, the whole household meets fewer people outside, whether ill or not.",
        applies=_may_quarantine,
        settings=QUARANTINE_PARAMETERS,
        leave_out=lambda p: {"household_detection_rate": Schedule((0,), (0.0,))} if p.households() else {},
    ),
)
_CHANCE = {"is_chance": True, "predicts_band": True}
_STEPS = (
    _Step(
        name="ode",
        title="the differential equations",
        cause="Fractions of people flow in continuous time, and leave each stage at a constant rate.",
    ),
    _Step(
        name="stage_shape",
        title="the shape of the stages",
        cause="Stays cluster around their mean, so fewer people pass a stage at once and fewer linger in it.",
        applies=lambda scenario: _parameters(scenario).stage_shape > 1,
        settings=("stage_shape",),
        leave_out=lambda p: {"stage_shape": 1},
    ),
    _Step(
        name="app_ownership",
        title="who owns the app",
        cause="The app belongs to people, not to contacts: users are quarantined, "
        "so those who go on spreading are mostly those without it.",
        applies=_people_own_the_app,
        settings=("app_ownership",),
        leave_out=lambda p: {"app_ownership": "per_contact"} if hasattr(p, "app_ownership") else {},
    ),
    _Step(
        name="contact_matrix",
        title="the contact matrix",
        cause="People meet some groups more than others, and meet less in a setting that is closed, "
        "so the outbreak reaches the groups unevenly.",
        applies=lambda scenario: _parameters(scenario).inherited("contact_matrix") is not None,
        settings=("contact_matrix", "setting_weights", "closures"),
        leave_out=_mixing_uniformly,
    ),
    *_HOUSEHOLDS,
    _Step(
        name="time_step",
        title="the time step",
        cause="Agents move in steps, and a new case adds to the risk only from the next step. "
        "A higher steps_per_day makes this smaller.",
        settings=("steps_per_day",),
        with_chance=lambda outbreaks: outbreaks.expected,
    ),
    _Step(
        name="large_population",
        title="a vast population",
        cause="Each person is split into so many parts, which change state at random, that chance averages out.",
        runs=vast_population,
        with_chance=Outbreaks.without_chance,
        equations=("the equations for a vast population", "These are the same equations as in the rung time_step."),
        details={"is_vast": True},
    ),
    _Step(
        name="surviving_runs",
        title="chance in the size and timing",
        cause="At the real size, luck makes an outbreak early or late, and larger or smaller. It also lifts the "
        "highest point of each run's curve.",
        runs=surviving,
        with_chance=Outbreaks.surviving,
        equations=(
            "the equations for outbreaks that take off",
            "The mean over the luck of the first cases, among the runs that do not die out.",
        ),
        details=_CHANCE,
    ),
    _Step(
        name="fade_out",
        title="fade-out after the first wave",
        cause="Once the last case has ended, a run is over for good, while the equations go on.",
        runs=faded_too,
        with_chance=Outbreaks.taking_off,
        equations=(
            "the equations with fade-out",
            "The mean of the runs that take off, including those whose last case ends before the next wave.",
        ),
        details=_CHANCE | {"describe": about_fading},
    ),
    _Step(
        name="agents",
        title="early extinction",
        cause="Some outbreaks die out before they take off.",
        settings=("form",),
        runs=lambda scenario, trial: trial.simulate(scenario),
        with_chance=Outbreaks.every_run,
        equations=("the equations with chance", "The mean over all runs: the early, the late, and those that die out."),
        details=_CHANCE,
    ),
    _Step(
        name="network",
        title="the contact network",
        cause="People infect only their neighbours, so a case soon runs short of them, "
        "and those with many contacts are reached first.",
        applies=_runs_on_a_network,
        settings=("contact_network", "contact_layers"),
        leave_out=_off_the_network,
        runs=lambda scenario, trial: trial.simulate(scenario),
        equations=(
            "the network equations",
            "Each contact is followed by itself, as if the network had no short loops.",
        ),
    ),
)


def ladder(scenario: Scenario) -> Ladder:
    table, parameters = scenario.model_class.table, _parameters(scenario)
    solver = _Solver(scenario)
    steps = _steps_for(scenario, solver)
    rungs = [_rung(step, steps[number + 1 :], solver, parameters) for number, step in enumerate(steps)]
    in_households = parameters.households()
    shaped = next(rung for rung in rungs if rung.name == "stage_shape")
    assert isinstance(shaped, EquationRung)
    corrected = corrected_rung(shaped, table, partial(_without, _later_than("stage_shape")))
    return Ladder(
        equations=tuple(rung for rung in rungs if isinstance(rung, EquationRung)),
        agents=tuple(rung for rung in rungs if isinstance(rung, AgentRung)),
        metrics=outcome_metrics(table, refined=True),
        quantities=(
            *resource_metrics(table),
            Quantity("growth_rate", "early growth rate", "a day"),
            Quantity("basic_reproduction_number", "R₀, with everyone susceptible"),
            Quantity("reproduction_number", "reproduction number on day 0"),
            Quantity("household_reproduction_number", "R*, the households that one household infects"),
            *(in_households.metrics if in_households else ()),
            Quantity("extinction_probability", "chance that the agents' outbreak dies out while small"),
            Quantity("threshold_app_users", "app use that stops growth"),
        ),
        method=lambda scenario: PEAKS_PER_RUN,
        measures_curves=True,
        outline=outline_of_table,
        other_equations=(corrected,),
        remark=partial(about_the_correction, corrected),
        leads_with_gap=True,
        infection_pressure=infection_pressure,
        equations_rt=partial(_equations_rt, table),
        sections=lambda outcome: [
            *groups(outcome),
            *households(outcome),
            *resources(table, outcome),
            flow_diagram(table, parameters),
        ],
    )


def _steps_for(scenario: Scenario, solver: "_Solver") -> list[_Step]:
    """The steps, with the changes that layers or households call for."""
    steps, parameters = {step.name: step for step in _STEPS}, _parameters(scenario)
    if parameters.inherited("contact_layers"):
        steps["contact_matrix"] = replace(steps["contact_matrix"], settings=("contact_matrix",))
        steps["network"] = replace(steps["network"], settings=("contact_layers", "setting_weights", "closures"))
        if parameters.who_meets_whom().layers_change or scenario.own_code.methods:
            title = steps["network"].title + " with any changes to its layers" * (not parameters.inherited("closures"))
            cause = f"{steps['network'].cause} This includes the effect of closing a layer, or of changing its weight."
            steps["network"] = replace(steps["network"], title=title, cause=cause)
    elif solver.why_no_households:  # their effect is measured instead, after everything that equations can predict
        for step in _HOUSEHOLDS:
            runs = steps["agents"].runs
            steps[step.name] = replace(steps.pop(step.name), runs=runs, equations=("the household equations", ""))
    elif parameters.households():
        steps["large_population"] = replace(
            steps["large_population"],
            title="a large population",
            cause=f"Runs of {household_runs.PEOPLE:,} people in households, with many first cases, are set against "
            "the equations for those runs. Their difference is scaled to this scenario.",
            runs=partial(household_runs.large_population, solver.households_in_steps),
            equations=("the equations for a large population", steps["large_population"].equations[1]),
        )
    return list(steps.values())


def _rung(
    step: _Step, later: Sequence[_Step], solver: "_Solver", parameters: CompartmentParameters
) -> EquationRung | AgentRung:
    # A model that declares a parameter of its own under one of these names means something else by it.
    own = {name for name in _MAY_BE_REUSED if not parameters.is_inherited(name)}
    ignores = {setting: other.name for other in later for setting in other.settings if setting not in own}
    title, details = step.title, dict(step.details or {})
    if "closures" in step.settings and parameters.inherited("closures"):
        title += " with its closures"
    solve = partial(solver.solve, step, later)
    equations = EquationRung(name=step.name, title=title, cause=step.cause, solve=solve, follow=solve, ignores=ignores)
    if (runs := step.runs) is None:
        return replace(equations, applies=step.applies)
    if step.name == "network":
        equations, details = replace(equations, solve=solver.on_network, follow=None), {"examine": solver.examine}

    def simulate(scenario: Scenario, trial: Trial) -> Ensemble | None:
        changes = _leaving_out(later, _parameters(scenario))
        return runs(scenario.replace(**changes) if changes else scenario, trial)

    equations = replace(equations, title=step.equations[0], cause=step.equations[1], is_quick=False)
    return AgentRung(
        name=step.name,
        title=title,
        cause=step.cause,
        applies=step.applies,
        simulate=simulate,
        equations=equations,
        **details,
    )


def _later_than(name: str) -> Sequence[_Step]:
    return _STEPS[[step.name for step in _STEPS].index(name) + 1 :]


def _leaving_out(steps: Sequence[_Step], parameters: CompartmentParameters) -> Changes:
    return {name: value for step in steps for name, value in step.leave_out(parameters).items()}


def _without(steps: Sequence[_Step], parameters: CompartmentParameters) -> CompartmentParameters:
    return parameters.model_copy(update=_leaving_out(steps, parameters))


class _Solver:
    """Solves the rungs of one table. Several of them use the same equations, so the last of each kind are kept."""

    def __init__(self, scenario: Scenario) -> None:
        self._table, parameters = scenario.model_class.table, _parameters(scenario)
        self._last: dict[Any, tuple[object, Any]] = {}
        self.why_no_households = parameters.households() and why_too_large(
            System(self._table, parameters), _may_quarantine(scenario)
        )

    def solve(self, step: _Step, later: Sequence[_Step], scenario: Scenario, rule: Rule | None = None) -> Solution:
        parameters = _parameters(scenario)
        if (homes := _without(later, parameters).households()) and not homes.are_mixed:
            return self._in_households(step, later, scenario, rule)
        if step.with_chance is not None:
            solution = step.with_chance(self._kept(Outbreaks, scenario, rule))
        else:
            solution = solve_table(self._table, parameters, scenario.days, continuous, partial(_without, later), rule)
        if not (who := parameters.who_meets_whom()).needs_people or solution.summary["extinction_probability"] is None:
            return solution
        note = "This chance of dying out is for uniform mixing. "
        note += "The rung network gives it for the network." if who.network else "Households change it."
        return replace(solution, notes=(*solution.notes, note))

    def _in_households(self, step: _Step, later: Sequence[_Step], scenario: Scenario, rule: Rule | None) -> Solution:
        if self.why_no_households:
            raise NoEquationsError(self.why_no_households)
        if step.name == "time_step":
            return self.households_in_steps(scenario, rule)
        if step.name == "large_population":
            solution = self.households_in_steps(scenario, rule)
            metrics = outcome_metrics(self._table, refined=True) if solution.summary["peak_day"] is not None else ()
            refined = {metric.name: metric.measure(solution.daily, scenario.parameters) for metric in metrics}
            return replace(solution, summary=solution.summary | refined)
        if step.runs is not None:
            raise NoEquationsError("No equations here predict the effect of chance on an outbreak in households.")
        has_quarantine = step.name == "household_quarantine" and _may_quarantine(scenario)
        course = _parameters(scenario), scenario.days, household_curves.continuous, partial(_without, later), rule
        return solve_households(self._table, *course, has_quarantine)

    def households_in_steps(self, scenario: Scenario, rule: Rule | None = None) -> Solution:
        key = scenario.parameters, scenario.days, rule
        if self._last.get(solve_households, (None,))[0] != key:
            course = _parameters(scenario), scenario.days, household_curves.stepped, partial(_without, ()), rule
            self._last[solve_households] = key, solve_households(self._table, *course, _may_quarantine(scenario))
        return self._last[solve_households][1]

    def on_network(self, scenario: Scenario) -> Solution:
        return self._kept(NetworkEquations, scenario).solve()

    def examine(self, scenario: Scenario, trial: Trial, runs: Ensemble, predicted: Solution) -> Examination:
        return examine_network(self._table, scenario, trial, runs, self._kept(NetworkEquations, scenario), predicted)

    def _kept(self, kind: type, scenario: Scenario, *rule: Rule | None) -> Any:
        key = scenario.parameters, scenario.days, rule
        last = self._last.get(kind)
        if last is None or last[0] != key:
            last = self._last[kind] = key, kind(self._table, scenario.parameters, scenario.days, *rule)
        return last[1]


def _parameters(scenario: Scenario) -> CompartmentParameters:
    assert isinstance(scenario.parameters, CompartmentParameters)
    return scenario.parameters


def _equations_rt(table: FlowTable, scenario: Scenario, rung: EquationRung, solution: Solution) -> dict[int, float]:
    """The later rungs average over many outbreaks, or follow a network or households. They have no single matrix.

    The matrix of the rung `corrected` gives wrong reproduction numbers.
    """
    has_households = _parameters(scenario).households() and "household_sizes" not in rung.ignores
    if has_households or rung.name in ("corrected", *(step.name for step in _later_than("large_population"))):
        return {}
    curves = continuous if "steps_per_day" in rung.ignores else stepped
    parameters: Any = solution.parameters or scenario.parameters
    return rt_by_day(System(table, _without(_later_than(rung.name), parameters)), scenario.days, curves)
