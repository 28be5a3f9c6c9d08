"""Who infected whom, and what follows from that: generation intervals and reproduction numbers."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import networkx as nx
import pandas as pd


class Infection(NamedTuple):
    """One infection: who was infected, when, and by whom."""

    person: Any
    time: float
    """In days since day 0, perhaps with a fraction."""
    infector: Any
    """`None` for a first case, an imported one, or one that a user's rule made."""
    layer: str | None = None
    """Where the two met, in a run with households or layers of contacts."""

    @property
    def day(self) -> int:
        """The row of `daily` in which it first shows."""
        return math.ceil(self.time)


class Outbreak:
    """A run's infections, in the order in which they happened. A person may have several."""

    def __init__(self, infections: Iterable[Infection]) -> None:
        self.infections = list(infections)
        self._latest: dict[Any, int] = {}
        self._sources: list[int | None] = []
        """For each infection, the index of the infection that caused it."""
        for number, infection in enumerate(self.infections):
            self._sources.append(self._latest.get(infection.infector))
            self._latest[infection.person] = number

    def tree(self) -> nx.DiGraph:
        tree, nodes = nx.DiGraph(), []
        has_layers = any(infection.layer for infection in self.infections)
        times_infected: Counter[Any] = Counter()
        for infection, source in zip(self.infections, self._sources, strict=True):
            person = infection.person
            count = times_infected[person] = times_infected[person] + 1
            nodes.append(node := person.unique_id if count == 1 else (person.unique_id, count))
            where = {"layer": infection.layer} if has_layers else {}
            tree.add_node(node, infected_on=infection.day, **person._node_attributes(), **where)
            if source is not None:
                tree.add_edge(nodes[source], node, **where)
        return tree

    def generation_intervals(self) -> pd.Series:
        pairs = [(i, source) for i, source in zip(self.infections, self._sources, strict=True) if source is not None]
        days = [infection.time - self.infections[source].time for infection, source in pairs]
        index = pd.Index([infection.person.unique_id for infection, _ in pairs], name="infected", dtype="int64")
        return pd.Series(days, index, dtype=float, name="generation_interval")

    def reproduction_numbers(self) -> pd.Series:
        caused = Counter(self._sources)
        still_open = {number for person, number in self._latest.items() if person._may_still_infect()}
        finished = [(i.day, caused[number]) for number, i in enumerate(self.infections) if number not in still_open]
        table = pd.DataFrame(finished, columns=["day", "reproduction_number"], dtype="int64")
        return table.groupby("day")["reproduction_number"].mean()
