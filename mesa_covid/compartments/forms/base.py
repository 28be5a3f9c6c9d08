"""`Form`: the interface through which a compartment model moves its people or its cohorts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.system import System
from mesa_covid.core.errors import InputError, TreeNotRecordedError
from mesa_covid.core.limits import MAX_PEOPLE
from mesa_covid.core.metrics import Array
from mesa_covid.core.tree import Infection


class Owner(Protocol):
    """All that a form uses of the model that it moves. Its agents are given this as their `model`."""

    rng: np.random.Generator
    day: int
    counts: dict[str, Any]

    def warn(self, message: str) -> None: ...


def cohorts_advice(system: System) -> str:
    """The end of a message about something that cohorts cannot do."""
    return (
        f"these {system.population:,} people run as cohorts. Set scale_to to a million or fewer, or set form to "
        f"'people' (up to {MAX_PEOPLE:,})."
    )


class Form(ABC):
    """Holds the head counts of a run, and changes them one step at a time."""

    def __init__(self, owner: Owner, system: System, parts: int = 1) -> None:
        self.owner, self.system, self.layout = owner, system, system.layout
        self.stocks = np.zeros(len(system.table.stocks))
        self.parts = parts
        """Into how many parts each person is split. `cells` and `totals` count those parts."""
        self.cells = self.system.first_cells() * parts
        """People by [cell, stratum]."""
        self.totals = self.system.first_counts_by_stratum() * parts
        """The table's counters, by [counter, stratum]."""
        self._owed: dict[int, float] = {}
        """For each flow with a quota, the fraction of a person that is carried over to the next step."""

    @property
    def model(self) -> Owner:
        return self.owner

    def in_people(self, parts: Any) -> Any:
        """Numbers from `cells` or `totals`, as numbers of people."""
        return parts if self.parts == 1 else parts / self.parts

    def people(self) -> Array:
        """People by [compartment, stratum], as rates read them."""
        return self.in_people(self.layout.gather @ self.cells)

    @abstractmethod
    def create_agents(self) -> None:
        """Create the Mesa agents, unless they exist."""

    @abstractmethod
    def move(self, rates: Array, days: float) -> None:
        """Let people move for a time, at rates by [flow, stratum] that hold throughout."""

    def fill_quotas(self, asked: dict[int, tuple[float, Array]], days: float) -> None:
        """Move the whole people whom each quota takes in a step. `asked` comes from `Quotas.asked`."""
        table = self.system.table
        for order, (number, (a_day, tiers)) in enumerate(asked.items()):
            flow = self.system.flows[number]
            people, self._owed[order] = divmod(self._owed.get(order, 0.5) + a_day * self.parts * days, 1)
            source, target = self.layout.of[flow.source], self.layout.of[flow.target][0]
            counted = np.array([name in table.counted_by(flow) for name in table.counters])
            for tier in tiers:
                is_waiting = np.zeros(self.cells.shape, bool)
                is_waiting[source] = tier > 0
                if count := int(min(people, self.cells[is_waiting].sum())):
                    taken, people = self.take(count, is_waiting, target), people - count
                    self.totals[counted] += taken

    @abstractmethod
    def take(self, count: int, is_waiting: Any, target: int) -> Any:
        """Move `count` of those in the places `is_waiting` to the cell `target`. Returns how many, by stratum."""

    def accept(self, agent_class: Any) -> None:
        """Prepare for a person of this class, whom the user is adding, or refuse."""
        raise InputError(f"Nobody can be added: {cohorts_advice(self.system)}")

    def infection_history(self) -> list[Infection]:
        """Every infection so far, oldest first."""
        raise TreeNotRecordedError

    def more_counts(self) -> dict[str, Any]:
        """The columns of `daily` that do not come from the table."""
        return {}

    def shortcut(self) -> Callable[[Any, int], Array | None] | None:
        """A function that makes whole runs faster than stepping does, if this form has one."""
        return None

    def start(self) -> None:  # noqa: B027 - optional
        """Finish setting up. Called once `model.form` is set, which agents need."""

    def reseed(self) -> None:  # noqa: B027 - optional
        """Replace the random numbers that were drawn in advance with new ones from the model's generator."""

    def check(self, system: System) -> None:  # noqa: B027 - optional
        """Refuse a system that this form cannot run."""

    def follow(self, system: System) -> None:
        """Switch to a system with changed parameters. The cells are the same, but a flow may now be on or off."""
        self.system, self.layout = system, system.layout

    def redo_first_day(self, placed_as: Any) -> bool:
        """Place everyone again for day 0. Returns False if it is too late for that.

        `placed_as` are the head counts by [compartment, stratum] with which the run began.
        """
        self.cells[:] = self.system.first_cells() * self.parts
        self.totals = self.system.first_counts_by_stratum() * self.parts
        return True

    def add_births(self, births: Any) -> None:
        """Add newborns, given by [birth flow, stratum]."""
        for cell, born in zip(self.layout.birth_cell, births, strict=True):
            self.cells[cell] += born
        self.totals += self.layout.birth_counts.T @ births

    def begin_day(self) -> None:  # noqa: B027 - optional
        """Called once a day, before the first step."""

    def end_day(self) -> None:  # noqa: B027 - optional
        """Called once a day, after the last step."""

    def begin_step(self) -> None:  # noqa: B027 - optional
        """Called before each step."""

    def rates(self, n: Census) -> Array:
        """The rates by [flow, stratum] for the coming step."""
        return self.system.rates(n)

    def edge_rates(self, rates: Array) -> Array:
        """Rates by [edge, stratum]."""
        return rates[self.layout.flow] * self.layout.speed[:, None]
