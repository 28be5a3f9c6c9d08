"""Contact networks that can be given by name. They have the same size, so only who meets whom differs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import networkx as nx

from mesa_covid.data.networks.network import ContactNetwork

_PEOPLE, _CONTACTS_EACH = 2000, 6

_RECIPES: dict[str, tuple[str, Callable[..., nx.Graph]]] = {
    "regular": (
        "everyone has six contacts, chosen at random",
        partial(nx.random_regular_graph, _CONTACTS_EACH, _PEOPLE),
    ),
    "random": (
        "any two people are equally likely to be in contact",
        partial(nx.gnm_random_graph, _PEOPLE, _PEOPLE * _CONTACTS_EACH // 2),
    ),
    "small_world": (
        "people on a ring meet their six nearest, and one contact in twenty is moved to anyone",
        partial(nx.watts_strogatz_graph, _PEOPLE, _CONTACTS_EACH, 0.05),
    ),
    "hubs": (
        "a few people have very many contacts",
        partial(nx.barabasi_albert_graph, _PEOPLE, _CONTACTS_EACH // 2),
    ),
}
NETWORK_NAMES = tuple(_RECIPES)


@dataclass(frozen=True, eq=False, repr=False)
class NamedNetwork(ContactNetwork):
    """A generated network. A scenario holds its name, and needs no file for it."""

    name: str = ""

    def plain(self) -> Any:
        return super().plain() if self.changes else self.name


@cache
def named_network(name: str) -> NamedNetwork:
    """The network of one of `NETWORK_NAMES`. It is the same whatever the seed of a run."""
    description, generate = _RECIPES[name]
    network = NamedNetwork.of_graph(generate(seed=0))
    return replace(network, name=name, reading=f"In the generated network {name}, {description}.")
