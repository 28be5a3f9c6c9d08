"""How cases get into the reports: only a share of them, and only after a delay. This is separate from the models.

The two *settings* are `reported_share` and `reporting_delay`. A *measure* is "cases" or "deaths".
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from mesa_covid.core.errors import InputError, listed, shown
from mesa_covid.core.metrics import Array
from mesa_covid.core.parameters.values import Number
from mesa_covid.data.options import MEASURES
from mesa_covid.scenarios.free_parameters import FreeParameter, checked_range

SHARE, DELAY = "reported_share", "reporting_delay"
_DEFAULTS = {SHARE: 1.0, DELAY: 0.0}
_ALLOWED = {SHARE: Number(0, 1, above_low=True), DELAY: Number(0, 60)}


def is_setting(name: str, parameters: Iterable[str]) -> bool:
    """Whether a name refers to one of the two settings. If the model has a parameter of that name, it does not."""
    setting = name.partition(".")[0].partition("@")[0]
    return setting in _DEFAULTS and setting not in parameters


@dataclass(frozen=True)
class Reporting:
    """A share and a delay for each fitted measure. Of a model's total C(t), share × C(t − delay) is reported.

    >>> late = Reporting.of(["deaths"], {"reporting_delay": 1.5, "reported_share": 0.5})
    >>> late.applied(np.array([[0.0, 8, 16, 32]])).tolist()
    [[0.0, 0.0, 2.0, 6.0]]
    """

    measures: Sequence[str]
    changed: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """The values that were set, by setting and measure."""

    @classmethod
    def of(cls, measures: Sequence[str], settings: Mapping[str, Any]) -> Self:
        """Read the user's settings.

        They may be written as `reporting_delay = 7`, as `reporting_delay.deaths = 7`, as a dict by measure, or as a
        list for cases and deaths.
        """
        reporting = cls(measures)
        for name, value in sorted(settings.items()):  # a name with its measure comes later, and wins
            if isinstance(value, list | tuple) and len(value) == len(MEASURES):
                value = dict(zip(MEASURES, value, strict=True))
                value = {measure: value[measure] for measure in measures}
            each = {f"{name}.{key}": one for key, one in value.items()} if isinstance(value, dict) else {name: value}
            for full_name, one in each.items():
                places = reporting._keys(full_name)
                one = _ALLOWED[places[0][0]].parse(full_name, one)
                reporting = cls(measures, {**reporting.changed, **dict.fromkeys(places, one)})
        return reporting

    def value(self, setting: str, measure: str) -> float:
        return self.changed.get((setting, measure), _DEFAULTS[setting])

    def free_parameters(self, name: str, given: Any) -> list[FreeParameter]:
        """A free parameter for each measure that the name covers. `given` is the user's range for it, if any."""
        places = self._keys(name)
        allowed = _ALLOWED[setting := places[0][0]]
        names = [name] if len(places) == 1 else [".".join(place) for place in places]
        limits, unit = checked_range(name, given, allowed), 7 if setting == DELAY else None
        return [
            FreeParameter(one, setting, self.value(*place), allowed, limits, {place: 1.0}, unit=unit, of_reports=True)
            for one, place in zip(names, places, strict=True)
        ]

    def with_values(self, free_parameters: Sequence[FreeParameter], values: Iterable[float]) -> Self:
        """A copy with the values of those free parameters that are settings of the reports."""
        pairs = [(free, value) for free, value in zip(free_parameters, values, strict=True) if free.of_reports]
        moved = {place: float(value) for free, value in pairs for place in free.shares}
        return type(self)(self.measures, {**self.changed, **moved})

    def applied(self, totals: Array) -> Array:
        """The reported totals, from a model's by [..., measure, day]. Nobody is counted before day 0."""
        reported = np.empty(totals.shape)
        for at, measure in enumerate(self.measures):
            days, part = divmod(self.value(DELAY, measure), 1)
            late = _later(totals[..., at, :], int(days))
            if part:
                late = (1 - part) * late + part * _later(late, 1)
            reported[..., at, :] = self.value(SHARE, measure) * late
        return reported

    def to_dict(self) -> dict[str, dict[str, float]]:
        return {setting: {measure: self.value(setting, measure) for measure in self.measures} for setting in _DEFAULTS}

    def arguments(self) -> list[str]:
        """The command-line options that repeat these settings."""
        return [word for place, value in self.changed.items() for word in ("--set", f"{'.'.join(place)}={value!r}")]

    def sentences(self) -> list[str]:
        """A sentence for each measure that is not reported in full and at once."""
        settings = [(measure, self.value(SHARE, measure), self.value(DELAY, measure)) for measure in self.measures]
        return [
            f"The reports hold {share * 100:.3g}% of the model's {measure}, {delay:.3g} days after they occur."
            for measure, share, delay in settings
            if share != 1 or delay != 0
        ]

    def _keys(self, name: str) -> list[tuple[str, str]]:
        """The settings and measures that a name refers to.

        Without a measure, a delay applies to all of them. A share applies only to the first, as deaths are seldom
        missed.
        """
        setting, _, measure = name.partition(".")
        if setting not in _DEFAULTS:
            raise InputError(f"{setting.partition('@')[0]} cannot follow a schedule.")
        if not measure:
            return [(setting, one) for one in (self.measures if setting == DELAY else self.measures[:1])]
        measure = {"1": MEASURES[0], "2": MEASURES[1]}.get(measure, measure)
        if measure not in self.measures:
            choices = listed((f"{setting}.{one}" for one in self.measures), "or")
            raise InputError(f"{shown(name)} does not name a series that is being fitted. Choose {choices}.")
        return [(setting, measure)]


def _later(totals: Array, days: int) -> Array:
    return np.pad(totals, [*[(0, 0)] * (totals.ndim - 1), (days, 0)])[..., : totals.shape[-1]]
