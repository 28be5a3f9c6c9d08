"""Once its rates per person are given, a flow table is a system of linear equations for each stratum."""

from functools import cached_property

import numpy as np

from mesa_covid.compartments.system import System
from mesa_covid.core.metrics import Array


class LinearSystem:
    """A flow table as matrices that act on a state.

    The state is an array by [row, stratum], whose rows are the cells and then the counters. `first_cases` multiplies
    the number infected on day 0, and the extra cases are taken from the first compartment. With `infections=False`,
    every rate of infection is 0.
    """

    def __init__(self, system: System, first_cases: float = 1, infections: bool = True) -> None:
        self.system, layout = system, system.layout
        self.infected = [cell for name in system.table.infected for cell in layout.of[name]]
        """The cells of the infected compartments."""
        self._first_cases = first_cases
        self._speed = (layout.speed * (infections | ~layout.infects))[:, np.newaxis]
        self.layout, cells = layout, np.eye(layout.cells)
        self.rows = layout.cells + len(system.table.counters)
        self.effect = np.vstack([cells[:, layout.target] - cells[:, layout.source], layout.counts.T])
        """By [row, edge], the change in the state when one person moves along the edge."""
        self.birth_effect = np.vstack([cells[:, layout.birth_cell], layout.birth_counts.T])
        self._sources = np.eye(self.rows)[layout.source]

    def first_state(self) -> Array:
        """The state on day 0, as a new array."""
        return self._first_state.copy()

    @cached_property
    def _first_state(self) -> Array:
        state = np.vstack([self.system.first_cells(), self.system.first_counts_by_stratum()]).astype(float)
        return state if self._first_cases == 1 else self.with_cases_times(self._first_cases, state)

    def with_cases_times(self, factor: float, state: Array) -> Array:
        """A copy of the state with its cases multiplied. The extra ones are taken from the first compartment."""
        state = state.copy()
        more = state[self.infected] * (factor - 1)
        needed = more.sum(axis=0)
        more *= np.divide(state[0], needed, out=np.ones_like(needed), where=needed > np.maximum(state[0], 0))
        state[self.infected] += more
        state[0] -= more.sum(axis=0)
        state[self.layout.cells] += more.sum(axis=0)
        return state

    def people(self, state: Array) -> Array:
        """The people by [compartment, stratum]. Tiny negative numbers from a solver's rounding become 0."""
        return np.maximum(self.layout.gather @ state[: self.layout.cells], 0)

    def more_counts(self, stocks: Array) -> dict[str, float]:
        """The columns of `daily` that do not come from the table. Under uniform mixing nobody is in quarantine."""
        return {"in_quarantine": 0.0} if self.system.home else {}

    def edge_rates(self, rates: Array) -> Array:
        """The rates by [edge, stratum], from the flows' rates by [flow, stratum]."""
        return rates[self.layout.flow] * self._speed

    def change(self, edge_rates: Array, state: Array) -> Array:
        """The state's rate of change at these rates, without births."""
        return self.effect @ (edge_rates * state[self.layout.source])

    def births(self, rates: Array) -> Array:
        """The state's rate of change from the flows that have no source."""
        return self.birth_effect @ rates[self.layout.birth_flow]

    def matrices(self, edge_rates: Array) -> Array:
        """The matrix A of each stratum, by [stratum, row, row], such that state′ = A × state."""
        return (self.effect * edge_rates.T[:, np.newaxis, :]) @ self._sources
