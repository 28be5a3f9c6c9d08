"""Who infected whom, for `record_tree`.

The clocks know only each person's total risk. Once someone is infected, their infector is drawn in proportion to
what each infectious person added to that risk at the start of the step. The draws have a stream of their own, so
the run is the same with and without them.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.forms.crowd import Crowd
from mesa_covid.compartments.forms.meeting import Contacts
from mesa_covid.core.metrics import Array


class Infectors:
    """The record of infections in one run. It draws each one's infector after the event.

    `on_infection` is given the indices of those who have a new infector.
    """

    def __init__(self, people: Crowd, contacts: Contacts, on_infection: Callable[[Iterable[int]], None]) -> None:
        self._people, self._contacts, self._on_infection = people, contacts, on_infection
        self.infections: list[tuple[int, float, int | None]] = []
        """Person, time and infector."""
        self.latest: dict[int, int | None] = {}
        self.reseed()
        for person in np.flatnonzero(people.is_infected_in(people.places)).tolist():
            self.add(person, 0.0)

    def reseed(self) -> None:
        self._rng = np.random.default_rng(self._people.key)

    def add(self, person: int, time: float, infector: int | None = None) -> None:
        self.infections.append((person, time, infector))
        self.latest[person] = infector
        self._on_infection((person,))

    def begin_step(self, n: Census, weighted: Array | None) -> None:
        people = self._people
        self._n, self._weighted, self._first_places = n, weighted, people.places.copy()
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
            for person, time, infector in zip(movers[alike].tolist(), times[alike].tolist(), infectors, strict=True):
                self.add(person, time, infector)

    def _draw(self, infected: Any, source: int, target: int, stratum: int) -> list[int | None]:
        people, (total, background, per_infector) = self._people, self._read_risks()
        system = self._contacts.system
        ends = system.table.compartments[source], system.table.compartments[target]
        flows = [number for number, flow in enumerate(system.flows) if (flow.source, flow.target) == ends]
        from_outside = background[flows, stratum].sum()
        by_place = per_infector[:, :, flows, stratum].sum(axis=2)[people.layout.compartment].ravel()

        def risk_from(others: Any) -> Array:
            return by_place[self._first_places[others]] * self._infectiousness[others]

        infectors, from_within = [], max(total[flows, stratum].sum() - from_outside, 0)
        for others, risks, count in self._contacts.suspects(infected, risk_from, from_within):
            infectors += self._choose(others, risks, from_outside, count)
        return infectors

    def _choose(self, others: Any, risks: Array, from_outside: float, count: int) -> list[int | None]:
        """Draw `count` infectors from `others` in proportion to `risks`. `None` is an infection from outside."""
        ends = np.cumsum(np.append(risks, from_outside))
        picks = np.searchsorted(ends, self._rng.random(count) * ends[-1], side="right").tolist()
        return [int(others[pick]) if pick < len(others) else None for pick in picks]

    def _read_risks(self) -> tuple[Array, Array, Array]:
        """Three arrays by [flow, stratum at risk]: the rates, the rates with nobody infected, and one infector's part.

        The third has two more axes in front, for the infector's compartment and stratum.
        """
        if self._risks is None:
            system, n = self._contacts.system, self._n
            weighted = n._people if self._weighted is None else self._weighted
            infected = weighted * self._people.is_infected[:-1, np.newaxis]
            background = system.rates(n, weighted - infected)
            per_infector = np.zeros((len(weighted) + 1, weighted.shape[1], *background.shape))
            for place in map(tuple, np.argwhere(infected)):
                alone = weighted - infected
                alone[place] = infected[place]
                per_infector[place] = np.maximum(system.rates(n, alone) - background, 0) / infected[place]
            self._risks = system.rates(n, weighted), background, per_infector
        return self._risks
