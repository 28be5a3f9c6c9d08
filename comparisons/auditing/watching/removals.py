"""Recognising deaths in models that simply remove the agent, while their table has a compartment for the dead."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from comparisons.auditing.watching.tally import Pair, Record, pairs_of
from mesa_covid.compartments.table import FlowTable


def unmarked_deaths(table: FlowTable, records: Sequence[Record]) -> dict[Pair, Pair]:
    """The removals that are really deaths, each mapped to the move from the same state to the dead.

    A removal is a death if no agent is ever seen among the dead, and the table has no flow that removes those people.
    If the table leads to the dead only by way of other states, the person may have passed through them within the step.
    """
    flows, gone, number = set(pairs_of(table)), len(table.compartments), table.compartments.index
    moves = {pair for record in records for pair in record.moves}
    unseen = {number(name) for name in table.dead} - {target for _, target in moves}
    removed = {source for source, target in moves - flows if target == gone}
    deaths = {(source, gone): (source, to) for source, to in sorted(flows) if to in unseen and source in removed}
    for source, dead in list(deaths.values()):
        for earlier in removed & set(map(number, table.graph.predecessors(table.compartments[source]))):
            deaths.setdefault((earlier, gone), (earlier, dead))
    return deaths


def with_moves_relabelled(record: Record, pairs: dict[Pair, Pair]) -> Record:
    """The record with the moves of each key of `pairs` counted under its value."""

    def relabelled(counts: dict[Pair, Any]) -> Any:
        return {pairs.get(pair, pair): values for pair, values in counts.items()}

    return replace(record, **{name: relabelled(getattr(record, name)) for name in ("moves", "exits", "moves_of_first")})
