"""`Tally`: the moves of one run, kept as counts so that memory does not grow with people × steps.

A person's *age* in a state is the number of whole steps that they have already spent in it, so someone who entered
during step e has age 0 in step e + 1. Ages are kept in bins, which hold one age each at first and widen later. The ages
of those who were there on day 0 are unknown, and left out.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from comparisons.auditing.watcher.following import SINCE_DAY_0
from comparisons.auditing.watcher.states import Key
from mesa_covid.compartments.table import Flow, FlowTable
from mesa_covid.core.metrics import Array

Pair = tuple[int, int]
"""The numbers of a source and a target compartment. One past the last stands for outside the population."""

_EXACT_AGES, _BINS_PER_DOUBLING = 32, 8


def pair_of(table: FlowTable, flow: Flow) -> Pair:
    places = [*table.compartments, None]
    return places.index(flow.source), places.index(flow.target)


def pairs_of(table: FlowTable) -> list[Pair]:
    """The table's flows in order.

    Two flows between the same compartments cannot be told apart, so they count as one.
    """
    return list(dict.fromkeys(pair_of(table, flow) for flow in table.flows))


def age_bins(steps: int) -> Any:
    """The first age of each bin, for a run of that many steps."""
    wide = _EXACT_AGES * 2 ** np.arange(0, np.log2(max(steps / _EXACT_AGES, 1)), 1 / _BINS_PER_DOUBLING)
    return np.concatenate([np.arange(min(steps, _EXACT_AGES)), wide]).astype(int)


@dataclass(frozen=True)
class Record:
    """What was seen in one run."""

    first: Any
    """The people in each compartment on day 0."""
    steps_made: int
    """Fewer than were asked for, if the model stopped itself."""
    moves: dict[Pair, Any]
    """By step, the people who were in the source before the step and in the target after it."""
    at_risk: dict[int, Array]
    """For each compartment, the person-steps that began in it, by age bin."""
    exits: dict[Pair, Array]
    """Two rows by age bin: the moves seen, and those expected if each step's movers were picked regardless of age."""
    moves_of_first: dict[Pair, Any]
    """The part of `moves` that was made by people who had been in the source since day 0."""
    attributes: dict[str, float] = field(default_factory=dict)
    """The model's numeric attributes on day 0."""
    warnings: tuple[str, ...] = ()
    """The warnings that the model gave."""
    keys: tuple[Key, ...] = ()
    """What each compartment's number stands for."""
    became_none: int | None = None
    """The first step in which someone's state became `None`."""
    replaced: tuple[int, int] = (0, 0)
    """Of the agents that joined in an unusual state, how many took another's place and how many did not."""

    def people(self) -> Array:
        """The counts by [steps made, compartment]."""
        changes = np.zeros((self.steps_made + 1, len(self.first) + 1))
        changes[0, :-1] = self.first
        for (source, target), counts in self.moves.items():
            changes[1:, source] -= counts[: self.steps_made]
            changes[1:, target] += counts[: self.steps_made]
        return changes[:, :-1].cumsum(axis=0)

    def renumbered(self, keys: Sequence[Key]) -> "Record":
        """The record with its compartments in the order of `keys`, which must hold all of its own."""
        numbers = {i: keys.index(key) for i, key in enumerate(self.keys)} | {len(self.first): len(keys)}
        first = np.zeros(len(keys), int)
        first[[numbers[i] for i in range(len(self.keys))]] = self.first[: len(self.keys)]

        def by_new_pair(counts: dict[Pair, Any]) -> Any:
            return {(numbers[source], numbers[target]): values for (source, target), values in counts.items()}

        at_risk = {numbers[state]: values for state, values in self.at_risk.items()}
        by_pair = {name: by_new_pair(getattr(self, name)) for name in ("moves", "exits", "moves_of_first")}
        return replace(self, first=first, keys=tuple(keys), at_risk=at_risk, **by_pair)

    def same_moves(self, other: "Record", steps: int | None = None) -> bool:
        """Whether two runs are identical, or are so in their first `steps` steps."""

        def moves(record: Record) -> dict[Pair, list[int]]:
            return {pair: row[:steps].tolist() for pair, row in record.moves.items() if row[:steps].any()}

        return np.array_equal(self.first, other.first) and moves(self) == moves(other)


def numbered_alike(records: Sequence[Record], keys: Sequence[Key] = ()) -> list[Record]:
    """The records with the same number for the same state: those of `keys` first, then any others."""
    every = list(dict.fromkeys([*keys, *(key for record in records for key in record.keys)]))
    return [record.renumbered(every) for record in records]


class Tally:
    """Collects the moves of a run of `steps` steps. `outside` is one past the last compartment's number."""

    def __init__(self, outside: int, steps: int) -> None:
        self._outside, self._steps, self._bins = outside, steps, age_bins(steps)
        self._moves: dict[Pair, Any] = defaultdict(lambda: np.zeros(steps, np.int32))
        self._moves_of_first: dict[Pair, Any] = defaultdict(lambda: np.zeros(steps, np.int32))
        # Finished stays by [step, age bin], counted once by the step of their end and once by that of their start.
        self._by_end: dict[Pair, Any] = defaultdict(self._new_table)
        self._by_start: dict[int, Any] = defaultdict(self._new_table)

    def add(self, step: Any, source: Any, target: Any, entered: Any) -> None:
        """Count some moves. Each array has a value per move; `entered` is the step in which the stay began."""
        pairs, ages = (
            source * (self._outside + 1) + target,
            np.searchsorted(self._bins, step - entered - 1, "right") - 1,
        )
        for code in np.flatnonzero(np.bincount(pairs)).tolist():
            pair, chosen = divmod(code, self._outside + 1), pairs == code
            np.add.at(self._moves[pair], step[chosen], np.int32(1))
            np.add.at(self._moves_of_first[pair], step[chosen & (entered == SINCE_DAY_0)], np.int32(1))
            if (timed := chosen & (entered != SINCE_DAY_0)).any():
                np.add.at(self._by_end[pair], (step[timed], ages[timed]), np.int32(1))
                np.add.at(self._by_start[pair[0]], (entered[timed], ages[timed]), np.int32(1))

    def record(self, first: Any, steps_made: int) -> Record:
        """The summary of the run, with the life tables from which the lengths of stay are estimated."""
        at_risk, exits = {}, {}
        for state in {target for _, target in self._moves} - {self._outside}:
            ends = {pair: table for pair, table in self._by_end.items() if pair[0] == state}
            all_ends = sum(ends.values(), self._new_table())
            present = self._present(state, all_ends)
            present[steps_made:] = 0
            at_risk[state] = present.sum(axis=0)
            for pair, table in ends.items():
                weights = present - (all_ends - table) / 2  # whoever took another exit was at risk for half the step
                shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 0.5)
                exits[pair] = np.array([table.sum(axis=0), table.sum(axis=1) @ shares])
        return Record(np.asarray(first), steps_made, dict(self._moves), at_risk, exits, dict(self._moves_of_first))

    def _present(self, state: int, ends: Any) -> Array:
        """By [step, age bin], the people who began that step in the state."""
        entries = np.sum([row for (_, target), row in self._moves.items() if target == state], axis=0)
        starts = self._by_start[state]
        # Those at least as old as a bin's first age are all who have reached it, minus those who have since left.
        will_reach = entries[:, np.newaxis] - (starts.cumsum(axis=1) - starts)
        reached = np.vstack([np.zeros(len(self._bins)), will_reach.cumsum(axis=0)])
        reached = np.take_along_axis(reached, np.maximum(np.arange(self._steps)[:, np.newaxis] - self._bins, 0), axis=0)
        older_ends = ends[:, ::-1].cumsum(axis=1)[:, ::-1]
        at_least = reached - (older_ends.cumsum(axis=0) - older_ends)
        return -np.diff(at_least, axis=1, append=0)

    def _new_table(self) -> Any:
        return np.zeros((self._steps, len(self._bins)), np.int32)
