"""Lab 5."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

import comparisons

from .verdict import check, expect, expect_near


def _deaths(rung: str, **settings: Any) -> float:
    return comparisons.solve("wuhan", rung=rung, **settings).summary["deaths"] or 0


def _table(deaths: Mapping[int, tuple[int, ...]]) -> pd.DataFrame:
    """The lockdown's runs at each delay, and runs of the other policy, which an answer must leave out."""
    rows = [("lockdown", delay, dead) for delay, runs in deaths.items() for dead in runs]
    rows += [("promotion", delay, 0) for delay in (7, 13)]
    return pd.DataFrame(rows, columns=["policy", "delay", "deaths"])


@check
def price_of_a_day(function: Callable[[pd.DataFrame, str, int, int], float]) -> None:
    deaths = {7: (1, 10, 900), 9: (80, 90, 100), 11: (5, 160, 170)}
    for first, last, right in ((7, 9, 3), (7, 11, 2), (9, 11, 4 / 3)):
        what = f"For {deaths}, the factor for a day from day {first} to day {last}"
        found = function(_table(deaths), "lockdown", first, last)
        expect_near(found, right, what, "Keep one policy, and take medians. Two days multiply by the factor twice.")


@check
def deadline(function: Callable[[pd.DataFrame, str, float], Any]) -> None:
    deaths = {7: (1, 2, 900), 9: (40, 50, 60), 11: (5, 400, 500)}
    table = _table(deaths)
    for limit, right in ((10, 7), (50, 9), (350, 9)):
        hint = "Keep one policy, and take the median over its runs."
        expect_near(function(table, "lockdown", limit), right, f"For {deaths} and a limit of {limit}, the day", hint)


@check
def continuous_deadline(day: int) -> None:
    expect(day is not None, "Give a day.")
    kept = _deaths("ode", policy="lockdown", delay=day) <= 8364
    expect(kept, f"In continuous time, a lockdown on day {day} is too late.")
    expect(_deaths("ode", policy="lockdown", delay=day + 1) > 8364, f"A lockdown after day {day} is still in time.")


@check
def best_extra(name: str) -> None:
    kinds = ("isolation", "workers", "tracing", "tests", "public_equipment_days", "medical_equipment_days")
    none = {f"extra_{kind}": 0 for kind in kinds}
    expect(name in none, f"Name one of {', '.join(none)}.")
    city = {"policy": "promotion", "delay": 14, "level": 5}
    deaths = {one: _deaths("time_step", **city, **{other: 0 for other in none if other != one}) for one in none}
    expect(deaths[name] == min(deaths.values()), f"{name} leaves {deaths[name]:,.0f} dead. Another does better.")


@check
def grid(given: dict[str, Any]) -> None:
    """For copies of the lab that were handed out with an earlier version."""
    expect(set(given.get("policy", ())) == {"promotion", "lockdown"}, "Vary policy over promotion and lockdown.")
    expect(list(given.get("delay", ())) == list(range(7, 22, 2)), "Vary delay over 7, 9, … 21.")
    expect(len(set(given.get("seed", ()))) >= 5, "Give at least five different values of seed.")
