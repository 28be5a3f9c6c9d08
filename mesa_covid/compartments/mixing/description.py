"""`WhoMeetsWhom`: all that the parameters say about contacts, with the refusals of what cannot be combined."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mesa_covid.compartments.mixing.kinds import SHARE_BY_GROUP
from mesa_covid.compartments.mixing.network_kind import Network, OneGraph
from mesa_covid.compartments.mixing.population import Population, match_groups, no_such_setting
from mesa_covid.core.errors import InputError, listed
from mesa_covid.core.parameters import Declaration
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.values import RATE, Optional
from mesa_covid.data.groups.values import GroupSizes, MatricesBySetting
from mesa_covid.data.networks.network import ContactNetwork

NETWORK = Optional(Network())
GROUP_PARAMETERS = ("contact_matrix", "group_shares", "groups", "setting_weights", "closures")
_ONE_GRAPH = Declaration(None, OneGraph(), "Who can infect whom", scheduled=True)
ONE_CLOSURE = Declaration(0.0, SHARE_BY_GROUP, "Share of one setting's contacts prevented", scheduled=True)
_ONE_WEIGHT = Declaration(1.0, RATE, "Multiplier of one setting's contacts", scheduled=True)


@dataclass(frozen=True, eq=False)
class WhoMeetsWhom:
    """Each field is the parameter of that name. It is `None` if left out, or if the model reuses the name."""

    contact_network: ContactNetwork | None
    contact_matrix: MatricesBySetting | None
    group_shares: GroupSizes | None
    groups: tuple[str, ...] | None
    setting_weights: Mapping[str, Schedule] | None
    closures: Mapping[str, Schedule] | None

    # What cannot be combined

    @property
    def needs_people(self) -> str | None:
        """The parameter that needs an agent per person, if one does."""
        return None if self.contact_network is None else "contact_network"

    def check(self, form: str, scale_to: int | None) -> None:
        """Refuse contacts that contradict each other, the `form` or `scale_to`."""
        if self.contact_network is None:
            return
        nodes = self.contact_network.people
        if self.contact_matrix is not None:
            raise InputError(
                "contact_matrix and contact_network are both given, but each says who meets whom. Leave one out."
            )
        if form == "cohorts":
            raise InputError("contact_network needs an agent per person, but form is 'cohorts'. Set form to 'people'.")
        if scale_to not in (None, nodes):
            raise InputError(
                f"scale_to is {scale_to:,}, but contact_network has {nodes:,} people. Leave scale_to out, "
                f"or set it to {nodes} to scale the first cases and capacities to the network."
            )

    def check_cohorts(self, option: str) -> None:
        """Refuse a model's keyword that runs cohorts, if these contacts need people."""
        if self.needs_people:
            raise InputError(
                f"{option} runs cohorts, which cannot follow a {self.needs_people}. Leave one of them out."
            )

    def grouping(self, own_groups: tuple[tuple[str, ...], Any] | None, reused_by: str | None) -> Population | None:
        """The groups, their sizes and their contacts. `None` if there are no groups.

        `own_groups` are the names and shares of a model that declares its groups itself. `reused_by` names a class of
        parameters that has its own use for the name `group_shares`.
        """
        contacts, sizes, names = self.contact_matrix, self.group_shares, self.groups
        weights, closures = self.setting_weights, self.closures
        if own_groups and contacts is not None:
            names, own_shares = own_groups
            if contacts.groups != len(names):
                raise InputError(
                    f"contact_matrix has {contacts.groups} groups, but this model has {len(names)} of its own: "
                    f"{listed(names[:8])}. Set groups, group_shares and every list to {contacts.groups} groups, "
                    "and give one number for each transmission matrix."
                )
            sizes = GroupSizes(np.broadcast_to(np.asarray(own_shares, float), len(names)))
        if sizes is not None:
            names, shares, reading = match_groups(sizes, contacts, names)
            return Population(names, shares, contacts, weights or {}, closures or {}, reading)
        if given := [name for name, value in (("contact_matrix", contacts), ("groups", names)) if value]:
            if reused_by:
                raise InputError(
                    f"{given[0]} needs the sizes of the groups, but {reused_by} has its own use for the "
                    "name group_shares. Rename that parameter."
                )
            raise InputError(f"{given[0]} needs the sizes of the groups. Set group_shares to a list, or to a file.")
        for name, settings in (("setting_weights", weights), ("closures", closures)):
            if settings:
                raise no_such_setting(name, next(iter(settings)))
        return None

    # Changes during a run

    def can_change(self, name: str) -> bool:
        """Whether `name` is a parameter of the contacts that can change during a run."""
        needed = dict.fromkeys(("closures", "setting_weights"), self.contact_matrix)
        return (needed | {"contact_network": self.contact_network}).get(name) is not None

    def schedules(self) -> dict[str, Schedule]:
        """The network as a schedule, if it changes."""
        if self.contact_network is None or not self.contact_network.changes:
            return {}
        graphs = self.contact_network.by_day()
        return {"contact_network": Schedule(tuple(graphs), tuple(graphs.values()))}

    def network_from(self, day: int, value: Any, start: dt.date | None) -> dict[str, Any]:
        """The settings to replace, so that the network is `value` from `day` on."""
        assert self.contact_network is not None
        name, before = "contact_network", self.contact_network.by_day()
        graphs = value.by_day() if isinstance(value, ContactNetwork) and value.changes else value
        if not (steps := _ONE_GRAPH.changed_on(day, name, graphs, before, start)):
            return {}
        ContactNetwork.of_schedule({-1: before[0]} | steps)  # refuses other people, even on day 0
        return {name: NETWORK.parse(name, steps)}

    def settings_from(
        self, day: int, name: str, given: Mapping[str, Any], settings: Mapping[str, Any], start: dt.date | None
    ) -> dict[str, Any]:
        """The same for `closures` or `setting_weights`, in which each setting has its own schedule.

        A setting that is not `given` reopens, or keeps its weight.
        """
        one = ONE_CLOSURE if name == "closures" else _ONE_WEIGHT
        written = dict(settings[name]) if getattr(self, name) else {}
        reopened = dict.fromkeys(written, 0) if name == "closures" else {}
        changes = {
            setting: one.changed_on(day, f"{name}.{setting}", new, written.get(setting, one.default), start)
            for setting, new in (reopened | dict(given)).items()
        }
        changes = {setting: steps for setting, steps in changes.items() if steps}
        return {name: written | changes} if changes else {}

    # Saying what was read

    def plain(self) -> dict[str, Any]:
        """The values that may have come from files, as a result's JSON has them."""
        names = ("contact_network", "contact_matrix", "group_shares")
        return {name: value.plain() for name in names if (value := getattr(self, name))}

    def notes(self, groups: Population | None) -> list[str]:
        """The warnings from the files, and about the `groups` that were made of them."""
        graphs = self.contact_network.by_day().values() if self.contact_network is not None else ()
        of_groups = [*getattr(self.group_shares, "notes", ()), *groups.warnings()] if groups else []
        return [*of_groups, *(note for graph in graphs for note in graph.notes)]
