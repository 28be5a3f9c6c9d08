"""`WhoMeetsWhom`: all that the parameters say about contacts, with the refusals of what cannot be combined."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mesa_covid.compartments.mixing.households import EvenlyMixed
from mesa_covid.compartments.mixing.kinds import SHARE_BY_GROUP
from mesa_covid.compartments.mixing.layers import GraphsByLayer, Layers
from mesa_covid.compartments.mixing.network_kind import Network, OneGraph
from mesa_covid.compartments.mixing.population import Population, match_groups, no_such_setting
from mesa_covid.core.errors import InputError, listed
from mesa_covid.core.parameters import Declaration
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.values import RATE, Optional
from mesa_covid.data.groups.household_files import HouseholdSizes
from mesa_covid.data.groups.values import GroupSizes, MatricesBySetting
from mesa_covid.data.networks.network import ContactNetwork

NETWORK = Optional(Network())
LAYERS = Optional(GraphsByLayer())
GROUP_PARAMETERS = ("contact_matrix", "group_shares", "groups", "setting_weights", "closures")
_ONE_GRAPH = Declaration(None, OneGraph(), "Who can infect whom", scheduled=True)
ONE_CLOSURE = Declaration(0.0, SHARE_BY_GROUP, "Share of one setting's contacts prevented", scheduled=True)
_ONE_WEIGHT = Declaration(1.0, RATE, "Multiplier of one setting's contacts", scheduled=True)
_IN_PLACE_OF_HOUSEHOLDS = {
    "contact_matrix": "Households are made without regard to age, so they would contradict the matrix. Leave one out.",
    **dict.fromkeys(
        ("contact_network", "contact_layers"),
        "To put households into a network, give them as the layer 'home' of contact_layers.",
    ),
}


@dataclass(frozen=True, eq=False)
class WhoMeetsWhom:
    """Each field is the parameter of that name. It is `None` if left out, or if the model reuses the name."""

    contact_network: ContactNetwork | None
    contact_matrix: MatricesBySetting | None
    group_shares: GroupSizes | None
    groups: tuple[str, ...] | None
    setting_weights: Mapping[str, Schedule] | None
    closures: Mapping[str, Schedule] | None
    contact_layers: Layers | None = None
    household_sizes: HouseholdSizes | None = None

    @property
    def network(self) -> ContactNetwork | None:
        """`contact_network`, or the sum of `contact_layers` before any closure."""
        layers = self.contact_layers
        return layers.summed(self.setting_weights) if layers and not layers.are_mixed else self.contact_network

    @property
    def layers_change(self) -> bool:
        """Whether the layers ever differ from `network`."""
        schedules = [*(self.setting_weights or {}).values()]
        is_closed = any(any(each.values) or each.triggers for each in (self.closures or {}).values())
        return bool(self.contact_layers) and (is_closed or any(len(s.days) > 1 or s.triggers for s in schedules))

    @property
    def settings(self) -> tuple[str, ...]:
        """The names of what can be closed."""
        if self.contact_matrix and self.contact_matrix.has_settings:
            return tuple(self.contact_matrix.by_setting)
        return tuple(self.contact_layers.by_name) if self.contact_layers else ()

    # What cannot be combined

    @property
    def needs_people(self) -> str | None:
        """The parameter that needs an agent per person, if one does."""
        if self.network is not None:
            return "contact_layers" if self.contact_layers else "contact_network"
        return None if isinstance(self.household_sizes, EvenlyMixed | None) else "household_sizes"

    def check(self, form: str, scale_to: int | None) -> None:
        """Refuse contacts that contradict each other, the `form` or `scale_to`."""
        names = ("contact_matrix", "contact_network", "contact_layers", "household_sizes")
        if len(given := [name for name in names if getattr(self, name) is not None]) > 1:
            advice = _IN_PLACE_OF_HOUSEHOLDS[given[0]] if given[1] == "household_sizes" else "Leave one out."
            raise InputError(f"{given[0]} and {given[1]} are both given, but each says who meets whom. {advice}")
        if form == "cohorts" and self.needs_people:
            raise InputError(
                f"{self.needs_people} needs an agent per person, but form is 'cohorts'. Set form to 'people'."
            )
        if self.household_sizes and (self.closures or self.setting_weights):
            raise InputError(
                f"{'closures' if self.closures else 'setting_weights'} cannot go with household_sizes. Use precautions "
                "to change the contacts in the community, and household_transmission_rate for those at home."
            )
        if self.contact_layers:
            self.contact_layers.check(self.setting_weights, self.closures)
        if self.network is not None and scale_to not in (None, nodes := self.network.people):
            raise InputError(
                f"scale_to is {scale_to:,}, but {self.needs_people} has {nodes:,} people. Leave scale_to out, "
                f"or set it to {nodes} to scale the first cases and capacities to the network."
            )

    def check_cohorts(self, option: str) -> None:
        """Refuse a model's keyword that runs cohorts, if these contacts need people."""
        if self.needs_people:
            raise InputError(f"{option} runs cohorts, which cannot follow {self.needs_people}. Leave one of them out.")

    def grouping(self, own_groups: tuple[tuple[str, ...], Any] | None, reused_by: str | None) -> Population | None:
        """The groups, their sizes and their contacts. `None` if there are no groups.

        `own_groups` are the names and shares of a model that declares its groups itself. `reused_by` names a class of
        parameters that has its own use for the name `group_shares`.
        """
        contacts, sizes, names = self.contact_matrix, self.group_shares, self.groups
        weights, closures = (None, None) if self.contact_layers else (self.setting_weights, self.closures)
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
        needed = dict.fromkeys(("closures", "setting_weights"), self.contact_matrix or self.contact_layers)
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
        names = ("contact_network", "contact_matrix", "group_shares", "contact_layers", "household_sizes")
        return {name: value.plain() for name in names if (value := getattr(self, name))}

    def notes(self, groups: Population | None) -> list[str]:
        """The warnings from the files, and about the `groups` that were made of them."""
        graphs = [*self.contact_network.by_day().values()] if self.contact_network is not None else []
        graphs += self.contact_layers.by_name.values() if self.contact_layers else ()
        of_groups = [*getattr(self.group_shares, "notes", ()), *groups.warnings()] if groups else []
        return [*of_groups, *(note for graph in graphs for note in graph.notes)]
