"""Who infected whom, for `record_tree`.

The clocks know only each person's total risk. Once someone is infected, their infector is drawn in proportion to
what each infectious person added to that risk at the start of the step. The draws have a stream of their own, so
the run is the same with and without them.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.forms.crowd import Crowd
from mesa_covid.compartments.forms.meeting import Contacts, Suspects
from mesa_covid.core.metrics import Array

_Source = tuple[int | None, str | None]
"""An infector and a layer. Both are `None` for an infection from outside."""


class Infectors:
    """The record of infections in one run. It draws each one's infector after the event.

    `on_infection` is given the indices of those who have a new infector.
    """

    def __init__(self, people: Crowd, contacts: Contacts, on_infection: Callable[[Iterable[int]], None]) -> None:
        self._people, self._contacts, self._on_infection = people, contacts, on_infection
        self.infections: list[tuple[int, float, int | None, str | None]] = []
        """Person, time, infector and layer."""
        self.latest: dict[int, int | None] = {}
        self.reseed()
        for person in np.flatnonzero(people.is_infected_in(people.places)).tolist():
            self.add(person, 0.0)

    def reseed(self) -> None:
        self._rng = np.random.default_rng(self._people.key)

    def add(self, person: int, time: float, infector: int | None = None, layer: str | None = None) -> None:
        self.infections.append((person, time, infector, layer))
        self.latest[person] = infector
        self._on_infection((person,))

    def begin_step(self, n: Census) -> None:
        people = self._people
        self._n, self._first_places = n, people.places.copy()
        weights = people.arrays["infectiousness"][: people.size]
        self._infectiousness = weights.copy() if len(weights) else np.ones(people.size)
        self._risks: tuple[Array, Array, Array] | None = None

    def note_moves(self, movers: Any, places_before: Any, times: Array) -> None:
        """These people have each just entered another compartment. Draw an infector for those who were infected."""
        people = self._people
        before, after = places_before[movers], people.places[movers]
        infected = people.is_infected_in(after) & ~people.is_infected_in(before)
        movers, times = movers[infected], times[infected]
        kinds = np.column_stack([*map(people.compartment_of, (before, after)), after % people.strata])[infected]
        for kind in np.unique(kinds, axis=0):
            alike = (kinds == kind).all(axis=1)
            infectors = self._draw(movers[alike], *kind.tolist())
            for person, time in zip(movers[alike].tolist(), times[alike].tolist(), strict=True):
                self.add(person, time, *infectors[person])

    def _draw(self, infected: Any, source: int, target: int, stratum: int) -> dict[int, _Source]:
        people, (total, background, per_infector) = self._people, self._read_risks()
        system = self._contacts.system
        ends = system.table.compartments[source], system.table.compartments[target]
        flows = [number for number, flow in enumerate(system.flows) if (flow.source, flow.target) == ends]
        from_outside = background[flows, stratum].sum()
        when_mixed = per_infector[:, :, flows, stratum].sum(axis=2)[people.layout.compartment].ravel()

        def risk_from(others: Any, by_place: Array | None = None) -> Array:
            return (when_mixed if by_place is None else by_place)[self._first_places[others]] * self._infectiousness[
                others
            ]

        from_within = max(total[flows, stratum].sum() - from_outside, 0)
        everyone = self._contacts.suspects(infected, risk_from, from_within)
        return {person: found for suspects in everyone for person, found in self._choose(suspects, from_outside)}

    def _choose(self, suspects: Suspects, from_outside: float) -> Iterator[tuple[int, _Source]]:
        """Draw an infector for each of the infected, in proportion to the risks."""
        infected, others, risks, layers, may_be_imported = suspects
        ends = np.cumsum(np.append(risks, from_outside * may_be_imported))
        picks = np.searchsorted(ends, self._rng.random(len(infected)) * ends[-1], side="right").tolist()
        for person, pick in zip(infected.tolist(), picks, strict=True):
            if pick >= len(others):
                yield person, (None, None)
            else:
                yield person, (int(others[pick]), layers if isinstance(layers, str | None) else layers[pick])

    def _read_risks(self) -> tuple[Array, Array, Array]:
        """Three arrays by [flow, stratum at risk]: the rates, the rates with nobody infected, and one infector's part.

        The third has two more axes in front, for the infector's compartment and stratum.
        """
        if self._risks is None:
            system, n = self._contacts.system, self._n
            weighted = n._people if self._contacts.spreaders is None else self._contacts.spreaders
            infected = weighted * self._people.is_infected[:-1, np.newaxis]
            background = system.rates(n, weighted - infected)
            per_infector = np.zeros((len(weighted) + 1, weighted.shape[1], *background.shape))
            for place in map(tuple, np.argwhere(infected)):
                alone = weighted - infected
                alone[place] = infected[place]
                per_infector[place] = np.maximum(system.rates(n, alone) - background, 0) / infected[place]
            self._risks = system.rates(n, weighted), background, per_infector
        return self._risks
