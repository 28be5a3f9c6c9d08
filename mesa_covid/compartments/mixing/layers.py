"""`Layers`: the value of `contact_layers`, a network for each setting, all over the same people."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from mesa_covid.compartments.mixing.kinds import SETTING
from mesa_covid.compartments.mixing.network_kind import OneGraph
from mesa_covid.core.errors import InputError, located, shown, unknown_name
from mesa_covid.core.metrics import Array
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.values import FileKind
from mesa_covid.data.networks.network import NO_CONTACT, ContactNetwork, node_named

BySetting = Mapping[str, Schedule] | None


@dataclass(frozen=True)
class Layers:
    by_name: Mapping[str, ContactNetwork]
    are_mixed: bool = False
    """Whether the people ignore the layers and mix uniformly, as on the rungs before `network`."""
    _summed: dict[bytes, ContactNetwork] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        (first, network), *others = self.by_name.items()
        for name, other in others:
            if other.nodes != network.nodes and (odd := _names_in(network) ^ _names_in(other)):
                raise InputError(
                    f"The layers {shown(first)} and {shown(name)} must have the same people, but "
                    f"{shown(min(odd, key=str))} is in only one of them ({len(odd):,} such in all). Add whoever has no "
                    "contact as a lone node, or in a file as a line with themselves."
                )
        if not any(layer.contacts for layer in self.by_name.values()):
            raise InputError(NO_CONTACT)

    @cached_property
    def pairs(self) -> Any:
        """A CSR array with an entry for each pair that is in contact in any layer."""
        first, *others = (layer.weights for layer in self.by_name.values())
        return sum(others, first).sorted_indices()

    @cached_property
    def parts(self) -> Array:
        """By [entry of `pairs`, layer], the weight of that contact in that layer."""

        def numbered(weights: Any) -> Any:
            entries = weights.tocoo()
            return entries.row.astype(np.int64) * weights.shape[0] + entries.col

        parts, everyone = np.zeros((self.pairs.nnz, len(self.by_name))), numbered(self.pairs)
        for column, layer in enumerate(self.by_name.values()):
            parts[np.searchsorted(everyone, numbered(layer.weights)), column] = layer.weights.data
        return parts

    def check(self, weights: BySetting, closures: BySetting) -> None:
        """Refuse `setting_weights` and `closures` that do not fit these layers."""
        for parameter, settings in (("setting_weights", weights), ("closures", closures)):
            for name, schedule in (settings or {}).items():
                if name not in self.by_name:
                    raise unknown_name(f"layer in {parameter}:", name, self.by_name)
                if any(isinstance(value, tuple) for value in schedule.values):
                    raise InputError(
                        f"{parameter}.{name} is a list by group, but a layer is closed as a whole. Give one share, "
                        "and put the contacts that are to close into a layer of their own."
                    )
        if not self.summed(weights).contacts:
            raise InputError("contact_layers holds no contact at these setting_weights, so nobody could be infected.")

    def factors(self, weights: BySetting, closures: BySetting, day: int) -> Array:
        """What each layer is multiplied by on that day."""
        factors = dict.fromkeys(self.by_name, 1.0) | {name: each.on(day) for name, each in (weights or {}).items()}
        factors |= {name: factors[name] * (1 - each.on(day)) for name, each in (closures or {}).items()}
        return np.array(list(factors.values()))

    def summed(self, weights: BySetting) -> ContactNetwork:
        """The network of all layers together, with the weights of day 0 and before any closure."""
        factors = self.factors(weights, None, 0)
        if (key := factors.tobytes()) not in self._summed:
            pairs = self.pairs
            total = sparse.csr_array((self.parts @ factors, pairs.indices, pairs.indptr), pairs.shape, copy=True)
            total.eliminate_zeros()
            self._summed.clear()
            self._summed[key] = ContactNetwork(next(iter(self.by_name.values())).nodes, total)
        return self._summed[key]

    def plain(self) -> dict[str, Any]:
        return {name: layer.plain() for name, layer in self.by_name.items()}


def _names_in(network: ContactNetwork) -> set[int | str]:
    return {node_named(str(node)) for node in network.nodes}


@dataclass(frozen=True)
class GraphsByLayer(FileKind):
    suffix = ".csv"

    @property
    def allowed(self) -> str:
        return 'a table of edge lists or NetworkX graphs by layer, such as { home = "homes.csv", work = "offices.csv" }'

    def parse(self, name: str, value: Any) -> Layers:
        if isinstance(value, Layers):
            return value
        if not (isinstance(value, Mapping) and value):
            raise self.refusal(name, value)
        for layer in value:
            if not (isinstance(layer, str) and SETTING.fullmatch(layer)):
                raise InputError(
                    f"{name} has the key {shown(layer)}, but a key must be the name of a layer, such as work. "
                    "To change contacts on a day, use closures."
                )
        graphs = {layer: OneGraph().parse(f"{name}.{layer}", each) for layer, each in value.items()}
        with located(name):
            return Layers(graphs)

    def stored(self, name: str, value: Layers) -> Any:
        layers = enumerate(value.by_name.items(), 1)  # numbered, since names may differ in case alone
        return {layer: OneGraph().stored(f"{name}_{number}_{layer}", graph) for number, (layer, graph) in layers}

    def path_of(self, value: Layers) -> Path | None:
        return None

    def to_text(self, value: Layers) -> str:
        return OneGraph().to_text(value.summed(None))

    def identity(self, value: Layers) -> str:
        return "layers " + " ".join(f"{name} {layer.checksum[:16]}" for name, layer in value.by_name.items())

    def reading(self, value: Layers) -> str:
        return " ".join(
            f"The layer {shown(name)} has {layer.contacts:,} contacts among {layer.people:,} people."
            + f" {layer.reading}" * (layer.reading != ContactNetwork.reading)
            for name, layer in value.by_name.items()
        )

    def facts(self, value: Layers) -> dict[str, Any]:
        layers = value.by_name.items()
        return {"layers": {name: {"contacts": g.contacts, "mean_degree": g.mean_degree} for name, g in layers}}
