"""`HomeRates`: the rates of infection between housemates, found from a table that was written without households.

The table's own formulas say how much each kind of case adds to each rate of infection. At home those *strengths* keep
their proportions, and the strongest case infects the most susceptible housemate at `household_transmission_rate`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.mixing.households import Households
from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Array
from mesa_covid.core.parameters.schedules import Schedule

if TYPE_CHECKING:
    from mesa_covid.compartments.system import System

_FEW = 1e-7
"""The share of the people who are made cases to measure their effect. No limit in a formula is reached by so few."""


class HomeRates:
    def __init__(self, system: System, households: Households) -> None:
        self._system, self.households = system, households
        self._share_of_pairs = households.housemates / system.population
        self._check()
        self._community = self._system_with({})
        self._strengths: dict[tuple[int, int], Array] = {}

    def between_housemates(self, n: Census) -> Array:
        """One housemate's part in each rate, by [flow, stratum at risk, their compartment, their stratum]."""
        start = self._system.stretch_starts[n._p._stretch]
        if (key := self._key(start, n)) not in self._strengths:
            strengths = self._measured(*key)
            self._strengths[key := self._key(start, n)] = strengths  # only now is it known if formulas read the day
        return n._p.household_transmission_rate * self._strengths[key]

    def spread_evenly(self, spreaders: Census) -> Array:
        """What the same contacts add to the rates by [flow, stratum], if they are with anyone and not housemates."""
        rates = self.between_housemates(spreaders)
        return rates.reshape(*rates.shape[:2], -1) @ spreaders._people.ravel() * self._share_of_pairs

    def _key(self, start: int, n: Census) -> tuple[int, int]:
        return start, max(int(n._day), start) if self._community.reads_day else start

    def _check(self) -> None:
        system = self._system
        if births := [flow for flow in system.flows if flow.source is None]:
            hint = ", as with births_per_day = 0" if "births_per_day" in system.parameters.declarations() else ""
            raise InputError(
                f"household_sizes cannot go with the flow {births[0]}: newcomers would have no household. "
                f"Set its rate to 0{hint}."
            )
        table = system.table
        if taken := {*table.compartments, *table.counters, *table.gauges} & {*self.households.columns}:
            raise InputError(f"household_sizes adds the column '{min(taken)}', so rename the one in the table.")

    def _measured(self, start: int, day: int) -> Array:
        """The strengths. Where the community has no transmission, they are what they would be if it had some."""
        slopes = self._slopes(self._community, start, day)
        if not slopes.any():
            switches = {
                name: on for name, on in self._at_zero(start).items() if self._switches_on(name, on, start, day)
            }
            slopes = self._slopes(self._system_with(switches), start, day)
        if not slopes.any():
            slopes = self._slopes(self._community, start, 0)
        if not slopes.any():
            raise InputError(
                f"household_sizes needs to know who infects, but on day {day} no rate of infection rises with the "
                "first cases, as β × n.infectious / n.population would."
            )
        flows = self._system.flows
        # Flows from one compartment, such as to mild and to severe illness, share one person's risk between them.
        by_source = [slopes[[other.source == flow.source for other in flows]].sum(axis=0) for flow in flows]
        return np.round(slopes / np.max(by_source), 6)

    def _slopes(self, community: System, start: int, day: int) -> Array:
        system, table = self._system, self._system.table
        present, infected = system.first_day.astype(float), [system.index[name] for name in table.infected]
        present[0] += present[infected].sum(axis=0)
        present[infected] = 0
        n = community.census(day, present, np.zeros(len(table.stocks)), start)
        background = community.rates(n)
        slopes = np.zeros((*background.shape, *present.shape))
        for compartment in infected:
            for stratum in range(present.shape[1]):
                seeded = present.copy()
                seeded[compartment, stratum] = _FEW * system.population
                more = community.rates(n, seeded) - background
                slopes[:, :, compartment, stratum] = more * (more > 1e-12 * background)
        by_flow = dict(zip(community.flows, slopes, strict=True))
        return np.array([by_flow.get(flow, np.zeros(slopes.shape[1:])) for flow in system.flows])

    def _at_zero(self, day: int) -> dict[str, Any]:
        """Each parameter that is 0 on this day, with its default, or with 1 if that is 0 too."""
        parameters, found = self._community.parameters, {}
        for name, value in parameters.values_on(day).items():
            declaration = parameters.declarations()[name]
            if isinstance(value, float | tuple) and np.asarray(value).dtype.kind == "f" and not np.any(value):
                on = declaration.default if np.any(declaration.default) else 1.0
                found[name] = declaration.parse(name, on, None)
        return found

    def _switches_on(self, name: str, value: Any, start: int, day: int) -> bool:
        return bool(self._slopes(self._system_with({name: value}), start, day).any())

    def _system_with(self, changes: dict[str, Any]) -> System:
        """The community with no precautions, and with these `changes`."""
        system = self._system
        plain = {"household_sizes": None, "precautions": Schedule((0,), (0.0,))}
        parameters = system.parameters.model_copy(update=plain | changes)
        return type(system)(system.table, parameters, from_day=system.stretch_starts[0])
