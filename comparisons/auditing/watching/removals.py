"""Recognising deaths in models that simply remove the agent, while their table has a compartment for the dead."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from comparisons.auditing.watching.tally import Pair, Record, pairs_of
from mesa_covid.compartments.table import FlowTable


def unmarked_deaths(table: FlowTable, records: Sequence[Record]) -> dict[Pair, Pair]:
    """The removals that are really deaths, each mapped to the table's flow into the dead.

    A removal is a death if no agent is ever seen among the dead, and the table has no flow that removes those people.
    """
    flows, gone = set(pairs_of(table)), len(table.compartments)
    moves = {pair for record in records for pair in record.moves}
    dead = {table.compartments.index(name) for name in table.dead}
    unseen = dead - {target for _, target in moves}
    removals = moves - flows
    return {(source, gone): (source, to) for source, to in sorted(flows) if to in unseen and (source, gone) in removals}


def with_moves_relabelled(record: Record, pairs: dict[Pair, Pair]) -> Record:
    """The record with the moves of each key of `pairs` counted under its value."""

    def relabelled(counts: dict[Pair, Any]) -> Any:
        return {pairs.get(pair, pair): values for pair, values in counts.items()}

    return replace(record, **{name: relabelled(getattr(record, name)) for name in ("moves", "exits", "moves_of_first")})
