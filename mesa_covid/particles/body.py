"""`Body`: the bookkeeping under a `Particle`. It keeps the arrays, counts and clocks in step with the agent."""

from __future__ import annotations

import math
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from mesa.experimental.continuous_space import ContinuousSpaceAgent

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.metrics import Array
from mesa_covid.core.person import Person
from mesa_covid.core.values import FLAG, RATE, Number
from mesa_covid.particles.parameters import LONGEST_STRIDE
from mesa_covid.particles.states import (
    CLOCK_OF,
    DEAD,
    FOUND,
    INFECTED,
    INFECTIOUS,
    RECOVERED,
    SUSCEPTIBLE,
    ParticleState,
)

if TYPE_CHECKING:
    from mesa_covid.particles.model import ParticleModel
    from mesa_covid.particles.space import Square


class Body(Person):
    __slots__ = ("_state", "index")

    model: ParticleModel
    _state: ParticleState

    stage_ends_at: float = math.inf
    """The turn at whose end the current stage is over."""
    worsens_at: float = math.inf
    _mobility = 1.0
    _found = False
    _from_class_body: tuple[tuple[str, Any], ...] = ()

    get_neighbors_in_radius = ContinuousSpaceAgent.get_neighbors_in_radius
    get_nearest_neighbors = ContinuousSpaceAgent.get_nearest_neighbors

    def __init_subclass__(cls, **kwargs: Any) -> None:
        """`mobility = 0.5` in a class body would hide the property, so it is set on each person instead."""
        super().__init_subclass__(**kwargs)
        for name in ("mobility", "has_app"):
            if name in vars(cls):
                if isinstance(vars(cls)[name], property):
                    raise InputError(f"{cls.__name__}.{name} cannot be a property. Set it in setup, step or on_enter.")
                cls._from_class_body = (*cls._from_class_body, (name, vars(cls)[name]))
                delattr(cls, name)

    def __init__(self, model: ParticleModel, index: int) -> None:
        # Not Mesa's constructor: particles are created in any order, and the model files them by index.
        self.model = model
        self.index = index
        """The person's row in `model.positions`."""
        self.unique_id = index + 1
        self._state = SUSCEPTIBLE

    @property
    def space(self) -> Square:
        return self.model.space

    @property
    def position(self) -> Array:
        """x and y, each from −1 up to 1. A position that is set wraps around the edges."""
        return self.model.motion.position_of(self.index)

    @position.setter
    def position(self, point: Any) -> None:
        if not hasattr(point, "__len__") or len(point) != 2:
            raise InputError(f"position is {shown(point)}, but must be two numbers: x and y.")
        self.model.motion.place(self.index, *(Number().parse("A coordinate", value) for value in point))

    pos = position  # type: ignore[assignment]

    @property
    def velocity(self) -> Array:
        """The distance covered in a day along x and y: with `mobility`, and 0 for someone who stands still."""
        return self.model.motion.velocity_of(self.index)

    @property
    def mobility(self) -> float:
        """Multiplies this person's velocity; 1 by default."""
        return self._mobility

    @mobility.setter
    def mobility(self, value: float) -> None:
        mobility, p = RATE.parse("mobility", value + 0 if isinstance(value, bool) else value), self.model.parameters
        if mobility > 1 and mobility * max(p.max_speed.values) / p.turns_per_day > LONGEST_STRIDE:
            raise InputError(f"mobility is {mobility:g}, so this person would cross half the square in one turn.")
        self._mobility = mobility
        self.model.crowd.set_state(self.index, self._state, mobility)

    @property
    def has_app(self) -> bool:
        """Drawn with the chance `app_users`, unless it is set."""
        return self.model.crowd.has_app.item(self.index)

    @has_app.setter
    def has_app(self, value: bool) -> None:
        self.model.crowd.set_app(self.index, FLAG.parse("has_app", value))

    def remove(self) -> None:
        """Leave the model's agents. Someone who is alive counts as recovered."""
        if self._state is not DEAD:
            self._enter(RECOVERED)
        self.has_app = False
        super().remove()

    def _begin(self) -> None:
        for name, value in self._from_class_body:
            setattr(self, name, value)
        self.setup()

    def _enter(self, state: StrEnum) -> None:
        assert isinstance(state, ParticleState)
        model, before = self.model, self._state
        counts = model.counts
        self._state = state
        model.crowd.set_state(self.index, state, self._mobility)
        counts[before] -= 1
        counts[state] += 1
        if state in INFECTED and before not in INFECTED:
            counts["infections"] += 1
            self._found = False
        if state in FOUND and not self._found:
            counts["cases"] += 1
            self._found = True
        if state is DEAD and before is not DEAD:
            counts["deaths"] += 1
        if CLOCK_OF.get(state) is not CLOCK_OF.get(before):
            self._set_clock(CLOCK_OF.get(state))

    def _set_clock(self, stage: ParticleState | None) -> None:
        model = self.model
        self.stage_ends_at = self.worsens_at = math.inf
        if stage is None:
            return
        days = self.duration(stage)
        if type(days) is not float or not days >= 0:
            self._check_duration(stage, days)
        if days < math.inf:
            self.stage_ends_at = model.turn + model.parameters.in_turns(days)
            model.calendar[self.stage_ends_at].append(self)
        if stage is INFECTIOUS and (turn := model.draw_worsening()) <= self.stage_ends_at and turn < math.inf:
            self.worsens_at = turn
            model.calendar[turn].append(self)
