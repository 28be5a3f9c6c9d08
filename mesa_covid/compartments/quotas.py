"""`Quotas`: the flows that are given in people a day, such as doses, and whom they take first.

Agents, and equations that move in time steps, move a step's quota at its end. Other equations turn it into a rate per
person. A quota is shared among *tiers*: the groups of its priority in order, or else one tier with everyone.
"""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any

import numpy as np

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.table import EMPTYING_DAYS, Flow, checked_priority
from mesa_covid.core.errors import InputError, located, unknown_name
from mesa_covid.core.metrics import Array

if TYPE_CHECKING:
    from mesa_covid.compartments.system import System


class Quotas:
    """The quotas of a `system`. Their formulas are written for the `population` before any scaling, and its `values`.

    `values` holds the `p` of each stretch. So a quota is scaled once, whether it is a plain number, a parameter with a
    `head_count`, or a share of the people.
    """

    def __init__(self, system: System, population: int, values: list[Any]) -> None:
        self._system, self._values, self._scale = system, values, system.population / population
        self._unscaled = copy.copy(system)
        self._unscaled.population = population
        self.flows = {number: flow for number, flow in enumerate(system.flows) if flow.has_quota}
        """By their number among the system's flows."""
        self._tiers: dict[tuple[str, ...] | None, Array] = {None: np.ones((1, len(system.strata)))}
        for day in system.stretch_starts:  # mistakes should show before any run
            self.asked(system.census(day, system.first_day.astype(float), np.zeros(len(system.table.stocks))))

    def asked(self, n: Census) -> dict[int, tuple[float, Array]]:
        """For each flow's number, its people a day, and its tiers as 1 or 0 by [tier, stratum]."""
        asked = {}
        for number, flow in self.flows.items():
            with located(f"The flow {flow}"):
                by_group = [self._read(flow, p, n) for p in self._values[n._p._stretch]._by_group]
                if len(set(by_group)) > 1:
                    raise InputError("people reads a value per group, but is one number for everyone. Use priority.")
                people, priority = by_group[0]
                asked[number] = people * self._scale, self._tiers_of(priority)
        return asked

    def rates(self, n: Census, emptying_days: float = EMPTYING_DAYS) -> dict[int, Array]:
        """For each flow's number, the rate per person in each stratum. A tier that is nearly empty takes longer."""
        rates = {}
        for number, (people, tiers) in self.asked(n).items():
            waiting = tiers @ n._people[self._system.index[str(self.flows[number].source)]]
            left = np.maximum(people - (np.cumsum(waiting) - waiting) / emptying_days, 0)
            rates[number] = left / np.maximum(np.maximum(waiting, left * emptying_days), 1e-300) @ tiers
        return rates

    def _read(self, flow: Flow, p: Any, n: Census) -> tuple[float, tuple[str, ...] | None]:
        assert flow.people is not None
        n = Census(self._unscaled, p, n._day, n._people / self._scale, n._stocks / self._scale)
        try:
            people = np.asarray(flow.people(p, n), float)
            priority = flow.priority(p, n) if callable(flow.priority) else flow.priority
        except Exception as error:
            raise InputError(f"Its people or its priority fails on day {n._day:g}: {error}") from error
        self._system.reads_day |= self._unscaled.reads_day
        if people.size != 1:
            raise InputError(
                "people gives a list, but must be one number for everyone. To choose groups, use priority."
            )
        if not 0 <= people.item() < np.inf:
            raise InputError(f"people is {people.item()} on day {n._day:g}, but must be a number of at least 0.")
        return people.item(), checked_priority(priority)

    def _tiers_of(self, priority: tuple[str, ...] | None) -> Array:
        if priority is not None and priority not in self._tiers:
            groups = self._system.groups
            for name in priority:
                if name not in groups and groups == ("everyone",):
                    raise InputError(
                        f"Its priority names '{name}', but there are no groups. Set groups and group_shares."
                    )
                if name not in groups:
                    raise unknown_name("group in its priority:", name, groups)
            members = [[stratum.group == name for stratum in self._system.strata] for name in priority]
            self._tiers[priority] = np.array(members, float)
        return self._tiers[priority]
