"""`Case`, one infected person. Its methods are the rules of the branching model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING

from mesa_covid.branching.states import (
    ACTIVE,
    EXPOSED,
    HOSPITALIZED,
    INFECTIOUS,
    PRESYMPTOMATIC,
    RECOVERED,
    SYMPTOMATIC,
    UNDOCUMENTED,
)
from mesa_covid.core.person import Person

if TYPE_CHECKING:
    from mesa_covid.branching.model import BranchingModel

_NOT_BEGUN = -1


class Case(Person):
    """An infected person.

    exposed → presymptomatic → symptomatic → hospitalized, if `documented`;
    exposed → undocumented → recovered, if not.
    """

    # Slots make cases quicker to create. A subclass can still set any attribute it likes.
    __slots__ = ("_isolated", "_state", "contacts", "documented", "infected_on", "infector", "stage_ends_on")

    model: BranchingModel

    def __init__(self, model: BranchingModel, infector: Case | None = None) -> None:
        super().__init__(model)
        self.infector = infector
        self.infected_on = model.day
        self.contacts: Sequence[Case] = ()
        """The people this case has infected."""
        self.documented: bool = next(model.uniform) < model.today.documented_fraction
        self.stage_ends_on: float = _NOT_BEGUN
        self._isolated = False
        self._state = EXPOSED
        counts = model.counts
        counts[EXPOSED] += 1
        counts["infections"] += 1

        self.setup()
        if self.stage_ends_on == _NOT_BEGUN:  # unless `setup` chose another state
            self._set_clock(EXPOSED)
            self.on_enter(EXPOSED)

    # Transmission

    def expected_infections(self) -> float:
        """How many people this case infects today on average. Asked of those infectious and at large."""
        today = self.model.today
        rate = today.transmission_rate * (1 - today.precautions) * self.infectiousness
        if self._state is PRESYMPTOMATIC:
            return rate * today.presymptomatic_infectiousness
        if self._state is UNDOCUMENTED:
            return rate * today.undocumented_infectiousness
        return rate

    def infect(self, people: int) -> None:
        """Infect some people, and remember them as contacts."""
        model = self.model
        contacts = self.contacts = [*self.contacts]
        for _ in range(people):
            contacts.append(model.agent_class(model, self))

    # The course of the illness

    def duration(self, state: str) -> float:
        lengths = self.model.stage_lengths
        if state not in lengths:
            self._state_named(state)
            return math.inf
        return next(lengths[state])

    def end_stage(self) -> None:
        """Go on to the next stage."""
        if self._state is EXPOSED:
            self.become(PRESYMPTOMATIC if self.documented else UNDOCUMENTED)
        elif self._state is UNDOCUMENTED:
            self.become(RECOVERED)
        elif self._state is PRESYMPTOMATIC and not self._isolated:
            self.become(SYMPTOMATIC)
        else:  # an isolated case is admitted as soon as symptoms would begin
            self.become(HOSPITALIZED)

    # Contact tracing

    def trace_contacts(self) -> None:
        """Reach everyone this case infected. Called on admission, unless the case had been isolated."""
        for contact in self.contacts:
            contact.respond_to_tracing()

    def respond_to_tracing(self) -> None:
        """Be isolated, with the chance for the current stage."""
        today = self.model.today
        if self._state is EXPOSED:
            chance = today.trace_exposed
        elif self._state is PRESYMPTOMATIC:
            chance = today.trace_presymptomatic
        elif self._state is UNDOCUMENTED:
            chance = today.trace_undocumented
        elif self._state is SYMPTOMATIC:
            chance = 1
        else:
            return
        if next(self.model.uniform) < chance:
            self.isolate()

    def isolate(self) -> None:
        """Infect nobody from now on. A case with symptoms is admitted at once."""
        if self._state in ACTIVE and not self._isolated:
            self._mark_isolated(True)
            if self._state is SYMPTOMATIC:
                self.become(HOSPITALIZED)

    @property
    def isolated(self) -> bool:
        """Whether the case is isolated, or was when its illness ended. Set it to isolate or release."""
        return self._isolated

    @isolated.setter
    def isolated(self, isolated: bool) -> None:
        if isolated:
            self.isolate()
        elif self._state in ACTIVE and self._isolated:
            self._mark_isolated(False)

    # Bookkeeping: the model's counts, and its lists of whom to wake

    def remove(self) -> None:
        """Leave the model. A case that is still ill counts as recovered."""
        if self._state in ACTIVE:
            self._enter(RECOVERED)
        super().remove()

    def _set_multiplier(self, name: str, value: float) -> None:
        super()._set_multiplier(name, value)
        if name == "susceptibility" and value != 1:
            self.model.warn_of_susceptibility()

    def _mark_isolated(self, isolated: bool) -> None:
        self._isolated = isolated
        self.model.counts["isolated"] += 1 if isolated else -1
        if isolated:
            self.model.spreaders.pop(self, None)
        elif self._state in INFECTIOUS:
            self.model.spreaders[self] = None

    def _enter(self, state: StrEnum) -> None:
        model, before = self.model, self._state
        counts = model.counts
        self._state = state
        counts[before] -= 1
        counts[state] += 1

        if self._isolated:
            counts["isolated"] += (state in ACTIVE) - (before in ACTIVE)
        elif state in INFECTIOUS:
            model.spreaders[self] = None
        else:
            model.spreaders.pop(self, None)

        if state in ACTIVE:
            self._set_clock(state)
            return
        self.stage_ends_on = math.inf
        if state is HOSPITALIZED and before is not HOSPITALIZED:
            counts["cases"] += 1
            if self._isolated:
                counts["known_cases"] += 1
            else:
                model.newly_admitted.append(self)

    def _set_clock(self, state: StrEnum) -> None:
        model = self.model
        days = self.duration(state)
        if type(days) is not int or days < 0:
            self._check_duration(state, days)
            if math.isfinite(days) and days != int(days):
                days = math.floor(days + next(model.uniform))
        self.stage_ends_on = day = model.day + days
        model.calendar[day].append(self)
