"""`CaseRecord`: the base class of `Case`, which does its bookkeeping so that `Case` holds only the rules."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import StrEnum
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar

from mesa_covid.branching.states import ACTIVE, EXPOSED, HOSPITALIZED, INFECTIOUS, RECOVERED
from mesa_covid.core.person import Person

if TYPE_CHECKING:
    from mesa_covid.branching.agents import Case
    from mesa_covid.branching.model import BranchingModel

_NOT_BEGUN = -1


class CaseRecord(Person):
    """Keeps the model's `counts`, `spreaders`, `calendar` and `newly_admitted` up to date as a case changes."""

    # Slots make cases quicker to create. A subclass can still set any attribute it likes.
    __slots__ = ("_documented", "_isolated", "_state", "contacts", "infected_on", "infector", "stage_ends_on")

    model: BranchingModel
    _never_called: ClassVar[dict[str, str]] = {"isolated": "To isolate a case, call isolate."}

    def __init__(self, model: BranchingModel, infector: Case | None = None) -> None:
        """Add a case that was infected today, by `infector` if given. It starts as exposed."""
        if type(self) is not model.agent_class:
            model._accept_class(type(self))
        elif not model._is_stepping:
            model._note_edit("someone was added")
        super().__init__(model)
        self.infector = infector
        self.infected_on = model.day
        self.contacts: Sequence[Case] = ()
        """The people this case has infected."""
        self._documented: bool = next(model.uniform) < model.today.documented_fraction
        self.stage_ends_on: float = _NOT_BEGUN
        self._isolated = False
        self._state = EXPOSED
        counts = model.counts
        counts[EXPOSED] += 1
        counts["infections"] += 1

        self.setup()
        if self.stage_ends_on == _NOT_BEGUN:  # unless `setup` chose another state
            self._schedule_stage_end(EXPOSED)
            self.on_enter(EXPOSED)

    def _set_isolated(self, isolated: bool) -> None:
        if isolated:
            self.isolate()
        elif self._state in ACTIVE and self._isolated:
            self._mark_isolated(False)

    def _set_documented(self, documented: bool) -> None:
        if not self.model._is_stepping:
            self.model._note_edit("documented was set")
        self._documented = documented

    if TYPE_CHECKING:
        isolated: bool
        documented: bool
    else:
        documented = property(
            attrgetter("_documented"), _set_documented, doc="Whether the case will get symptoms and go to hospital."
        )
        isolated = property(
            attrgetter("_isolated"),
            _set_isolated,
            doc="Whether the case is isolated, or was when its illness ended. Set it to isolate or release.",
        )

    def _leave(self) -> None:
        if self._state in ACTIVE:
            self._enter(RECOVERED)  # so that no rule acts on it any more
        self.model.counts[self._state] -= 1

    def _may_still_infect(self) -> bool:
        return self._state in ACTIVE and not self._isolated

    def _node_attributes(self) -> dict[str, Any]:
        return super()._node_attributes() | {"documented": self.documented, "isolated": self._isolated}

    def _set_multiplier(self, name: str, value: float) -> None:
        super()._set_multiplier(name, value)
        if name == "susceptibility" and value != 1:
            self.model.warn_of_susceptibility()

    def _mark_isolated(self, isolated: bool) -> None:
        if not self.model._is_stepping:
            self.model._note_edit("isolated was set")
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
            self._schedule_stage_end(state)
            return
        self.stage_ends_on = math.inf
        if state is HOSPITALIZED and before is not HOSPITALIZED:
            counts["cases"] += 1
            if self._isolated:
                counts["known_cases"] += 1
            else:
                model.newly_admitted.append(self)

    def _schedule_stage_end(self, state: StrEnum) -> None:
        """Enter the day on which this stage will end in the model's calendar."""
        model = self.model
        days = self.duration(state)
        if type(days) is not int or days < 0:
            self._check_duration(state, days)
            if math.isfinite(days) and days != int(days):
                days = math.floor(days + next(model.uniform))
        self.stage_ends_on = day = model.day + days
        model.calendar[day].append(self)
