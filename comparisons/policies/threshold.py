"""`threshold`: how much of one measure keeps a metric under a limit."""

from typing import Any

import numpy as np

from comparisons.divergence.choosing import Choices
from comparisons.divergence.ladder import EquationRung
from comparisons.policies.measuring import Equations, metric_named
from comparisons.policies.search import MOST_ENSEMBLES, Range, RunSearch, cross_equations
from comparisons.policies.threshold_result import Threshold
from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.metrics import Array, Metric
from mesa_covid.core.parameters.values import Number
from mesa_covid.core.seeds import seed_or_drawn
from mesa_covid.experiments.agent_files import AgentSource, resolve_agent
from mesa_covid.experiments.ensemble import Progress, no_progress, run_ensemble
from mesa_covid.experiments.runner import Runner
from mesa_covid.scenarios.free_parameters import FreeParameter, free_parameter, with_values
from mesa_covid.scenarios.loading import Source, load_scenario
from mesa_covid.scenarios.scenario import Scenario

_SHORT_RANGE, _LONGEST_RANGE, _TIMES_ITS_VALUE = 5, 1000, 4


def threshold(
    scenario: Source,
    parameter: str,
    /,
    *,
    metric: str,
    limit: float,
    chance: float = 0.95,
    between: tuple[float, float] | str | None = None,
    seed: int | None = None,
    jobs: int | None = 1,
    agent_class: AgentSource = None,
    progress: Progress = no_progress,
    **changes: Any,
) -> Threshold:
    """Find the value of a parameter that keeps a metric under a limit: in the equations, and in most of the runs.

    Parameters
    ----------
    scenario
        A built-in name, the path of a TOML file, a model class or `file.py:Model`, or a `Scenario`.
    parameter
        What to vary, named as in `fit`: `precautions`, or `precautions@40` for its value from day 40. For a trigger it
        is the value while in force, and `precautions.above` is its threshold.
    metric, limit
        One of the model's metrics, a column of `daily`, or `peak_COLUMN`; and the most that it may be.
    chance
        The share of the runs that must stay under the limit.
    between
        The lowest and highest value to try. By default, all that a share can be, and otherwise up to four times the
        scenario's value.
    seed, jobs, agent_class, progress, **changes
        As for `policies`. Every value is tried with the same seeds.

    Returns
    -------
    Threshold
        Print it, or read `equations`, `chance_at_equations`, `agents` and `interval`.

    Examples
    --------
    >>> town = {"population": 200, "transmission_rate": 0.5, "infectious_days": 5, "initial_infectious": 2}
    >>> found = threshold("sir", "precautions", metric="peak_infectious", limit=20, days=60, runs=2, seed=1, **town)
    >>> round(found.equations, 2)
    0.33
    """
    loaded = load_scenario(scenario, **changes)
    seed = seed_or_drawn(seed, loaded.seed)
    if not isinstance(parameter, str):
        raise InputError(f"The parameter to vary is {shown(parameter)}, but must be a name such as 'precautions'.")
    free = free_parameter(loaded, parameter, between.split(":") if isinstance(between, str) else between)
    chosen, limit, chance = _checked_goal(loaded, metric, limit, chance)
    agent, reference = resolve_agent(loaded, agent_class)
    span = _range_of(free)

    def at(value: float) -> Scenario:
        try:
            return with_values(loaded, [free], [value])
        except InputError as error:
            raise InputError(f"At {parameter} = {value:g}: {error} To try other values, give --between.") from None

    for end in (span.low, span.high):
        at(end).check(agent)
    rung, notes = _rung_for(at(span.high), free, chosen)

    def by_equations(value: float) -> float | None:
        progress("equations", 0, 1)
        answer = Equations(at(value)).answer(rung, chosen) if rung else None
        notes.extend(answer.solution.left_out if answer else ())
        return answer.value if answer else None

    def by_runs(value: float) -> Array:
        def counting(what: str, done: int, total: int) -> None:
            progress(
                "runs", len(search.tried) * loaded.runs + done * loaded.runs // total, MOST_ENSEMBLES * loaded.runs
            )

        runs = run_ensemble(changed := at(value), loaded.runs, seed, runner, agent, counting)
        values = chosen.value(metric_named(changed, metric).tally(runs.curves, changed.parameters)).astype(float)
        warned[value] = [*changed.warnings, *runs.warnings, *changed.model_class.cautions(runs.mean())]
        if runs.last_day < loaded.days:
            notes.append("At some values the runs stopped early, at a limit of the model. Those count as over.")
            return np.full_like(values, np.inf)
        if np.isnan(values).any():
            notes.append(f"Some runs have no {chosen.label}. Those count as over the limit.")
        return np.where(np.isnan(values), np.inf, values)

    curve, warned = cross_equations(by_equations, span, limit), dict[float, list[str]]()
    search = RunSearch(by_runs, span, limit, chance, loaded.runs)
    with Runner(jobs) as runner:
        search.run(*(value for value in (curve.threshold, curve.turn) if value is not None))
    answer = search.crossing(search.ranks[1])
    nearest = min(search.tried, key=lambda value: -search.share(value) if answer is None else abs(value - answer))
    notes += warned[nearest]
    return Threshold(loaded, free, chosen, rung, curve, search, seed, reference, tuple(dict.fromkeys(notes)))


def _checked_goal(scenario: Scenario, name: str, limit: Any, chance: Any) -> tuple[Metric, float, float]:
    metric, share = metric_named(scenario, name), Number(0, 1, above_low=True).parse("chance", chance)
    if type(metric).value is not Metric.value:
        raise InputError(
            f"The {metric.label} is pooled over all runs, but a threshold judges each run by itself. "
            "Choose another metric, such as infections or peak_new_infections."
        )
    if share == 1:
        raise InputError("chance is 1, but no number of runs can show that all stay under a limit. Try 0.99.")
    return metric, Number().parse("limit", limit), share


def _range_of(free: FreeParameter) -> Range:
    low, high = free.limits
    if free.given is None and high - low > _SHORT_RANGE:
        if free.value > 0:
            low, high = (
                max(low, free.value / 100 if free.allowed.above_low else 0),
                min(high, _TIMES_ITS_VALUE * free.value),
            )
        elif high - low > _LONGEST_RANGE:
            raise InputError(f"Say which values of {free.name} to try, with --between LOW:HIGH or between=(low, high).")
    return Range(low, high, free.whole)


def _rung_for(scenario: Scenario, free: FreeParameter, metric: Metric) -> tuple[EquationRung | None, list[str]]:
    """The simplest equations that include the parameter and give the metric, and a warning of what they leave out.

    A metric that only a setting adds, such as the days in quarantine, needs equations that leave no setting out.
    """
    equations, model = Equations(scenario), scenario.model_class
    is_added = metric not in model.metrics and metric.name.removeprefix("peak_") not in model.columns()
    for rung in equations.rungs:
        if free.parameter not in rung.ignores and (answer := equations.answer(rung, metric)):
            if is_added and equations.ignored_by(answer):
                continue
            return rung, Choices.of(scenario, lambda solution: True).about_left_out(rung, answer.solution)
    return None, []
