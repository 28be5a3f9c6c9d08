"""Letting a file stand for the NetworkX graph that a model's constructor takes, since `--set` can only give text."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import networkx as nx

from mesa_covid.core.errors import located
from mesa_covid.data.networks.edge_list import read_edge_list

_NAMED_GRAPH = re.compile(r"g|(\w+_)?(graph|network)", re.IGNORECASE)


def with_networks_read(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords, with a graph in place of each file that is given to one named like `G`, `graph` or `network`."""
    return {name: _graph(name, value) if _names_a_graph(name, value) else value for name, value in keywords.items()}


def _names_a_graph(name: str, value: Any) -> bool:
    return isinstance(value, str) and bool(_NAMED_GRAPH.fullmatch(name)) and Path(value).is_file()


def _graph(name: str, file: str) -> nx.Graph:
    with located(name):
        network = read_edge_list(Path(file))
    graph = nx.empty_graph(network.people)
    graph.add_edges_from(zip(*(ends.tolist() for ends in network.weights.nonzero()), strict=True))
    return graph
