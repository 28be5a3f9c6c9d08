"""The ladder of the particle model."""

import dataclasses
import math
from functools import partial
from typing import Any

from comparisons.divergence.endings import endings_beside
from comparisons.divergence.ladder import PEAKS_PER_RUN, AgentRung, EquationRung, Ladder, Trial
from comparisons.divergence.ladders.app_check import examine_app
from comparisons.divergence.ladders.chance_runs import about_fading, kept_from_fading
from comparisons.divergence.ladders.measured_rt import measured_rt
from comparisons.divergence.ladders.outlines import outline_of_particles
from comparisons.divergence.solving import as_scheduled
from comparisons.equations.particles.pressure import infection_pressure
from comparisons.equations.particles.rungs import Curves, solve_particles, solve_renewal
from comparisons.equations.particles.stages import fixed_stages, turns
from comparisons.equations.particles.textbook import textbook
from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Quantity
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.particles.metrics import COSTS, outcome_metrics
from mesa_covid.particles.parameters import ParticleParameters
from mesa_covid.scenarios.scenario import Scenario

_LARGE_POPULATION = 40_000
_FEWEST_LARGE_RUNS = 10
_SOME_FADE = 0.1
_THE_APP = dict.fromkeys(("app_users", "trace_days", "trace_backward", "log_chance"), "app_tracing")


def ladder(scenario: Scenario) -> Ladder:
    return Ladder(
        equations=(
            _equations(
                textbook,
                title="the textbook equations",
                cause="Everyone mixes with everyone, and leaves each stage at a constant rate.",
            ),
            _equations(
                fixed_stages,
                title="the fixed length of the stages",
                cause="Stages last exactly their mean, so nobody lingers and each generation follows sooner.",
            ),
            _equations(
                turns,
                title="moving in turns",
                cause="States change only at the end of a turn, so every infection starts a little late.",
            ),
        ),
        agents=(
            AgentRung(
                name="large_population",
                title="a large, stirred population",
                cause="Whole people, shuffled at every turn, and so many that chance averages out.",
                applies=_may_need_a_large_population,
                simulate=_large_population,
                is_vast=True,
                equations=EquationRung(
                    name="large_population",
                    title="the equations for a large, stirred population",
                    cause="These are the same equations as in the rung turns.",
                    solve=lambda scenario: solve_particles(_parameters(scenario), scenario.days, turns, refined=True),
                    ignores=_THE_APP,
                ),
            ),
            AgentRung(
                name="stirred",
                title="chance",
                cause="At the real size, luck makes an outbreak early or late, or ends it.",
                is_chance=True,
                describe=_about_chance,
                simulate=partial(_without_app, mixing="stirred"),
            ),
            AgentRung(
                name="persistent_speeds",
                title="lasting differences in speed",
                cause="People keep their velocities, so the fast both catch more and spread more.",
                simulate=partial(_without_app, mixing="persistent_speeds"),
                equations=_renewal(
                    "persistent_speeds",
                    title="the equations with lasting speeds",
                    cause="Those infected on each day keep, for a while, the speed that got them infected.",
                ),
            ),
            AgentRung(
                name="local_crowding",
                title="local crowding",
                cause="People really move, so the infected are surrounded by those they have already infected.",
                simulate=_without_app,
                equations=_renewal(
                    "local_crowding",
                    space=True,
                    title="the equations in space",
                    cause="Cases spread out over a grid from the first cases' places, as far as people walk.",
                ),
            ),
            AgentRung(
                name="app_tracing",
                title="the tracing app",
                cause="Alerts confine the infected contacts of a known case.",
                applies=_uses_the_app,
                equations=_renewal(
                    "app_tracing",
                    space=True,
                    app=True,
                    title="the equations in space with the app",
                    cause="An owner is confined when the owner who infected them, or one whom they met, is found.",
                ),
                examine=examine_app,
            ),
        ),
        metrics=outcome_metrics(refined=True),
        quantities=(*COSTS, Quantity("encounter_rate", "encounters of a mover at the start", "a day")),
        method=lambda scenario: PEAKS_PER_RUN,
        measures_curves=True,
        outline=outline_of_particles,
        leads_with_gap=True,
        infection_pressure=infection_pressure,
        equations_rt=partial(measured_rt, infection_pressure),
    )


def _parameters(scenario: Scenario) -> ParticleParameters:
    assert isinstance(scenario.parameters, ParticleParameters)
    return scenario.parameters


def _equations(curves: Curves, **details: Any) -> EquationRung:
    return EquationRung(
        name=curves.__name__,
        solve=lambda scenario: solve_particles(_parameters(scenario), scenario.days, curves),
        ignores=_THE_APP,
        **details,
    )


def _renewal(name: str, space: bool = False, app: bool = False, **details: Any) -> EquationRung:
    return EquationRung(
        name=name,
        solve=lambda scenario: solve_renewal(_parameters(scenario), scenario.days, space=space, app=app),
        ignores={} if app else _THE_APP,
        is_quick=False,
        **details,
    )


def _uses_the_app(scenario: Scenario) -> bool:
    return any(_parameters(scenario).with_triggers_on().app_users.values)


def _without_app(scenario: Scenario, trial: Trial, runs: int | None = None, **options: Any) -> Ensemble:
    if not _uses_the_app(scenario):
        return trial.simulate(scenario, runs, **options)
    # It would warn that the app's other settings have no effect.
    return dataclasses.replace(trial.simulate(scenario.replace(app_users=0), runs, **options), warnings=())


def _may_need_a_large_population(scenario: Scenario) -> bool:
    """A large one needs it only if the equations fall to a few cases and regrow, which takes a change of parameters."""
    parameters = _parameters(scenario)
    can_regrow = len(parameters.stretch_starts(scenario.days)) > 1 or bool(scenario.rules)
    return parameters.population < _LARGE_POPULATION or can_regrow


def _large_population(scenario: Scenario, trial: Trial) -> Ensemble | None:
    """Each of these runs holds as many people as `factor` ordinary runs, so fewer of them give the same precision."""
    parameters = _parameters(scenario)
    factor = math.ceil(_LARGE_POPULATION / parameters.population)
    if factor == 1 and _faded_share(scenario, trial) < _SOME_FADE:  # the real population is large enough
        return None
    try:
        # A rule would read the larger counts, so its changes are made on the days that the equations found.
        large = as_scheduled(scenario, trial.last_equations()).replace(
            **parameters.resized(factor * parameters.population)
        )
    except InputError:  # past the limit on encounters
        return None
    runs = min(max(math.ceil(scenario.runs / factor), _FEWEST_LARGE_RUNS), scenario.runs)
    return kept_from_fading(_without_app(large, trial, runs, mixing="stirred").divided_by(factor), trial, factor)


def _about_chance(scenario: Scenario, trial: Trial) -> str:
    """If most of the stirred runs fade out, that is what chance does here."""
    return about_fading(scenario, trial) if _faded_share(scenario, trial) > 0.5 else ""


def _faded_share(scenario: Scenario, trial: Trial) -> float:
    return endings_beside(_without_app(scenario, trial, mixing="stirred"), trial.last_equations()).faded_out.mean()
