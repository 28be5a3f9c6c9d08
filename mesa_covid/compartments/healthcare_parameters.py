"""The parameters of the healthcare model. The defaults are Zhang's Wuhan, unless marked as assumed."""

import datetime as dt
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mesa_covid.compartments.groups import HEADS
from mesa_covid.compartments.head_counts import split
from mesa_covid.compartments.parameters import (
    CompartmentParameters,
    Stratum,
    initial,
    population,
    steps_per_day,
)
from mesa_covid.core.errors import InputError
from mesa_covid.core.parameters import declare
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.values import POSITIVE, RATE, SHARE, Choice, Number, Optional

_DAY = Number(0, whole=True)
_PER_LEVEL = {
    "extra_isolation": 0.5,
    "extra_workers": 0.4,
    "extra_tracing": 0.01,
    "extra_tests": 0.01,
    "extra_public_equipment_days": 3,
    "extra_medical_equipment_days": 7,
}


def _scheduled(default: float, kind: Number, meaning: str, **details: Any) -> Any:
    return declare(default, kind, meaning, scheduled=True, **details)


def _extra(name: str, meaning: str) -> Any:
    return declare(None, Optional(RATE), f"{meaning}; {_PER_LEVEL[name]} × level if left out")


class HealthcareParameters(CompartmentParameters):
    """The parameters of `HealthcareModel`, whose docstring lists them."""

    featured = ("policy", "delay", "level", "precautions")
    same_in_every_group = ("level", "equipment_days", *_PER_LEVEL)

    population: int = population(8_364_000)
    steps_per_day: int = steps_per_day(1)
    healthcare_workers: int = declare(
        100_000, HEADS, "Health workers; they are part of the population", head_count="people"
    )
    initial_exposed: int = initial(1, "Exposed members of the public")
    contacts_per_day: Schedule = _scheduled(
        15.0, RATE, "Contacts of each person while no policy is in force", unit="a day"
    )
    infection_chance: Schedule = _scheduled(0.38, SHARE, "Chance of infection per contact with a symptomatic person")
    exposed_infection_chance: Schedule = _scheduled(
        0.038, SHARE, "Chance of infection per contact with an exposed person"
    )
    latent_days: float = declare(6.0, POSITIVE, "Mean time from infection to symptoms", unit="days")
    detection_day: int = declare(
        7,
        _DAY,
        "The day on which the outbreak is detected; until then nobody is admitted and the stock of equipment is unused",
    )
    suspicion_rate: Schedule = _scheduled(
        0.62, RATE, "Rate at which the symptomatic are admitted as suspected cases, while there is room", unit="a day"
    )
    confirmation_rate: Schedule = _scheduled(0.78, RATE, "Rate at which the suspected are confirmed", unit="a day")
    patients_per_worker: Schedule = _scheduled(30.0, RATE, "Units of care that one worker gives")
    workers_per_suspected: Schedule = _scheduled(3.0, RATE, "Units of care that a suspected case takes")
    workers_per_confirmed: Schedule = _scheduled(5.0, RATE, "Units of care that a confirmed case takes")
    isolation_beds: Schedule = _scheduled(300_000.0, RATE, "Beds in isolation", assumed=True, head_count="amount")
    tracing_capacity: Schedule = _scheduled(
        2000.0, RATE, "Traced contacts who can be in quarantine at once", head_count="amount"
    )
    tracing_days: float = declare(
        14.0, POSITIVE, "Mean time that a healthy traced contact spends in quarantine", unit="days"
    )
    illness_days: float = declare(30.0, POSITIVE, "Mean time until recovery or death", unit="days")
    untreated_fatality: Schedule = _scheduled(0.2, SHARE, "Share of unconfirmed cases whose illness ends in death")
    treated_fatality: Schedule = _scheduled(0.034, SHARE, "Share of confirmed cases whose illness ends in death")
    equipment_days: float = declare(
        14.0, RATE, "How long the stock of protective equipment lasts after detection", unit="days"
    )
    protected_public_risk: float = declare(0.8, SHARE, "Multiplier of the public's risk with equipment", assumed=True)
    protected_worker_risk: float = declare(0.1, SHARE, "Multiplier of the workers' risk with equipment", assumed=True)
    policy: str = declare(
        "none",
        Choice(("none", "promotion", "lockdown")),
        "How contacts are reduced: promotion is advice to meet fewer people, and lockdown an order",
    )
    delay: int = declare(7, _DAY, "The day on which the policy and the extra resources start")
    promotion_contacts: float = declare(0.25, SHARE, "Multiplier of contacts under promotion", assumed=True)
    lockdown_contacts: float = declare(0.1, SHARE, "Multiplier of contacts under lockdown", assumed=True)
    test_speedup: float = declare(2.0, RATE, "Multiplier of confirmation_rate while extra tests last", assumed=True)
    level: float = declare(
        0.0, Number(0, 5), "Level of extra resources; it sets each extra_ parameter that is left out"
    )
    extra_isolation: float | None = _extra("extra_isolation", "More beds, as a share of the beds")
    extra_workers: float | None = _extra("extra_workers", "More workers, as a share of the workers")
    extra_tracing: float | None = _extra("extra_tracing", "More tracing capacity, as a share of the population")
    extra_tests: float | None = _extra("extra_tests", "A stock of tests, as a share of the population")
    extra_public_equipment_days: float | None = _extra(
        "extra_public_equipment_days", "More days of protective equipment for the public"
    )
    extra_medical_equipment_days: float | None = _extra(
        "extra_medical_equipment_days", "More days of protective equipment for workers"
    )

    def check(self) -> None:
        if self.healthcare_workers + self.initial_exposed > self.population:
            raise InputError(
                f"healthcare_workers ({self.healthcare_workers:,}) and initial_exposed ({self.initial_exposed:,}) "
                f"are more than the population of {self.population:,}. Lower them, or use scale_to for a smaller city."
            )
        super().check()

    def idle(self) -> dict[str, str]:
        extras = self._extras()
        idle = super().idle() | {
            f"{name}_contacts": f"unless policy is '{name}'"
            for name in ("promotion", "lockdown")
            if name != self.policy
        }
        if not extras["extra_tests"]:
            idle["test_speedup"] = "without extra tests"
        if self.policy == "none" and not any(extras.values()):
            idle["delay"] = "without a policy or an extra"
        if all(getattr(self, name) is not None for name in extras):
            idle["level"] = "when every extra is given"
        return idle

    def strata(self) -> tuple[Stratum, ...]:
        return Stratum("public"), Stratum("workers")

    def first_day(self, rest: str) -> dict[str, Any]:
        public = self.population - self.healthcare_workers - self.initial_exposed
        uninfected = np.array([public, self.healthcare_workers])
        recovered = split(self.initial_recovered, uninfected)
        return {rest: uninfected - recovered, "exposed": [self.initial_exposed, 0], "recovered": recovered}

    def days_of_measures(self, days: int) -> dict[str, int]:
        policy = {} if self.policy == "none" else {self.policy: max(days - self.delay, 0)}
        return super().days_of_measures(days) | policy

    def waits_for_delay(self, name: str) -> bool:
        """Whether a parameter is one of the measures, which all start on the day `delay`."""
        return name in ("policy", "level", *_PER_LEVEL)

    def last_day_to_change(self, name: str) -> float:
        if name == "delay" or self.waits_for_delay(name):
            return math.inf if "delay" in self.idle() else self.delay
        return super().last_day_to_change(name)

    def first_day_in_force(self, name: str, day: int) -> int | None:
        return max(day, self.delay) if self.waits_for_delay(name) else None

    def change_on(
        self, day: int, name: str, value: Any, settings: Mapping[str, Any], start: dt.date | None
    ) -> dict[str, Any]:
        """As for any model, but a first measure that is taken after the day `delay` also moves `delay` to `day`."""
        change = super().change_on(day, name, value, settings, start)
        if change.get("delay", day) < day:
            raise InputError(f"delay is {change['delay']}, but that day is over. Give day {day} or later.")
        if change and self.waits_for_delay(name) and self.delay < day:
            change["delay"] = day
        return change

    def why_fixed(self, name: str, day: int) -> str:
        if name == "delay" or self.waits_for_delay(name):
            return (
                f"{name} cannot change any more: the policy and every extra start together, and they started on day "
                f"{self.delay}. Change precautions, contacts_per_day or a capacity instead."
            )
        return super().why_fixed(name, day)

    def for_rates(self, values: dict[str, Any]) -> dict[str, Any]:
        extras = self._extras()
        return (
            values
            | extras
            | {
                "policy_contacts": values.get(f"{self.policy}_contacts", 1.0),
                "protected_risk": np.array([self.protected_public_risk, self.protected_worker_risk]),
                "extra_equipment_days": np.array(
                    [extras[f"extra_{who}_equipment_days"] for who in ("public", "medical")]
                ),
            }
        )

    def _extras(self) -> dict[str, float]:
        return {
            name: step * self.level if getattr(self, name) is None else getattr(self, name)
            for name, step in _PER_LEVEL.items()
        }
