"""The risk that each person's neighbours add to their rates of infection, kept up to date as people change.

A person updates their neighbours only when what they transmit changes. And only people who are *awake* have their
clocks run down: someone whose rates are all 0 is skipped until a neighbour, a user or a schedule changes that. So the
work of a step grows with the outbreak, and not with the network.
"""

from typing import Any, NamedTuple

import numpy as np

from mesa_covid.compartments.forms.clocks import NO_TIMER, hazard_by_place
from mesa_covid.core.plumbing.compiling import compiled

_NOWHERE = -1


class Exposure(NamedTuple):
    added: Any
    """The rate that neighbours add, by [person, infecting edge]."""
    sources: Any
    """How many of each person's neighbours transmit. When none do, `added` is reset to 0 to drop rounding errors."""
    spread_from: Any
    spread_weight: Any
    """The place and the infectiousness with which each person is counted in their neighbours' exposure."""
    is_awake: Any
    awake: Any
    """The indices of those who are awake, in any order. The last entry is their number."""


def blank_exposure(people: int, edges: int) -> Exposure:
    """The starting point, in which nobody transmits and everyone is awake."""
    return Exposure(
        added=np.zeros((people, edges)),
        sources=np.zeros(people, np.int32),
        spread_from=np.full(people, _NOWHERE, np.int32),
        spread_weight=np.zeros(people),
        is_awake=np.ones(people, np.bool_),
        awake=np.arange(people + 1, dtype=np.int32),
    )


def wake_everyone(exposure: Exposure) -> None:
    exposure.is_awake[:] = True
    exposure.awake[:] = np.arange(len(exposure.awake))


def sort_awake(exposure: Exposure) -> None:
    """Sort the list of those awake. It changes no result, but reading memory in order is several times as fast."""
    exposure.awake[: exposure.awake[-1]] = np.flatnonzero(exposure.is_awake)


@compiled
def spread(exposure: Exposure, changed: Any, graph: Any, place: Any, infectiousness: Any, terms: Any) -> None:
    """Wake the people in `changed`, and bring their part in their neighbours' exposure up to date.

    `terms` are by [infector's place, infecting edge, stratum at risk].
    """
    added, sources, spread_from, spread_weight, is_awake, awake = exposure
    first_contact, neighbor, weight = graph
    places, edges, strata = terms.shape
    transmits = np.zeros(places + strata, dtype=np.bool_)
    for here in range(places):
        transmits[here] = terms[here].any()
    count = awake[-1]
    for person in changed:
        if not is_awake[person]:
            is_awake[person], awake[count], count = True, person, count + 1
        multiplier = infectiousness[person] if len(infectiousness) else 1.0
        has_node = person < len(first_contact) - 1
        now: Any = np.int32(place[person] if transmits[place[person]] and has_node else _NOWHERE)
        if now == spread_from[person] and multiplier == spread_weight[person]:
            continue
        for here, sign, strength in ((spread_from[person], -1, spread_weight[person]), (now, 1, multiplier)):
            if here == _NOWHERE:
                continue
            for contact in range(first_contact[person], first_contact[person + 1]):
                other = neighbor[contact]
                stratum = place[other] % strata if strata > 1 else 0
                sources[other] += sign
                for edge in range(edges):
                    total = added[other, edge] + sign * strength * weight[contact] * terms[here, edge, stratum]
                    added[other, edge] = max(total, 0.0) if sources[other] else 0.0
                if sign > 0 and not is_awake[other]:
                    is_awake[other], awake[count], count = True, other, count + 1
        spread_from[person], spread_weight[person] = now, multiplier
    awake[-1] = count


@compiled
def reweigh(exposure: Exposure, changed: Any, graph: Any, layers: Any, place: Any, terms: Any) -> None:
    """Give each contact of the people in `changed` the weight of the layers that are open to both its ends.

    `layers` holds the weights by [contact, layer], and whether a layer is open by [person, layer].
    """
    added, _, spread_from, spread_weight, is_awake, awake = exposure
    first_contact, neighbor, weight = graph
    parts, is_open = layers
    _, edges, strata = terms.shape
    for person in changed[changed < len(first_contact) - 1]:
        for contact in range(first_contact[person], first_contact[person + 1]):
            other, new = np.int64(neighbor[contact]), 0.0
            for layer in range(parts.shape[1]):
                new += parts[contact, layer] * (is_open[person, layer] and is_open[other, layer])
            change, first = new - weight[contact], first_contact[other]
            weight[contact] = weight[first + np.searchsorted(neighbor[first : first_contact[other + 1]], person)] = new
            for source, target in ((person, other), (other, person)):
                if spread_from[source] == _NOWHERE:
                    continue
                for edge in range(edges):
                    term = spread_weight[source] * terms[spread_from[source], edge, place[target] % strata]
                    added[target, edge] = max(added[target, edge] + change * term, 0.0)
                if not is_awake[target]:
                    is_awake[target], awake[awake[-1]] = True, target
                    awake[-1] += 1


@compiled
def run_down_awake(exposure: Exposure, people: Any, graph: Any, rates: Any, days: float, due: Any) -> int:
    """Like `clocks.run_down`, for those who are awake. Anyone whose rates are all 0 is put to sleep."""
    _, place, hazard, _, susceptibility, timer = people
    added, is_awake, awake = exposure.added, exposure.is_awake, exposure.awake
    other, infection, days_at_risk = hazard_by_place(graph, rates, days)
    count = kept = 0
    for turn in range(awake[-1]):
        person = awake[turn]
        here = place[person]
        risk = infection[here]
        for edge in range(added.shape[1]):
            risk += added[person, edge] * days_at_risk[here, edge]
        spent = other[here] + risk * (susceptibility[person] if len(susceptibility) else 1.0)
        if hazard[person] <= spent or (len(timer) > 0 and timer[person] != NO_TIMER):
            due[count] = person
            count += 1
        elif spent == 0:
            is_awake[person] = False
            continue
        else:
            hazard[person] -= spent
        awake[kept] = person
        kept += 1
    awake[-1] = kept
    return count
