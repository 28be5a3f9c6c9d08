"""The parameters of the particle model. The defaults are a classroom of 2,000, which is not in the paper."""

import math
from typing import Any, Self

from pydantic import model_validator

from mesa_covid.core.errors import InputError
from mesa_covid.core.limits import MAX_PEOPLE
from mesa_covid.core.parameters import Parameters, declare, imported_cases, initial_recovered
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.values import FLAG, POSITIVE, RATE, SHARE, Number

WIDTH = 2.0
"""The width of the square, which runs from −1 to 1 and wraps around."""
USUAL_DAYS = 150
LONGEST_STRIDE = 0.99 * WIDTH / 2
MAX_ENCOUNTERS = 10**9
_RELATIVE_SPEED = 0.74  # between two movers in the long run, as a share of max_speed


def _share(default: float, meaning: str, symbol: str) -> Any:
    return declare(default, SHARE, meaning, symbol=symbol, scheduled=True)


class ParticleParameters(Parameters):
    featured = ("max_speed", "tests_per_thousand", "app_users", "contact_radius")

    population: int = declare(2000, Number(1, MAX_PEOPLE, whole=True), "People", symbol="n", head_count="people")
    initial_exposed: int = declare(
        5, Number(0, MAX_PEOPLE, whole=True), "Infected on day 0", symbol="nₑ", unit="people", head_count="cases"
    )
    initial_recovered: int = initial_recovered(MAX_PEOPLE)
    imported_cases: Schedule = imported_cases(MAX_PEOPLE)
    max_speed: Schedule = declare(
        0.02,
        RATE,
        "In a square that is 2 wide, the most distance moved along each axis",
        symbol="vmax",
        unit="a day",
        scheduled=True,
    )
    contact_radius: Schedule = declare(
        0.02,
        Number(0, WIDTH / 2, above_low=True),
        "How near two people must come to meet",
        symbol="xthr",
        scheduled=True,
    )
    turns_per_day: int = declare(12, Number(1, 480, whole=True), "How often a day people change course and state")
    turn_strength: float = declare(0.1, Number(0, 10), "Range of the kick at each turn, as a share of max_speed")
    exposed_infectiousness: Schedule = _share(0.7, "Chance that meeting an exposed person infects", "εexp")
    quarantined_infectiousness: Schedule = _share(0.3, "The same for a quarantined or isolated person", "εqua")
    severe_infectiousness: Schedule = _share(0.3, "The same for a severe case", "εsev")
    latent_days: float = declare(5.0, POSITIVE, "Time exposed", symbol="texp", unit="days")
    infectious_days: float = declare(14.0, POSITIVE, "Time infectious", symbol="tinf", unit="days")
    severe_rate: Schedule = declare(
        0.02, RATE, "Rate at which the infectious become severe", symbol="sir", unit="a day", scheduled=True
    )
    severe_fatality: Schedule = _share(0.15, "Share of severe cases who die", "γmor")
    tests_per_thousand: Schedule = declare(
        0.0, Number(0, 1000), "Random tests per thousand people", symbol="θ", unit="a day", scheduled=True
    )
    test_sensitivity: Schedule = _share(0.95, "Chance that a test of the infected is positive", "sn")
    test_specificity: Schedule = _share(0.99, "Chance that a test of the susceptible is negative", "sp")
    app_users: Schedule = _share(0.0, "Share of people who own the tracing app", "β")
    trace_days: float = declare(14.0, Number(0, 365), "How long the app remembers an encounter", unit="days")
    trace_backward: bool = declare(False, FLAG, "Whether the app logs both ways, and so can reach the infector")
    log_chance: Schedule = declare(1.0, SHARE, "Chance that the app logs an encounter of two owners", scheduled=True)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.initial_exposed > self.population:
            raise InputError(
                f"initial_exposed is {self.initial_exposed:,}, more than the population of {self.population:,}."
            )
        if self.initial_exposed + self.initial_recovered > self.population:
            raise InputError(
                f"initial_exposed and initial_recovered put {self.initial_exposed + self.initial_recovered:,} people "
                f"into a population of {self.population:,}."
            )
        if (speed := max(self.max_speed.values)) / self.turns_per_day > LONGEST_STRIDE:
            raise InputError(
                f"max_speed is {speed:g}, so people would cross half the square in one turn. "
                f"Keep it to {LONGEST_STRIDE * self.turns_per_day:g}, or raise turns_per_day."
            )
        for name in ("latent_days", "infectious_days"):
            if self.in_turns(days := getattr(self, name)) == 0:
                raise InputError(
                    f"{name} is {days:g}, which rounds to no turn at all. "
                    f"Make it at least {0.5 / self.turns_per_day:.3g}, or raise turns_per_day."
                )
        self.check_length(USUAL_DAYS)
        return self

    def encounters_a_day(self, day: int) -> float:
        """How many others one person meets a day, if all of them move and speeds have settled at that day's values."""
        swept = 2 * self.contact_radius.on(day) * _RELATIVE_SPEED * self.max_speed.on(day)
        return float(self.population * swept / WIDTH**2)

    def check_length(self, days: int) -> None:
        starts = self.stretch_starts(days)
        stretches = zip(starts, [*starts[1:], days], strict=True)
        encounters = self.population / 2 * sum(self.encounters_a_day(start) * (end - start) for start, end in stretches)
        if encounters > MAX_ENCOUNTERS:
            radius = max(self.contact_radius.values)
            raise InputError(
                f"contact_radius is {radius:g}, which among {self.population:,} people would bring about "
                f"{encounters:.2g} encounters in {days:,} days, past the limit of {MAX_ENCOUNTERS:.0e}. "
                "To keep the encounters per person, divide the radius by what multiplies the population."
            )

    def in_turns(self, days: float) -> int:
        """A length, rounded to whole turns."""
        return math.floor(days * self.turns_per_day + 0.5)

    def turn_of_worsening(self, now: float, hazard: float) -> float:
        """The turn in which `severe_rate`, added up from the end of turn `now`, reaches `hazard`."""
        rates = self.severe_rate
        for rate, next_day in zip(rates.values, (*rates.days[1:], math.inf), strict=True):
            turns_left, per_turn = next_day * self.turns_per_day - now, rate / self.turns_per_day
            if turns_left > 0:
                if per_turn and hazard / per_turn < turns_left:
                    return now + hazard // per_turn + 1
                now, hazard = now + turns_left, hazard - per_turn * turns_left
        return math.inf

    def resized(self, people: int) -> dict[str, Any]:
        """The settings that give `people` the same encounters each, and the same share of first and imported cases."""
        exact = (min(radius * self.population / people, WIDTH / 2) for radius in self.contact_radius.values)
        radii = tuple(float(f"{radius:.12g}") for radius in exact)  # they may be shown in a command
        exposed = -(-self.initial_exposed * people // self.population)
        settings = {
            "population": people,
            "initial_exposed": exposed,
            "contact_radius": Schedule(self.contact_radius.days, radii).plain(),
        }
        if self.initial_recovered:
            recovered = round(self.initial_recovered * people / self.population)
            settings["initial_recovered"] = min(recovered, people - exposed)
        if any(self.imported_cases.values):
            imports = tuple(cases * people / self.population for cases in self.imported_cases.values)
            settings["imported_cases"] = Schedule(self.imported_cases.days, imports).plain()
        return settings

    def idle(self) -> dict[str, str]:
        idle: dict[str, str] = {}
        if not any(self.tests_per_thousand.values):
            idle |= dict.fromkeys(("test_sensitivity", "test_specificity"), "without tests")
        if not any(self.app_users.values):
            idle |= dict.fromkeys(("trace_days", "trace_backward", "log_chance"), "while app_users is 0")
            if not any(self.tests_per_thousand.values):
                idle["quarantined_infectiousness"] = "without tests or the app"
        elif not any(self.log_chance.values):
            idle |= dict.fromkeys(("app_users", "trace_days", "trace_backward"), "while log_chance is 0")
        if not any(self.severe_rate.values):
            idle |= dict.fromkeys(("severe_fatality", "severe_infectiousness"), "while severe_rate is 0")
        return idle

    def notes(self) -> list[str]:
        notes = super().notes()
        for name in ("latent_days", "infectious_days"):
            days = getattr(self, name)
            rounded = self.in_turns(days) / self.turns_per_day
            if abs(rounded - days) > 0.01 * days:
                notes.append(f"{name} is {days:g}, but lasts {rounded:.4g} days: lengths are rounded to whole turns.")
        return notes
