"""The people form. It joins three parts: the `Crowd`'s arrays, the `Residents` with their hooks, and the `Contacts`."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any

import numpy as np

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.forms import clocks
from mesa_covid.compartments.forms.base import Form, Owner
from mesa_covid.compartments.forms.crowd import Crowd
from mesa_covid.compartments.forms.infectors import Infectors
from mesa_covid.compartments.forms.meeting import Contacts
from mesa_covid.compartments.forms.resident import Resident
from mesa_covid.compartments.forms.residents import Residents
from mesa_covid.compartments.system import System
from mesa_covid.core.errors import InputError, TreeNotRecordedError, unknown_name
from mesa_covid.core.limits import MAX_PEOPLE
from mesa_covid.core.metrics import Array
from mesa_covid.core.plumbing.user_code import endless_loop_error
from mesa_covid.core.tree import Infection

_MOST_MOVES_AT_ONCE = 100


class People(Form):
    """Moves individual people. `is_mid_day` says whether the owner is busy with a day, and will count them after it."""

    on_move: Callable[[Any], None] | None = None
    """If set, it is given the indices of those who have just entered a compartment, before they can move again."""

    def __init__(
        self,
        owner: Owner,
        system: System,
        contacts: Contacts,
        *,
        agent_class: type[Resident],
        states: Iterable[Any],
        keeps_tree: bool,
        is_mid_day: Callable[[], bool],
    ) -> None:
        super().__init__(owner, system)
        self.contacts, self._keeps_tree, self._is_mid_day = contacts, keeps_tree, is_mid_day
        self.crowd = Crowd(system, self.cells, owner.rng, contacts.note_changed)
        self.residents = Residents(owner, agent_class, self.crowd, states, system.table.stages)
        self._infectors: Infectors | None = None
        self._time = 0.0
        """When the step that is being simulated ends."""
        self._add(contacts.arrange(self.crowd.places_in_order()))
        self.accept(agent_class)
        self._read_edge_rates()
        self._warn(contacts.join(self.crowd, system))

    def __getattr__(self, name: str) -> Any:
        """Programs may read the crowd's arrays, and people's states, from `model.form` itself."""
        for part in (vars(self).get("crowd"), vars(self).get("residents")):
            if not name.startswith("_") and hasattr(part, name):
                return getattr(part, name)
        raise AttributeError(f"'People' object has no attribute {name!r}")

    def start(self) -> None:
        if self._keeps_tree:
            self._infectors = Infectors(self.crowd, self.contacts, partial(self.residents.forget, "infector"))
        if self.residents.agent_class is not Resident:
            self.create_agents()

    def create_agents(self) -> None:
        self.residents.create()

    def accept(self, agent_class: type[Resident]) -> None:
        self.residents.prepare_for(agent_class)
        self._warn(self.contacts.warnings_about(agent_class))

    def check(self, system: System) -> None:
        self.contacts.check(system)

    def follow(self, system: System) -> None:
        super().follow(system)
        self.crowd.follow(self.layout)
        self._read_edge_rates()
        if self.contacts.follow(system, self.owner.day):
            self.residents.forget("neighbors")

    def reseed(self) -> None:
        self.crowd.reseed(self.owner.rng)
        if self._infectors:
            self._infectors.reseed()

    def redo_first_day(self, placed_as: Any) -> bool:
        is_untouched = self.residents.agent_class is Resident and (self.people() == placed_as).all()
        if is_untouched:
            super().redo_first_day(placed_as)
            self.crowd.places[:] = self.contacts.arrange(self.crowd.places_in_order())
            self.contacts.start()
            self.contacts.note_changed(range(self.crowd.size))
            self.start()
        return bool(is_untouched)

    # A day

    def begin_day(self) -> None:
        self.residents.begin_day()
        self.contacts.begin_day()

    def end_day(self) -> None:
        if self.contacts.end_day(self.owner.day):
            self.residents.forget("neighbors")

    def more_counts(self) -> dict[str, Any]:
        return self.contacts.counts()

    def begin_step(self) -> None:
        self.residents.read_multipliers()

    def rates(self, n: Census) -> Array:
        self._time, weighted = n._day, self.crowd.weighted_people()
        if self._infectors:
            self._infectors.begin_step(n)
        return self.contacts.rates(n, weighted)

    def move(self, rates: Array, days: float) -> None:
        crowd, residents, contacts, infectors = self.crowd, self.residents, self.contacts, self._infectors
        self._edge_rates = edge_rates = self.edge_rates(rates)
        due, graph = contacts.run_down(edge_rates, days), crowd.graph
        left, movers, stalled = np.full(len(due), days), due.copy(), 0
        self._time += days
        while len(due):
            before = len(due), left.sum()
            passages = np.zeros(edge_rates.shape, dtype=np.int64)
            people, pause = (
                crowd.clock_arrays(),
                residents.has_hooks or contacts.watches_moves or infectors is not None or self.on_move is not None,
            )
            places_before = infectors and crowd.places.copy()
            paused = clocks.move(due, left, people, graph, edge_rates, self.cells, passages, pause, contacts.exposure)
            if paused < 0:
                raise InputError("People circle through the compartments too fast to follow. Lower the rates.")
            self.totals += self.layout.counts.T @ passages
            due, left = due[:paused], left[:paused]
            stalled = stalled + 1 if (paused, left.sum()) == before else 0
            if stalled > _MOST_MOVES_AT_ONCE and residents.has_timers:
                raise endless_loop_error(residents.agent_class)
            contacts.note_moves(due)
            if infectors:
                infectors.note_moves(due, places_before, self._time - left)
            if self.on_move:
                self.on_move(due)
            for index in due.tolist() if residents.has_hooks else ():
                residents.run_hooks(index)
        contacts.note_changed(movers)
        residents.remove_leavers(movers)

    def take(self, count: int, is_waiting: Any, target: int) -> Any:
        """Those who are taken keep their hazards, since the exponential distribution is memoryless."""
        crowd, residents = self.crowd, self.residents
        taken = self.owner.rng.choice(np.flatnonzero(is_waiting.ravel()[crowd.places]), count, replace=False)
        by_place = np.bincount(crowd.places[taken], minlength=self.cells.size).reshape(self.cells.shape)
        self.cells -= by_place
        self.cells[target] += by_place.sum(axis=0)
        crowd.places[taken] = target * crowd.strata + crowd.places[taken] % crowd.strata
        if self.on_move:
            self.on_move(taken)
        for index in taken.tolist() if residents.has_hooks else ():
            residents.run_hooks(index)
        self.contacts.note_changed(taken)
        residents.remove_leavers(taken)
        return by_place.sum(axis=0)

    def add_births(self, births: Any) -> None:
        if self.crowd.size + births.sum() > MAX_PEOPLE:
            raise InputError(f"Births bring the run past {MAX_PEOPLE:,} person agents. Set form to 'cohorts'.")
        super().add_births(births)
        places = self.layout.birth_cell[:, np.newaxis] * self.crowd.strata + np.arange(self.crowd.strata)
        self._add(np.repeat(places.ravel(), births.ravel()))
        self.residents.welcome_newcomers()

    # What a resident reads and changes

    def add_resident(self, resident: Resident, group: str | None) -> int:
        """Put a new person into the first compartment, and return their index. It adds to any total of `births`."""
        crowd, groups = self.crowd, [stratum.group for stratum in self.system.strata]
        if group is not None and group not in groups:
            raise unknown_name("group", group, dict.fromkeys(groups))
        if crowd.size >= MAX_PEOPLE:
            raise InputError(f"One more person would be past the limit of {MAX_PEOPLE:,} person agents.")
        sizes = (self.system.first_day.sum(axis=0) + 1e-9) * [group in (None, name) for name in groups]
        stratum = self.owner.rng.choice(crowd.strata, p=sizes / sizes.sum()) if crowd.strata > 1 else 0
        self.create_agents()
        self.residents.agents.append(resident)
        self._add(np.array([stratum]))
        self.cells[0, stratum] += 1
        counted = {"births"} | ({"infections"} if crowd.is_infected[0] else set())
        self._record_move(stratum, None, self.residents.states[0], counted)
        self.contacts.note_changed((crowd.size - 1,))
        self._warn(self.contacts.warnings_about_newcomers())
        return crowd.size - 1

    def transfer(self, index: int, target: str | None) -> None:
        """Move someone because a user's code says so. It adds to the totals that all flows into `target` add to."""
        table, source = self.system.table, self.residents.state_of(index)
        if source is None:
            return
        self.crowd.put_in_cell(index, self.layout.of[target][0])
        self.residents.set_timer(index)
        if source != target:
            if self.on_move:
                self.on_move(np.array([index]))
            ways_in = [table.counted_by(flow) for flow in table.flows if flow.source and flow.target == target]
            counted = (set.intersection(*ways_in) if ways_in else set()) - {"infections"}
            counted |= {"infections"} if table.infects(source, target) else set()
            self._record_move(self.crowd.stratum_of(index), source, target, counted)
            if self._infectors and table.infects(source, target):
                self._infectors.add(index, self._now())

    def remove(self, index: int) -> None:
        """Take someone out of the population."""
        self.transfer(index, None)
        self.residents.forget("neighbors", self.contacts.known_to(index))

    def isolate(self, index: int, days: float, keep: Collection[str]) -> None:
        self.contacts.isolation.begin(index, self._now() + days, keep)

    def is_isolated(self, index: int) -> bool:
        return self.contacts.isolation.holds(index, self._now())

    def usual_duration(self, index: int, state: str) -> float:
        """Draw the length of a stage at today's rates, leaving out the flows that interrupt it."""
        layout, cells = self.layout, self.layout.of[state]
        exits = (layout.source == cells[-1]) & ~layout.interrupts
        rate = self._edge_rates[exits, self.crowd.stratum_of(index)].sum()
        return float(self.owner.rng.standard_gamma(len(cells)) / rate) if rate else np.inf

    def neighbors_of(self, index: int, layer: str | None = None) -> dict[Resident, float]:
        """A person's neighbours who are still in the population, each with the weight of the contact."""
        (others, weights), agents = self.contacts.neighbors_of(index, layer), self.residents.agents
        present = ~self.crowd.has_left(others)
        pairs = zip(others[present].tolist(), weights[present].tolist(), strict=True)
        return {agents[other]: weight for other, weight in pairs}

    def infector_of(self, index: int) -> Resident | None:
        if self._infectors is None:
            raise TreeNotRecordedError
        infector = self._infectors.latest.get(index)
        return None if infector is None else self.residents.agents[infector]

    def infection_history(self) -> list[Infection]:
        if self._infectors is None:
            raise TreeNotRecordedError
        self.create_agents()
        people = self.residents.agents
        return [
            Infection(people[index], time, None if infector is None else people[infector], layer)
            for index, time, infector, layer in sorted(self._infectors.infections, key=lambda infection: infection[1])
        ]

    def _record_move(self, stratum: int, source: str | None, target: str | None, counters: set[str]) -> None:
        """Record a move that a user made. Between days, the owner's `counts` show it at once."""
        counts, names = self.owner.counts, self.system.table.counters
        self.totals[:, stratum] += [name in counters for name in names]
        if not self._is_mid_day():
            counts.update(zip(names, self.totals.sum(axis=1).tolist(), strict=True))
            for state, change in ((source, -1), (target, 1)):
                if state is not None:
                    counts[state] += change

    def _now(self) -> float:
        return self._time if self._is_mid_day() else self.owner.day

    def _add(self, places: Any) -> None:
        first = self.crowd.size
        self.crowd.add(places)
        if self._infectors:
            for index in np.flatnonzero(self.crowd.is_infected_in(places)).tolist():
                self._infectors.add(first + index, self._now())

    def _read_edge_rates(self) -> None:
        system = self.system
        self._edge_rates = self.edge_rates(system.rates(system.census(self.owner.day, self.people(), self.stocks)))

    def _warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.owner.warn(warning)
