"""Everyone mixes with everyone, evenly or as a contact matrix says. The `System` then gives the whole of each rate."""

from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.forms import clocks
from mesa_covid.compartments.forms.meeting import Contacts, Suspects
from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Array


class UniformContacts(Contacts):
    def rates(self, n: Census, weighted: Array | None) -> Array:
        return self.system.rates(n, weighted)

    def run_down(self, edge_rates: Array, days: float) -> Any:
        crowd = self.crowd
        _, place, hazard, _, susceptibility, timer = crowd.clock_arrays()
        count = clocks.run_down(place, hazard, susceptibility, timer, crowd.graph, edge_rates, days, crowd.due)
        return crowd.due[:count]

    def suspects(self, infected: Any, risk_from: Callable[[Any], Array], from_within: float) -> Iterator[Suspects]:
        risks = risk_from(slice(None))
        if risks.any():  # where a rate is not in proportion to the infected, their parts are scaled to add up to it
            risks *= from_within / risks.sum()
        yield np.arange(len(risks)), risks, len(infected)

    def neighbors_of(self, index: int) -> NoReturn:
        raise InputError("Nobody has neighbors here, since everyone mixes with everyone. Set contact_network.")
