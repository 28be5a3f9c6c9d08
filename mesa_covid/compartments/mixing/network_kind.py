"""The kind of value of the parameter `contact_network`."""

import datetime as dt
from dataclasses import dataclass
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, ClassVar

import networkx as nx

from mesa_covid.core.errors import InputError, located
from mesa_covid.core.parameters.schedules import written_steps
from mesa_covid.core.parameters.values import FileKind, path_in
from mesa_covid.data.networks.edge_list import read_edge_list, to_edge_list
from mesa_covid.data.networks.generated import NETWORK_NAMES, NamedNetwork, named_network
from mesa_covid.data.networks.network import NO_CONTACT, ContactNetwork


@dataclass(frozen=True)
class OneGraph(FileKind):
    """One network, given as a NetworkX graph or as the path of a file."""

    suffix = ".csv"
    built_in: ClassVar = {name: partial(named_network, name) for name in NETWORK_NAMES}

    @property
    def allowed(self) -> str:
        return "the path of an edge list, or a NetworkX graph"

    def parse(self, name: str, value: Any) -> ContactNetwork:
        if isinstance(value, ContactNetwork):
            return value
        if isinstance(value, nx.Graph):
            with located(name):
                return ContactNetwork.of_graph(value)
        if isinstance(value, str) and value in self.built_in and not Path(value).is_file():
            return named_network(value)
        if path := path_in(value):
            with located(f"{name} {str(value)!r}"):
                return read_edge_list(path)
        one_node = isinstance(value, Real | tuple)
        hint = " Mesa's batch_run takes a graph for a list of its nodes, so give it [graph]." if one_node else ""
        raise self.refusal(name, value, hint)

    def stored(self, name: str, value: ContactNetwork) -> Any:
        return value.name if isinstance(value, NamedNetwork) else super().stored(name, value)

    def path_of(self, value: ContactNetwork) -> Path | None:
        return value.path

    def to_text(self, value: ContactNetwork) -> str:
        return to_edge_list(value)

    def identity(self, value: ContactNetwork) -> str:
        return f"network {value.checksum[:16]}"


@dataclass(frozen=True)
class Network(OneGraph):
    """One network, or a schedule of them. That of day 0 must have contacts, but a later one may have none."""

    @property
    def allowed(self) -> str:
        return "the path of an edge list, a NetworkX graph, or a schedule of them"

    def parse(self, name: str, value: Any) -> ContactNetwork:
        return self.parse_dated(name, value, None)

    def parse_dated(self, name: str, value: Any, start: dt.date | None) -> ContactNetwork:
        steps = written_steps(name, value, OneGraph(), start)
        with located(f"{name} {str(value)!r}" if path_in(value) else name):
            if 0 not in steps:
                raise InputError(f"Its schedule starts on day {min(steps)}. Give a graph for day 0 as well.")
            if not steps[0].contacts:
                raise InputError(NO_CONTACT)
            return ContactNetwork.of_schedule(steps)

    def stored(self, name: str, value: ContactNetwork) -> Any:
        if not value.changes:
            return super().stored(name, value)
        return {str(day): OneGraph().stored(f"{name}_{day}", graph) for day, graph in value.by_day().items()}

    def reading(self, value: ContactNetwork) -> str:
        later = "".join(
            f" From day {day}: {graph.reading} It has {graph.contacts:,} contacts, "
            f"and {graph.mean_degree / value.mean_degree:.1%} of the first graph's weight."
            for day, graph in value.changes
        )
        return (
            f"{value.reading} It has {value.people:,} people and {value.contacts:,} contacts, "
            f"and a mean weighted degree of {value.mean_degree:,.4g}.{later}"
        )

    def facts(self, value: ContactNetwork) -> dict[str, Any]:
        size: dict[str, Any] = {"people": value.people, "contacts": value.contacts, "mean_degree": value.mean_degree}
        if value.changes:
            size["changes"] = {
                str(day): {"contacts": g.contacts, "mean_degree": g.mean_degree} for day, g in value.changes
            }
        return {"network": size, "network_reading": value.reading}
