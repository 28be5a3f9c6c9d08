"""`RuleTables`: what the methods of a plain `Particle` do on one day, written down as arrays for compiled code.

The rules are stated once, in `agents.py`. Each is tried here on a stand-in, for every state, and the outcome is noted.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple, Self

import numpy as np

from mesa_covid.particles.agents import Particle
from mesa_covid.particles.crowd import ROLES
from mesa_covid.particles.parameters import ParticleParameters
from mesa_covid.particles.states import AT_LARGE, CLOCK_OF, CODES, FOUND, INFECTED, MOVING, STATES, SUSCEPTIBLE

NO_CLOCK = -1


class RuleTables(NamedTuple):
    """Every array has an entry for each state. One that gives a state gives its code."""

    infecting: Any
    """The chance that an encounter infects a susceptible person."""
    end_chance: Any
    """The chance that the stage ends as for the `unlucky`, or −1 if its end draws no random number."""
    unlucky: Any
    after_stage: Any
    after_worsening: Any
    positive: Any
    """The chance that a test is positive."""
    after_positive: Any
    clock: Any
    stage_turns: Any
    """The length of the stage whose clock is named after this state."""
    is_infected: Any
    is_at_large: Any
    is_found: Any
    pace: Any
    role: Any

    @classmethod
    def on(cls, parameters: ParticleParameters, day: int) -> Self:
        today = parameters.on(day)

        def after(rule: Callable[[Any], object], luck: float = 1.0) -> list[int]:
            return [CODES[_StandIn(state, today, luck).after(rule)] for state in STATES]

        def compared(rule: Callable[[Any], object]) -> list[float]:
            return [_StandIn(state, today).chance_in(rule) for state in STATES]

        def take_test(person: _StandIn) -> None:
            person.take_test(person.luck)

        healthy, people = _StandIn(SUSCEPTIBLE, today), [_StandIn(state, today) for state in STATES]
        columns = (
            [person.chance_of_infecting(healthy) for person in people],
            compared(Particle.end_stage),
            after(Particle.end_stage, luck=-1),
            after(Particle.end_stage),
            after(Particle.worsen),
            compared(take_test),
            after(Particle.on_positive_test),
            [CODES[CLOCK_OF[state]] if state in CLOCK_OF else NO_CLOCK for state in STATES],
            [parameters.in_turns(healthy.duration(state)) for state in STATES],
            *([state in kind for state in STATES] for kind in (INFECTED, AT_LARGE, FOUND)),
            np.array([state in MOVING for state in STATES], np.float32),
            np.array([roles[False][False] for roles in ROLES], np.uint8),
        )
        return cls._make(map(np.asarray, columns))


class _Luck(float):
    """A random number that remembers the chance with which it is compared."""

    chance = -1.0

    def __lt__(self, chance: float) -> bool:
        self.chance = float(chance)
        return float(self) < chance


class _StandIn(Particle):
    """A person with no app, outside any model."""

    def __init__(self, state: Any, today: Any, luck: float = 1.0) -> None:
        self.luck = _Luck(luck)
        model: Any = SimpleNamespace(today=today, uniform=iter([self.luck]))
        super().__init__(model, 0)
        self._state = state

    def after(self, rule: Callable[[Any], object]) -> Any:
        rule(self)
        return self._state

    def chance_in(self, rule: Callable[[Any], object]) -> float:
        rule(self)
        return self.luck.chance

    def become(self, state: Any) -> None:
        self._state = state

    def alert_contacts(self) -> None:
        """There is nobody to alert."""
