"""The ladder of the branching model."""

from collections.abc import Callable
from functools import partial

from comparisons.divergence.ladder import AgentRung, EquationRung, Ladder
from comparisons.divergence.ladders.measured_rt import measured_rt
from comparisons.equations.branching.pressure import infection_pressure
from comparisons.equations.branching.rungs import finite_window, last_conditions, long_run
from comparisons.equations.solution import Solution
from mesa_covid.branching.metrics import CASES, GROWTH_RATE, INFECTIONS, KNOWN_RATIO, window
from mesa_covid.branching.parameters import BranchingParameters
from mesa_covid.core.metrics import Quantity
from mesa_covid.core.parameters.today import Today
from mesa_covid.scenarios.scenario import Scenario

_STOP = {"max_cases": "agents"}
_SPREAD = {"durations": "stage_spread", "duration_shape": "stage_spread"}
_ARRIVALS = dict.fromkeys(("initial_recovered", "imported_cases"), "finite_window")
_SIZE = {"initial_exposed": "finite_window"} | _ARRIVALS


def ladder(scenario: Scenario) -> Ladder:
    return _LADDER


def _parameters(scenario: Scenario) -> BranchingParameters:
    assert isinstance(scenario.parameters, BranchingParameters)
    return scenario.parameters


def _long_run(rung: str) -> Callable[[Scenario], Solution]:
    return lambda scenario: long_run(rung, _parameters(scenario), scenario.days)


def _conditions(scenario: Scenario) -> Today:
    return last_conditions(_parameters(scenario).with_triggers_on(), scenario.days)


def _tracing_isolates_someone(scenario: Scenario) -> bool:
    c = _conditions(scenario)
    # With fixed lengths, a contact has symptoms before its infector's admission only if p > d₁.
    finds_symptoms = c.symptomatic_days > c.latent_days
    chances = c.trace_exposed, c.trace_presymptomatic, c.trace_undocumented
    return c.documented_fraction > 0 and (any(chances) or finds_symptoms)


def _lengths_vary(scenario: Scenario) -> bool:
    c = _conditions(scenario)
    means = [c.latent_days]
    if c.documented_fraction > 0:
        means += [c.presymptomatic_days, c.symptomatic_days]
    if c.documented_fraction < 1:
        means += [c.undocumented_days]
    return c.durations != "fixed" or not all(mean.is_integer() for mean in means)


def _method(scenario: Scenario) -> str:
    rows = window(scenario.parameters, scenario.days)
    days = f"days {rows[0]} to {rows[-1]}" if len(rows) > 1 else f"day {scenario.days}"
    return (
        f"The agents are measured over {days}, with the counts of all runs pooled. "
        "The known ratio is the share of admissions that had been isolated by tracing."
    )


_LADDER = Ladder(
    equations=(
        EquationRung(
            name="textbook",
            title="the textbook equations",
            cause="A stage of d days empties at the rate 1/d, so people leave it at random, however new they are.",
            solve=_long_run("textbook"),
            ignores=_SPREAD | _STOP,
        ),
        EquationRung(
            name="corrected",
            title="the r/(e^(rd) − 1) correction",
            cause="A stage of exactly d days empties more slowly than 1/d under growth, when most people in it "
            "are new, and faster in a decline.",
            solve=_long_run("corrected"),
            ignores=_SPREAD | _STOP,
        ),
        EquationRung(
            name="exact_tracing",
            title="exact tracing",
            cause="Tracing catches each real contact part-way through a stage, "
            "where the equations subtract an average number of contacts from each compartment.",
            solve=_long_run("exact_tracing"),
            applies=_tracing_isolates_someone,
            ignores=_SPREAD | _SIZE | _STOP,
        ),
        EquationRung(
            name="stage_spread",
            title="the spread of stage lengths",
            cause="Stages differ in length from case to case, so some cases transmit and fall ill early, "
            "ahead of any tracing, and others late.",
            solve=_long_run("stage_spread"),
            applies=_lengths_vary,
            ignores=_SIZE | _STOP,
        ),
        EquationRung(
            name="daily_clock",
            title="the daily clock",
            cause="Agents transmit once a day, at its end, which makes every generation about half a day longer.",
            solve=_long_run("daily_clock"),
            ignores=_ARRIVALS | _STOP,
        ),
        EquationRung(
            name="finite_window",
            title="the finite window",
            cause="A run is measured over a few days, when the outbreak may not yet have settled to its long-run rate, "
            "and any imported cases still add to it.",
            solve=lambda scenario: finite_window(_parameters(scenario), scenario.days),
            ignores=_STOP,
        ),
    ),
    agents=(
        AgentRung(name="agents", title="the agents", cause="Whole people and real chance replace expected values."),
    ),
    metrics=(GROWTH_RATE, KNOWN_RATIO),
    quantities=(
        Quantity("doubling_days", "doubling time", "days"),
        Quantity("reproduction_number", "reproduction number"),
        Quantity("threshold_precautions", "precautions that stop growth"),
        Quantity("extinction_probability", "chance of dying out"),
        INFECTIONS,
        CASES,
    ),
    method=_method,
    infection_pressure=infection_pressure,
    equations_rt=partial(measured_rt, infection_pressure),
)
