"""`Crowd`: everyone's place, clock and multipliers, as arrays.

`clocks.py` explains the method, and the words *place*, *hazard* and *timer*.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mesa_covid.compartments.forms import clocks
from mesa_covid.compartments.layout import Layout
from mesa_covid.compartments.system import System
from mesa_covid.core.metrics import Array

_DEFAULTS = {"place": 0, "hazard": 0, "draws": 0, "timer": clocks.NO_TIMER, "infectiousness": 1, "susceptibility": 1}


class Crowd:
    """The people of one run, by index. It keeps `cells`, their numbers by [cell, stratum], up to date.

    `note_changed` is told the indices of those who are given a new place or multiplier between two moves.
    """

    def __init__(
        self, system: System, cells: Any, rng: np.random.Generator, note_changed: Callable[[Any], None]
    ) -> None:
        table = system.table
        self.cells, self.strata, self._note_changed = cells, len(system.strata), note_changed
        self.is_infected = np.array([name in table.infected for name in (*table.compartments, None)])
        """By compartment, and last for those who left."""
        self.key = rng.integers(2**64, dtype=np.uint64)
        self.size = 0
        self.arrays: dict[str, Any] = {name: np.empty(0) for name in _DEFAULTS}
        self.arrays |= {"place": np.empty(0, np.int32), "draws": np.empty(0, np.uint32)}
        self._in_use = {"place", "hazard", "draws"}
        self.follow(system.layout)

    def follow(self, layout: Layout) -> None:
        self.layout = layout
        self.graph = layout.first_edge, layout.target, layout.infects, layout.interrupts, layout.leaves
        """The edges between cells, as the clocks take them."""

    def reseed(self, rng: np.random.Generator) -> None:
        """Draw everyone's hazard again. The exponential distribution is memoryless, so that biases nothing."""
        self.key = rng.integers(2**64, dtype=np.uint64)
        clocks.draw_hazards(self.key, self.arrays["hazard"], self.arrays["draws"], 0, self.size)

    @property
    def places(self) -> Any:
        return self.arrays["place"][: self.size]

    def compartment_of(self, places: Any) -> Any:
        return self.layout.compartment[places // self.strata]

    def is_infected_in(self, places: Any) -> Any:
        return self.is_infected[self.compartment_of(places)]

    def stratum_of(self, index: int) -> int:
        return int(self.arrays["place"][index] % self.strata)

    def has_left(self, indices: Any) -> Any:
        return self.arrays["place"][indices] // self.strata == self.layout.cells - 1

    def weighted_people(self) -> Array | None:
        if "infectiousness" not in self._in_use:
            return None
        place, weights = self.arrays["place"][: self.size], self.arrays["infectiousness"][: self.size]
        weighted = self.layout.gather @ np.bincount(place, weights, self.cells.size).reshape(self.cells.shape)
        return np.where(self.is_infected[:-1, np.newaxis], weighted, self.layout.gather @ self.cells)

    def clock_arrays(self) -> tuple[Any, ...]:
        names = ("place", "hazard", "draws", "susceptibility", "timer")
        return self.key, *(self.arrays[name][: self.size] for name in names)

    def places_in_order(self) -> Any:
        """A place for each person in `cells`."""
        return np.repeat(np.arange(self.cells.size, dtype=np.int32), self.cells.ravel())

    def put_in_cell(self, index: int, cell: int) -> None:
        before, stratum = divmod(self.arrays["place"][index], self.strata)
        self.cells[before, stratum] -= 1
        self.cells[cell, stratum] += 1
        self.arrays["place"][index] = cell * self.strata + stratum
        self._note_changed((index,))

    def set_multiplier(self, index: int, name: str, value: float) -> None:
        if value != 1:
            self.allocate(name)
        if name in self._in_use:
            self.arrays[name][index] = value
            self._note_changed((index,))

    def allocate(self, name: str) -> None:
        """Create the array `name` with its default value for everyone, unless it is in use already."""
        if name not in self._in_use:
            self._in_use.add(name)
            self.arrays[name] = np.full(len(self.arrays["place"]), _DEFAULTS[name], float)

    def add(self, places: Any) -> None:
        first, self.size = self.size, self.size + len(places)
        if (room := len(self.arrays["place"])) < self.size:
            more = max(self.size, room + room // 4) - room
            for name in self._in_use:
                self.arrays[name] = np.append(
                    self.arrays[name], np.full(more, _DEFAULTS[name], self.arrays[name].dtype)
                )
            self.due = np.empty(room + more, dtype=np.int32)
            """Room for the indices of those who move in one step."""
        self.arrays["place"][first : self.size] = places
        clocks.draw_hazards(self.key, self.arrays["hazard"], self.arrays["draws"], first, self.size)
