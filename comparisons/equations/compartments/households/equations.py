"""`HouseholdEquations`: the rates at which households change state, built from any flow table.

The variables are the numbers of households by [state, phase of quarantine], where phase 0 is no quarantine. `states.py`
explains the words *place*, *link* and *move*.
"""

from typing import Any, NamedTuple

import numpy as np

from comparisons.equations.compartments.curves import Row
from comparisons.equations.compartments.households.states import States
from comparisons.equations.compartments.linear import LinearSystem
from mesa_covid.compartments.census import Census
from mesa_covid.compartments.mixing.households import SIZES
from mesa_covid.compartments.system import System
from mesa_covid.core.metrics import Array

FEWEST_WAITING = 1e-6
_EMPTYING_DAYS = 0.25
"""In continuous time, a flow in people a day takes its last people over this long. Less would need far more steps."""


class Values(NamedTuple):
    """Views of the parts of one flat array, which holds all that the equations keep."""

    stocks: Array
    days_in_quarantine: Array
    infections_at_home: Array
    tallies: Array
    """As in `States.tallies`."""
    households: Array


class HouseholdEquations(LinearSystem):
    """Its rows are those of a `LinearSystem`, with the rest of the `Values` behind the stocks."""

    def __init__(self, system: System, has_quarantine: bool) -> None:
        assert system.home is not None
        super().__init__(system)
        self.community, self.home, self.states = system.in_community(), system.home, States(system)
        table, layout, strata = system.table, system.layout, len(system.strata)
        self.phases = 1 + system.parameters.stage_shape * has_quarantine
        ends = np.cumsum([0, len(table.stocks), 1, 1, self.states.tallies.shape[0]]).tolist()
        self._parts = [slice(start, end) for start, end in zip(ends, [*ends[1:], None], strict=True)]
        self.living = self.members_in(set(table.compartments) - set(table.dead))
        self.infectious = self.members_in(table.infectious)
        self._is_infected = np.isin(table.compartments, table.infected)[:, np.newaxis]
        is_imported = (layout.flow == len(system.flows) - 1) & (system.import_flow is not None)
        self._is_contact = np.repeat(layout.infects & ~is_imported, strata)[:, np.newaxis]
        self._in_quarantine = np.arange(self.phases) > 0
        self._known_loads: tuple[bytes, Array] = b"", np.empty(0)

    def members_in(self, compartments: Any) -> Any:
        """By state, how many members are in these compartments."""
        cells = [cell for name in compartments for cell in self.layout.of[name]]
        return self.states.members.reshape(len(self.states.sizes), self.layout.cells, -1)[:, cells].sum(axis=(1, 2))

    def parts_of(self, values: Array) -> Values:
        stocks, days, at_home, tallies, households = (values[part] for part in self._parts)
        return Values(stocks, days, at_home, tallies, households.reshape(-1, self.phases))

    def first_values(self) -> Array:
        """Day 0, when people are in households at random."""
        system, states, counts = self.system, self.states, self.home.households.counts
        households = np.zeros((len(states.sizes), self.phases))
        households[:, 0] = counts[states.sizes - 1] * states.chances(system.first_cells().ravel() / system.population)
        totals = system.first_counts_by_stratum()
        by_size = totals[0].sum() * counts * SIZES / system.population
        return np.concatenate([np.zeros(len(system.table.stocks) + 2), totals.ravel(), by_size, households.ravel()])

    def row_of(self, values: Array) -> Row:
        parts = self.parts_of(values)
        by_place = self.states.people @ parts.households.sum(axis=1)
        return np.r_[by_place, parts.tallies[: -len(SIZES)]].reshape(self.rows, -1), values

    def more_counts(self, stocks: Array) -> dict[str, float]:
        _, days, at_home, tallies, households = self.parts_of(stocks)
        return self.home.households.counted(self.in_quarantine(households), days[0], at_home[0], tallies[-len(SIZES) :])

    def in_quarantine(self, households: Array) -> float:
        return float(self.living @ households[:, 1:].sum(axis=1))

    def in_the_community(
        self, time: float, day: int, households: Array, stocks: Array, with_quotas: bool
    ) -> tuple[Census, Array]:
        """The census at a time on that day, and all rates but those from housemates, by [link, phase]."""
        layout = self.layout
        by_phase = np.maximum(
            layout.gather @ (self.states.people @ households).T.reshape(self.phases, layout.cells, -1), 0
        )
        n = self.system.census(time, by_phase.sum(axis=0), stocks, day)
        effect, spreaders = n._p.household_quarantine_effect, None
        if self.phases > 1:
            spreaders = n._people - effect * self._is_infected * by_phase[1:].sum(axis=0)
        by_flow, quotas = self.community.rates(n, spreaders), self.system.quotas
        for number, rate in quotas.rates(n, _EMPTYING_DAYS).items() if quotas else ():
            waiting = n._people[self.system.index[str(self.system.flows[number].source)]]
            by_flow[number] = rate * (waiting > FEWEST_WAITING) * with_quotas
        rates = self.edge_rates(by_flow).reshape(-1, 1)
        return n, rates * (1 - effect * (self._is_contact & self._in_quarantine))

    def at_home(self, n: Census) -> Array:
        """The rates from housemates, by [state, link]. It is the same array for as long as they do not change."""
        from_one, layout = self.home.between_housemates(n), self.layout
        if from_one.tobytes() != self._known_loads[0]:
            by_place = np.einsum("e,esct,cx->xtes", layout.speed, from_one[layout.flow], layout.gather)
            members = self.states.members * (self.states.sizes[:, np.newaxis] > 1)
            self._known_loads = from_one.tobytes(), members @ by_place.reshape(members.shape[1], -1)
        return self._known_loads[1]

    def quarantine_rates(self, p: Any) -> tuple[Array, Array]:
        """Two generators by [from phase, to phase]: for each infectious member, and for the end of each phase."""
        begins, ends = np.zeros((2, self.phases, self.phases))
        if self.phases > 1:
            begins[0, :2] = -p.household_detection_rate, p.household_detection_rate
            ends[1:] = (np.roll(np.eye(self.phases), 1, axis=1) - np.eye(self.phases))[1:]
        return begins, ends * p.stage_shape / p.household_quarantine_days
