"""The compiled loops over households. A household's members have consecutive indices.

Only *active* households are visited: those in which someone infects, is isolated or has just moved, and those in
quarantine. So the work of a step grows with the outbreak. A household's random numbers are a hash, like a person's.
"""

from typing import Any, NamedTuple

import numpy as np

from mesa_covid.compartments.forms.clocks import draw_hazards
from mesa_covid.core.plumbing.compiling import compiled

COMMUNITY, HOME = 0, 1


class Homes(NamedTuple):
    first_member: Any
    """By household. One more entry holds the number of people."""
    phase: Any
    """By household: 0, or the phase of its quarantine, from 1 on."""
    is_active: Any
    hazard: Any
    draws: Any
    """By household: its last random number, and how many it has drawn."""
    home_of: Any
    """By person."""
    last_place: Any
    """By person, where they were when they were last seen."""
    was_infected_at_home: Any
    """By person, for their latest infection."""


def homes_of(sizes: Any, places: Any) -> Homes:
    """Active households of these sizes, for people in these places."""
    count = len(sizes)
    return Homes(
        first_member=np.r_[0, np.cumsum(sizes)].astype(np.int32),
        phase=np.zeros(count, np.int8),
        is_active=np.ones(count, np.bool_),
        hazard=np.zeros(count),
        draws=np.zeros(count, np.uint32),
        home_of=np.repeat(np.arange(count, dtype=np.int32), sizes),
        last_place=places.copy(),
        was_infected_at_home=np.zeros(len(places), np.bool_),
    )


@compiled
def follow_quarantines(
    homes: Homes, active: Any, key: Any, place: Any, detection: Any, phases: int, phase_rate: float, days: float
) -> None:
    """Let quarantines begin and end for a time. `detection` is the rate at which a person is found, by place."""
    first_member, phase, _, hazard, draws = homes[:5]
    for home in active:
        found, left = 0.0, days
        for person in range(first_member[home], first_member[home + 1]):
            found += detection[place[person]]
        while phase[home] or found > 0:
            draw_hazards(key, hazard, draws, home, home + 1)
            left -= hazard[home] / (phase_rate if phase[home] else found)
            if left <= 0:
                break
            phase[home] = (phase[home] + 1) % (phases + 1)


@compiled
def count_confined(homes: Homes, active: Any, people: Any, effect: float, places: int) -> tuple[Any, Any]:
    """By place: the people in quarantine, and the infectiousness that is kept out of the community."""
    first_member, phase = homes[:2]
    place, infectiousness, is_open = people
    in_quarantine, withheld = np.zeros(places), np.zeros(places)
    for home in active:
        if phase[home] or len(is_open):
            for person in range(first_member[home], first_member[home + 1]):
                is_isolated = len(is_open) > 0 and not is_open[person, COMMUNITY]
                prevented = 1.0 if is_isolated else effect * (phase[home] > 0)
                in_quarantine[place[person]] += phase[home] > 0
                withheld[place[person]] += prevented * (infectiousness[person] if len(infectiousness) else 1.0)
    return in_quarantine, withheld


@compiled
def expose(
    homes: Homes, active: Any, people: Any, effect: float, rates: Any, exposure: Any, at_home: Any, exposed: Any
) -> int:
    """Work out everyone's `exposure`, and the part of it that is `at_home`. List those with any, and count them.

    `rates` are those of the community by [edge, stratum], those from one housemate by [their place, edge, stratum],
    and by place whether it keeps a household active.
    """
    first_member, phase, is_active = homes[:3]
    place, infectiousness, is_open = people
    in_community, from_housemate, is_case = rates
    edges, strata = in_community.shape
    count, load = 0, np.zeros((edges, strata))
    for home in active:
        first, end, stays_active = first_member[home], first_member[home + 1], phase[home] > 0
        load[:] = 0.0
        for person in range(first, end):
            here = place[person]
            stays_active |= is_case[here]
            if len(is_open):
                stays_active |= not (is_open[person, COMMUNITY] and is_open[person, HOME])
            if is_case[here] and end - first > 1 and (len(is_open) == 0 or is_open[person, HOME]):
                weight = infectiousness[person] if len(infectiousness) else 1.0
                for edge in range(edges):
                    for stratum in range(strata):
                        load[edge, stratum] += weight * from_housemate[here, edge, stratum]
        for person in range(first, end):
            own = place[person] % strata if strata > 1 else 0
            prevented = 1.0 if len(is_open) and not is_open[person, COMMUNITY] else effect * (phase[home] > 0)
            for edge in range(edges):
                at_home[person, edge] = load[edge, own] if len(is_open) == 0 or is_open[person, HOME] else 0.0
                exposure[person, edge] = at_home[person, edge] - prevented * in_community[edge, own]
            exposed[count] = person
            count += stays_active
        is_active[home] = stays_active
    return count


@compiled
def note_moves(homes: Homes, movers: Any, key: Any, place: Any, infections: Any, risks: Any, by_size: Any) -> int:
    """Count the new infections among `movers` into `by_size`, and return how many happened at home.

    Each one's setting is drawn in proportion to the risks. `infections` is by [cell before, cell now, infecting edge],
    and true in its last entry if that move is an infection at all.
    """
    first_member, _, is_active, hazard, draws, home_of, last_place, was_infected_at_home = homes
    shared, exposure, at_home = risks
    (edges, strata), count = shared.shape, 0
    for person in movers:
        home, before, (now, stratum) = home_of[person], last_place[person] // strata, divmod(place[person], strata)
        is_active[home], last_place[person] = True, place[person]
        if infections[before, now, -1]:
            inside = total = 0.0
            for edge in range(edges):
                if infections[before, now, edge]:
                    inside += at_home[person, edge]
                    total += shared[edge, stratum] + exposure[person, edge]
            draw_hazards(key, hazard, draws, home, home + 1)
            was_infected_at_home[person] = np.exp(-hazard[home]) * total < inside
            count += was_infected_at_home[person]
            by_size[first_member[home + 1] - first_member[home] - 1] += 1
    return count
