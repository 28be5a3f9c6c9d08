"""One series' forecast and band, and how they compare with what was then reported."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from comparisons.calibration.observations import Series
from comparisons.calibration.scores import WeekScore
from comparisons.calibration.uncertainty import TAILS, ForecastDraws
from mesa_covid.core.metrics import Array
from mesa_covid.data.quantities import DAILY, PREVALENCE


@dataclass(frozen=True)
class Score:
    """How one series' forecast compares with what was later reported.

    `date`, `reported`, `forecast`, `low` and `high` describe the last date that has both a forecast and a report.
    """

    dates: int
    """How many dates have both."""
    inside: int
    """On how many of those dates the reported total was inside the band."""
    error: float | None
    """The relative squared error, defined as for the fit."""
    date: str | int
    reported: float
    forecast: float
    low: float
    high: float
    weeks: tuple[WeekScore, ...] = ()

    @property
    def wis(self) -> float | None:
        """The mean weighted interval score of the weeks."""
        return float(np.mean([week.wis for week in self.weeks])) if self.weeks else None

    @property
    def baseline_wis(self) -> float | None:
        """The same score for the baseline forecast, which assumes that the last week repeats."""
        scores = [week.baseline_wis for week in self.weeks if week.baseline_wis is not None]
        return float(np.mean(scores)) if scores else None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"wis": self.wis, "baseline_wis": self.baseline_wis}


def forecast_of(series: Series, future: ForecastDraws) -> Array:
    """Three rows by day: the forecast, and the low and high ends of its band. They are NaN up to the last count.

    A total goes on from its last report, wherever the fitted curve is on that day.
    """
    is_total = series.kind != PREVALENCE

    def as_reported(to_come: Array) -> Array:
        return to_come if is_total else np.diff(to_come, prepend=0)

    draws = as_reported(future.to_come)
    ahead = np.median(draws, axis=0) if future.of_curve is None else as_reported(future.of_curve)
    low, high = np.quantile(draws, TAILS, axis=0)
    lines = np.array([ahead, np.minimum(low, ahead), np.maximum(high, ahead)])
    lines += series.reported[series.last_day] if is_total else 0
    return np.pad(lines, ((0, 0), (series.last_day + 1, 0)), constant_values=np.nan)


def comparable_reports(series: Series) -> pd.Series:
    """The reports after the fitted period that a forecast can be compared with.

    A running sum of new counts is of no use after a day with no count, so it ends there.
    """
    later = series.reported.loc[series.last_day + 1 :]
    if series.kind != DAILY:
        return later
    counts = series.every_count[series.every_count.last > series.last_day]
    return later[counts.last[np.cumsum(counts.lengths) == counts.last - series.last_day]]


def score_of(lines: Array, reported: pd.Series, date: str | int, weeks: list[WeekScore]) -> Score:
    """Score the `lines` from `forecast_of` against the reports. `date` is the date of the last report."""
    (forecast, low, high), truth = lines[:, reported.index], reported.to_numpy()
    error = float(np.sum((forecast - truth) ** 2) / np.sum(truth**2)) if truth.any() else None
    inside = int(np.sum((np.floor(low) <= truth) & (truth <= np.ceil(high))))
    on_date, expected, least, most = (float(line[-1]) for line in (truth, forecast, low, high))
    return Score(len(truth), inside, error, date, on_date, expected, least, most, tuple(weeks))
