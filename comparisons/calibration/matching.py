"""Lining up case counts with the days of a scenario, and choosing the model's column for each series."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from comparisons.calibration.observations import Observations, Series
from mesa_covid.core.errors import InputError, listed
from mesa_covid.core.limits import MAX_DAYS
from mesa_covid.core.parameters.values import Choice
from mesa_covid.data.counts import CaseCounts
from mesa_covid.data.options import MEASURES
from mesa_covid.data.quantities import CUMULATIVE, DAILY, IN_WORDS, PREVALENCE, Counts, day_in_words, parse_day
from mesa_covid.output.numbers import counted
from mesa_covid.scenarios.scenario import Scenario

_TOTALS = ("cases", "deaths", "infections")


@dataclass(frozen=True)
class Matched:
    scenario: Scenario
    """The scenario, which now has a start date if the counts have dates."""
    observed: Observations
    day_zero: int
    """Day 0 in the counts' own numbering: the ordinal of the start date, or 0 if they have day numbers."""
    warnings: tuple[str, ...]

    @property
    def reported(self) -> Mapping[str, pd.Series]:
        return {one.column: one.reported for one in self.observed.series}


def match(scenario: Scenario, counts: CaseCounts, on: str | None, from_date: Any, to_date: Any) -> Matched:
    """Choose the counts to fit.

    Without `to_date`, the period ends with the data or the scenario, whichever is first.
    """
    columns, warnings = _columns(scenario, counts, on)
    chosen = {measure: counts.of(measure) for measure in columns}
    begins, ends = min(int(c.first[0]) for c in chosen.values()), max(int(c.last[-1]) for c in chosen.values())
    if scenario.start is None and not counts.has_day_numbers:
        scenario = scenario.replace(start=dt.date.fromordinal(begins))
        warnings.append(
            f"The scenario has no start, so day 0 is the data's first date, {scenario.start}. --start sets another."
        )
    zero = 0 if counts.has_day_numbers or scenario.start is None else scenario.start.toordinal()
    first, last = _period(counts, (begins, ends), (zero, zero + scenario.days), from_date, to_date)
    if last > ends:
        warnings.append(f"--to is {day_in_words(last)}, but the data end on {day_in_words(ends)}.")
    if to_date is None and last < ends:
        warnings.append(
            f"The fit ends with the scenario, on {day_in_words(last)}. "
            f"For the data up to {day_in_words(ends)}, use --to."
        )
    if early := {day for c in chosen.values() for day in c.last[(c.values > 0) & (c.last >= first) & (c.last < zero)]}:
        later = " Later totals still include those people." * any(c.kind == CUMULATIVE for c in chosen.values())
        warnings.append(
            f"The counts of {counted(len(early), 'date')} before day 0, {scenario.start}, were left out.{later} "
            "--start sets an earlier day 0."
        )
    for cut in {
        (a, b) for c in chosen.values() for a, b in zip(c.first, c.last, strict=True) if first <= a <= zero < b
    }:
        warnings.append(
            f"The count of {day_in_words(cut[0])} to {day_in_words(cut[1])} was left out: "
            "the model has new cases only after day 0."
        )

    series = [_series(columns[name], name, one.since(zero), first - zero, last - zero) for name, one in chosen.items()]
    kept = [one for one in series if one.counts.values.any()]
    if empty := [one.measure for one in series if not one.counts.values.any()]:
        period = f"from {day_in_words(max(first, zero))} to {day_in_words(last)}"
        problem = f"{counts.name} has no {listed(empty, 'or')} {period}"
        if on is not None or not kept:
            raise InputError(f"{problem}. Choose another period with --from and --to.")
        warnings.append(f"{problem}, so they were not fitted.")
    return Matched(scenario, Observations(kept), zero, tuple(warnings))


def _series(column: str, measure: str, counts: Counts, first: int, last: int) -> Series:
    """One series, cut to the fitted period. New counts begin on day 1, since a model has no new cases on day 0."""
    shown = pd.Series(np.cumsum(counts.values) if counts.kind == DAILY else counts.values, counts.last)
    counts = counts[counts.first >= (counts.kind == DAILY)]
    return Series(column, measure, counts[(counts.first >= first) & (counts.last <= last)], counts, shown.loc[0:])


def _period(
    counts: CaseCounts, data: tuple[int, int], run: tuple[int, int], from_date: Any, to_date: Any
) -> tuple[int, int]:
    """The first and last day to fit. `data` and `run` are the first and last days of the counts and of the scenario."""
    (begins, ends), (zero, finish), numbered = data, run, counts.has_day_numbers
    of_data = f"{counts.name} runs from {day_in_words(begins)} to {day_in_words(ends)}"
    if ends < zero or (to_date is None and begins > finish):
        advice = (
            "Make the scenario longer with --days." if numbered else "Give the scenario another day 0 with --start."
        )
        raise InputError(
            f"The scenario runs from {day_in_words(zero)} to {day_in_words(finish)}, but {of_data}. {advice}"
        )
    first = begins if from_date is None else parse_day("--from", from_date, numbered)
    last = min(ends, finish) if to_date is None else parse_day("--to", to_date, numbered)
    end = "the last day of the scenario and the data" if to_date is None else "--to"
    since, until, start = map(day_in_words, (first, last, zero))
    if first > last:
        raise InputError(f"The period would start on {since}, after {end}, {until}. Change --from or --to.")
    if last <= zero:
        raise InputError(f"Day 0 is {start}, which is not before {end}, {until}. Change --start or --to.")
    if last - zero > MAX_DAYS:
        raise InputError(f"--to is {until}, over {MAX_DAYS:,} days after day 0, {start}. Change --start or --to.")
    if first > ends or last < begins:
        raise InputError(f"The period is {since} to {until}, but {of_data}.")
    return first, last


def _columns(scenario: Scenario, counts: CaseCounts, on: str | None) -> tuple[dict[str, str], list[str]]:
    """The model's column for each of "cases" and "deaths" that is fitted, and any warnings."""
    in_model = scenario.model_class.columns()
    in_data = [measure for measure in MEASURES if len(counts.of(measure))]
    if not in_data:
        raise InputError(f"{counts.name} has no complete count. Write 0 in the cells where there were none.")
    is_state = counts.of("cases").kind == PREVALENCE
    usual = {"cases": "infectious" if is_state else "cases", "deaths": "deaths"}
    on = on if on is None else Choice(tuple(dict.fromkeys([*MEASURES, "both", *in_model]))).parse("--on", on)
    if on is None:
        columns = {name: usual[name] for name in in_data if usual[name] in in_model or name == in_data[0]}
    elif on == "both":
        columns = usual
    else:
        columns = {
            on if on in MEASURES else in_data[-1] if on in scenario.model_class.states_of_the_dead() else in_data[0]: on
        }
    for measure, column in columns.items():
        if measure not in in_data:
            raise InputError(f"{counts.name} has no {measure}. Add a second --data, or use --on {listed(in_data)}.")
        columns[measure] = _checked_column(scenario, column, counts.of(measure).kind)
    is_assumed = is_state and on in (None, "both")
    return columns, ["The counts were matched with the model's infectious. --on chooses another column."] * is_assumed


def _checked_column(scenario: Scenario, column: str, kind: str) -> str:
    """The column to use, after checking that the model has it and that it is the same kind of count as the data."""
    model = scenario.model_class
    states = [
        state for state in model.states if state.casefold() != "recovered" and state not in model.states_of_the_dead()
    ]
    if column not in model.columns():
        advice = f"Choose with --on: {listed(states, 'or')}" if kind == PREVALENCE else "Fit it to cases"
        raise InputError(f"The model '{scenario.model}' counts no {column}. {advice}, or use another model.")
    read_as = f"but the counts were read as {IN_WORDS[kind]}"
    if kind == PREVALENCE and column in _TOTALS:
        raise InputError(f"--on {column} is a running total, {read_as}. Choose a state: {listed(states, 'or')}.")
    if kind != PREVALENCE and column in states:
        raise InputError(f"--on {column} is the number of people on each day, {read_as}. Give --counts prevalence.")
    return "infections" if column == "new_infections" and kind != PREVALENCE else column
