"""`Person`, the base of every agent that stands for one human, and its hooks."""

from __future__ import annotations

from enum import StrEnum
from numbers import Real
from typing import Any

import numpy as np

from mesa_covid.core.blame import place_of
from mesa_covid.core.errors import AgentError, shown, unknown_name
from mesa_covid.core.mesa_compat import MesaAgent
from mesa_covid.core.values import RATE

MULTIPLIERS = ("infectiousness", "susceptibility")


def _multiplier(name: str, value: Any) -> float:
    """True and False count as 1 and 0, so that `self.infectiousness = self.random.random() < 0.5` works."""
    return float(value) if isinstance(value, bool | np.bool_) else RATE.parse(name, value)


class Person(MesaAgent):
    """One person. Subclass a family's agent, override a hook, and pass the class as `agent_class=`.

    The hooks are `setup`, `duration`, `on_enter` and `step`. A family supplies `_state`, `duration`
    and `_enter`.
    """

    _state: StrEnum
    _infectiousness = 1.0
    _susceptibility = 1.0

    def __init_subclass__(cls, **kwargs: Any) -> None:
        """A multiplier given in the class body becomes the class's default, and stays checked when set."""
        super().__init_subclass__(**kwargs)
        for name in MULTIPLIERS:
            if name in vars(cls) and not isinstance(vars(cls)[name], property):
                setattr(cls, f"_{name}", _multiplier(f"{cls.__name__}.{name}", vars(cls)[name]))
                delattr(cls, name)

    @property
    def infectiousness(self) -> float:
        """Multiplies how much this person transmits; 1 by default."""
        return self._infectiousness

    @infectiousness.setter
    def infectiousness(self, value: float) -> None:
        self._set_multiplier("infectiousness", _multiplier("infectiousness", value))

    @property
    def susceptibility(self) -> float:
        """Multiplies how easily this person is infected; 1 by default."""
        return self._susceptibility

    @susceptibility.setter
    def susceptibility(self, value: float) -> None:
        self._set_multiplier("susceptibility", _multiplier("susceptibility", value))

    @property
    def state(self) -> StrEnum:
        """The current state. It equals its name, so `person.state == "exposed"` works."""
        return self._state

    @state.setter
    def state(self, state: str) -> None:
        self.become(state)

    def become(self, state: str) -> None:
        """Move to another state, given as a member of the model's `State` or by name."""
        member = state if type(state) is type(self._state) else self._state_named(state)
        self._enter(member)
        self.on_enter(member)

    def setup(self) -> None:
        """Hook: called once, when the person is created."""

    def duration(self, state: str) -> float:
        """Hook: the days to stay in a timed state. By default, a draw from the model's distribution."""
        raise NotImplementedError

    def on_enter(self, state: str) -> None:
        """Hook: called after each change of state."""

    def step(self) -> None:
        """Hook: called at the start of each day, if overridden."""

    @classmethod
    def overrides(cls, hook: str) -> bool:
        """Whether the class has its own version of a member of `Person`."""
        return getattr(cls, hook) is not getattr(Person, hook)

    def _enter(self, state: StrEnum) -> None:
        """Record the move in the model's counts and clocks."""
        raise NotImplementedError

    def _set_multiplier(self, name: str, value: float) -> None:
        setattr(self, f"_{name}", value)

    def _state_named(self, name: str) -> StrEnum:
        states = type(self._state)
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
