"""Lab 1."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import comparisons
from mesa_covid import BranchingModel

from .verdict import check, expect, expect_near


@check
def exit_rate(function: Callable[[pd.DataFrame], float]) -> None:
    on_one_day = "Divide those who left by the exposed of the day before."
    for exposed, new, right, hint in (
        ([100, 100, 100], [0, 25, 25], 0.25, on_one_day),
        ([100, 200, 400], [0, 110, 220], 0.1, on_one_day),
        ([100, 300, 300], [0, 250, 30], 0.2, "Use all of the days, and let those with more exposed count for more."),
    ):
        daily = pd.DataFrame({"exposed": exposed, "new_infections": new})
        what = f"With exposed = {exposed} and new_infections = {new}, the rate"
        expect_near(function(daily), right, what, hint)


@check
def corrected(function: Callable[[float, list[float]], float]) -> None:
    for r, stays in ((0.2, [4]), (-0.1, [7]), (0, [5]), (0.2, [1, 9]), (-0.1, [2, 2, 8]), (0, [1, 9])):
        rates = comparisons.corrected_rate(r, np.array(stays))
        in_stage = 1 / (rates + r)  # for each length, the people in the stage for each one who enters a day
        hint = "At r = 0, take the limit." if r == 0 else "Divide all who leave now by everyone in the stage."
        what = f"For r = {r} and stays = {stays}, the rate"
        expect_near(function(r, list(stays)), np.average(rates, weights=in_stage), what, hint)


@check
def memoryless(agent_class: Any) -> None:
    for days in (2, 5):
        model = BranchingModel(agent_class=agent_class, latent_days=days, durations="fixed", seed=1)
        case = next(iter(model.agents))
        stays = np.array([case.duration("exposed") for _ in range(20_000)])
        expect_near(stays.mean(), days, f"With latent_days = {days}, the mean stay", "Keep the mean.", 0.05)
        for day in (1, 2):
            leaving = np.mean(stays[stays > day - 1] <= day) if (stays > day - 1).any() else 0
            expect_near(leaving, 1 / days, f"The chance to leave on day {day}", "It must be 1/d every day.", 0.1)
        expect(len({case.duration("undocumented") for _ in range(99)}) <= 2, "Leave the other stages as they were.")


@check
def refitted_days(days: float) -> None:
    right = 1 / comparisons.corrected_rate(-0.05, comparisons.stage_days(0.226, 5.2))
    expect_near(days, right, "The length", "First find the real stay, which is the same in both periods.", 0.01)
