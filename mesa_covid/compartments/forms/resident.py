"""`Resident`: one person of a compartment model. The rules are in the model's flow table."""

from __future__ import annotations

import inspect
import math
from collections.abc import Iterable
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, cast

import numpy as np

from mesa_covid.core.errors import InputError
from mesa_covid.core.parameters.attributes import computed
from mesa_covid.core.parameters.values import RATE
from mesa_covid.core.person import MULTIPLIERS, Person

if TYPE_CHECKING:
    from mesa_covid.compartments.forms.people import People
    from mesa_covid.compartments.model import CompartmentModel


class _NoHouseholdError(InputError, AttributeError):
    """Also an `AttributeError`, so that a class may still test for a `household` of its own with `hasattr`."""


class Resident(Person):
    """One person in a compartment model. Subclass it to give people their own traits or behaviour.

    The model must run as people and not as cohorts: by default, that is up to a million people. Someone who leaves the
    population through a flow is removed from the model.

    Attributes
    ----------
    state, group
        This person's compartment, and their age or risk group.
    susceptibility
        Multiplies this person's rates of infection.
    infectiousness
        This person's weight in everyone else's rates of infection.
    node, neighbors
        On a network, this person's node and contacts.
    household
        With `household_sizes`, this person's housemates.
    isolated
        Whether this person is in isolation. Set it to isolate them until further notice, or to release them.
    infector
        Who infected this person. It needs `record_tree=True`.

    Examples
    --------
    >>> from mesa_covid import SIRModel
    >>> class Immune(Resident):
    ...     def setup(self):
    ...         self.susceptibility = 0
    >>> SIRModel(agent_class=Immune, population=200, initial_infectious=5).run(days=10).counts["infections"]
    5
    """

    __slots__ = ("_index",)

    model: CompartmentModel
    _never_called: ClassVar[dict[str, str]] = {
        **dict.fromkeys(("neighbors", "weight_to", "node"), "To change who meets whom, set contact_network."),
        **dict.fromkeys(("group", "subgroup"), "To give people groups, set group_shares."),
        **dict.fromkeys(("become", "state"), "Flows move people directly. To act on a move, override on_enter."),
        **dict.fromkeys(("isolated", "isolate"), "To isolate someone, call isolate from a hook such as on_enter."),
        "neighbors_in": "To change who meets whom, set contact_layers.",
        "infector": "To learn who infected whom, pass record_tree=True.",
    }

    _isolated_at_first: Any = False

    def __init_subclass__(cls, **kwargs: Any) -> None:
        default = inspect.getattr_static(cls, "isolated")
        if not hasattr(default, "__get__"):  # a plain value, in the class or in a mixin, would hide the property
            cls._isolated_at_first, cls.isolated = default, Resident.isolated  # type: ignore[method-assign]
        super().__init_subclass__(**kwargs)

    def __init__(self, model: CompartmentModel, index: int | None = None, group: str | None = None) -> None:
        """Add a new person to the table's first compartment: in `group`, or else in a group drawn by size.

        Only the model passes `index`, to create the agent of a person who exists already.
        """
        if index is not None:
            super().__init__(model)
            self._index = index
            return
        model._accept_class(type(self))
        self._index = cast("People", model.form).add_resident(self, group)
        super().__init__(model)
        self._run_setup_hook()

    @property
    def group(self) -> str:
        """The name of this person's group, or "everyone" in a model without groups."""
        return self.model.system.strata[self._people.crowd.stratum_of(self._index)].group

    @property
    def subgroup(self) -> str:
        """This person's subdivision of their `group`, such as "app_users" or "others". Empty if there is none."""
        return self.model.system.strata[self._people.crowd.stratum_of(self._index)].subgroup

    # Cached properties, so that a class with no network or tree may still use these names for its own attributes.

    @cached_property
    def node(self) -> Any:
        """This person's node in `contact_network`, or `None` without one."""
        return self._people.contacts.node_of(self._index)

    @cached_property
    def neighbors(self) -> tuple[Resident, ...]:
        """The residents in contact with this one, without those who have left the population."""
        return tuple(self._people.neighbors_of(self._index))

    @computed
    def household(self) -> tuple[Resident, ...]:
        """The others who live with this person: in their household, or else in the layer "home"."""
        if "home" not in self._people.contacts.isolation.layers:
            raise _NoHouseholdError("Nobody has a household here. Set household_sizes.")
        return self.neighbors_in("home")

    @cached_property
    def infector(self) -> Resident | None:
        """Who last infected this person, or `None` if nobody here did. It needs `record_tree=True`."""
        return self._people.infector_of(self._index)

    def neighbors_in(self, layer: str) -> tuple[Resident, ...]:
        """This person's contacts in one of `contact_layers`, whether or not it is closed. "home" is the household."""
        self._people.contacts.isolation.number_of(layer)
        return tuple(self._people.neighbors_of(self._index, layer))

    def isolate(self, days: float = math.inf, keep: str | Iterable[str] = ()) -> None:
        """Stop this person's contacts in both directions, from the next time step on.

        They stay among the others' `neighbors`, so that they can be traced. An earlier isolation is never shortened.

        Parameters
        ----------
        days
            For how long. By default, until `isolated` is set to False.
        keep
            The layers in which their contacts go on. "home" also means the household.

        Examples
        --------
        >>> from mesa_covid import SIRModel
        >>> person = next(iter(SIRModel(population=100, household_sizes=[0, 1]).agents))
        >>> person.isolate(7, keep=["home"])
        >>> person.isolated
        True
        """
        if not self.model._is_stepping:
            self.model._note_edit("someone was isolated")
        length = math.inf if days == math.inf else RATE.parse("days", days)
        self._people.isolate(self._index, length, (keep,) if isinstance(keep, str) else tuple(keep))
        self.__dict__.pop("isolated", None)

    @property
    def isolated(self) -> bool:
        """Whether this person is in isolation. A household's quarantine does not count."""
        return self.__dict__.get("isolated", self._people.is_isolated(self._index))

    @isolated.setter
    def isolated(self, isolated: bool) -> None:
        if not hasattr(self, "_index"):  # a subclass's `__init__` has not yet called ours
            self._isolated_at_first = isolated
            return
        is_flag = isinstance(isolated, bool | np.bool_)
        if is_flag and isolated:
            Resident.isolate(self)  # a subclass's own `isolate` may be the caller
        elif self._people.is_isolated(self._index):
            self.model._note_edit("someone was released")
            self._people.contacts.isolation.end(self._index)
        self.__dict__.pop("isolated", None)
        if not is_flag:  # a class may keep something of its own under this name, such as the days left
            self.__dict__["isolated"] = isolated
            if isolated:
                self.model.warn(
                    "isolated was set to something other than True or False. The value is kept, but it stops no "
                    "contact. To isolate someone for a time, call isolate(days)."
                )

    def weight_to(self, other: Resident) -> float:
        """The weight of this person's contact with the resident `other` in the network, or 0 if there is none."""
        return self._people.neighbors_of(self._index).get(other, 0.0)

    def duration(self, state: str) -> float:
        """Hook: return how many days this person stays in `state`, a stage of the disease that they are entering.

        The time is kept exactly, but a flow that `interrupts` can still cut it short. By default it is drawn from the
        distribution that the table's rates give. For states that you do not want to change, return
        `super().duration(state)`.
        """
        return self._people.usual_duration(self._index, self._state_named(state))

    def _leave(self) -> None:
        self._people.remove(self._index)

    def _may_still_infect(self) -> bool:
        return self._state in self.model.table.infected

    @property
    def _people(self) -> People:
        return cast("People", self.model.form)

    @property
    def _state(self) -> Any:  # type: ignore[override]
        return self._people.residents.state_of(self._index)

    def _run_setup_hook(self) -> None:
        """Apply the class's multipliers, call `setup`, and start the timer of the first stage."""
        for name in MULTIPLIERS:
            self._people.crowd.set_multiplier(self._index, name, getattr(self, f"_{name}"))
        if self._isolated_at_first is not False:
            self.isolated = self._isolated_at_first
        state = self._state
        self.setup()
        if self._state is state:  # otherwise `become` has set the timer
            self._people.residents.set_timer(self._index)

    def _enter(self, state: StrEnum) -> None:
        self._people.transfer(self._index, state)

    def _set_multiplier(self, name: str, value: float) -> None:
        super()._set_multiplier(name, value)
        self._people.crowd.set_multiplier(self._index, name, value)
