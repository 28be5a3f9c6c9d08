"""`ContactNetwork`: a checked, read-only copy of a user's graph or edge list."""

import hashlib
import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import chain, compress
from numbers import Real
from pathlib import Path
from typing import Any, Self

import networkx as nx
import numpy as np
from scipy import sparse

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.limits import MAX_NUMBER, MAX_PEOPLE
from mesa_covid.core.parameters.values import RATE

_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,17})(\.0*)?")
_INVISIBLE = re.compile("[\0\u200b\u200e\u200f\ufeff]")
_EXPONENT = re.compile(r"-?[0-9](\.[0-9]{1,30})?[eE]\+[0-9]{2}")
NO_CONTACT = "It holds no contact between two people, so nobody could be infected."


def node_named(text: str) -> int | str:
    """The node that a text names: an int if it is a whole number, also as R and NumPy write one, and else text.

    Spaces and Unicode forms are normalised, so that names which look the same are the same.

    >>> [node_named(text) for text in ("7", "7.0", "1e+05", "007", " Ada  Lovelace")]
    [7, 7, 100000, '007', 'Ada Lovelace']
    """
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).split())
    if _EXPONENT.fullmatch(text) and _WHOLE.fullmatch(in_full := f"{Decimal(text):f}"):
        text = in_full
    whole = _WHOLE.fullmatch(text)
    return int(whole[1]) if whole else text


@dataclass(frozen=True, eq=False, repr=False)
class ContactNetwork:
    """The people of a network and the weights of their contacts.

    Nodes are sorted by name, so a run does not depend on the order in which contacts were listed. It cannot be
    iterated, so Mesa's `batch_run` takes it as one value and not as a list to sweep.
    """

    nodes: tuple[Hashable, ...]
    weights: Any
    """A symmetric SciPy CSR array, with a row and a column per node."""
    path: Path | None = None
    """The absolute path of the edge list, if it came from one."""
    notes: tuple[str, ...] = ()
    reading: str = "The network is a NetworkX graph."
    """A sentence that says how it was read."""
    changes: tuple[tuple[int, "ContactNetwork"], ...] = ()
    """For a schedule of graphs, each later graph with its first day. All else describes the graph of day 0."""

    @classmethod
    def of_pairs(cls, nodes: Sequence[Hashable], pairs: Any, weights: Any) -> Self:
        """Build it from `pairs`, a row of two indices into `nodes` per contact. Weights of the same pair add up."""
        check_size(len(nodes))
        own, real = pairs[:, 0] == pairs[:, 1], weights > 0
        if not len(nodes):
            raise InputError(NO_CONTACT)
        kept = real & ~own
        # Pairing someone with themselves is how a file lists a person with no contacts, so that gets no note.
        loops = np.isin(pairs[own & real, 0], pairs[kept]).sum()
        notes = (f"Contacts of people with themselves are left out: {loops:,} in all.",) if loops else ()

        order = _order_by_name(nodes)
        one, other = np.argsort(order).astype(np.int32)[pairs[kept]].T
        half = sparse.csr_array((weights[kept], (one, other)), shape=(len(nodes), len(nodes)))
        return cls(tuple(nodes[i] for i in order), (half + half.T).sorted_indices(), notes=notes)

    @classmethod
    def of_graph(cls, graph: nx.Graph) -> Self:
        """Build it from an undirected NetworkX graph. An edge with no `weight` has the weight 1."""
        if graph.is_directed():
            raise InputError("The graph is directed, but a contact runs both ways. Pass graph.to_undirected().")
        position = {node: i for i, node in enumerate(graph)}
        if graph.is_multigraph():
            edges = list(graph.edges(data=True))
            pairs = np.array([position[node] for edge in edges for node in edge[:2]], dtype=np.int64).reshape(-1, 2)
            attributes: Iterable[Any] = (edge[2] for edge in edges)
        else:  # NetworkX's view of the edges takes several times as long as this
            neighbors = dict(graph.adjacency())
            one = np.repeat([position[node] for node in neighbors], [len(each) for each in neighbors.values()])
            other = np.fromiter(map(position.__getitem__, chain.from_iterable(neighbors.values())), np.int64)
            pairs = np.column_stack([one, other]).astype(np.int64)[once := one <= other]
            attributes = compress(chain.from_iterable(each.values() for each in neighbors.values()), once.tolist())
        weights, nodes = np.ones(len(pairs)), list(position)
        for edge, named in enumerate(attributes):
            if "weight" in named:
                weights[edge] = _weight_of(named["weight"], nodes, pairs, edge)
        return cls.of_pairs(nodes, pairs, weights)

    @classmethod
    def of_schedule(cls, by_day: Mapping[int, Self]) -> Self:
        """Join networks of the same people into one that changes. `by_day` is in order, and starts with day 0."""
        (_, first), *later = by_day.items()
        names = list(map(_name_of, first.nodes)) if later else []
        for day, graph in later:
            if graph.nodes != first.nodes and (odd := set(names) ^ set(map(_name_of, graph.nodes))):
                raise InputError(
                    f"The graphs of day 0 and day {day} must have the same people, but {shown(min(odd, key=str))} "
                    f"is in only one of them ({len(odd):,} such in all). Add whoever has no contact as a lone node, "
                    "or in a file as a line with themselves."
                )
        return replace(first, changes=tuple(later)) if later else first

    def by_day(self) -> "dict[int, ContactNetwork]":
        """Each graph alone, by the day from which it holds."""
        return {0: replace(self, changes=()) if self.changes else self} | dict(self.changes)

    def on(self, day: int) -> "ContactNetwork":
        """The graph whose `weights` hold on that day."""
        return next((graph for first, graph in reversed(self.changes) if first <= day), self)

    def to_networkx(self) -> nx.Graph:
        """A new graph with these nodes and weights, for instance to draw."""
        return nx.relabel_nodes(nx.from_scipy_sparse_array(self.weights), dict(enumerate(self.nodes)))

    @property
    def people(self) -> int:
        """The number of nodes."""
        return len(self.nodes)

    @property
    def contacts(self) -> int:
        """The number of pairs in contact."""
        return int(self.weights.nnz // 2)

    @cached_property
    def mean_degree(self) -> float:
        """The sum of a person's weights, on average."""
        return float(self.weights.data.sum() / self.people)

    @cached_property
    def checksum(self) -> str:
        """A hash of the names, contacts and weights, which does not depend on where they came from."""
        digest = hashlib.sha256(ascii([_name_of(node) for node in self.nodes]).encode())
        for array in (self.weights.indptr, self.weights.indices, self.weights.data):
            digest.update(array.astype("<f8").tobytes())
        for day, graph in self.changes:
            digest.update(f"{day} {graph.checksum}".encode())
        return digest.hexdigest()

    def plain(self) -> Any:
        """As JSON holds it: the path, or a description of the graph. For a schedule, those by day."""
        if self.changes:
            return {str(day): graph.plain() for day, graph in self.by_day().items()}
        return repr(self) if self.path is None else str(self.path)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ContactNetwork) and self.checksum == other.checksum

    def __hash__(self) -> int:
        return hash(self.checksum)

    def __repr__(self) -> str:
        return f"<network {self.checksum[:8]} of {self.people:,} people and {self.contacts:,} contacts>"


def check_size(nodes: int) -> None:
    """Refuse a network with more nodes than there can be person agents."""
    if nodes > MAX_PEOPLE:
        raise InputError(f"Its {nodes:,} nodes are past the limit of {MAX_PEOPLE:,} person agents.")


def _weight_of(weight: Any, nodes: Sequence[Hashable], pairs: Any, edge: int) -> Any:
    if type(weight) in (int, float) and 0 <= weight <= MAX_NUMBER:  # the quick way, for a million edges
        return weight
    one, other = (shown(nodes[end]) for end in pairs[edge])
    return RATE.parse(f"The weight between {one} and {other}", weight)


def _name_of(node: Hashable) -> int | str:
    return node if type(node) is int and abs(node) < 10**18 else node_named(str(node))


def _order_by_name(nodes: Sequence[Hashable]) -> list[int]:
    """The indices that sort the nodes, numbers before text, by the names that a saved edge list would give them."""
    if (
        set(map(type, nodes)) == {int}
        and (numbers := np.array(nodes)).dtype.kind == "i"
        and abs(numbers).max() < 10**18
    ):
        return np.argsort(numbers).tolist()  # the quick way, for a million nodes
    names = [_name_of(node) for node in nodes]
    named = all(issubclass(kind, str | Real | tuple) for kind in set(map(type, nodes)))
    if not named or "" in names or len(set(names)) < len(names):
        raise InputError(
            "Its nodes must be numbers, texts or tuples that all read differently when written to a file. "
            "Pass networkx.convert_node_labels_to_integers(graph)."
        )
    return sorted(range(len(names)), key=lambda i: (isinstance(names[i], str), names[i]))
