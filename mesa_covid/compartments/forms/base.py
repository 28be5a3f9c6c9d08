"""What the model asks of a form."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from mesa_covid.compartments.census import Census
from mesa_covid.core.metrics import Array

if TYPE_CHECKING:
    from mesa_covid.compartments.model import CompartmentModel


class Form(ABC):
    def __init__(self, model: CompartmentModel) -> None:
        self.model, self.system, self.layout = model, model.system, model.system.layout
        self.cells = self.system.first_cells()
        """People by [cell, stratum]."""
        self.totals = self.system.first_counts()
        """The table's counters."""

    @abstractmethod
    def create_agents(self) -> None:
        """Create the Mesa agents, unless they exist."""

    @abstractmethod
    def move(self, rates: Array, days: float) -> None:
        """Let people move for a time, at rates by [flow, stratum] that hold throughout."""

    def add_births(self, births: Any) -> None:
        """`births` are by [flow with no source, stratum]."""
        for cell, born in zip(self.layout.birth_cell, births, strict=True):
            self.cells[cell] += born
        self.totals += births.sum(axis=1) @ self.layout.birth_counts

    def begin_day(self) -> None:  # noqa: B027 - optional
        """Called once a day, before the first step."""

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
