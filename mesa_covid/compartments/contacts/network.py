"""People on a contact network. Person i is at node i. A network with no layers is treated as one layer.

A table's rate of infection is a background rate, such as imported risk, plus a term for each infected person. Under
uniform mixing that term reaches everyone, with the factor 1 / population. On a network it reaches only the person's
neighbours, with the factor weight / mean weighted degree. The terms are found from the table's own formulas (see
`terms.py`), so a model needs no second set of formulas for networks.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.contacts import exposure
from mesa_covid.compartments.forms.crowd import Crowd
from mesa_covid.compartments.forms.isolation import Isolation
from mesa_covid.compartments.forms.meeting import Contacts, RiskFrom, Suspects
from mesa_covid.compartments.mixing.description import WhoMeetsWhom
from mesa_covid.compartments.system import System
from mesa_covid.compartments.terms import Terms, not_in_proportion, read_terms
from mesa_covid.core.agent_warnings import ignored_overrides
from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Array


class NetworkContacts(Contacts):
    def __init__(self, who: WhoMeetsWhom, rng: np.random.Generator) -> None:
        self._meet_as(who)
        self._name = "contact_layers" if who.contact_layers else "contact_network"
        self.isolation = Isolation(tuple(who.contact_layers.by_name) if who.contact_layers else ("",))
        self._today: Any = None
        self._to_reweigh: Any = ()
        self._weights = self.network.weights
        """The weights of today's graph. Rates are always divided by the mean degree of the graph of day 0."""
        self._changed: list[Any] = []
        self._order = rng.permutation(self.network.people).astype(np.int32)  # random nodes for cases and groups

    def arrange(self, places: Any) -> Any:
        return places[self._order]

    def join(self, crowd: Crowd, system: System) -> Iterable[str]:
        self.crowd = crowd
        self.check(system)
        self.follow(system, 0)
        first_day = system.census(0, crowd.layout.gather @ crowd.cells, np.zeros(len(system.table.stocks)))
        is_contagious = system.is_contagious(first_day)
        self.rates(first_day, None)  # a table that does not fit is refused now
        return (
            []
            if is_contagious
            else [
                f"{self._name} has no effect on day 0: no rate of infection reads an infected compartment, "
                "as n.infectious would."
            ]
        )

    def check(self, system: System) -> None:
        if len(system.layout.birth_flow):
            births = ", as with births_per_day = 0" if "births_per_day" in system.parameters.declarations() else ""
            raise InputError(
                f"{self._name} cannot go with the flow {system.flows[system.layout.birth_flow[0]]}: newcomers would "
                f"have no place in the network. Set its rate to 0{births}."
            )

    def follow(self, system: System, day: int) -> bool:
        self.system, layout = system, system.layout
        self._meet_as(system.parameters.who_meets_whom())
        has_changed = self._switch_to_graph_of(day)
        self._infections = np.unique(layout.flow[layout.infects])
        self._background = np.zeros((len(self._infections), self.crowd.strata))
        self._terms = np.zeros((len(system.table.compartments), self.crowd.strata, *self._background.shape))
        """By [compartment, stratum, infection, stratum at risk]: the rate if everyone were that infector."""
        self._reset_exposure()
        return has_changed

    def warnings_about(self, agent_class: type) -> Iterable[str]:
        return ignored_overrides(agent_class, ("neighbors", "weight_to", "node"))

    def warnings_about_newcomers(self) -> Iterable[str]:
        yield (
            f"People who are added have no node in {self._name}, so they neither infect nor meet anyone. "
            "To give them contacts, put them into the network before you create the model."
        )

    def begin_day(self) -> None:
        exposure.sort_awake(self._exposure)

    def end_day(self, day: int) -> bool:
        if has_changed := self._switch_to_graph_of(day):
            self._reset_exposure()
        return has_changed

    def rates(self, n: Census, weighted: Array | None) -> Array:
        crowd, self.spreaders = self.crowd, weighted
        people = crowd.layout.gather @ crowd.cells if weighted is None else weighted
        shares = people * crowd.is_infected[:-1, np.newaxis] / self.network.people
        rates = self.system.rates(n, weighted)
        # The terms are kept for as long as they add up to the table's rates, which is usually the whole run.
        if self._terms_are_outdated(shares, rates):
            before = self._terms.copy()
            self._read_terms(n, people, rates)
            self._rescale_exposure(before)
        self._spread_changes()
        changed, self._to_reweigh = (self._to_reweigh, self.isolation.update(n._day, crowd.size)), ()
        for isolated in filter(len, changed):
            self._follow_isolation(isolated)
        rates[self._infections] = self._background
        return rates

    def node_of(self, index: int) -> Any:
        return self.network.nodes[index] if index < self.network.people else None

    def neighbors_of(self, index: int, layer: str | None = None) -> tuple[Any, Array]:
        row, layers = self._row_of(index), self._who.contact_layers
        weights = layers.parts[row, self.isolation.number_of(layer)] if layer and layers else self._weights.data[row]
        return self._weights.indices[row][weights > 0], weights[weights > 0]

    def known_to(self, index: int) -> Iterable[int]:
        return self._weights.indices[self._row_of(index)].tolist()

    def suspects(self, infected: Any, risk_from: RiskFrom, from_within: float) -> Iterator[Suspects]:
        is_open, layers = self.isolation.is_open, [name or None for name in self.isolation.layers]
        for person in infected.tolist():
            others, weights = self._weights.indices[row := self._row_of(person)], self._parts[row]
            weights = weights * (is_open[others] & is_open[person]) if len(is_open) else weights
            risks = risk_from(others)[:, np.newaxis] * (weights * self.network.people / (self.network.mean_degree or 1))
            yield Suspects(np.array([person]), np.repeat(others, len(layers)), risks.ravel(), layers * len(others))

    def _row_of(self, index: int) -> slice:
        return slice(*self._weights.indptr[index : index + 2]) if index < self.network.people else slice(0)

    def _meet_as(self, who: WhoMeetsWhom) -> None:
        assert who.network is not None
        self._who, self.network = who, who.network

    def _switch_to_graph_of(self, day: int) -> bool:
        """Use the graph that the schedules have for that day, and return whether it is a different one."""
        who, before = self._who, self._today
        if layers := who.contact_layers:
            self._today = layers.factors(who.setting_weights, who.closures, day).tolist()
            if self._today == before:
                return False
            self._parts = layers.parts * self._today
            pairs = layers.pairs
            self._weights = sparse.csr_array((self._parts.sum(axis=1), pairs.indices, pairs.indptr), pairs.shape)
        else:
            self._today = self._weights = self.network.on(day).weights
            if self._today is before:
                return False
            self._parts = self._weights.data[:, np.newaxis]
        self._in_force = self._weights.data
        """The weights of those contacts, less the layers from which either person is isolated."""
        self._to_reweigh = self.isolation.cut_off()
        return True

    def _follow_isolation(self, changed: Any) -> None:
        if self._in_force is self._weights.data:
            self._in_force = self._in_force.copy()
        graph, layers = (
            (self._weights.indptr, self._weights.indices, self._in_force),
            (self._parts, self.isolation.is_open),
        )
        exposure.reweigh(self._exposure, changed, graph, layers, self.crowd.places, self._terms_by_place)

    def _terms_are_outdated(self, shares: Array, rates: Array) -> Any:
        """Whether the stored terms no longer add up to the table's rates of infection under uniform mixing."""
        expected = rates[self._infections]
        found = self._background + (shares.ravel() @ self._terms.reshape(shares.size, -1)).reshape(expected.shape)
        return (abs(found - expected) > 1e-9 * expected).any()

    def _read_terms(self, n: Census, people: Array, rates: Array) -> None:
        system, infectors = self.system, np.flatnonzero(people.any(axis=1) & self.crowd.is_infected[:-1]).tolist()

        def terms_of(flows: Any) -> Terms | None:
            return read_terms(system, lambda probe: system.rates(n, probe)[flows], people, infectors, rates[flows])

        if (terms := terms_of(self._infections)) is None:
            raise self._refusal(next((f for f in self._infections if terms_of(f) is None), self._infections[0]))
        self._background = terms.background
        for place, term in terms.per_infector.items():
            if term.min() < -1e-9 * abs(term).max():  # a neighbour cannot take risk away
                raise self._refusal(self._infections[term.min(axis=1).argmin()])
            self._terms[place] = np.maximum(term, 0) * self.network.people

    def _refusal(self, flow: int) -> InputError:
        return not_in_proportion(self._name, self.system.flows[flow], "neighbours")

    def _rescale_exposure(self, before: Array) -> None:
        """If all terms changed by one factor, as with a season or a precaution, scale the exposure. Else reset it."""
        factor = self._terms.sum() / before.sum() if before.any() else 0
        if factor > 0 and (abs(self._terms - factor * before) <= 1e-12 * self._terms).all():
            self._terms_by_place *= factor
            self.exposure *= factor
        else:
            self._reset_exposure()

    def _reset_exposure(self) -> None:
        """Clear everyone's exposure, so that it is computed from scratch at the next step."""
        layout = self.crowd.layout
        # From compartments and flows to the places and edges that the clocks know. The last cell infects nobody.
        edges = np.searchsorted(self._infections, layout.flow[layout.infects])
        terms = self._terms[layout.compartment[:-1]][:, :, edges] * layout.speed[layout.infects, np.newaxis]
        terms = (
            terms.reshape((layout.cells - 1) * self.crowd.strata, len(edges), self.crowd.strata)
            / self.network.mean_degree
        )
        self._terms_by_place = np.ascontiguousarray(terms)
        self._exposure = exposure.blank_exposure(self.crowd.size, len(edges))
        is_infected = self.crowd.is_infected_in(np.arange(self.crowd.cells.size)).take(self.crowd.places)
        self.exposure, self._changed = self._exposure.added, [np.flatnonzero(is_infected)]
        self._open_edges = np.ones((len(layout.flow), self.crowd.strata), bool)

    def note_changed(self, people: Any) -> None:
        if len(people):
            self._changed.append(people)

    def _spread_changes(self) -> None:
        if len(self.exposure) < self.crowd.size:
            self._reset_exposure()
        if self._changed:
            changed, self._changed = np.concatenate(self._changed, dtype=np.int32), []
            graph = self._weights.indptr, self._weights.indices, self._in_force
            weights = self.crowd.arrays["infectiousness"]
            exposure.spread(self._exposure, changed, graph, self.crowd.places, weights, self._terms_by_place)

    def run_down(self, edge_rates: Array, days: float) -> Any:
        was_open, self._open_edges = self._open_edges, edge_rates > 0
        if (self._open_edges > was_open).any():
            exposure.wake_everyone(self._exposure)
        crowd = self.crowd
        count = exposure.run_down_awake(self._exposure, crowd.clock_arrays(), crowd.graph, edge_rates, days, crowd.due)
        return np.sort(crowd.due[:count])
