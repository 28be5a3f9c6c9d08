"""The parameters of SEI³RD and SEI³Q³RD, and how day 0 is split among the groups."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from mesa_covid.compartments.groups import GroupNames, HeadsByCompartment, PerGroup, PerPair, check_lengths
from mesa_covid.compartments.head_counts import split
from mesa_covid.compartments.parameters import CompartmentParameters, Stratum, initial, population
from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.metrics import Array
from mesa_covid.core.parameters import declare
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.values import POSITIVE, RATE, SHARE, Choice, Number, Optional, path_in
from mesa_covid.data.tables.numbers import is_number

KINDS = ("asymptomatic", "symptomatic", "severe")
QUARANTINED = tuple(f"quarantined_{kind}" for kind in KINDS)
COMPARTMENTS = ("susceptible", "exposed", "exposed_traced", *KINDS, *QUARANTINED, "recovered", "dead")
_TRACED = ("exposed_traced", *QUARANTINED)
_SHARES_OF_FIRST_INFECTIOUS = (0.20, 0.65, 0.15)  # in the order of KINDS


def _transmission(default: tuple[tuple[float, ...], ...], kind: str) -> Any:
    meaning = f"Transmission by {kind} cases; the row is the infector's group"
    return declare(default, PerPair(RATE), meaning, symbol="β", unit="a day", scheduled=True)


def _days(default: Any, meaning: str) -> Any:
    return declare(default, PerGroup(POSITIVE), meaning, unit="days")


def _share(default: Any, meaning: str, symbol: str) -> Any:
    return declare(default, PerGroup(SHARE), meaning, symbol=symbol, scheduled=True)


def _initial(compartments: tuple[str, ...]) -> Any:
    meaning = "People in each compartment on day 0, in place of the other initial_ values; the rest are susceptible"
    return declare(None, Optional(HeadsByCompartment(compartments)), meaning, head_count="cases")


class SEI3RDParameters(CompartmentParameters):
    """The parameters of `SEI3RDModel`, whose docstring lists them."""

    featured: ClassVar[tuple[str, ...]] = ("precautions", "icu_beds", "latent_days")
    declares_groups: ClassVar[bool] = True

    population: int = population(85_000_000)
    groups: tuple[str, ...] = declare(("low_risk", "high_risk"), GroupNames(), "The risk groups")
    group_shares: Any = declare((0.7, 0.3), PerGroup(SHARE), "Each group's share of the population")
    transmission_asymptomatic: Schedule = _transmission(((0.258, 0.250), (0.250, 0.242)), "asymptomatic")
    transmission_symptomatic: Schedule = _transmission(((0.238, 0.230), (0.230, 0.222)), "symptomatic")
    transmission_severe: Schedule = _transmission(((0.078, 0.070), (0.070, 0.062)), "severe")
    latent_days: Any = _days(5.2, "Mean time from infection until infectious")
    asymptomatic_days: Any = _days(10.0, "Mean time infectious without symptoms")
    symptomatic_days: Any = _days((10.0, 15.0), "Mean time infectious with symptoms")
    severe_recovery_days: Any = _days(25.0, "Mean time until a severe case recovers, if none died")
    severe_death_days: Any = _days(20.0, "Mean time until a severe case dies, if none recovered")
    asymptomatic_fraction: Schedule = _share((0.2, 0.002), "Share of infections with no symptoms", "η")
    severe_fraction: Schedule = _share((0.05, 0.516), "Share of those with symptoms that are severe", "ν")
    lethality: Schedule = _share((0.009, 0.09), "Lethality of a severe case with a bed", "σ")
    icu_beds: Schedule = declare(
        39_100.0, RATE, "Beds for severe cases", symbol="B", scheduled=True, head_count="amount"
    )
    immunity_days: Any = declare(
        None, Optional(PerGroup(POSITIVE)), "Mean time immune after recovery; for life if left out", unit="days"
    )
    seasonality: float = declare(0.0, SHARE, "Amplitude of a yearly wave in transmission", symbol="a")
    season_peak_day: float = declare(0.0, Number(), "A day on which transmission is highest")
    initial_exposed: int = initial(136, "Exposed")
    initial_infectious: int = initial(85, "Infectious")
    initial: Any = _initial(tuple(name for name in COMPARTMENTS if name not in _TRACED))

    @classmethod
    def parse(cls, settings: Mapping[str, Any], start: dt.date | None = None) -> Self:
        if path_in(shares := settings.get("group_shares")) and not is_number(str(shares)):
            raise InputError(
                f"group_shares is {shown(str(shares))}, but this model has groups of its own, and takes a list of "
                "their shares. To get it from a file, run seir with that file and --json: the list is mixing.shares."
            )
        return super().parse(settings, start)

    def check(self) -> None:
        check_lengths(self, self.groups)
        if abs((total := self._per_group(self.group_shares).sum()) - 1) > 1e-6:
            raise InputError(f"group_shares add up to {total:g}, but must add up to 1.")
        super().check()

    def idle(self) -> dict[str, str]:
        idle = super().idle() | ({} if self.seasonality else {"season_peak_day": "while seasonality is 0"})
        if self.initial is not None:
            idle |= dict.fromkeys(
                ("initial_exposed", "initial_infectious", "initial_recovered"), "when initial is given"
            )
        return idle

    def strata(self) -> tuple[Stratum, ...]:
        return tuple(Stratum(name) for name in self.groups)

    def first_day(self, rest: str) -> dict[str, Any]:
        shares = self._stratum_shares()
        people = self._given_people() if self.initial is not None else self._first_cases(shares)
        placed = sum(people.values(), np.zeros(len(shares), dtype=np.int64))
        # The rest fill each stratum up to its share, as far as the first cases leave room.
        others = split(self.population - int(placed.sum()), np.maximum(self.population * shares - placed, 0))
        return people | {rest: people.get(rest, 0) + others}

    def for_rates(self, values: dict[str, Any]) -> dict[str, Any]:
        """Give every value an entry per stratum, and add the arrays that the formulas in `sei3rd.py` read."""
        group_of = np.array([self.groups.index(stratum.group) for stratum in self.strata()])
        size = len(self.groups)
        p = dict(values)
        for name, declaration in self.declarations().items():
            kind = getattr(declaration.kind, "kind", declaration.kind)
            if isinstance(kind, PerPair):
                p[name] = np.broadcast_to(values[name], (size, size))[np.ix_(group_of, group_of)]
            elif isinstance(kind, PerGroup) and values[name] is not None:
                p[name] = self._per_group(values[name])[group_of]
        return p | {
            "group_of": group_of,
            "membership": np.eye(size)[group_of],
            "beds": values["icu_beds"] * self._per_group(self.group_shares),
            "lethality": self._per_group(values["lethality"]),
            "with_symptoms": (1 - p["asymptomatic_fraction"]) / p["latent_days"],
        }

    def scaled_to(self, people: int) -> Any:
        scaled = super().scaled_to(people)
        if self.initial is None:
            return scaled
        # Only cases round up, and the susceptible are whoever is left.
        others = {name: self._per_group(self.initial[name]) for name in ("recovered", "dead") if name in self.initial}
        rounded = {name: tuple(round(x * people / self.population) for x in heads) for name, heads in others.items()}
        kept = {name: heads for name, heads in scaled.initial.items() if name != "susceptible"}
        return scaled.model_copy(update={"initial": kept | rounded})

    def _per_group(self, value: Any) -> Array:
        return np.broadcast_to(np.asarray(value, dtype=float), len(self.groups))

    def _stratum_shares(self) -> Array:
        return self._per_group(self.group_shares)

    def _initial_totals(self) -> dict[str, int]:
        if self.initial is None:
            return super()._initial_totals()
        totals = {name: int(self._per_group(heads).sum()) for name, heads in self.initial.items()}
        if sum(totals.values()) > self.population or (
            "susceptible" in totals and sum(totals.values()) < self.population
        ):
            raise InputError(
                f"initial holds {sum(totals.values()):,} people, but the population is {self.population:,}. "
                "Change one of them, or leave susceptible out so that it takes the rest."
            )
        return {name: total for name, total in totals.items() if name != "susceptible"}

    def _first_cases(self, shares: Array) -> dict[str, Any]:
        infectious = split(self.initial_infectious, np.outer(_SHARES_OF_FIRST_INFECTIOUS, shares))
        return {
            "exposed": split(self.initial_exposed, shares),
            **dict(zip(KINDS, infectious, strict=True)),
            "recovered": split(self.initial_recovered, shares),
        }

    def _given_people(self) -> dict[str, Any]:
        return {name: self._per_group(heads).astype(np.int64) for name, heads in self.initial.items()}


class SEI3Q3RDParameters(SEI3RDParameters):
    """The parameters of `SEI3Q3RDModel`, whose docstring lists them."""

    featured = ("precautions", "app_users", "app_ownership", "icu_beds")

    app_users: Schedule = _share(0.25, "Share of people who use the app", "ψ")
    app_ownership: str = declare(
        "per_contact",
        Choice(("per_contact", "per_person")),
        "Whether app use is drawn anew at each contact, as in the paper, or fixed for each person",
    )
    quarantine_infectiousness: Schedule = declare(0.0, RATE, "Multiplier of transmission in quarantine", scheduled=True)
    initial: Any = _initial(COMPARTMENTS)

    def check(self) -> None:
        super().check()
        if self._people_own_app and len(self.app_users.days) > 1:
            raise InputError(
                "app_users cannot follow a schedule when people own the app. Set app_ownership to 'per_contact'."
            )

    def last_day_to_change(self, name: str) -> float:
        return 0 if name == "app_users" and self._people_own_app else super().last_day_to_change(name)

    def strata(self) -> tuple[Stratum, ...]:
        if not self._people_own_app:
            return super().strata()
        return tuple(Stratum(name, subgroup) for subgroup in ("app_users", "others") for name in self.groups)

    def for_rates(self, values: dict[str, Any]) -> dict[str, Any]:
        p = super().for_rates(values)
        uses_app = np.repeat([1.0, 0.0], len(self.groups)) if self._people_own_app else p["app_users"]
        return p | {"both_use_app": np.outer(uses_app, uses_app)}

    @property
    def _people_own_app(self) -> bool:
        return self.app_ownership == "per_person"

    def _stratum_shares(self) -> Array:
        shares, users = super()._stratum_shares(), self._per_group(self.app_users.on(0))
        return np.concatenate([shares * users, shares * (1 - users)]) if self._people_own_app else shares

    def _first_cases(self, shares: Array) -> dict[str, Any]:
        traced = (
            np.repeat([1, 0], len(self.groups))
            if self._people_own_app
            else np.minimum(shares @ self._per_group(self.app_users.on(0)), 1)
        )
        exposed = split(self.initial_exposed, [shares * (1 - traced), shares * traced])
        return super()._first_cases(shares) | {"exposed": exposed[0], "exposed_traced": exposed[1]}

    def _given_people(self) -> dict[str, Any]:
        people = super()._given_people()
        if not self._people_own_app:
            return people
        users = self._per_group(self.app_users.on(0))
        return {
            name: np.transpose(
                [split(count, [1, 0] if name in _TRACED else [u, 1 - u]) for count, u in zip(heads, users, strict=True)]
            ).ravel()
            for name, heads in people.items()
        }
