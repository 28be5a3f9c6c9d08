"""Case counts laid on the days of a scenario, by date, and the error of a curve against them."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mesa_covid.core.errors import InputError, listed
from mesa_covid.core.limits import MAX_DAYS
from mesa_covid.core.metrics import Array
from mesa_covid.core.values import DATE, Choice
from mesa_covid.data.counts import CaseCounts
from mesa_covid.output.numbers import counted
from mesa_covid.scenarios.scenario import Scenario

SERIES = ("cases", "deaths")
_ON = Choice((*SERIES, "both"))


@dataclass(frozen=True)
class Observations:
    totals: Mapping[str, pd.Series]
    """Running totals by day of the scenario. Curves are arrays by [series, day], in this order."""

    @property
    def first_day(self) -> int:
        return int(min(series.index[0] for series in self.totals.values()))

    @property
    def last_day(self) -> int:
        return int(max(series.index[-1] for series in self.totals.values()))

    @cached_property
    def places(self) -> tuple[Any, Any]:
        """The series and the day of each observation, to index curves with."""
        days = [series.index.to_numpy(dtype=int) for series in self.totals.values()]
        return np.repeat(np.arange(len(days)), [len(d) for d in days]), np.concatenate(days)

    @cached_property
    def values(self) -> Array:
        return np.concatenate([series.to_numpy(dtype=float) for series in self.totals.values()])

    @cached_property
    def weights(self) -> Array:
        """Each series counts alike, however large its numbers are."""
        return np.array([1 / np.linalg.norm(series) for series in self.totals.values()])[self.places[0]]

    def residuals(self, curves: Array) -> Array:
        return self.weights * (curves[self.places] - self.values)

    @np.errstate(over="ignore")
    def error(self, curves: Array) -> float:
        """Σ(C − Ĉ)²/ΣC² + Σ(D − D̂)²/ΣD², as in Aslan et al."""
        return float(np.sum(self.residuals(curves) ** 2))


@dataclass(frozen=True)
class Matched:
    scenario: Scenario
    """With a start date."""
    observed: Observations
    reported: Mapping[str, pd.Series]
    """The fitted series from day 0 on, also outside the fitted period."""
    warnings: tuple[str, ...]


def match(scenario: Scenario, counts: CaseCounts, on: str | None, from_date: Any, to_date: Any) -> Matched:
    """Without `to_date`, the period ends with the data or with the scenario, whichever comes first."""
    chosen, warnings = _series(scenario, counts, on), []
    begins, ends = min(s.index[0] for s in chosen.values()), max(s.index[-1] for s in chosen.values())
    if scenario.start is None:
        scenario = scenario.replace(start=begins)
        warnings.append(
            f"The scenario has no start, so day 0 is the data's first date, {begins}. --start sets another."
        )
    start = scenario.start
    assert start is not None
    finish = start + dt.timedelta(days=scenario.days)
    if ends < start or (to_date is None and begins > finish):
        raise InputError(
            f"The scenario runs from {start} to {finish}, but {counts.name} runs from {begins} to {ends}. "
            "Give the scenario another day 0 with --start."
        )
    first = begins if from_date is None else DATE.parse("--from", from_date)
    last = min(ends, finish) if to_date is None else DATE.parse("--to", to_date)
    _check_period(first, last, start, to_date is not None)
    if first > ends or last < begins:
        raise InputError(f"The period is {first} to {last}, but {counts.name} runs from {begins} to {ends}.")
    if last > ends:
        warnings.append(f"--to is {last}, but the data end on {ends}.")
    if to_date is None and last < ends:
        warnings.append(f"The fit ends with the scenario, on {last}. For the data up to {ends}, use --to.")
    if early := {date for s in chosen.values() for date in s.index[s > 0] if first <= date < start}:
        warnings.append(
            f"The counts of {counted(len(early), 'date')} before day 0, {start}, were left out. "
            "Later totals still include those people. --start sets an earlier day 0."
        )

    reported = {name: s.set_axis([(date - start).days for date in s.index]).loc[0:] for name, s in chosen.items()}
    totals = {name: s.loc[(first - start).days : (last - start).days] for name, s in reported.items()}
    if empty := [name for name, series in totals.items() if not series.any()]:
        problem = f"{counts.name} has no {listed(empty, 'or')} from {max(first, start)} to {last}"
        if on is not None or len(empty) == len(totals):
            raise InputError(f"{problem}. Choose another period with --from and --to.")
        warnings.append(f"{problem}, so they were not fitted.")
    kept = [name for name in totals if name not in empty]
    observed = Observations({name: totals[name] for name in kept})
    return Matched(scenario, observed, {name: reported[name] for name in kept}, tuple(warnings))


def _check_period(first: dt.date, last: dt.date, start: dt.date, ends_by_choice: bool) -> None:
    end = "--to" if ends_by_choice else "the last day of the scenario and the data"
    if first > last:
        raise InputError(f"The period would start on {first}, after {end}, {last}. Change --from or --to.")
    if last <= start:
        raise InputError(f"Day 0 is {start}, which is not before {end}, {last}. Change --start or --to.")
    if (last - start).days > MAX_DAYS:
        raise InputError(f"--to is {last}, over {MAX_DAYS:,} days after day 0, {start}. Change --start or --to.")


def _series(scenario: Scenario, counts: CaseCounts, on: str | None) -> dict[str, pd.Series]:
    in_data = {name: getattr(counts, name) for name in SERIES if len(getattr(counts, name))}
    in_model = [name for name in SERIES if name in scenario.model_class.columns()]
    if on is None:
        wanted = [name for name in in_data if name in in_model] or list(in_data)
    else:
        wanted = list(SERIES) if _ON.parse("--on", on) == "both" else [_ON.parse("--on", on)]
    for name in wanted:
        if name not in in_data:
            raise InputError(f"{counts.name} has no {name}. Add a second --data, or use --on {listed(in_data)}.")
        if name not in in_model:
            raise InputError(f"The model '{scenario.model}' counts no {name}. Fit it to cases, or use another model.")
    return {name: in_data[name] for name in wanted}
