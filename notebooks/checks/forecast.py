"""Lab 6."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .verdict import check, expect, expect_near


@check
def share_of_error(function: Callable[[Any, int], float]) -> None:
    for days, right in ((1, 0.64), (2, 0.8)):
        what = f"For the totals (1, 2, 2, 4) and days = {days}, the share"
        hint = "Try a model that is 10% too high, and add up each day's part of the error."
        expect_near(function(np.array([1.0, 2.0, 2.0, 4.0]), days), right, what, hint)


@check
def rival(result: Any) -> None:
    expect(result.to_dict()["to"] == "2020-04-10", "Fit up to 10 April 2020, and no further.")
    expect(len(result.series) == 2, "Fit both cases and deaths.")
    expect(len(result.fitted) <= 3, f"{len(result.fitted)} parameters are fitted. Use at most three.")
    expect(result.error < 0.004, f"The error is {result.error:.4f}. Get it under 0.004.")
    expect(pd.Timestamp(result.daily["date"].iloc[-1]) == pd.Timestamp("2020-05-20"), "Forecast up to 20 May 2020.")
    expected = result.daily["cases"].iloc[-1]
    expect(expected < 140_000, f"It expects {expected:,.0f} cases. Which other parameter can bend the curve?")


@check
def naive_forecast(function: Callable[[pd.Series, int], float]) -> None:
    totals = pd.Series([0, 500, 1000, 1010, 1030, 1060, 1100, 1150, 1210, 1280])
    hint = "The last seven days added 280 cases."
    expect_near(function(totals, 10), 1680, f"Ten days after {totals.tolist()}, the total", hint)


@check
def share_inside(function: Callable[[pd.DataFrame], float]) -> None:
    nan = float("nan")
    rows = [(1, nan, nan), (5, 4, 6), (9, 4, 8), (2, 3, 9), (4, 4, 9), (9, 4, 9), (nan, 4, 9)]
    daily = pd.DataFrame(rows, columns=["cases_data", "cases_low", "cases_high"])
    hint = "Count only the days that have both a band and a report. The band's edges are inside it."
    expect_near(function(daily), 0.6, "For a band that held on 3 days of 5, the share", hint)


@check
def days_in_bed(days: float) -> None:
    expect_near(days, 3.045, "The mean stay", "A boy is counted once for each day that he spends in bed.", 0.02)


@check
def error(function: Callable[[Any, Any], float]) -> None:
    """For copies of the lab that were handed out with an earlier version."""
    found = function(np.array([3.0, 4.0]), np.array([2.0, 6.0]))
    expect_near(found, 0.2, "For reported (3, 4) and predicted (2, 6), the error", "Divide by Σ reported².")
