"""`Person`, the base of every agent that stands for one human, and its hooks."""

from __future__ import annotations

import inspect
from enum import StrEnum
from functools import cached_property, wraps
from numbers import Real
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from mesa_covid.core.errors import AgentError, InputError, shown, unknown_name
from mesa_covid.core.limits import MAX_NUMBER
from mesa_covid.core.parameters.values import RATE
from mesa_covid.core.plumbing.mesa_compat import MesaAgent
from mesa_covid.core.plumbing.user_code import note_definition, place_of, users_methods

MULTIPLIERS = ("infectiousness", "susceptibility")
_HOOKS = {"setup": "self", "duration": "self, state", "on_enter": "self, state", "step": "self"}


def _parse_multiplier(name: str, value: Any) -> float:
    """Check a multiplier. True and False count as 1 and 0, so that it can be set to `self.random.random() < 0.5`."""
    if type(value) in (float, int) and 0 <= value <= MAX_NUMBER:  # the quick way, for a million people a day
        return float(value)
    return float(value) if isinstance(value, bool | np.bool_) else RATE.parse(name, value)


def _checked_getter(name: str, getter: Any) -> Any:
    """Wrap a user's property for a multiplier, so that its values are checked like those that are assigned."""

    @wraps(getter)
    def checked(person: Person) -> float:
        value = getter(person)
        try:
            return _parse_multiplier(name, value)
        except InputError as error:
            raise AgentError(f"{place_of(type(person), name)}: {error}") from None

    return checked


def _prepare_multiplier(cls: type[Person], name: str) -> None:
    """Make sure that a multiplier is still checked when a subclass defines it, as a number or as a property.

    A number in the class body becomes the default for that class.
    """
    owner = next(base for base in cls.__mro__ if name in vars(base))
    if owner is not cls and issubclass(owner, Person):
        return
    member = vars(owner)[name]
    if isinstance(member, property):
        setattr(cls, name, member.getter(_checked_getter(name, member.fget)))
    elif isinstance(member, cached_property):
        setattr(cls, name, cached := cached_property(_checked_getter(name, member.func)))
        cached.__set_name__(cls, name)
    elif inspect.isfunction(member):
        raise AgentError(f"{place_of(cls, name)} is a method, but must be a number. Put @property above it.")
    else:
        setattr(cls, f"_{name}", _parse_multiplier(f"{cls.__name__}.{name}", member))
        if owner is cls:
            delattr(cls, name)
        if cls.overrides(name):  # a base class has its own property, which the number must replace
            setattr(cls, name, getattr(Person, name))


def _check_class_body(cls: type[Person]) -> None:
    for hook, arguments in _HOOKS.items():
        if not callable(getattr(cls, hook)):
            raise AgentError(f"{place_of(cls, hook)}: {hook} must be a method, as in def {hook}({arguments}).")
    if isinstance(vars(cls).get("state"), str):
        raise AgentError(f"{place_of(cls)}: state cannot be set in the class body. Call self.become in setup.")
    constructor = users_methods(cls).get(f"{cls.__name__}.__init__")
    if constructor and "__init__" not in constructor.__code__.co_names:
        raise AgentError(
            f"{place_of(cls, '__init__')} never calls super().__init__. Set your attributes in setup(self) instead."
        )


class Person(MesaAgent):
    """The base of `Case`, `Particle` and `Resident`. Subclass one of those, and pass it as `agent_class=`.

    The hooks to override are `setup`, `duration`, `on_enter` and `step`. One that is not overridden costs no time. The
    agent of a new family of models must define `_state`, `duration`, `_enter` and `_leave`.

    Attributes
    ----------
    state
        The current state, whose value is a column of `model.daily`. Change it with `become`.
    infectiousness, susceptibility
        Multipliers of how much this person transmits, and of how easily they are infected. Both are 1 by default.

    Examples
    --------
    >>> from mesa_covid import SIRModel
    >>> person = next(iter(SIRModel(population=10, initial_infectious=0).agents))
    >>> person.become("recovered")
    >>> person.model.counts["recovered"]
    1
    """

    _state: StrEnum
    _infectiousness = 1.0
    _susceptibility = 1.0
    _removed = False
    _never_called: ClassVar[dict[str, str]] = {}
    """The public members that the model does not go through, each with what to do in place of overriding it."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        note_definition(cls)
        _check_class_body(cls)
        for name in MULTIPLIERS:
            _prepare_multiplier(cls, name)

    @property
    def infectiousness(self) -> float:
        """Multiplies how much this person transmits; 1 by default."""
        return self._infectiousness

    @infectiousness.setter
    def infectiousness(self, value: float) -> None:
        if not self.model._is_stepping:
            self.model._note_edit("infectiousness was set")
        self._set_multiplier("infectiousness", _parse_multiplier("infectiousness", value))

    @property
    def susceptibility(self) -> float:
        """Multiplies how easily this person is infected; 1 by default."""
        return self._susceptibility

    @susceptibility.setter
    def susceptibility(self, value: float) -> None:
        if not self.model._is_stepping:
            self.model._note_edit("susceptibility was set")
        self._set_multiplier("susceptibility", _parse_multiplier("susceptibility", value))

    def _set_state(self, state: str) -> None:
        self.become(state)

    if TYPE_CHECKING:
        state: StrEnum
    else:  # rules read it all the time, and this getter runs no Python code
        state = property(
            attrgetter("_state"),
            _set_state,
            doc='The current state. It equals its name, so `person.state == "exposed"` works.',
        )

    def become(self, state: str) -> None:
        """Move to another state now, update the model's counts, and call `on_enter`.

        Parameters
        ----------
        state
            The state's name, such as "recovered", or a member of the model's `State`.
        """
        if self._removed:
            self.model.warn(f"become has no effect on a {type(self).__name__} that was removed from the model.")
            return
        if not self.model._is_stepping:
            self.model._note_edit("become was called")
        member = state if type(state) is type(self._state) else self._state_named(state)
        self._enter(member)
        self.on_enter(member)

    def remove(self) -> None:
        """Remove this person from the model's agents, counts of states, and any space or network.

        Running totals, such as `infections`, still include them.
        """
        if not self._removed:
            if self._state is not None:  # else a flow took them away
                self.model._note_edit("someone was removed")
            self._leave()
            self._removed = True
            super().remove()

    def setup(self) -> None:
        """Hook: called once, when the person is created. Set your own attributes here, not in `__init__`."""

    def duration(self, state: str) -> float:
        """Hook: return how many days this person stays in `state`, which they are entering.

        By default it is drawn from the model's distribution. `math.inf` means for ever. For states that you do not want
        to change, return `super().duration(state)`.
        """
        raise NotImplementedError

    def on_enter(self, state: str) -> None:
        """Hook: called after each change of state, with the `state` that the person has just entered."""

    def step(self) -> None:
        """Hook: called on every person at the start of each day. Overriding it slows a large run down."""

    @classmethod
    def overrides(cls, hook: str) -> bool:
        """Whether this class overrides the member of `Person` that is named `hook`."""
        return getattr(cls, hook) is not getattr(Person, hook)

    def _enter(self, state: StrEnum) -> None:
        """Record the move in the model's counts and clocks."""
        raise NotImplementedError

    def _leave(self) -> None:
        """Take this person out of the model's counts and clocks."""

    def _may_still_infect(self) -> bool:
        raise NotImplementedError

    def _node_attributes(self) -> dict[str, Any]:
        """The attributes of this person's node in `model.tree`."""
        return {"state": self._state and self._state.value}

    def _set_multiplier(self, name: str, value: float) -> None:
        setattr(self, f"_{name}", value)

    def _state_named(self, name: str) -> StrEnum:
        states = self.model.State
        try:
            return states(name)
        except ValueError:
            raise unknown_name("state", name, states) from None

    def _check_duration(self, state: str, days: object) -> None:
        if not (isinstance(days, Real) and float(days) >= 0):
            hint = " For other states, return super().duration(state)." if days is None else ""
            raise AgentError(
                f"{place_of(type(self), 'duration')} returned {shown(days)} for the state '{state}', "
                f"but a duration must be a number of days, at least 0.{hint}"
            )
