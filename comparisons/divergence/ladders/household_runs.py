"""The runs that test the agents in households against their equations.

Households need an agent per person, so their population cannot be made vast. The runs are of a large one, with enough
first cases to make luck small, and the equations are solved for those very runs. Whatever the agents differ from them
by is then carried over to the scenario's own size. Agents that follow the equations leave only noise.
"""

import dataclasses
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from comparisons.divergence.ladder import Trial
from comparisons.divergence.ladders.chance_runs import kept_from_fading
from comparisons.divergence.solving import as_scheduled
from comparisons.equations.solution import Solution
from comparisons.verdicts.peaks import why_no_peak
from mesa_covid.compartments.head_counts import scaled
from mesa_covid.compartments.system import System
from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Array
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.scenarios.scenario import Scenario

PEOPLE, RUNS = 200_000, 10
_FEWEST_CASES, _FIRST_DAYS = 400, 20
_MOST_STEPS = 2
"""A day. The equations follow any step exactly, so more would only cost time. One would hide a rate that ignores it."""
_NEAR_THE_TOP = 0.95


def large_population(solve: Callable[[Scenario], Solution], scenario: Scenario, trial: Trial) -> Ensemble:
    """`solve` gives the equations that have the agents' time steps."""
    scenario.check()  # a population that is too large for households should be refused before any run
    expected, table = trial.last_equations(), scenario.model_class.table
    large = _enlarged(as_scheduled(scenario, expected))
    runs, own, theirs = trial.simulate(large, RUNS), expected.daily, solve(large).daily
    times_as_many = PEOPLE / scenario.parameters.at_scale().population  # type: ignore[attr-defined]
    if own is None or theirs is None or min(len(own), len(theirs)) <= scenario.days:
        return dataclasses.replace(runs.divided_by(times_as_many), scenario=scenario)

    deviations = {name: rows - theirs[name].to_numpy() for name, rows in runs.curves.items()}
    own_top, their_top = (daily[list(table.infectious)].sum(axis=1).to_numpy() for daily in (own, theirs))
    for name in table.infectious:
        deviations[name] = _without_lift(deviations[name], their_top)
    # More first cases bring the outbreak forward.
    has_peaks = why_no_peak(own_top) != "flat" and why_no_peak(their_top) != "flat"
    delay = max(int(own_top.argmax() - their_top.argmax()), 0) * has_peaks
    days = np.maximum(np.arange(len(own)) - delay, 0)
    factor = _ratio(own["infections"], theirs["infections"].iloc[days]) or 1 / times_as_many
    curves = {name: np.maximum(own[name].to_numpy() + factor * rows[:, days], 0) for name, rows in deviations.items()}
    carried = dataclasses.replace(
        runs, scenario=scenario, curves=curves, warnings=(), attack_rates=None, smallest_count=factor
    )
    return kept_from_fading(carried, trial, times_as_many)


def _ratio(own: pd.Series, theirs: pd.Series) -> float:
    return float(own.iloc[-1] / theirs.iloc[-1]) if theirs.iloc[-1] > 0 else 0.0


def _enlarged(scenario: Scenario) -> Scenario:
    """The scenario with `PEOPLE` people, and with more than their share of first cases if that would be few."""
    steps = min(scenario.parameters.steps_per_day, _MOST_STEPS)  # type: ignore[attr-defined]
    large, table = scenario.replace(scale_to=PEOPLE, steps_per_day=steps), scenario.model_class.table
    given: Any = large.parameters
    system, per_person = System(table, given), PEOPLE / given.population
    declared = given.declarations()
    # The parameter for the infectious may be shared among several compartments.
    seeded = {*table.infected, *({"infectious"} - {*table.compartments})}
    seeds = {name: getattr(given, name) for name in sorted(f"initial_{each}" for each in seeded) if name in declared}
    cases = sum(np.sum(heads) for heads in seeds.values()) * per_person
    if is_a_table := given.declares_groups and given.initial is not None:
        cases = sum(np.sum(heads) for name, heads in given.initial.items() if name in table.infected) * per_person
    if given.imports_cases():
        seeds["imported_cases"] = given.imported_cases
        cases += np.max(system.parameters.imported_cases.values) * min(_FIRST_DAYS, scenario.days)
    if 0 < cases < _FEWEST_CASES:
        times = math.ceil(_FEWEST_CASES / cases)
        more = {name: scaled(value, declared[name].head_count or "cases", 1, times) for name, value in seeds.items()}
        if is_a_table:
            first = {name: heads for name, heads in given.initial.items() if name != "susceptible"}
            more["initial"] = first | {n: scaled(first[n], "cases", 1, times) for n in table.infected if n in first}
        with suppress(InputError):  # there may be no room for them
            System(table, (boosted := large.replace(**more)).parameters)  # type: ignore[arg-type]
            return boosted
    return large


def _without_lift(deviations: Array, expected: Array) -> Array:
    """Smooth the runs' deviations from the `expected` curve, because daily noise would lift each run's peak."""
    is_near_the_top = expected >= _NEAR_THE_TOP * expected.max()
    if why_no_peak(expected) == "flat":
        return np.where(is_near_the_top, deviations[:, is_near_the_top].mean(axis=1, keepdims=True), deviations)
    return gaussian_filter1d(deviations, is_near_the_top.sum() / 3, axis=1, mode="nearest")
