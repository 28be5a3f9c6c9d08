"""`Body`: the bookkeeping under a `Particle`. It keeps the arrays, counts and clocks in step with the agent."""

from __future__ import annotations

import bisect
import math
from enum import StrEnum
from typing import TYPE_CHECKING, Any, ClassVar

from mesa.experimental.continuous_space import ContinuousSpaceAgent

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.parameters.values import FLAG, RATE, Number
from mesa_covid.core.person import Person
from mesa_covid.core.plumbing.mesa_compat import MesaAgent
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
from mesa_covid.particles.vector import Vector

if TYPE_CHECKING:
    from mesa_covid.particles.agents import Particle
    from mesa_covid.particles.contacts import ContactLog
    from mesa_covid.particles.model import ParticleModel
    from mesa_covid.particles.space import Square

_ANY_NUMBER = Number()


class Body(Person):
    """A person's position, velocity, app and stage clock, which live in the model's arrays and calendar."""

    __slots__ = ("_row", "_state")

    model: ParticleModel
    _state: ParticleState

    infector: Particle | None = None
    stage_ends_at: float = math.inf
    """The turn at whose end the current stage is over."""
    worsens_at: float = math.inf
    _worsening: tuple[int, float] | None = None
    """While someone may still become severe: the turn when the risk began, and the total hazard at which they do."""
    _mobility = 1.0
    _found = False
    _class_settings: tuple[tuple[str, Any], ...] = ()

    _never_called: ClassVar[dict[str, str]] = {
        **dict.fromkeys(("position", "pos", "velocity"), "To move someone, assign to it in step or on_turn."),
        **dict.fromkeys(
            ("get_neighbors_in_radius", "get_nearest_neighbors", "space", "index"),
            "To change who infects whom, override meet or chance_of_infecting.",
        ),
    }

    get_neighbors_in_radius = ContinuousSpaceAgent.get_neighbors_in_radius
    get_nearest_neighbors = ContinuousSpaceAgent.get_nearest_neighbors

    def __init_subclass__(cls, **kwargs: Any) -> None:
        """`mobility = 0.5` in a class body would hide the property, so it is set on each person instead."""
        super().__init_subclass__(**kwargs)
        for name in ("mobility", "has_app"):
            if name in vars(cls):
                if isinstance(vars(cls)[name], property):
                    raise InputError(f"{cls.__name__}.{name} cannot be a property. Set it in setup, step or on_enter.")
                cls._class_settings = (*cls._class_settings, (name, vars(cls)[name]))
                delattr(cls, name)

    def __init__(self, model: ParticleModel, index: int | None = None) -> None:
        """With no `index`, a new susceptible person joins the model, anywhere on the square."""
        self._state = SUSCEPTIBLE
        if index is None:
            model._accept_class(type(self))
            self._row = model._add_particle(self)
            MesaAgent.__init__(self, model)
            self._begin()
        else:  # the people of day 0 are created when first needed, so the model registers them later, in row order
            self.model, self._row, self.unique_id = model, index, index + 1

    @property
    def index(self) -> int:
        """The person's row in `model.positions`. It falls when someone before them is removed."""
        return self._row - bisect.bisect_left(self.model.crowd.removed, self._row)

    @property
    def _mesa_index(self) -> int:
        """How newer versions of Mesa's space look a person up. As in older ones, a removed person is a KeyError."""
        return self.space._agent_to_index[self]

    @property
    def space(self) -> Square:
        return self.model.space

    @property
    def position(self) -> Vector:
        """x and y, each from −1 up to 1.

        A position that is set wraps around the edges. At the next turn the person meets everyone within whose radius
        they have landed, unless the two were that near before.
        """
        return Vector.of(self, "position", self.model.motion.position_of(self._row))

    @position.setter
    def position(self, point: Any) -> None:
        if not self.model._is_stepping:
            self.model._note_edit("position was set")
        self.model.motion.place(self._row, *_x_and_y("position", point))

    @property  # type: ignore[override]
    def pos(self) -> Vector:
        return self.position

    @pos.setter
    def pos(self, point: Any) -> None:
        if point is not None:  # Mesa's constructor sets it to None
            self.position = point

    @property
    def velocity(self) -> Vector:
        """The distance covered in a day along x and y: with `mobility`, and 0 for someone who stands still.

        A velocity that is set gets the usual kick at each turn.
        """
        return Vector.of(self, "velocity", self.model.motion.velocity_of(self._row))

    @velocity.setter
    def velocity(self, velocity: Any) -> None:
        vx, vy = _x_and_y("velocity", velocity)
        max_speed, mobility = self.model._value_now("max_speed"), self._mobility
        if max(abs(vx), abs(vy)) > max_speed * mobility * (1 + 1e-6):
            raise InputError(
                f"velocity is ({vx:g}, {vy:g}), but along each axis it must be at most max_speed × mobility, "
                f"which is {max_speed * mobility:g}. Raise this person's mobility first."
            )
        own = (min(max(v / (mobility or 1), -max_speed), max_speed) for v in (vx, vy))
        if not self.model._is_stepping:
            self.model._note_edit("velocity was set")
        self.model.motion.set_velocity(self._row, *own)

    @property
    def mobility(self) -> float:
        """Multiplies this person's velocity; 1 by default."""
        return self._mobility

    @mobility.setter
    def mobility(self, value: float) -> None:
        mobility, p = RATE.parse("mobility", value + 0 if isinstance(value, bool) else value), self.model.parameters
        if mobility > 1 and mobility * max(p.max_speed.values) / p.turns_per_day > LONGEST_STRIDE:
            raise InputError(f"mobility is {mobility:g}, so this person would cross half the square in one turn.")
        if not self.model._is_stepping:
            self.model._note_edit("mobility was set")
        self._mobility = mobility
        self.model.crowd.set_state(self._row, self._state, mobility)

    @property
    def has_app(self) -> bool:
        """Whether this person owns the app. Unless you set it, it is true with the chance `app_users`."""
        return self.model.crowd.has_app.item(self._row)

    @has_app.setter
    def has_app(self, value: bool) -> None:
        if not self.model._is_stepping:
            self.model._note_edit("has_app was set")
        self.model.crowd.set_app(self._row, FLAG.parse("has_app", value) and not self._removed)

    def _logged_in(self, log: ContactLog) -> list[Particle]:
        return [other for other in map(self.model._particle, log.of(self._row)) if not other._removed]

    def _leave(self) -> None:
        if self._state is not DEAD:
            self._enter(RECOVERED)  # no rule acts on the recovered
        self.model.counts[self._state] -= 1
        self.model._remove_particle(self._row)

    def _may_still_infect(self) -> bool:
        return self._state in INFECTED

    def _begin(self) -> None:
        for name, value in self._class_settings:
            setattr(self, name, value)
        self.setup()

    def _enter(self, state: StrEnum) -> None:
        assert isinstance(state, ParticleState)
        model, before = self.model, self._state
        counts = model.counts
        self._state = state
        model.crowd.set_state(self._row, state, self._mobility)
        counts[before] -= 1
        counts[state] += 1
        if state in INFECTED and before not in INFECTED:
            counts["infections"] += 1
            self._found = False
            source = self.infector  # it may be left over from an earlier infection
            model._infections.append((self, model.turn, source if source and source._state in INFECTED else None))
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
        if self._worsening:
            self._worsening = None
        if stage is None:
            return
        days = self.duration(stage)
        if type(days) is not float or not days >= 0:
            self._check_duration(stage, days)
        if days < math.inf:
            self.stage_ends_at = model.turn + model.parameters.in_turns(days)
            model.calendar[self.stage_ends_at].append(self)
        if stage is INFECTIOUS:
            self._draw_worsening()

    def _draw_worsening(self) -> None:
        model = self.model
        if not model._overrides_worsening():
            # The same draw as the model's, but kept, so that the turn can follow a change of `severe_rate`.
            self._worsening = model.turn, next(model.exponential)
            self._plan_worsening()
        elif (turn := model.draw_worsening()) < math.inf:
            self._worsen_at(math.ceil(max(turn, model.turn)))

    def _plan_worsening(self) -> None:
        assert self._worsening is not None
        self._worsen_at(self.model.parameters.turn_of_worsening(*self._worsening))

    def _worsen_at(self, turn: float) -> None:
        self.worsens_at = turn if turn <= self.stage_ends_at else math.inf
        if self.worsens_at < math.inf:
            self.model.calendar[turn].append(self)


def _x_and_y(name: str, pair: Any) -> list[float]:
    if not hasattr(pair, "__len__") or len(pair) != 2:
        raise InputError(f"{name} is {shown(pair)}, but must be two numbers: x and y.")
    return [_ANY_NUMBER.parse("A coordinate", value) for value in pair]
