"""Lab 8."""

from collections.abc import Callable
from typing import Any

import comparisons
from mesa_covid import load_scenario

from .verdict import check, expect, expect_near

_TOWN = load_scenario("households", population=3000, household_detection_rate=0, days=600)


@check
def textbook_r0(function: Callable[..., float]) -> None:
    for rate, precautions in ((0, 0), (0.2, 0), (0.1, 0.5)):
        changes = {"household_transmission_rate": rate, "precautions": precautions}
        right = comparisons.solve(_TOWN, days=1, initial_infectious=1, **changes).summary["reproduction_number"] or 0
        hint = "Count every housemate, and every day of the illness. Precautions act only in the community."
        expect_near(function(**changes), right, f"With {changes}, R₀", hint, 0.005)


@check
def infections_in_a_pair(function: Callable[[float, float], float]) -> None:
    for rate, days, right in ((0.25, 4, 0.5), (3, 3, 0.9), (0, 5, 0)):
        hint = "How often can one housemate be infected? And the illness does not always last `days`."
        expect_near(function(rate, days), right, f"For rate = {rate} and days = {days}, the number", hint)


@check
def as_good_as_care(function: Callable[[str], float]) -> None:
    def attack_rate(rung: str, **changes: float) -> float:
        return comparisons.solve(_TOWN, rung=rung, **changes).summary["attack_rate"] or 0

    for rung in ("ode", "households"):
        share, target = function(rung), attack_rate(rung, household_transmission_rate=0.05)
        expect(share is not None and 0 <= share <= 1, f"On the rung {rung}, give a share from 0 to 1.")
        what = f"On the rung {rung}, precautions of {share:.3f} do"
        expect(attack_rate(rung, precautions=min(share + 0.011, 1)) <= target, f"{what} less than care at home.")
        expect(attack_rate(rung, precautions=max(share - 0.011, 0)) >= target, f"{what} more than care at home.")


@check
def one_per_large_home(agent_class: Any) -> None:
    for person in _TOWN.replace(population=600).create(agent_class=agent_class, seed=1).agents:
        home = [person, *person.household]
        immune = sum(member.susceptibility == 0 for member in home)
        expect(immune == (len(home) >= 3), f"In a household of {len(home)}, the number who are immune is {immune}.")
