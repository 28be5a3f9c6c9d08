"""The runs of the rungs that add chance, one kind at a time: a vast population, the survivors, and those that fade."""

import dataclasses

import numpy as np

from comparisons.divergence.endings import comeback_in, endings_beside, infected_in
from comparisons.divergence.ladder import Trial
from mesa_covid.core.limits import MAX_COHORT_PEOPLE
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.output.numbers import counted, significant
from mesa_covid.scenarios.scenario import Scenario

_VAST_RUNS = _MANY_RUNS = 10
_FEWEST_CASES = 100
"""With fewer cases than this left between two waves, chance does not average out."""


def vast_population(scenario: Scenario, trial: Trial) -> Ensemble:
    """Runs of a compartment model in which each person is split into as many parts as the limit allows."""
    parts = MAX_COHORT_PEOPLE // scenario.parameters.at_scale().population  # type: ignore[attr-defined]
    runs = trial.simulate(scenario.replace(form="cohorts"), _VAST_RUNS, parts_per_person=parts)
    return kept_from_fading(dataclasses.replace(runs, smallest_count=1 / parts), trial, parts)


def kept_from_fading(runs: Ensemble, trial: Trial, times_as_many: float) -> Ensemble:
    """The runs of a population that is `times_as_many`, for as long as that is enough for chance to average out.

    Equations can regrow from less than any population holds. From there on, each run changes as the equations do, so
    that its end is counted as a cause, and not as a fault of the ladder.
    """
    if (day := _day_too_few(runs.scenario, trial, times_as_many)) is None or day >= runs.last_day:
        return runs
    daily, curves = trial.last_equations().daily, dict(runs.curves)
    assert daily is not None
    for name in curves.keys() & set(daily):
        later = daily[name].to_numpy()[day : runs.last_day + 1]
        curves[name] = np.hstack([curves[name][:, :day], np.maximum(curves[name][:, [day]] + later - later[0], 0)])
    warning = (
        f"From day {day} the equations have so few cases that even the rung large_population would lose them. "
        "It repeats the equations from there on, so the residual tests only the days before."
    )
    return dataclasses.replace(runs, curves=curves, attack_rates=None, warnings=(*runs.warnings, warning))


def _day_too_few(scenario: Scenario, trial: Trial, times_as_many: float) -> int | None:
    """The first day between two waves on which so large a population would be left with few cases, if there is one."""
    expected = trial.last_equations()
    comeback = comeback_in(scenario, expected)
    if comeback is None or not comeback.regrows or expected.daily is None or len(expected.daily) <= scenario.days:
        return None
    too_few = infected_in(scenario, expected)[comeback.turn : comeback.low_day + 1] * times_as_many < _FEWEST_CASES
    return comeback.turn + int(too_few.argmax()) if too_few.any() else None


def surviving(scenario: Scenario, trial: Trial) -> Ensemble | None:
    """The runs that neither die out early nor fade out."""
    runs = trial.simulate(scenario)
    endings = endings_beside(runs, trial.last_equations())
    kept = ~(endings.died_early | endings.faded_out)
    # One survivor among many runs has no standard error, and would hide how the others ended.
    if kept.sum() <= (runs.runs >= _MANY_RUNS):
        return None
    return runs if kept.all() else runs.only(kept)


def faded_too(scenario: Scenario, trial: Trial) -> Ensemble | None:
    """The runs that do not die out early. `None` if none of them fades out."""
    runs = trial.simulate(scenario)
    endings = endings_beside(runs, trial.last_equations())
    if not endings.faded_out.any():
        return None
    return runs.only(~endings.died_early) if endings.died_early.any() else runs


def about_fading(scenario: Scenario, trial: Trial) -> str:
    """A sentence on what the equations go on from, where a run would end. Empty if they do not go on."""
    if (comeback := comeback_in(scenario, trial.last_equations())) is None:
        return ""
    if not comeback.regrows:
        return (
            f"The equations keep about {counted(round(comeback.low), 'case')} to the end, "
            "but by chance a run can lose its last case, and is then over for good."
        )
    left = counted(comeback.low, "case")
    if comeback.low < 1:
        left = f"a fraction of a person, {significant(comeback.low, 2)}"
    return f"The equations regrow from {left} on day {comeback.low_day}, but a run needs a whole case to go on."
