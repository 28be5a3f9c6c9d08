"""The parameters that all compartment models share: the form, the time step, scaling, groups and day 0."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from types import SimpleNamespace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from mesa_covid.compartments.groups import (
    HEADS,
    ForEachGroup,
    GroupNames,
    check_one_per_group,
    first_cases_in,
    for_each_group,
    lists_in,
    values_of_group,
)
from mesa_covid.compartments.head_counts import scaled
from mesa_covid.compartments.mixing.description import GROUP_PARAMETERS, LAYERS, NETWORK, WhoMeetsWhom
from mesa_covid.compartments.mixing.households import (
    HOUSEHOLD_PARAMETERS,
    QUARANTINE_PARAMETERS,
    Households,
    SizesOfHouseholds,
)
from mesa_covid.compartments.mixing.kinds import Closures, Matrices, SettingWeights, Sizes
from mesa_covid.compartments.mixing.population import Population
from mesa_covid.core.errors import InputError, listed, located, shown
from mesa_covid.core.limits import MAX_COHORT_PEOPLE, MAX_DAYS, MAX_PEOPLE
from mesa_covid.core.parameters import (
    Declaration,
    Parameters,
    declaration_in,
    declare,
    imported_cases,
    initial_recovered,
)
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.values import RATE, SHARE, Choice, Number, Optional
from mesa_covid.data.groups.values import MOST_GROUPS, GroupSizes

AUTO_PEOPLE = 1_000_000
POPULATION = Number(1, MAX_COHORT_PEOPLE, whole=True)


class Stratum(NamedTuple):
    """People to whom the same rates apply. Results are reported by `group`, which several strata may share."""

    group: str
    subgroup: str = ""


def population(default: int) -> Any:
    """Declare `population` with a model's own default."""
    return declare(default, POPULATION, "People on day 0", symbol="N", head_count="people")


def steps_per_day(default: int) -> Any:
    """Declare `steps_per_day` with a model's own default."""
    return declare(default, Number(1, 1440, whole=True), "Time steps per day; the rates are recomputed at each")


def initial(default: int, who: str) -> Any:
    """Declare the number of first cases in one compartment. `who` describes them, as in "Exposed"."""
    return declare(default, HEADS, f"{who} on day 0", unit="people", head_count="cases")


class CompartmentParameters(Parameters):
    """The parameters that every compartment model has. Subclass it and `declare` your own.

    A parameter named `initial_NAME` is the number of people in the compartment NAME on day 0, or a list with that
    number for each group.

    Examples
    --------
    >>> from mesa_covid import RATE, declare
    >>> class Mine(CompartmentParameters):
    ...     contact_rate: float = declare(0.3, RATE, "Contacts that infect", unit="a day")
    >>> Mine.parse({"population": 500}).contact_rate
    0.3
    """

    same_in_every_group: ClassVar[tuple[str, ...]] = ()
    """Parameters that describe the whole population, and so cannot have a value per group. Nor can capacities."""
    declares_groups: ClassVar[bool] = False
    """Whether the table's formulas are written for the model's own `groups` and `group_shares`, as in SEI³RD."""

    population: int = population(10_000)
    precautions: Schedule = declare(0.0, SHARE, "Share of transmission prevented", scheduled=True)
    initial_recovered: int = initial_recovered()
    imported_cases: Schedule = imported_cases()
    stage_shape: int = declare(
        1,
        Number(1, 50, whole=True),
        "Erlang shape of the time spent in each stage; 1 is exponential, and a higher one varies less",
    )
    steps_per_day: int = steps_per_day(4)
    form: str = declare(
        "auto",
        Choice(("auto", "people", "cohorts")),
        "An agent per person, or per compartment and group; auto uses people up to a million, or where it must",
    )
    scale_to: int | None = declare(
        None, Optional(POPULATION), "Run with this population, and scale first cases and capacities in proportion"
    )
    contact_network: Any = declare(None, NETWORK, "Who can infect whom; its nodes are the population")
    contact_matrix: Any = declare(
        None, Optional(Matrices()), "The contacts that one person in the row's group has with the column's group"
    )
    group_shares: Any = declare(None, Optional(Sizes()), "The sizes of the groups, such as age bands")
    groups: Any = declare(None, Optional(GroupNames(MOST_GROUPS)), "The names of the groups, if the files give none")
    setting_weights: Any = declare(
        None, Optional(SettingWeights()), "Multiplier of the contacts in each setting or layer; 1 by default"
    )
    closures: Any = declare(None, Optional(Closures()), "Share of contacts prevented in each setting, such as school")
    contact_layers: Any = declare(
        None, LAYERS, "A network for each setting, such as home and work, over the same people"
    )
    household_sizes: Any = declare(
        None, Optional(SizesOfHouseholds()), "Puts people into households; the table's rates are then the community's"
    )
    household_transmission_rate: Schedule = declare(
        0.1,
        RATE,
        "Rate at which one infectious person infects one housemate",
        unit="a day",
        scheduled=True,
    )
    household_detection_rate: Schedule = declare(
        0.0,
        RATE,
        "Rate at which an infectious person is found, and their household quarantined",
        unit="a day",
        scheduled=True,
    )
    household_quarantine_days: float = declare(
        14.0, Number(0.1, MAX_DAYS), "Mean length of a household's quarantine", unit="days"
    )
    household_quarantine_effect: Schedule = declare(
        0.75, SHARE, "Share of community contacts that quarantine prevents, in both directions", scheduled=True
    )

    _unused_population: int | None = None

    @classmethod
    @cache
    def declarations(cls) -> dict[str, Declaration]:
        """The declaration of every parameter, by name. A duration, share, rate or first case may be a list by group."""
        declarations = dict(super().declarations())
        for name, declaration in declarations.items():
            is_for_everyone = declaration.head_count or name.startswith("initial_") or name in cls.same_in_every_group
            if name in HOUSEHOLD_PARAMETERS and declaration == declaration_in(CompartmentParameters.model_fields[name]):
                continue
            if name.startswith("initial_") and type(declaration.kind) is Number and declaration.kind.whole:
                declarations[name] = replace(declaration, kind=ForEachGroup(declaration.kind))
            elif not (cls.declares_groups or is_for_everyone):
                declarations[name] = replace(declaration, kind=for_each_group(declaration.kind))
        return declarations

    @classmethod
    @cache
    def is_inherited(cls, name: str) -> bool:
        """Whether `name` is still the parameter that all tables share, and a subclass has not declared its own."""
        return cls.declarations()[name] == CompartmentParameters.declarations()[name]

    def inherited(self, name: str) -> Any:
        """The value of the shared parameter `name`, or `None` if a subclass has declared its own under that name."""
        return getattr(self, name) if self.is_inherited(name) else None

    @classmethod
    def of_values(cls, values: dict[str, Any]) -> Self:
        """Build the parameters from checked `values`, and check them against each other for one group at a time.

        So `check` and pydantic validators always see a number, even where the user gave a list by group.
        """
        lists, first_cases = lists_in(cls, values), first_cases_in(cls, values)
        values = values | {name: sum(heads) for name, heads in first_cases.items()}
        first = super().of_values(values | values_of_group(values, lists, 0))
        if not (lists or first_cases):
            return first
        groups = first.grouping()
        names = first.groups if cls.declares_groups else groups.names if groups else None
        for name, steps in (lists | {name: {0: heads} for name, heads in first_cases.items()}).items():
            for step in steps.values():
                check_one_per_group(name, step, names)
        for group, label in enumerate(groups.names if groups and lists else ()):
            with located(f"In the group {shown(label)}"):
                # The parameters that define the groups have been checked already.
                alone = dict.fromkeys(filter(cls.is_inherited, GROUP_PARAMETERS))
                super().of_values(values | values_of_group(values, lists, group) | alone)
        return first.model_copy(update={name: values[name] for name in lists} | first_cases)

    @classmethod
    def parse(cls, settings: Mapping[str, Any], start: dt.date | None = None) -> Self:
        """Check a user's `settings` and fill in the defaults. `start` is the date of day 0.

        With a network, the population becomes its number of nodes. The other head counts are scaled to that only if
        `scale_to` is set.
        """
        cls.check_names(settings)
        network = NETWORK.parse_dated("contact_network", settings.get("contact_network"), start)
        settings = {**settings, "contact_network": network}
        if cls.is_inherited("contact_layers") and (
            layers := LAYERS.parse("contact_layers", settings.get("contact_layers"))
        ):
            settings["contact_layers"], network = layers, next(iter(layers.by_name.values()))
        if network is None or cls.declarations()["scale_to"].parse("scale_to", settings.get("scale_to"), start):
            return super().parse(settings, start)
        default = cls.declarations()["population"].default
        given = POPULATION.parse("population", settings.get("population", default))
        parameters = super().parse(settings | {"population": network.people}, start)
        parameters._unused_population = None if given in (default, network.people) else given
        return parameters

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        self.who_meets_whom().check(self.form, self.scale_to)
        if (network := self.who_meets_whom().network) is not None:
            self._check_fits_network(network.people)
        if self.households() and (own := [name for name in HOUSEHOLD_PARAMETERS if not self.is_inherited(name)]):
            raise InputError(
                f"household_sizes needs {own[0]}, but {type(self).__name__} has its own use for that name. "
                "Rename that parameter."
            )
        self.check()
        self.grouping()
        at_scale = self.at_scale()
        at_scale.check()
        if self.form == "people" and at_scale.population > MAX_PEOPLE:
            raise InputError(
                f"form is 'people', but {at_scale.population:,} people are past the limit of {MAX_PEOPLE:,} person "
                "agents. Set form to 'cohorts', or set scale_to to a smaller population."
            )
        return self

    def _check_fits_network(self, nodes: int) -> None:
        try:
            self.check()
        except InputError as error:
            if self.scale_to is not None:
                raise
            raise InputError(
                f"{error} Here the population is the {nodes:,} nodes of {self.who_meets_whom().needs_people}, "
                f"and scale_to = {nodes} would scale every head count to it."
            ) from None

    def check(self) -> None:
        """Hook: raise an `InputError` if the parameters contradict each other. Called before and after `scale_to`."""
        if (first := sum(self._initial_totals().values())) > self.population:
            names = [f"initial_{name}" for name, count in self._initial_totals().items() if count]
            raise InputError(
                f"{listed(names)} put {first:,} people into a population of {self.population:,}. "
                "Lower them, or raise population (or scale_to, which rounds first cases up)."
            )

    def strata(self) -> tuple[Stratum, ...]:
        """Hook: the strata that the table's formulas are written for. `n.NAME` has an entry for each."""
        return (Stratum("everyone"),)

    def first_day(self, rest: str) -> dict[str, Any]:
        """Hook: the people on day 0, by compartment and stratum. All others go into the compartment `rest`."""
        totals = self._initial_totals()
        return {rest: self.population - sum(totals.values()), **totals}

    def imports_cases(self) -> bool:
        """Whether `imported_cases` is above 0 on any day."""
        return self.is_inherited("imported_cases") and any(self.imported_cases.values)

    def who_meets_whom(self) -> WhoMeetsWhom:
        """The parameters that describe the contacts, taken together."""
        shared = (*GROUP_PARAMETERS, "contact_layers", "household_sizes")
        return WhoMeetsWhom(self.contact_network, *map(self.inherited, shared))

    def households(self) -> Households | None:
        """The households of a run, after `scale_to`. `None` without `household_sizes`."""
        sizes = self.inherited("household_sizes")
        return sizes and Households(sizes, self.scale_to or self.population)

    def may_quarantine(self) -> bool:
        """Whether there are households, and a schedule or a trigger ever lets a case in them be found."""
        rate = self.household_detection_rate
        return bool(self.households() and (any(rate.values) or rate.triggers))

    def grouping(self) -> Population | None:
        """The groups, their sizes and their contacts. `None` without `group_shares` or `contact_matrix`."""
        own_groups = (self.groups, self.group_shares) if self.declares_groups else None
        return self.who_meets_whom().grouping(
            own_groups, None if self.is_inherited("group_shares") else type(self).__name__
        )

    def mixing_uniformly(self) -> Self:
        """A copy with the same groups but no contact matrix, and so without `setting_weights` and `closures`."""
        if self.inherited("contact_matrix") is None or (groups := self.grouping()) is None:
            return self
        changes = dict.fromkeys(GROUP_PARAMETERS) | {"group_shares": GroupSizes(groups.shares, groups.names)}
        return self.model_copy(update={name: value for name, value in changes.items() if self.is_inherited(name)})

    def lists_per_group(self) -> dict[str, dict[int, tuple[float, ...]]]:
        """The parameters that were given as a list by group, each as a dict from a first day to the list."""
        return lists_in(type(self), vars(self))

    def first_cases_by_group(self) -> dict[str, tuple[int, ...]]:
        """Each `initial_NAME` that was given as a list by group."""
        return first_cases_in(type(self), vars(self))

    def of_group(self, group: int) -> Self:
        """A copy in which each list by group is replaced by its entry for the group with the index `group`."""
        lists = self.lists_per_group()
        return self.model_copy(update=values_of_group(vars(self), lists, group)) if lists else self

    def last_day_to_change(self, name: str) -> float:
        if self.who_meets_whom().can_change(name) and self.is_inherited(name):
            return math.inf
        return super().last_day_to_change(name)

    def change_on(
        self, day: int, name: str, value: Any, settings: Mapping[str, Any], start: dt.date | None
    ) -> dict[str, Any]:
        if name in ("closures", "setting_weights") and self.is_inherited(name):
            parse = partial(self.declarations()[name].parse, name, start=start)
            given = value if parse(value) else {}
            changes = self.who_meets_whom().settings_from(day, name, given, settings, start)
            type(self).of_values(vars(self) | {name: parse(dict.fromkeys(given, 1))})  # checks the settings' names
            return changes
        if name == "contact_network" and self.contact_network is not None:
            return self.who_meets_whom().network_from(day, value, start)
        return super().change_on(day, name, value, settings, start)

    def schedules(self) -> dict[str, Schedule]:
        return super().schedules() | self.who_meets_whom().schedules()

    def for_rates(self, values: dict[str, Any]) -> dict[str, Any]:
        """Hook: turn the parameters' `values` into what formulas read as `p`, for instance to add derived values.

        It is called once for each period in which no schedule changes, and not at every step.
        """
        return values

    @property
    def resolved_form(self) -> str:
        """The form in use, "people" or "cohorts", also when `form` is "auto"."""
        if self.form != "auto":
            return self.form
        few = (self.scale_to or self.population) <= AUTO_PEOPLE
        return "people" if few or self.who_meets_whom().needs_people else "cohorts"

    def at_scale(self) -> Self:
        """These parameters with `scale_to` applied."""
        return self if self.scale_to is None else self.scaled_to(self.scale_to)

    def scaled_to(self, people: int) -> Self:
        """A copy for a population of `people`, with every head count scaled in proportion."""
        counts: dict[str, str] = {}
        if type(self).first_day is CompartmentParameters.first_day:  # which takes each of these for a number of people
            counts = {f"initial_{name}": "cases" for name in self._initial_totals()}
        counts |= {name: d.head_count for name, d in self.declarations().items() if d.head_count}
        changes = {
            name: scaled(getattr(self, name), rounding, self.population, people) for name, rounding in counts.items()
        }
        return self.model_copy(update=changes | {"population": people, "scale_to": None})

    def plain(self) -> dict[str, Any]:
        return super().plain() | self.who_meets_whom().plain()

    def file_readings(self) -> list[str]:
        readings = (part.reading() for part in (self.grouping(), self.households()) if part)
        return [*super().file_readings(), *filter(None, readings)]

    def file_facts(self) -> dict[str, Any]:
        facts = (part.facts() for part in (self.grouping(), self.households()) if part)
        return super().file_facts() | {key: fact for each in facts for key, fact in each.items()}

    def notes(self) -> list[str]:
        notes = super().notes() + self.who_meets_whom().notes(self.grouping())
        notes += households.notes() if (households := self.households()) else ()
        if self.who_meets_whom().network is not None:
            notes += self._notes_on_default_cases()
        if self._unused_population is not None:
            notes.append(
                f"population = {self._unused_population:,} has no effect: the people are the {self.population:,} "
                f"nodes of {self.who_meets_whom().needs_people}."
            )
        if self.scale_to is not None and self.scale_to != self.population:
            first = [f"{count:,} {name}" for name, count in self.at_scale()._initial_totals().items() if count]
            start = f" The run starts from {listed(first)}." if first else ""
            notes.append(f"Scaled to {self.scale_to:,} people, with first cases rounded up.{start}")
        return notes

    def idle(self) -> dict[str, str]:
        if self.households() is None:
            return dict.fromkeys(filter(self.is_inherited, HOUSEHOLD_PARAMETERS[1:]), "without household_sizes")
        reason = "while household_detection_rate is 0"
        return {} if self.may_quarantine() else dict.fromkeys(QUARANTINE_PARAMETERS[1:], reason)

    def not_worth_varying(self) -> set[str]:
        # The sizes are only proportions, so scaling all of them changes nothing.
        names = ("household_sizes",) if self.households() else HOUSEHOLD_PARAMETERS
        return set(filter(self.is_inherited, names))

    def _notes_on_default_cases(self) -> list[str]:
        """A warning if the default first cases, which were chosen for a country, are over 5% of a small network."""
        first = {f"initial_{name}": count for name, count in self._initial_totals().items() if count}
        untouched = self.changed().keys().isdisjoint([*first, "initial", "scale_to"])
        if not untouched or sum(first.values()) <= self.population / 20:
            return []
        return [
            f"By default the run starts from {sum(first.values()):,} cases, which is many for the {self.population:,} "
            f"people of {self.who_meets_whom().needs_people}. Set {listed(first)}, or scale every head count with "
            f"scale_to = {self.population}."
        ]

    def _initial_totals(self) -> dict[str, int]:
        values = vars(self) | {name: sum(heads) for name, heads in self.first_cases_by_group().items()}
        return {name.removeprefix("initial_"): count for name, count in values.items() if name.startswith("initial_")}


def values_for_rates(parameters: CompartmentParameters, day: int) -> SimpleNamespace:
    """The `p` that formulas get on `day`."""
    values = parameters.for_rates(parameters.values_on(day))
    return SimpleNamespace(**{name: np.array(v) if isinstance(v, tuple) else v for name, v in values.items()})
