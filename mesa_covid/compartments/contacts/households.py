"""People in households. The table's rates are those of the community, and each housemate adds a rate of their own.

At the start of each step, quarantines begin and end. Then the rates are worked out, and they hold for the step.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.contacts import community, homes
from mesa_covid.compartments.forms.crowd import Crowd
from mesa_covid.compartments.forms.isolation import Isolation
from mesa_covid.compartments.forms.meeting import Contacts, RiskFrom, Suspects
from mesa_covid.compartments.mixing.households import SIZES, Households
from mesa_covid.compartments.system import System
from mesa_covid.core.errors import InputError
from mesa_covid.core.limits import MAX_PEOPLE
from mesa_covid.core.metrics import Array

_OWN_STREAM = np.uint64(0xD1B54A32D192ED03)


class HouseholdContacts(Contacts):
    watches_moves = True

    def __init__(self, households: Households, rng: np.random.Generator) -> None:
        if households.people > MAX_PEOPLE:
            raise InputError(
                f"household_sizes needs an agent per person, but {households.people:,} people are past the limit of "
                f"{MAX_PEOPLE:,}. Set scale_to to a smaller population. The equations have no such limit."
            )
        self._households, self.isolation = households, Isolation(("community", "home"))
        self._order = rng.permutation(households.people).astype(np.int32)  # random homes for cases and groups
        self._in_quarantine, self._days_in_quarantine, self._infected_at_home = 0, 0.0, 0

    def arrange(self, places: Any) -> Any:
        return places[self._order]

    def join(self, crowd: Crowd, system: System) -> Iterable[str]:
        self.crowd = crowd
        self.follow(system, 0)
        self.start()
        self._housemate_rates(system.census(0, system.first_day, np.zeros(len(system.table.stocks))))
        return ()

    def start(self) -> None:
        crowd, table, sizes = self.crowd, self.system.table, np.repeat(SIZES, self._households.counts)
        self._homes = homes.homes_of(sizes, crowd.places)
        was_infected = self._by_place(table.ever_infected)[crowd.places]
        self._infections_by_size = np.bincount(sizes[self._homes.home_of[was_infected]] - 1, minlength=len(SIZES))

    def follow(self, system: System, day: int) -> bool:
        assert system.home is not None
        self.system, self._home, layout, crowd = system.in_community(), system.home, system.layout, self.crowd
        self._is_alive = ~self._by_place((*system.table.dead, None))
        self._is_infectious = self._by_place(system.table.infectious)
        self._is_case = self._by_place(system.table.infected)
        cells, edges = layout.compartment, layout.infects
        is_infected = crowd.is_infected[cells]
        joins = (cells[:, None, None] == cells[layout.source[edges]]) & (cells[:, None] == cells[layout.target[edges]])
        self._infections = np.dstack([joins, ~is_infected[:, None] & is_infected])
        self.exposure, self._at_home = np.zeros((2, crowd.size, edges.sum()))
        self._shared, self._exposed = np.zeros((edges.sum(), crowd.strata)), np.empty(crowd.size + 1, np.int32)
        return False

    def warnings_about_newcomers(self) -> Iterable[str]:
        yield "People who are added live alone, and their infections count among those in households of 1."

    def note_changed(self, people: Any) -> None:
        self._make_room()
        if len(people) == 1 and self._homes.last_place[people[0]] == self.crowd.arrays["place"][people[0]]:
            return  # only a multiplier has changed, which may happen to everyone every day
        self._note(np.asarray(people, np.int32), (self._shared[:0], self.exposure, self._at_home))

    def note_moves(self, people: Any) -> None:
        self._infected_at_home += self._note(people, (self._shared, self.exposure, self._at_home))

    def rates(self, n: Census, weighted: Array | None) -> Array:
        crowd, p, state = self.crowd, n._p, self._homes
        if len(changed := self.isolation.update(n._day, crowd.size)):
            state.is_active[state.home_of[changed]] = True
        active, effect = np.flatnonzero(state.is_active), p.household_quarantine_effect
        people = crowd.places, crowd.arrays["infectiousness"], self.isolation.is_open
        self.spreaders = weighted
        if p.household_detection_rate or self._days_in_quarantine or len(self.isolation.is_open):
            detection, phase_rate = (
                p.household_detection_rate * self._is_infectious,
                p.stage_shape / p.household_quarantine_days,
            )
            step = 1 / p.steps_per_day
            homes.follow_quarantines(state, active, self._key, crowd.places, detection, p.stage_shape, phase_rate, step)
            in_quarantine, withheld = homes.count_confined(state, active, people, effect, crowd.cells.size)
            self._in_quarantine = int(in_quarantine @ self._is_alive)
            self._days_in_quarantine += self._in_quarantine * step
            self.spreaders = community.spreaders_without(crowd, weighted, withheld)
        rates, self._effect = self.system.rates(n, self.spreaders), effect
        self._from_housemate = self._housemate_rates(n)
        risks = community.from_contacts(self.system, rates), self._from_housemate, self._is_case
        self._exposed_count = homes.expose(
            state, active, people, effect, risks, self.exposure, self._at_home, self._exposed
        )
        return rates

    def run_down(self, edge_rates: Array, days: float) -> Any:
        self._shared = edge_rates[self.system.layout.infects]
        return community.run_down(self.crowd, edge_rates, days, self.exposure, self._exposed[: self._exposed_count])

    def counts(self) -> dict[str, Any]:
        totals = self._days_in_quarantine, self._infected_at_home, self._infections_by_size
        return self._households.counted(self._in_quarantine, *totals)

    def suspects(self, infected: Any, risk_from: RiskFrom, from_within: float) -> Iterator[Suspects]:
        crowd, state, is_open = self.crowd, self._homes, self.isolation.is_open[: self.crowd.size]
        at_home, layout = state.was_infected_at_home[infected], self.system.layout
        for person in infected[at_home].tolist():
            into_here = layout.compartment[layout.target[layout.infects]] == crowd.compartment_of(crowd.places[person])
            others = self.neighbors_of(person)[0]
            risks = risk_from(others, self._from_housemate[:, into_here, crowd.stratum_of(person)].sum(axis=1))
            risks *= is_open[others, homes.HOME] if len(is_open) else 1
            yield Suspects(np.array([person]), others, risks, "home", may_be_imported=False)
        going_out = 1 - self._effect * (state.phase[state.home_of] > 0)
        going_out *= is_open[:, homes.COMMUNITY] if len(is_open) else 1
        risks, outside = risk_from(slice(None)) * going_out, infected[~at_home]
        for share in np.unique(going_out[outside]):
            scaled = risks * (share * from_within / risks.sum() if risks.any() else 0)
            yield Suspects(outside[going_out[outside] == share], np.arange(len(risks)), scaled, "community")

    def neighbors_of(self, index: int, layer: str | None = None) -> tuple[Any, Array]:
        if layer is not None and self.isolation.number_of(layer) == homes.COMMUNITY:
            raise InputError("Nobody has neighbors in the community, since there everyone mixes with everyone.")
        home = self._homes.home_of[index]
        members = np.arange(*self._homes.first_member[home : home + 2])
        return members[members != index], np.ones(len(members) - 1)

    def sizes_and_quarantines(self) -> tuple[Any, Any]:
        """By household, its people and whether it is in quarantine. Its members follow those of the one before."""
        return np.diff(self._homes.first_member), self._homes.phase > 0

    def known_to(self, index: int) -> Iterable[int]:
        return self.neighbors_of(index)[0].tolist()

    @property
    def _key(self) -> Any:
        return self.crowd.key ^ _OWN_STREAM

    def _note(self, people: Any, risks: tuple[Array, Array, Array]) -> int:
        places, by_size = self.crowd.places, self._infections_by_size
        return homes.note_moves(self._homes, people, self._key, places, self._infections, risks, by_size)

    def _housemate_rates(self, n: Census) -> Array:
        """What one housemate adds, by [their place, infecting edge, stratum at risk]."""
        layout = self.system.layout
        by_edge = self._home.between_housemates(n)[layout.flow[layout.infects]]
        by_cell = np.einsum("e,esct,cx->xtes", layout.speed[layout.infects], by_edge, layout.gather, order="C")
        return by_cell.reshape(self.crowd.cells.size, *self._shared.shape)

    def _by_place(self, compartments: Iterable[str | None]) -> Any:
        """Whether each place is in one of these compartments."""
        layout = self.system.layout
        cells = [cell for name in compartments for cell in layout.of[name]]
        return np.repeat(np.isin(np.arange(layout.cells), cells), self.crowd.strata)

    def _make_room(self) -> None:
        """Give each newcomer a household of their own."""
        known = self._homes
        if more := self.crowd.size - len(known.home_of):
            added = homes.homes_of(np.ones(more, int), self.crowd.places[-more:])
            added = added._replace(
                first_member=added.first_member[1:] + known.first_member[-1], home_of=added.home_of + len(known.phase)
            )
            self._homes = homes.Homes(*map(np.append, known, added))
            self.exposure, self._at_home = (np.pad(a, [(0, more), (0, 0)]) for a in (self.exposure, self._at_home))
            self._exposed = np.pad(self._exposed, (0, more))
