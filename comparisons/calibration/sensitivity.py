"""`sensitivity`: which parameters move a metric most."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from comparisons.calibration import effects
from comparisons.calibration.ranking import METHODS, NEGLIGIBLE, Ranking
from comparisons.calibration.response import Response, check_can_vary, days_of_rule, reason_not_to_vary
from comparisons.divergence import choosing
from comparisons.divergence.ladder import EquationRung
from comparisons.divergence.solve import Solved, solve
from comparisons.equations.solution import Solution
from mesa_covid.core.errors import InputError, listed, located, unknown_name
from mesa_covid.core.limits import MAX_RUNS
from mesa_covid.core.metrics import Array, Metric, Quantity
from mesa_covid.core.parameters.values import Choice, Number
from mesa_covid.core.seeds import seed_or_drawn
from mesa_covid.experiments.ensemble import Progress, no_progress
from mesa_covid.experiments.runner import Runner
from mesa_covid.scenarios.free_parameters import (
    Choices,
    FreeParameter,
    Range,
    choose_parameters,
    free_parameter,
    numeric_parameters,
)
from mesa_covid.scenarios.loading import Source, load_scenario
from mesa_covid.scenarios.scenario import Scenario

SAMPLES = 500
_DEFAULT_SPREAD = 0.25
_SPARE_SAMPLES = 3
"""There must be this many more samples than parameters, or there are no p-values."""


def sensitivity(
    scenario: Source,
    /,
    metric: str | None = None,
    *,
    method: str | None = None,
    vary: Choices | None = None,
    samples: int | None = None,
    rung: str | None = None,
    seed: int | None = None,
    jobs: int | None = 1,
    progress: Progress = no_progress,
    **changes: Any,
) -> Ranking:
    """Rank parameters by their effect on a metric of the equations.

    Parameters
    ----------
    scenario
        A built-in name, the path of a TOML file, a model class or `file.py:Model`, or a `Scenario`.
    metric
        Any quantity that `solve` gives, such as "growth_rate". By default, the first that `compare` reports.
    method
        "derivative" at the scenario's values, "prcc" (the partial rank correlation coefficient) or Pearson's
        "correlation". The default is "prcc" if a range or `samples` is given, and otherwise "derivative".
    vary
        The parameters to rank, each with or without a range: "a,b=0:1", ["a", "b=0:1"] or {"a": None, "b": (0, 1)}.
        By default, all that these equations use.
    samples
        How many combinations of values to draw, for "prcc" and "correlation"; 500 by default.
    rung
        The equations to use. By default, the simplest that give the metric, and include the scenario's settings and
        the parameters in `vary`. They follow the model's own rule, if it has one.
    seed
        Makes the result repeat. Without it, one is drawn and recorded.
    jobs
        How many processes share the work. `None` uses every core when the work is long. The result is the same.
    progress
        Called with what is being done, how much of it is done, and how much there is.
    **changes
        Other values for the scenario's parameters, `days` or `start`.

    Returns
    -------
    Ranking
        Its `effects` has a number for each parameter.

    Examples
    --------
    >>> round(sensitivity("branching", "growth_rate", vary="latent_days", rung="corrected").effects["latent_days"], 4)
    -0.0324
    """
    loaded = load_scenario(scenario, **changes)
    choices = choosing.Choices.of(loaded, lambda solution: metric is None or metric in solution.summary)
    with located("--vary"):
        named = None if vary is None else choose_parameters(loaded, vary)
    if rung is None:
        rung = next((each.name for each in choices.adequate([one.parameter for one in named or ()])), None)
    base = solve(loaded, rung=rung)
    quantity = _quantity(base, metric, choices)
    with located("--vary"):
        free_parameters = named or _all_that_can_vary(loaded, base.equations)
        check_can_vary(choices, base.equations, free_parameters)
    left_out = choices.about_left_out(base.equations, base.solution)
    if method is None:
        method = "prcc" if samples is not None or any(k.given for k in free_parameters) else "derivative"
    method = Choice(tuple(METHODS)).parse("--method", method)
    # An agent rung's equations average each metric over kinds of run, so it cannot be read off their mean curve.
    on_curves = base.ladder.measures_curves and base.equations in base.ladder.equations
    reader = _MetricReader(Response(base.scenario, base.equations, free_parameters), quantity, on_curves)

    with Runner(jobs) as runner:
        if method == "derivative":
            table, warnings = _derivatives(reader, base, runner, progress)
            if samples is not None:
                warnings.append("--samples has no effect on derivatives. It is for prcc and correlation.")
            return Ranking(loaded, base, quantity, method, free_parameters, table, None, None, (*left_out, *warnings))
        count = Number(len(free_parameters) + _SPARE_SAMPLES, MAX_RUNS, whole=True).parse(
            "--samples", SAMPLES if samples is None else samples
        )
        seed = seed_or_drawn(seed, loaded.seed)
        table, drawn, warnings = _correlations(reader, method, count, seed, base.solution.warnings, runner, progress)
    return Ranking(loaded, base, quantity, method, free_parameters, table, drawn, seed, (*left_out, *warnings))


@dataclass(frozen=True)
class _MetricReader:
    """Gives one quantity for different values of the parameters, or NaN where it does not exist."""

    response: Response
    quantity: Quantity
    on_curves: bool

    def read(self, solution: Solution) -> float:
        value = solution.summary.get(self.quantity.name)
        if value is not None and self.on_curves and isinstance(self.quantity, Metric):
            # As in `compare`, so that a peak can move by less than a day.
            value = self.quantity.measure(solution.daily, self.response.scenario.parameters)
        return math.nan if value is None else value

    def sample(self, values: Array) -> tuple[float, tuple[str, ...]]:
        solution = self.response.solve(values)
        return self.read(solution), solution.warnings

    def slope(self, one: FreeParameter, base: Solution, step: float) -> tuple[float, bool]:
        """The derivative, and whether the metric jumps within a `step`. If so, it is the mean slope over that step."""
        alone, at_value, days = replace(self.response, free_parameters=[one]), self.read(base), {days_of_rule(base)}

        def metric(value: float) -> float:
            solution = alone.solve([value])
            days.update([days_of_rule(solution)] if solution.summary else [])
            return self.read(solution)

        if base.parameters is not None:
            wide = effects.derivative(metric, one, at_value, step)
            if len(days) > 1:
                return wide, True
        return effects.derivative(metric, one, at_value), False


def _all_that_can_vary(scenario: Scenario, rung: EquationRung) -> list[FreeParameter]:
    """Every numeric parameter that can change alone, and that these equations use."""
    free_parameters = [free_parameter(scenario, name) for name in numeric_parameters(scenario)]
    return [
        one for one in free_parameters if one.parameter not in rung.ignores and not reason_not_to_vary(scenario, one)
    ]


def _quantity(base: Solved, name: str | None, choices: choosing.Choices) -> Quantity:
    ladder = base.ladder
    known = {quantity.name: quantity for quantity in (*ladder.quantities, *ladder.metrics)}
    name = ladder.metrics[0].name if name is None else name
    if name in base.summary:
        return known.get(name, Quantity(name, name))
    with located("--metric"):
        apt = (rung for rung in ladder.equations if rung.applies(base.scenario))
        if name in known and (others := [rung.name for rung in apt if choices.serves(rung)]):
            raise InputError(f"The rung {base.rung} does not give {name}. Use --rung {listed(others, 'or')}.")
        raise unknown_name("metric", name, base.summary)


def _derivatives(
    reader: _MetricReader, base: Solved, runner: Runner, progress: Progress
) -> tuple[pd.DataFrame, list[str]]:
    free_parameters, at_value = reader.response.free_parameters, reader.read(base.solution)
    if math.isnan(at_value):
        reasons = "".join(f" {reason}" for reason in (*base.solution.warnings, *base.solution.notes))
        raise InputError(
            f"This scenario has no {reader.quantity.name}, so it has no derivative.{reasons} "
            "Choose another metric, or other values with --set."
        )
    steps = np.array([0.1 * (k.given[1] - k.given[0] if k.given else abs(k.value) or 1) for k in free_parameters])
    tasks = [partial(reader.slope, k, base.solution, step) for k, step in zip(free_parameters, steps, strict=True)]
    slopes, jumps = map(np.array, zip(*runner.in_order(tasks, progress, "parameters"), strict=True))
    # A slope as small as the solver's rounding error is no effect.
    slopes[abs(slopes * steps) < 1e-9 * abs(at_value)] = 0
    table = _table(
        free_parameters, value=[k.value for k in free_parameters], effect=slopes, step=steps, change=slopes * steps
    )
    table["negligible"] = abs(slopes * steps) <= NEGLIGIBLE * abs(at_value)
    missing = [k.name for k, slope in zip(free_parameters, slopes, strict=True) if np.isnan(slope)]
    warnings = [f"There is no derivative for {listed(missing)}: the metric does not exist nearby."] if missing else []
    if jumps.any():
        warnings.append(
            f"A step in {listed(table.index[jumps], 'or')} moves the day on which the model's rule acts, so "
            f"{reader.quantity.name} changes in jumps. In place of a derivative, the table has the mean slope from one "
            "step below the value to one step above."
        )
    return table.sort_values("change", key=abs, ascending=False, kind="stable"), warnings


def _correlations(
    reader: _MetricReader, method: str, count: int, seed: int, said: tuple[str, ...], runner: Runner, progress: Progress
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """`said` are the scenario's own warnings, which are not repeated for its samples."""
    free_parameters, name = reader.response.free_parameters, reader.quantity.name
    ranges = np.array([k.given or _default_range(k) for k in free_parameters], dtype=float)
    points = effects.latin_hypercube(ranges, [k.whole for k in free_parameters], count, seed)
    outcomes = runner.in_order([partial(reader.sample, point) for point in points], progress, "samples")
    results = np.array([value for value, _ in outcomes])
    kept = np.isfinite(results)

    warnings = []
    if not kept.all():
        reason = next((f" {why[0]}" for value, why in outcomes if math.isnan(value) and why), "")
        missing = f"{(~kept).sum():,} of {count:,} samples have no {name}"
        if kept.sum() < len(free_parameters) + _SPARE_SAMPLES:
            raise InputError(f"{missing}, which leaves too few.{reason} Choose other ranges with --vary.")
        warnings.append(f"{missing}, and were left out.{reason}")
    new = ([each for each in why if each not in said] for value, why in outcomes if not math.isnan(value))
    if warned := [why[0] for why in new if why]:
        warnings.append(f"{len(warned):,} of {count:,} samples came with a warning, such as: {warned[0]}")
    least = NEGLIGIBLE * np.median(abs(results[kept]))
    if is_constant := (spread := np.ptp(results[kept])) <= least:
        within = f", to within {spread:.1g}" if spread > 1e-5 * least else ""
        warnings.append(f"{name} is the same in every sample{within}.")

    measure = effects.partial_rank_correlation if method == "prcc" else effects.correlation
    r, p = measure(points[kept], (results[kept] - results[kept][0]) * (not is_constant))
    changes = _changes_across(reader, ranges, runner, progress)
    table = _table(free_parameters, low=ranges[:, 0], high=ranges[:, 1], effect=r, p_value=p, change=changes)
    table["negligible"] = is_constant | (abs(changes) <= least)
    drawn = pd.DataFrame(np.column_stack([points, results]), columns=[*(k.name for k in free_parameters), name])
    return table.sort_values("effect", key=abs, ascending=False, kind="stable"), drawn.rename_axis("sample"), warnings


def _changes_across(reader: _MetricReader, ranges: Array, runner: Runner, progress: Progress) -> Array:
    """How the metric changes from the low to the high end of each range, with the others in the middle of theirs."""
    middle, own = ranges.mean(axis=1), np.eye(len(ranges), dtype=bool)
    tasks = [partial(reader.sample, np.where(is_own, end, middle)) for end in ranges.T for is_own in own]
    low, high = np.reshape([value for value, _ in runner.in_order(tasks, progress, "ends")], (2, -1))
    return np.where(abs(high - low) < 1e-9 * abs(high), 0, high - low)


def _default_range(one: FreeParameter) -> Range:
    """The value ± 25%, kept within the declared range."""
    spread = _DEFAULT_SPREAD * (abs(one.value) or 1)
    spread = max(round(spread), 1) if one.whole else spread
    low, high = one.limits
    return max(one.value - spread, low), min(one.value + spread, high)


def _table(free_parameters: Sequence[FreeParameter], **columns: Any) -> pd.DataFrame:
    return pd.DataFrame(columns, index=pd.Index([k.name for k in free_parameters], name="parameter"))
