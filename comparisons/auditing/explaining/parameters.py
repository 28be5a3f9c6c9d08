"""Lowering and raising each numeric argument of the model, to see what it does to the infections."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np

from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.outcome.causes import agents_curves
from comparisons.auditing.runs import Runs
from comparisons.auditing.watching.messages import ModelError
from comparisons.auditing.watching.tally import Record, numbered_alike
from comparisons.verdicts.causes import Cause

BUDGET = 300
"""The runs that are shared among the parameters. Each value gets at least `_FEWEST_RUNS`."""
_FEWEST_RUNS = 4


@dataclass(frozen=True)
class Tried:
    """What one parameter does. `effect` is the infections at the `high` value minus those at the `low` one."""

    verdict: str
    """`raises`, `lowers`, `no_effect` or `cannot_tell`."""
    effect: float | None
    se: float | None
    low: float
    high: float
    runs: int
    failure: str | None = None
    """The model's error, if it failed at one of the values. The audited value was then used in its place."""


def try_each_parameter(work: Runs, measurement: Measurement) -> dict[str, Tried]:
    """Both values of a parameter get the same seeds, so a parameter that does nothing gives the very same runs."""
    request, audited = work.request, work.request.audited
    values = audited.defaults | {**audited.keywords}
    values = {name: value for name, value in values.items() if isinstance(value, Real) and not isinstance(value, bool)}
    runs = min(max(BUDGET // max(2 * len(values), 1), _FEWEST_RUNS), max(request.runs, 2))
    settings: list[dict[str, Any]] = [{}]
    settings += [{name: other} for name, value in values.items() for other in _lower_and_higher(value)]
    watches = [replace(work.watch, audited=audited.with_keywords(changes)) for changes in settings]
    tasks = [
        partial(_or_failure, task) for watch in watches for task in watch.runs(request.seed, range(runs), request.steps)
    ]
    made = work.runner.in_order(tasks, work.progress, "parameters: runs")
    usual, *others = (made[i : i + runs] for i in range(0, len(made), runs))
    return {
        name: _judged(work, measurement, value, usual, others[2 * i : 2 * i + 2])
        for i, (name, value) in enumerate(values.items())
    }


def _lower_and_higher(value: Any) -> tuple[Any, Any]:
    """A third less and a half more. A value between 0 and 1 may be a chance, so it stays there."""
    if isinstance(value, Integral):
        value = int(value)
        step = max(abs(value) // 3, 1)
        return value - step * (value not in (0, 1)), value + step
    value = float(value)
    low, high = sorted([value / 1.5, value * 1.5]) if value else (0.0, 0.1)
    return float(f"{low:.3g}"), float(f"{min(high, (1 + value) / 2) if 0 < value <= 1 else high:.3g}")


def _or_failure(task: Callable[[], Record]) -> Record | str:
    try:
        return task()
    except ModelError as error:
        return str(error)


def _judged(work: Runs, measurement: Measurement, value: Any, usual: Sequence[Any], sides: Sequence[Any]) -> Tried:
    seen, runs = measurement.observations, len(usual)
    failures = [next((each for each in side if isinstance(each, str)), None) for side in sides]
    low, high = (value if failure else tried for failure, tried in zip(failures, _lower_and_higher(value), strict=True))
    tried = Tried("cannot_tell", None, None, low, high, runs, next(filter(None, failures), None))
    records = [record for failure, side in zip(failures, sides, strict=True) for record in (usual if failure else side)]
    if low == high or any(isinstance(record, str) for record in records):
        return tried
    records = numbered_alike(records, seen.records[0].keys)
    if all(one.same_moves(other) for one, other in zip(records[:runs], records[runs:], strict=True)):
        return replace(tried, verdict="no_effect", effect=0.0, se=0.0)
    if len(records[0].keys) > seen.outside:  # there are states of which we do not know whether they are infected
        return tried
    totals = [
        np.resize(agents_curves(work.measure(seen.table, side))["infections"][:, -1], runs)
        for side in (records[:runs], records[runs:])
    ]
    changes = totals[1] - totals[0]
    cause = Cause("", float(changes.mean()), float(changes.std(ddof=1) / np.sqrt(runs)), runs)
    verdict = "cannot_tell" if not cause.is_real else "raises" if cause.change > 0 else "lowers"
    return replace(tried, verdict=verdict, effect=cause.change, se=cause.se)
