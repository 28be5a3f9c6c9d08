"""`correct`: the r/(e^(rd) − 1) correction for one stage, from a growth rate or from case counts."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from comparisons.equations.correction import corrected_rate, exit_rate, stage_days
from mesa_covid.core.errors import InputError, listed
from mesa_covid.core.parameters.values import Number
from mesa_covid.core.plumbing.shell import shell_command
from mesa_covid.data.counts import CaseCounts, Source, read_cases
from mesa_covid.data.growth import MeasuredGrowth, measure_growth
from mesa_covid.data.options import NONE, Options, flag
from mesa_covid.data.quantities import day_in_words
from mesa_covid.output.numbers import Format
from mesa_covid.output.page import Chart, Page, Section, Table
from mesa_covid.output.result import Result
from mesa_covid.plots.correction import draw_exit_rates, draw_growth_fit

_LENGTH = Number(1e-6)


def correct(
    days: float,
    *,
    growth_rate: float | None = None,
    data: Source | Sequence[Source] | CaseCounts | None = None,
    from_date: dt.date | str | None = None,
    to_date: dt.date | str | None = None,
    **reading: Any,
) -> "Correction":
    """Say how fast a stage of fixed length empties during growth, where the textbook says 1/d.

    Parameters
    ----------
    days
        The length of the stage.
    growth_rate
        The growth rate, per day. Give this or `data`.
    data, from_date, to_date
        Case counts, and the dates between which to measure the growth rate in them.
    **reading
        The options of `read_cases`, such as `region`.

    Returns
    -------
    Correction
        With both rates, and the real length of a fitted stage.

    Examples
    --------
    >>> round(correct(3.69, growth_rate=0.1769).stage_days, 3)
    2.84
    """
    days = _LENGTH.parse("The stage's length in days", days)
    if (growth_rate is None) == (data is None):
        raise InputError("Give either a growth rate (--growth-rate) or case counts (--data), and not both.")
    if data is None and (from_date is not None or to_date is not None):
        raise InputError("The dates (--from, --to) choose days of case counts, so they need --data.")
    given = Options(**reading).given()
    if given and (data is None or isinstance(data, CaseCounts)):
        raise InputError(f"There is no file for {listed(map(flag, given))} to apply to. Give one with --data.")
    if data is not None and not isinstance(data, CaseCounts):
        data = _read(data, given)
    measured = None if data is None else measure_growth(data, from_date, to_date)
    r = measured.rate if measured else Number().parse("growth_rate", growth_rate)
    return Correction(days, r, stage_days(r, days) if r * days > -1 else None, measured)


def _read(data: Source | Sequence[Source], options: dict[str, Any]) -> CaseCounts:
    """Read the cases alone if possible. Deaths are not used here, so a problem in their column should not matter."""
    cases_only: dict[str, Any] = {"deaths_column": NONE} | options
    try:
        return read_cases(data, **cases_only)
    except InputError:
        return read_cases(data, **options)  # its message speaks only of options that were given


@dataclass(frozen=True, repr=False)
class Correction(Result):
    """What `correct` returns. Print it, show it in a notebook, or `save` it.

    Attributes
    ----------
    days, growth_rate
        The length of the stage, and the growth rate that was given or measured.
    stage_days
        The real length of a stage that textbook equations were fitted to as `days` long.

    Examples
    --------
    >>> round(correct(5.2, growth_rate=0.2).stage_days, 2)
    3.56
    """

    days: float
    growth_rate: float
    stage_days: float | None
    """The real length of a stage that textbook equations were fitted to as `days` long. `None` if there is none."""
    measured: MeasuredGrowth | None

    @property
    def textbook_rate(self) -> float:
        return 1 / self.days

    @property
    def corrected_rate(self) -> float:
        return float(corrected_rate(self.growth_rate, self.days))

    @property
    def day_error(self) -> float | None:
        """How far `days` is from `stage_days`. It is too long under growth, too short in a decline."""
        return None if self.stage_days is None else abs(self.days - self.stage_days)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.measured.warnings if self.measured else ()

    def to_dict(self) -> dict[str, Any]:
        return {**self._numbers(), "data": self.measured and self.measured.to_dict(), "warnings": list(self.warnings)}

    def tables(self) -> dict[str, pd.DataFrame]:
        summary = pd.Series(self._numbers(), name="value").rename_axis("quantity").to_frame()
        return {"correction": summary} | ({"daily": self.measured.daily} if self.measured else {})

    def page(self) -> Page:
        text = {name: Format.fitting(value)(value) for name, value in self._numbers().items()}
        d, r, measured = f"{self.days:g}", self.growth_rate, self.measured
        corrected, textbook = text["corrected_rate"], text["textbook_rate"]
        headline = f"A stage of {d} days empties at {corrected} a day, not at the textbook's {textbook}."
        meaning = (
            f"If {d} days came from a fit of textbook equations, the real stage lasts {text['stage_days']} days: "
            f"the fit is {text['day_error']} days too {'long' if r > 0 else 'short'}."
        )
        if self.stage_days is None:
            meaning = (
                f"In so fast a decline, a stage of any length empties faster than 1/{d} a day. "
                f"So no real stage would give {d} days in a fit of textbook equations."
            )
        if r == 0:
            headline = f"With no growth, a stage of {d} days empties at the textbook's {textbook} a day."
            meaning = "A length fitted with textbook equations needs no correction."
        rows = [
            ("Growth rate r (per day)", text["growth_rate"]),
            ("Textbook rate 1/d (per day)", text["textbook_rate"]),
            ("Corrected rate r/(e^(rd) − 1) (per day)", text["corrected_rate"]),
            ("Real stage ln(1 + rd)/r (days)", text["stage_days"]),
            ("Day error (days)", text["day_error"]),
        ]
        source = ["--growth-rate", repr(r)]
        paragraphs = [meaning]
        if measured:
            source = [*measured.arguments, "--from", str(measured.first), "--to", str(measured.last)]
            paragraphs.append(
                f"The growth rate is the slope of a Poisson regression on the daily new cases in {measured.name}, "
                f"from {day_in_words(measured.first)} to {day_in_words(measured.last)}."
                + (f" Data: {measured.credit}" if measured.credit else "")
            )
        sections = [Section(paragraphs=paragraphs, charts=self._charts(), tables=[Table(("Quantity", "Value"), rows)])]
        if measured and measured.reading:
            sections.append(Section("How the data were read", measured.reading))
        subject = f"The correction for a stage of {d} days, at a growth rate of {text['growth_rate']} a day"
        return Page(
            subject,
            headline,
            sections,
            self.warnings,
            shell_command(["mesa-covid", "correct", repr(self.days), *source]),
        )

    def _numbers(self) -> dict[str, float | None]:
        names = ("days", "growth_rate", "textbook_rate", "corrected_rate", "stage_days", "day_error")
        return {name: getattr(self, name) for name in names}

    def _charts(self) -> list[Chart]:
        r = self.growth_rate
        rates = np.linspace(min(-1 / self.days, 1.3 * r), max(2 / self.days, 1.3 * r), 200)
        draw = partial(
            draw_exit_rates, rates, exit_rate(rates, self.days), self.textbook_rate, (r, self.corrected_rate)
        )
        charts = [Chart("correction", "The two rates agree only when the epidemic neither grows nor shrinks.", draw)]
        if self.measured:
            daily = self.measured.daily
            draw = partial(
                draw_growth_fit, list(daily.index), daily["new_cases"].to_numpy(), daily["fitted"].to_numpy()
            )
            charts.append(Chart("growth", "A day's new cases are its total minus that of the day before.", draw))
        return charts
