"""`Form`: the interface through which a compartment model moves its people or its cohorts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.system import System
from mesa_covid.core.metrics import Array

if TYPE_CHECKING:
    from mesa_covid.compartments.model import CompartmentModel


class Form(ABC):
    """Holds the head counts of a run, and changes them one step at a time."""

    def __init__(self, model: CompartmentModel, parts: int = 1) -> None:
        self.model, self.system, self.layout = model, model.system, model.system.layout
        self.parts = parts
        """Into how many parts each person is split. `cells` and `totals` count those parts."""
        self.cells = self.system.first_cells() * parts
        """People by [cell, stratum]."""
        self.totals = self.system.first_counts_by_stratum() * parts
        """The table's counters, by [counter, stratum]."""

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
        self.cells = self.system.first_cells() * self.parts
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
        return self.system.rates(n, self.weighted_people())

    def weighted_people(self) -> Array | None:
        """People by [compartment, stratum], the infected weighted by infectiousness; `None` if all are alike."""
        return None

    def edge_rates(self, rates: Array) -> Array:
        """Rates by [edge, stratum]."""
        return rates[self.layout.flow] * self.layout.speed[:, None]
