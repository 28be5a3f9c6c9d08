"""The result of `fit`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from comparisons.calibration.forecast import Score, comparable_reports, forecast_of, score_of
from comparisons.calibration.matching import Matched
from comparisons.calibration.objectives import LEAST_SQUARES, LIKELIHOOD, NegativeBinomial, Objective
from comparisons.calibration.observations import Series
from comparisons.calibration.reporting import Reporting
from comparisons.calibration.scores import score_weeks
from comparisons.calibration.uncertainty import LEVEL, Uncertainty
from comparisons.divergence.rule_remarks import about_rule, rule_to_dict
from comparisons.divergence.solve import Solved
from mesa_covid.core.errors import listed
from mesa_covid.core.limits import MAX_NUMBER
from mesa_covid.core.metrics import Array, finite
from mesa_covid.core.plumbing.shell import shell_command
from mesa_covid.data.counts import CaseCounts
from mesa_covid.data.quantities import DAILY, PREVALENCE, date_or_day, day_in_words, plain_day
from mesa_covid.output.numbers import counted, significant
from mesa_covid.output.page import Chart, Page, Section, Table
from mesa_covid.output.result import ScenarioResult
from mesa_covid.plots.fit import Panel, draw_fit
from mesa_covid.scenarios.free_parameters import FreeParameter, Range

EQUATIONS, AGENTS = "equations", "agents"
_FORECAST_COLUMNS = ("_forecast", "_low", "_high")


@dataclass(frozen=True, repr=False)
class Fit(ScenarioResult):
    """What `fit` returns. Print it, show it in a notebook, or `save` it.

    Attributes
    ----------
    fitted, intervals
        Each free parameter's value, and its 95% interval.
    error_before, error
        The relative squared error at the scenario's own values, and at the fitted ones.
    using
        What was fitted: "equations" or "agents".
    scenario
        The scenario with the fitted values, ready for `run` and `compare`.
    daily
        The data beside the fitted curves, with any forecast.

    Examples
    --------
    >>> import comparisons
    >>> result = comparisons.fit("hubei", "hubei", "reported_death_rate", to_date="2020-02-05", starts=1, runs=0)
    >>> result.error <= result.error_before
    True
    """

    matched: Matched
    """The counts, lined up with the days of the scenario."""
    counts: CaseCounts
    """The data as they were read."""
    knobs: Sequence[FreeParameter]
    """The free parameters, each with its starting value and its range."""
    values: Array
    """Their fitted values, in the same order."""
    rung: str
    """The name of the equations that were fitted, or from whose fit the search of the agents began."""
    error_before: float | None
    curves: Array
    """The fitted running totals by [series, day], after any reporting delay and share."""
    agents: Array
    """The same for the agents, by [run, series, day], without the runs that died out early."""
    objective: Objective
    reporting: Reporting
    """The share that is reported and the delay, at their fitted values."""
    uncertainty: Uncertainty
    runs: int
    seed: int
    repeat: str
    """The `command` without its options for the data."""
    solved: Solved
    """The equations at the fitted values."""
    left_out: tuple[str, ...]
    """A warning for each part of the user's own code that the equations do not include."""
    notes: tuple[str, ...] = ()
    using: str = EQUATIONS
    runs_made: int = 0
    """How many runs of the agents the whole fit took."""

    @property
    def series(self) -> list[str]:
        """The columns of the model's `daily` that were fitted, such as "cases" and "deaths"."""
        return self.matched.observed.columns

    @property
    def method(self) -> str:
        """Either "least_squares" or "likelihood"."""
        return LIKELIHOOD if isinstance(self.objective, NegativeBinomial) else LEAST_SQUARES

    @property
    def log_likelihood(self) -> float | None:
        """The log likelihood at the fitted values, or `None` after a fit by least squares."""
        if not isinstance(self.objective, NegativeBinomial):
            return None
        return self.objective.log_likelihood(self.objective.observed.of(self.curves))

    @property
    def dispersion(self) -> dict[str, float] | None:
        """The size k of each series' negative binomial, or `None` after a fit by least squares.

        A count of mean μ has the variance μ + μ²/k.
        """
        if not isinstance(self.objective, NegativeBinomial):
            return None
        return dict(zip(self.series, self.objective.sizes.tolist(), strict=True))

    @property
    def error(self) -> float:
        """The relative squared error of Aslan et al., Σ(C − Ĉ)²/ΣC² summed over the series, for either method."""
        return self.matched.observed.error(self.curves)

    @property
    def agents_error(self) -> float | None:
        """The same error for the mean of the agents' runs, or `None` if there are none."""
        return finite(self.matched.observed.error(self.agents.mean(axis=0))) if len(self.agents) else None

    @property
    def fitted(self) -> dict[str, float]:
        """The fitted value of each free parameter, by name."""
        return {free.name: free.typed(value) for free, value in zip(self.knobs, self.values, strict=True)}

    @property
    def intervals(self) -> dict[str, Range]:
        """Each free parameter's 95% interval.

        Where the data set no limit, it ends at the end of the parameter's range.
        """
        ends = zip(self.knobs, self.uncertainty.intervals, strict=True)
        return {free.name: (free.typed(low), free.typed(high)) for free, (low, high) in ends}

    @property
    def forecast_days(self) -> int:
        """How many days the forecast goes past the last fitted day."""
        return self.curves.shape[1] - 1 - self.matched.observed.last_day

    @cached_property
    def daily(self) -> pd.DataFrame:
        """The fitted curves beside the data, with a row for each day.

        For the series `cases`, the column `cases` holds the fitted curve, `cases_data` the reports and `cases_agents`
        the agents' mean. A forecast adds `cases_forecast`, and its band as `cases_low` and `cases_high`. All are the
        same kind of quantity as the data, except that new counts are a running sum over the days that have one.
        """
        columns: dict[str, Any] = {}
        for i, one in enumerate(self.matched.observed.series):
            columns |= {one.column: one.as_reported(self.curves[i]), f"{one.column}_data": one.reported}
            if len(self.agents):
                columns[f"{one.column}_agents"] = one.as_reported(self.agents[:, i]).mean(axis=0)
            if self.forecast_days:
                columns |= dict(zip([one.column + end for end in _FORECAST_COLUMNS], self._forecasts[i], strict=True))
        return self.dated(pd.DataFrame(columns, index=pd.RangeIndex(self.curves.shape[1], name="day")))

    @cached_property
    def scores(self) -> dict[str, Score]:
        """How well the forecast did, for each series that has reports on the forecast's days."""
        scores, observed = {}, self.matched.observed
        for one, lines, future in zip(observed.series, self._forecasts, self.uncertainty.futures, strict=True):
            if len(later := comparable_reports(one).loc[observed.last_day + 1 : self.curves.shape[1] - 1]):
                weeks = score_weeks(one.every_count, one.last_day, future.to_come)
                scores[one.column] = score_of(lines, later, self._json_day(later.index[-1]), weeks)
        return scores

    @cached_property
    def _forecasts(self) -> list[Array]:
        observed = self.matched.observed
        each = zip(observed.series, self.uncertainty.futures, strict=True)
        forecasts = np.array([forecast_of(*one) for one in each])
        forecasts[..., : observed.last_day + 1] = np.nan
        return list(forecasts)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Warnings about the scenario, the data, the fit and the forecast."""
        missed = [
            f"The forecast missed: the {name} were outside its band on {score.dates - score.inside} of "
            f"{counted(score.dates, 'date')}."
            for name, score in self.scores.items()
            if score.inside < 0.8 * score.dates
        ]
        of_input = (*self.scenario.warnings, *self.counts.warnings, *self.matched.warnings)
        return (*self.left_out, *of_input, *self.notes, *missed)

    @property
    def command(self) -> str:
        sources = [word for source in self.counts.sources or [self.counts.name] for word in ("--data", source)]
        return f"{self.repeat} {shell_command([*sources, *self.counts.options])}"

    def findings(self) -> dict[str, Any]:
        observed, counts, daily = self.matched.observed, self.counts, self.daily.reset_index()
        daily = (daily.astype({"date": str}) if "date" in daily else daily).astype(object)
        scores = {name: score.to_dict() for name, score in self.scores.items()}
        return {
            "using": self.using,
            "rung": self.rung,
            **(rule_to_dict(self.solved.scenario, self.solved.solution) if self.using == EQUATIONS else {}),
            "runs": self.runs,
            "runs_made": self.runs_made,
            "seed": self.seed,
            "data": {"name": counts.name, "region": counts.region, "reading": counts.reading, "credit": counts.credit},
            "on": self.series,
            "counts": {one.column: one.kind for one in observed.series},
            "from": self._json_day(observed.first_day),
            "to": self._json_day(observed.last_day),
            "method": self.method,
            "log_likelihood": self.log_likelihood,
            "dispersion": self.dispersion,
            "reporting": self.reporting.to_dict(),
            "error_before": self.error_before,
            "error": self.error,
            "agents_error": self.agents_error,
            "fitted": self.fitted,
            "intervals": {name: list(ends) for name, ends in self.intervals.items()},
            "level": LEVEL,
            "forecast": {"days": self.forecast_days, "scores": scores} if self.forecast_days else None,
            "daily": daily.where(daily.notna(), None).to_dict("list"),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        rows = {k.name: (k.value, self.fitted[k.name], *self.intervals[k.name]) for k in self.knobs}
        fitted = pd.DataFrame.from_dict(rows, orient="index", columns=["before", "fitted", "low", "high"])
        return {"fitted": fitted.rename_axis("parameter"), "daily": self.daily}

    def page(self) -> Page:
        before, after = significant(self.error_before, 2), significant(self.error, 2)
        verb = f"leaves the error at {after}" if before == after else f"takes the error from {before} to {after}"
        if self.error_before is None:
            verb = f"gives an error of {after}"
        headline = f"Fitting {counted(len(self.knobs), 'parameter')} {verb}."
        if self.log_likelihood is not None:
            reached = f"reaches a log likelihood of {self.log_likelihood:,.1f}"
            headline = f"Fitting {counted(len(self.knobs), 'parameter')} {reached}."
        sections = [
            self._curves_section(),
            self._parameters_section(),
            *self._forecast_sections(),
            self._data_section(),
        ]
        page = self.new_page(headline, sections, "")
        fitted = f"rung {self.rung}" if self.using == EQUATIONS else "the agents"
        how = f"{fitted}, {counted(self.runs, 'run')}, seed {self.seed}"
        return replace(page, subject=f"{self.scenario.title}, fitted to {self.counts.name} · {how}")

    def _json_day(self, day: int) -> str | int:
        """A day of the scenario as an ISO date, or as a number if the data have day numbers."""
        return plain_day(date_or_day(self.matched.day_zero + day))

    def _day_in_words(self, day: int) -> str:
        return day_in_words(self.matched.day_zero + day)

    def _curves_section(self) -> Section:
        observed = self.matched.observed
        period = f"from {self._day_in_words(observed.first_day)} to {self._day_in_words(observed.last_day)}"
        fitted = listed(_quantity(one, self.dispersion is None) for one in observed.series)
        start = f"The equations of the rung {self.rung} were fitted to {fitted} {period}"
        if self.using == AGENTS:
            start = f"The agents were fitted to {fitted} {period}"
        share = np.sqrt(self.error / len(self.series))
        miss = "by under 0.1%" if share < 0.001 else f"by about {share:.1%}"
        words = f"{start}, and miss them {miss}."
        if self.dispersion:
            sizes = listed(f"{significant(size, 2)} for the {name}" for name, size in self.dispersion.items())
            words = (
                f"{start}, by a negative binomial likelihood with a size of {sizes}. "
                f"Measured as in a fit by least squares, they miss the counts {miss}."
            )
        if self.using == AGENTS:
            words += f" Their curve is the mean of {self.runs:,} runs, and the search took {self.runs_made:,} in all."
        elif self.agents_error is not None:
            words += f" At the same values, the agents' mean has an error of {significant(self.agents_error, 2)}."
        if died := self.runs - len(self.agents):
            words += (
                f" {died:,} of {counted(self.runs, 'run')} died out early, and {'are' if died > 1 else 'is'} left out."
            )
        days = self.daily.get("date", self.daily.index)
        panels = [self._panels(i, one) for i, one in enumerate(observed.series)]
        caption = "Totals above, and new counts a day below. " * any(len(column) > 1 for column in panels)
        caption += "The agents' band holds the middle half of the runs." * bool(len(self.agents))
        draw = partial(draw_fit, list(days), panels, (observed.first_day, observed.last_day))
        chart = Chart("fit", caption or "The fitted equations, and the reported counts.", draw, wide=True)
        rule = about_rule(self.solved.scenario, self.solved.solution) if self.using == EQUATIONS else None
        return Section(paragraphs=[words, *filter(None, [rule])], charts=[chart])

    def _panels(self, i: int, series: Series) -> list[Panel]:
        """The charts of one series: its totals, and below them its new counts. A prevalence has only one."""
        curve, runs, name = self.curves[i], self.agents[:, i], series.column.replace("_", " ")
        lines = self._forecasts[i] if self.forecast_days else None
        titles = {PREVALENCE: name.capitalize(), DAILY: f"Sum of the new {name}, over the fitted days"}
        reported = series.reported.loc[: len(curve) - 1]
        title = titles.get(series.kind, f"Total {name}")
        has_equations = self.using == EQUATIONS
        totals = series.as_reported(curve) if has_equations else None
        upper = Panel(title, "People", totals, series.as_reported(runs), reported, lines)
        if series.kind == PREVALENCE:
            return [upper]
        new = series.every_count.new()
        new = new[new.last < len(curve)]
        # A count over several days is drawn as their mean, in their middle.
        means = pd.Series(new.values / new.lengths, (new.first + new.last) / 2)
        new_curve, new_runs = np.diff(curve, prepend=np.nan) if has_equations else None, np.diff(runs, prepend=np.nan)
        return [upper, Panel(f"New {name}", "People a day", new_curve, new_runs, means)]

    def _parameters_section(self) -> Section:
        rows = [
            (k.name, significant(k.value), significant(self.fitted[k.name]), _span(*self.intervals[k.name]))
            for k in self.knobs
        ]
        words = "The intervals assume that the model, and every parameter that was not fitted, are right."
        table = Table(("Parameter", "Before", "Fitted", f"{LEVEL:.0%} interval"), rows)
        return Section(
            "Fitted values",
            [words, *(k.note for k in self.knobs if k.note), *self.reporting.sentences()],
            tables=[table],
        )

    def _forecast_sections(self) -> list[Section]:
        if not self.forecast_days:
            return []
        rows, words = [], ["The band cannot foresee new measures, or a change in testing."]
        if any(one.kind != PREVALENCE for one in self.matched.observed.series):
            words.insert(0, "A forecast of a total goes on from the last report, and not from the fitted curve.")
        for one in self.matched.observed.series:
            name, score, final = one.column, self.scores.get(one.column), self.daily.index[-1]
            known = comparable_reports(one).loc[self.matched.observed.last_day + 1 : final]
            for day in sorted({*known.index[-1:], final}):
                forecast, low, high = (_count(self.daily.loc[day, name + end]) for end in _FORECAST_COLUMNS)
                label = f"{name.capitalize()} {'on' if one.kind == PREVALENCE else 'by'} {self._day_in_words(day)}"
                rows.append((label, forecast, f"{low} to {high}", _count(known.get(day, np.nan))))
            if score:
                dates = counted(score.dates, "date")
                words.append(f"The reported {name} were in the band on {score.inside} of {dates}.")
            if score and score.baseline_wis is not None:
                words.append(
                    f"Their weekly counts have a weighted interval score of {significant(score.wis, 3)}, against "
                    f"{significant(score.baseline_wis, 3)} for assuming that the last week repeats. Lower is better."
                )
        table = Table(("People", "Forecast", f"{LEVEL:.0%} band", "Reported"), rows)
        return [Section(f"Forecast for {counted(self.forecast_days, 'day')}", [" ".join(words)], tables=[table])]

    def _data_section(self) -> Section:
        credit = [f"Data: {self.counts.credit}"] if self.counts.credit else []
        return Section("The data", [text for text in (" ".join(self.counts.reading), *credit) if text])


def _quantity(series: Series, summed: bool) -> str:
    if series.kind == PREVALENCE:
        return f"the {series.column} on each day"
    if not summed:
        return f"the new {series.column}"
    return f"the running sum of the new {series.column}" if series.kind == DAILY else f"the total {series.column}"


def _span(low: float, high: float) -> str:
    return " to ".join("no limit" if abs(end) >= MAX_NUMBER else significant(end) for end in (low, high))


def _count(value: float) -> str:
    return "" if np.isnan(value) else significant(round(value))
