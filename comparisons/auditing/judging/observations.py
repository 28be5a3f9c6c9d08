"""`Observations`: the records of all runs, side by side."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from comparisons.auditing.watching.tally import Pair, Record, age_bins
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.metrics import Array


@dataclass(frozen=True)
class Observations:
    """The runs as arrays. Compartments are numbered in the table's order."""

    table: FlowTable
    records: Sequence[Record]
    days: int
    steps_per_day: int

    @property
    def runs(self) -> int:
        return len(self.records)

    @property
    def steps(self) -> int:
        return self.days * self.steps_per_day

    @property
    def outside(self) -> int:
        """The number that stands for outside the population, where newcomers come from and the removed go."""
        return len(self.table.compartments)

    def name(self, place: int) -> str | None:
        return None if place == self.outside else self.table.compartments[place]

    def infects(self, pair: Pair) -> bool:
        return self.table.infects(self.name(pair[0]), self.name(pair[1]))

    @cached_property
    def moves(self) -> dict[Pair, Array]:
        """For each source and target that anyone moved between, the number of moves by [run, step]."""
        pairs, none = sorted({pair for record in self.records for pair in record.moves}), np.zeros(self.steps)
        return {pair: np.array([record.moves.get(pair, none) for record in self.records], float) for pair in pairs}

    def moves_of_first(self, pair: Pair) -> Array:
        """By [run, step], the moves between this pair by people who had been in its source since day 0."""
        return np.array([record.moves_of_first.get(pair, np.zeros(self.steps)) for record in self.records], float)

    def present_since_day_0(self, source: int) -> Array:
        """The part of `present` that has been in `source` since day 0."""
        left = sum((self.moves_of_first(pair) for pair in self.moves if pair[0] == source), 0 * self.present(source))
        return np.minimum(self.people[:, :1, source] - (left.cumsum(axis=1) - left), self.present(source))

    @cached_property
    def people(self) -> Array:
        """The counts by [run, steps made, compartment]. The first row of each run is day 0."""
        first = np.array([[record.first] for record in self.records])
        return np.concatenate([first, self._changes(self.moves)], axis=1).cumsum(axis=1)

    def people_within_steps(self) -> list[Array]:
        """Two estimates of the counts that agents see if they act one after another, by [run, step, compartment].

        On average an agent sees half of the step's moves. But if the infected spread the disease before their own
        chance to recover, it sees only half of the step's infections.
        """
        kinds = self.moves, filter(self.infects, self.moves)
        return [self.people[:, :-1] + self._changes(pairs) / 2 for pairs in kinds]

    def _changes(self, pairs: Iterable[Pair]) -> Array:
        changes = np.zeros((self.runs, self.steps, self.outside + 1))
        for source, target in pairs:
            changes[..., source] -= self.moves[source, target]
            changes[..., target] += self.moves[source, target]
        return changes[..., :-1]

    def present(self, source: int) -> Array:
        """The people in `source` at the start of each step, by [run, step].

        It is 1 for outside, and 0 once a run stops.
        """
        running = np.arange(self.steps) < np.array([[record.steps_made] for record in self.records])
        return np.where(running, 1.0 if source == self.outside else self.people[:, :-1, source], 0.0)

    def by_day(self, values: Array) -> Array:
        """From [run, step] to the sums by [run, day]."""
        return values.reshape(self.runs, self.days, self.steps_per_day).sum(axis=2)

    @cached_property
    def age_bins(self) -> Any:
        return age_bins(self.steps)

    def at_risk(self, source: int) -> Array:
        """The person-steps that began in `source`, by age bin, summed over all runs."""
        none = np.zeros(len(self.age_bins))
        return np.sum([record.at_risk.get(source, none) for record in self.records], axis=0)

    def exits(self, pair: Pair) -> Array:
        """The moves between this pair by [seen or expected, run, age bin].

        The expected ones assume no effect of age.
        """
        none = np.zeros((2, len(self.age_bins)))
        return np.stack([record.exits.get(pair, none) for record in self.records], axis=1)
