"""Everyone mixes with everyone, evenly or as a contact matrix says. The `System` then gives the whole of each rate."""

from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.contacts import community
from mesa_covid.compartments.forms.isolation import Isolation
from mesa_covid.compartments.forms.meeting import Contacts, RiskFrom, Suspects
from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Array


class UniformContacts(Contacts):
    def __init__(self) -> None:
        self.isolation = Isolation()
        self._isolated = np.empty(0, np.int64)

    def rates(self, n: Census, weighted: Array | None) -> Array:
        self.spreaders = weighted
        if not len(self.isolation.is_open):
            return self.system.rates(n, weighted)
        crowd = self.crowd
        self.isolation.update(n._day, crowd.size)
        before, isolated = self._isolated, self.isolation.cut_off()
        places, weights = crowd.places[isolated], crowd.arrays["infectiousness"]
        withheld = np.bincount(places, weights[isolated] if len(weights) else None, crowd.cells.size)
        self.spreaders = community.spreaders_without(crowd, weighted, withheld.astype(float))
        rates = self.system.rates(n, self.spreaders)
        avoided = community.from_contacts(self.system, rates)
        if self.exposure.shape != (crowd.size, len(avoided)):
            self.exposure = np.zeros((crowd.size, len(avoided)))
        self.exposure[before] = 0
        self.exposure[isolated], self._isolated = -avoided.T[places % crowd.strata], isolated
        return rates

    def run_down(self, edge_rates: Array, days: float) -> Any:
        return community.run_down(self.crowd, edge_rates, days, self.exposure, self._isolated)

    def suspects(self, infected: Any, risk_from: RiskFrom, from_within: float) -> Iterator[Suspects]:
        risks, was_isolated = risk_from(slice(None)), np.isin(infected, self._isolated)
        risks[self._isolated] = 0
        if risks.any():  # where a rate is not in proportion to the infected, their parts are scaled to add up to it
            risks *= from_within / risks.sum()
        yield Suspects(infected[~was_isolated], np.arange(len(risks)), risks)
        yield Suspects(infected[was_isolated], infected[:0], risks[:0])

    def neighbors_of(self, index: int, layer: str | None = None) -> NoReturn:
        raise InputError("Nobody has neighbors here, since everyone mixes with everyone. Set contact_network.")
