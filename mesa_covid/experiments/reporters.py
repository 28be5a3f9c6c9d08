"""A user's `model_reporters` in `run` and `sweep`. Each is a column of every run, and its last value is a metric."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from numbers import Real
from typing import Any, Self

import numpy as np

from mesa_covid.core.collecting import Reporter, parse_reporters, reporters_by_column
from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.metrics import Array, LastValue, Metric
from mesa_covid.core.model import EpidemicModel
from mesa_covid.output.numbers import counted
from mesa_covid.scenarios.scenario import Scenario

Reporters = Mapping[str, Any] | Sequence[str] | None

_OPTION = "model_reporters"
_IN_EVERY_RESULT = ("day", "date", "run", "runs", "seed", "last_day", "agent_class")


class Reported(LastValue):
    """A reporter's value on the last day."""

    @property
    def heading(self) -> str:
        return self.name


@dataclass(frozen=True)
class ReportingScenario(Scenario):
    """A scenario whose runs also record `reporters`, which are kept as the user wrote them."""

    reporters: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def columns(self) -> tuple[str, ...]:
        return (*super().columns, *self.reporters)

    @property
    def metrics(self) -> tuple[Metric, ...]:
        return (*super().metrics, *(Reported(name, name, optional=True) for name in self.reporters))

    def replace(self, /, **changes: Any) -> Self:
        changed = super().replace(**changes)
        _check_names(changed)  # a parameter can add columns, as households do
        return changed

    def create(self, **options: Any) -> EpidemicModel:
        functions = parse_reporters(_OPTION, self.reporters)
        numbers = {name: partial(_number, name, function) for name, function in functions.items()}
        return super().create(**{_OPTION: numbers} | options)


def with_reporters(scenario: Scenario, given: Reporters) -> Scenario:
    """The scenario with the reporters that are `given` in any form that a model takes, and with no others."""
    values = {each.name: getattr(scenario, each.name) for each in fields(Scenario)}
    if not parse_reporters(_OPTION, given):
        return Scenario(**values) if reporters_of(scenario) else scenario
    reporting = ReportingScenario(**values, reporters=dict(reporters_by_column(given)))
    _check_names(reporting)
    return reporting


def reporters_of(scenario: Scenario) -> Mapping[str, Any]:
    return scenario.reporters if isinstance(scenario, ReportingScenario) else {}


def about_missing_values(metric: Metric, tallies: Array) -> list[str]:
    """A warning if a reporter has no mean. One over only the runs that have a value would be biased."""
    if not isinstance(metric, Reported) or not (missing := int(np.isnan(tallies).sum())):
        return []
    runs = counted(len(tallies), "run")
    return [f"The reporter {shown(metric.name)} has no mean: it has no last value in {missing:,} of {runs}."]


def _check_names(scenario: ReportingScenario) -> None:
    plain = with_reporters(scenario, None)
    taken = {*_IN_EVERY_RESULT, *plain.columns, *(metric.name for metric in plain.metrics)}
    taken |= {f"{metric.name}_se" for metric in scenario.metrics}
    for name in scenario.reporters:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"{_OPTION} has the column {shown(name)}, but a column's name must be a word or more.")
        if name in taken:
            raise InputError(f"{_OPTION} has the column {shown(name)}, which the results have already. Rename it.")


def _number(name: str, reporter: Reporter, model: EpidemicModel) -> float:
    value = reporter(model)
    value = value.item() if isinstance(value, np.ndarray) and not value.ndim else value
    if value is not None and not isinstance(value, Real | np.bool_):
        raise InputError(
            f"The reporter {shown(name)} gave {shown(value)} on day {model.day}, but must give a number or None, "
            "to be averaged over the runs. For other values, give it to the model itself or to mesa.batch_run."
        )
    return math.nan if value is None or not math.isfinite(value) else float(value)
