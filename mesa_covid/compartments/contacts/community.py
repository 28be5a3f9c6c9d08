"""Everyone shares the community's rates, and a few people have an `exposure` that adds to them or takes from them."""

from typing import Any

import numpy as np

from mesa_covid.compartments.forms import clocks
from mesa_covid.compartments.forms.crowd import Crowd
from mesa_covid.compartments.system import System
from mesa_covid.core.metrics import Array
from mesa_covid.core.plumbing.compiling import compiled


def from_contacts(system: System, rates: Array) -> Array:
    """The part of the `rates` that staying away from others prevents, by [infecting edge, stratum]."""
    layout = system.layout
    flows = layout.flow[layout.infects]
    is_imported = (flows == len(system.flows) - 1) & (system.import_flow is not None)
    return rates[flows] * (layout.speed[layout.infects] * ~is_imported)[:, np.newaxis]


def spreaders_without(crowd: Crowd, weighted: Array | None, withheld: Array) -> Array:
    """The head counts that rates of infection read, less the infectiousness by place that is `withheld`."""
    people = crowd.layout.gather @ crowd.cells if weighted is None else weighted
    by_compartment = crowd.layout.gather @ withheld.reshape(crowd.cells.shape)
    return np.maximum(people - by_compartment * crowd.is_infected[:-1, np.newaxis], 0)


def run_down(crowd: Crowd, edge_rates: Array, days: float, exposure: Array, exposed: Any) -> Any:
    """Run down everyone's clock, and return those who will move. Only the people in `exposed` have an `exposure`."""
    people = _, place, hazard, _, susceptibility, timer = crowd.clock_arrays()
    if len(exposed):
        _spend(people, crowd.graph, edge_rates, days, exposure, exposed)
    due = crowd.due[: clocks.run_down(place, hazard, susceptibility, timer, crowd.graph, edge_rates, days, crowd.due)]
    if len(exposed):  # those who move go through the step again, from its start
        _spend(people, crowd.graph, edge_rates, -days, exposure, due)
    return due


@compiled
def _spend(people: Any, graph: Any, rates: Any, days: float, exposure: Any, chosen: Any) -> None:
    """Take from the hazard of the `chosen` people what their exposure uses up in that time."""
    _, place, hazard, _, susceptibility, _ = people
    _, _, days_at_risk = clocks.hazard_by_place(graph, rates, days)
    for person in chosen:
        risk = 0.0
        for edge in range(exposure.shape[1]):
            risk += exposure[person, edge] * days_at_risk[place[person], edge]
        hazard[person] -= risk * (susceptibility[person] if len(susceptibility) else 1.0)
