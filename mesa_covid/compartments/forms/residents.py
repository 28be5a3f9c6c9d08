"""`Residents`: the agents of the people form, and the hooks that a user's class overrides."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mesa_covid.compartments.forms import clocks
from mesa_covid.compartments.forms.crowd import Crowd
from mesa_covid.compartments.forms.resident import Resident
from mesa_covid.core.person import MULTIPLIERS
from mesa_covid.core.plumbing.garbage import garbage_collector_paused


class Residents:
    """An agent for each person of `crowd`, by index. Plain ones are created only when someone asks for them.

    `states` are those of the compartments, in order, and `stages` the ones for which a class may give a `duration`.
    """

    def __init__(
        self, model: Any, agent_class: type[Resident], crowd: Crowd, states: Iterable[Any], stages: Iterable[str]
    ) -> None:
        self._model, self.agent_class, self._crowd = model, agent_class, crowd
        self.states, self._stages = list(states), tuple(stages)
        self.agents: list[Resident] = []
        self._are_wanted = False
        self.has_timers = self.has_hooks = False
        self._computed_multipliers: list[str] = []
        self._compartments_when_read = np.empty(0, dtype=np.int64)
        """Each person's compartment when the multipliers that are properties were last read today."""

    def prepare_for(self, agent_class: type[Resident]) -> None:
        """Switch on the hooks that a class overrides."""
        if agent_class.duration is not Resident.duration:
            self.has_timers = True
            self._crowd.allocate("timer")
        self.has_hooks |= self.has_timers or agent_class.overrides("on_enter")
        self._computed_multipliers = [
            name for name in MULTIPLIERS if name in self._computed_multipliers or agent_class.overrides(name)
        ]

    def create(self) -> None:
        """Create everyone's agent, and from now on that of each newcomer."""
        if not self._are_wanted:
            self._are_wanted = True
            self.welcome_newcomers()

    def welcome_newcomers(self) -> None:
        """Create an agent for everyone who has none yet. It does nothing until `create` has been called."""
        crowd, model, agent_class = self._crowd, self._model, self.agent_class
        if not self._are_wanted or len(self.agents) == crowd.size:
            return
        newcomers = range(len(self.agents), crowd.size)
        with garbage_collector_paused():
            self.agents += [agent_class(model, index) for index in newcomers]
            if agent_class is not Resident:
                for index in newcomers:
                    self.agents[index]._run_setup_hook()
        for index in np.flatnonzero(crowd.has_left(slice(newcomers.start, crowd.size))).tolist():
            self.agents[newcomers.start + index].remove()

    def remove_leavers(self, movers: Any) -> None:
        """Remove the agents of those `movers` who have left the population."""
        if self.agents and self._crowd.cells[-1].any():
            for index in movers[self._crowd.has_left(movers)].tolist():
                self.agents[index].remove()

    def forget(self, name: str, people: Iterable[int] | None = None) -> None:
        """Clear the cached property `name` of some people, or of everyone."""
        agents = self.agents
        for agent in agents if people is None else (agents[index] for index in people if index < len(agents)):
            agent.__dict__.pop(name, None)

    def state_of(self, index: int) -> Any:
        """A person's state, or `None` if they have left the population."""
        crowd = self._crowd
        compartment = crowd.layout.compartment[crowd.arrays["place"][index] // crowd.strata]
        return self.states[compartment] if compartment < len(self.states) else None

    def begin_day(self) -> None:
        self._compartments_when_read = self._compartments_when_read[:0]

    def read_multipliers(self) -> None:
        """Read the multipliers that a subclass computes in a property: once a day, and after a change of state."""
        if not self._computed_multipliers or not self.agents:
            return
        crowd = self._crowd
        now, known = crowd.compartment_of(crowd.places), len(self._compartments_when_read)
        stale = np.append(now[:known] != self._compartments_when_read, np.ones(crowd.size - known, dtype=bool))
        self._compartments_when_read = now
        for index in np.flatnonzero(stale & (now < len(self.states))).tolist():
            for name in self._computed_multipliers:
                crowd.set_multiplier(index, name, getattr(self.agents[index], name))

    def set_timer(self, index: int) -> None:
        """If the class has its own `duration`, a stage lasts that long instead of passing through phases."""
        if not self.has_timers or not self.agents:
            return
        crowd, state, resident = self._crowd, self.state_of(index), self.agents[index]
        crowd.arrays["timer"][index] = clocks.NO_TIMER
        if state in self._stages and type(resident).duration is not Resident.duration:
            resident._check_duration(state, days := resident.duration(state))
            crowd.arrays["timer"][index] = days
            crowd.put_in_cell(index, crowd.layout.of[state][-1])

    def run_hooks(self, index: int) -> None:
        """A flow has just brought this person into another compartment."""
        self.set_timer(index)
        if (state := self.state_of(index)) is not None:
            self.agents[index].on_enter(state)
