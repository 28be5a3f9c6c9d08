"""The cohort form: one agent for each compartment and stratum, which holds a whole number of people.

A *fate* is one possible outcome of a step for a person: the cell in which they end up, and the running totals to which
they added on the way. In each step, the people of each cell are shared among its fates by a multinomial draw.
"""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from mesa_covid.compartments.forms import cohort_steps
from mesa_covid.compartments.forms.base import Form, Owner
from mesa_covid.compartments.forms.cohort import Cohort
from mesa_covid.compartments.forms.whole_runs import WholeRuns
from mesa_covid.compartments.layout import Layout
from mesa_covid.compartments.system import System
from mesa_covid.core.errors import InputError
from mesa_covid.core.limits import MAX_COHORT_PEOPLE
from mesa_covid.core.metrics import Array


def _fates_of(layout: Layout) -> cohort_steps.Fates:
    """Find every fate that can be reached from each cell. The counters passed are the bits of an integer."""
    flags = (layout.counts << np.arange(layout.counts.shape[1])).sum(axis=1).tolist()
    number = {(cell, 0): cell for cell in range(layout.cells)}
    fates, links = list(number), []
    onward: list[list[int]] = []
    for cell, passed in fates:  # grows while it is walked
        onward.append([])
        for edge in range(layout.first_edge[cell], layout.first_edge[cell + 1]):
            fate = int(layout.target[edge]), passed | flags[edge]
            if fate not in number:
                number[fate] = len(fates)
                fates.append(fate)
            links.append((number[cell, passed], number[fate], edge, bool(passed & flags[edge])))
            onward[-1].append(number[fate])

    # Sorted, so that a flow whose rate is 0 does not change the order of the random draws.
    reachable = [sorted(_reachable(cell, onward), key=fates.__getitem__) for cell in range(layout.cells)]
    slots = max(map(len, reachable)) + 1
    cell_of, passed_by = np.array(fates, dtype=np.int64).T.copy()
    return cohort_steps.Fates(
        links=np.array(links, dtype=np.int64).reshape(-1, 4),
        slots=np.array([[*r, *[-1] * (slots - len(r) - 1), cell] for cell, r in enumerate(reachable)], dtype=np.int64),
        cell=cell_of,
        passed=passed_by[:, np.newaxis] >> np.arange(layout.counts.shape[1]) & 1,
    )


def _reachable(start: int, onward: list[list[int]]) -> list[int]:
    found, seen = [start], {start}
    for fate in found:
        fresh = sorted(set(onward[fate]) - seen)
        found += fresh
        seen.update(fresh)
    return found[1:]


class Cohorts(Form):
    """Moves the head counts of a run in which nobody is an agent of their own."""

    def __init__(self, owner: Owner, system: System, parts: int = 1) -> None:
        if system.population * parts > MAX_COHORT_PEOPLE:
            raise InputError(
                f"parts_per_person is {parts:,}, which makes more than {MAX_COHORT_PEOPLE:,} parts in all."
            )
        super().__init__(owner, system, parts)
        self.fates = _fates_of(self.layout)
        self.has_agents = False

    def shortcut(self) -> WholeRuns | None:
        return None if self.system.quotas else WholeRuns(self, self.fates)

    def create_agents(self) -> None:
        if not self.has_agents:
            for state in self.system.table.compartments:
                for stratum in range(len(self.system.strata)):
                    Cohort(cast(Any, self.owner), state, stratum)
            self.has_agents = True

    def follow(self, system: System) -> None:
        super().follow(system)
        self.fates = _fates_of(self.layout)

    def take(self, count: int, is_waiting: Any, target: int) -> Any:
        """Each place gives its share, rounded up or down at random so that the total is exact."""
        waiting = np.cumsum(self.cells[is_waiting]).tolist()
        offset, taken = int(self.owner.rng.integers(waiting[-1])), np.zeros_like(self.cells)
        taken[is_waiting] = np.diff([0, *((so_far * count + offset) // waiting[-1] for so_far in waiting)])
        self.cells -= taken
        self.cells[target] += taken.sum(axis=0)
        return taken.sum(axis=0)

    def move(self, rates: Array, days: float) -> None:
        if not cohort_steps.move(self.owner.rng, self.edge_rates(rates), self.fates, self.cells, self.totals, days):
            raise InputError("People circle through the compartments too fast to count. Lower the rates.")
