"""Moves individual people through one time step, in compiled code.

Each person has a *clock*: a remaining hazard, drawn from the exponential distribution, that *runs down* at the sum of
their exit rates. When it reaches 0 they take an exit, chosen in proportion to its rate, draw a new hazard, and go on
with the rest of the step. One quick pass finds the few who will move, and a second pass moves them. If the agent class
has its own `duration`, a *timer* holds the days left in the stage.

A person's random numbers are a hash of the run's key, their index and a count of their draws. So they do not depend on
the order in which people are moved, or on pauses for hooks.

A *place* is cell × strata + stratum. An array of multipliers or timers is empty when nobody has one. On a network,
`exposure` is what neighbours add to the rates, by [person, infecting edge]. Otherwise it is empty.
"""

import math
from typing import Any

import numpy as np

from mesa_covid.core.plumbing.compiling import compiled

NO_TIMER = -1.0
NO_NETWORK = np.zeros((0, 0))
_MOST_MOVES = 100_000


@compiled
def _uniform(key: Any, person: int, draws: Any) -> float:
    """The person's next random number, strictly between 0 and 1, by SplitMix64."""
    draws[person] += 1
    x = key + ((np.uint64(person) << np.uint64(32)) + np.uint64(draws[person])) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((x ^ (x >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52


@compiled
def draw_hazards(key: Any, hazard: Any, draws: Any, first: int, last: int) -> None:
    """Draw a new hazard for each person from `first` up to `last`."""
    for person in range(first, last):
        hazard[person] = -math.log(_uniform(key, person, draws))


@compiled
def hazard_by_place(graph: Any, rates: Any, days: float) -> tuple[Any, Any, Any]:
    """The hazard that one step uses up in each place: through exits other than infection, and through infection.

    The third array is by [place, infecting edge]. It holds `days` where that edge starts from that place, and else 0.
    """
    first_edge, _, infects, _, _ = graph
    strata, cells = rates.shape[1], len(first_edge) - 1
    other, infection = np.zeros(cells * strata), np.zeros(cells * strata)
    days_at_risk, column = np.zeros((cells * strata, infects.sum())), 0
    for cell in range(cells):
        for edge in range(first_edge[cell], first_edge[cell + 1]):
            for stratum in range(strata):
                (infection if infects[edge] else other)[cell * strata + stratum] += rates[edge, stratum] * days
                if infects[edge]:
                    days_at_risk[cell * strata + stratum, column] = days
            column += infects[edge]
    return other, infection, days_at_risk


@compiled
def run_down(
    place: Any, hazard: Any, susceptibility: Any, timer: Any, graph: Any, rates: Any, days: float, due: Any
) -> int:
    """Lower the hazard of those who do not move in this step. List the others in `due`, and return their number."""
    other, infection, _ = hazard_by_place(graph, rates, days)
    if len(susceptibility) == 0 and len(timer) == 0:
        return _run_down_alike(place, hazard, other + infection, due)
    count = 0
    for person in range(len(place)):
        here = place[person]
        spent = other[here] + infection[here] * (susceptibility[person] if len(susceptibility) else 1.0)
        if hazard[person] > spent and not (len(timer) and timer[person] != NO_TIMER):
            hazard[person] -= spent
        else:
            due[count] = person
            count += 1
    return count


@compiled
def _run_down_alike(place: Any, hazard: Any, spent_in: Any, due: Any) -> int:
    """`run_down` without multipliers or timers. This loop takes most of a large run's time, so it has no branch."""
    count = np.uint64(0)
    for person in range(len(place)):
        left, spent = hazard[person], spent_in[np.uint32(place[person])]
        stays = left > spent
        hazard[person] = left - spent * stays
        due[count] = person
        count += np.uint64(not stays)
    return np.int64(count)  # type: ignore[return-value]


@compiled
def _chosen_exit(
    mark: float, weights: Any, first: int, last: int, interrupts: Any, timed: bool, timer_ends: bool
) -> int:
    """The edge at which the running sum of `weights` passes `mark`.

    If the timer has ended, only the stage's own exits are candidates. Otherwise those that the hazard governs are.
    """
    taken = first
    for edge in range(first, last):
        if mark >= 0 and weights[edge] > 0 and timer_ends == (timed and not interrupts[edge]):
            mark, taken = mark - weights[edge], edge
    return taken


@compiled
def move(
    due: Any,
    left: Any,
    people: Any,
    graph: Any,
    rates: Any,
    cells: Any,
    passages: Any,
    pause: bool,
    exposure: Any = NO_NETWORK,
) -> int:
    """Move each person in `due` through the time that they have `left` in this step.

    With `pause`, a person stops on entering another compartment, so that hooks can run. Those who stopped are listed at
    the front of `due` and `left`, and their number is returned. -1 means that someone keeps moving without end.
    """
    key, place, hazard, draws, susceptibility, timer = people
    first_edge, target, infects, interrupts, leaves = graph
    strata, paused = rates.shape[1], 0
    weights, column = np.empty(len(target)), np.cumsum(infects) - 1
    for turn in range(len(due)):
        person, time = due[turn], left[turn]
        multiplier = susceptibility[person] if len(susceptibility) else 1.0
        for moves in range(_MOST_MOVES + 1):
            if moves == _MOST_MOVES:
                return -1
            cell, stratum = divmod(place[person], strata)
            first, last = first_edge[cell], first_edge[cell + 1]
            # A timer replaces the hazard of a stage's own exits. Interruptions still act.
            timed = len(timer) > 0 and timer[person] != NO_TIMER
            by_hazard = by_timer = 0.0
            for edge in range(first, last):
                from_neighbors = exposure[person, column[edge]] if infects[edge] and len(exposure) else 0.0
                weights[edge] = (rates[edge, stratum] + from_neighbors) * (multiplier if infects[edge] else 1.0)
                if timed and not interrupts[edge]:
                    by_timer += weights[edge]
                else:
                    by_hazard += weights[edge]
            wait = hazard[person] / by_hazard if by_hazard > 0 else np.inf
            timer_ends = by_timer > 0 and timer[person] <= min(wait, time + 1e-9)
            if not timer_ends and wait > time:
                hazard[person] -= by_hazard * time
                if timed:
                    timer[person] = max(timer[person] - time, 0.0)
                break

            time = max(time - (timer[person] if timer_ends else wait), 0.0)
            mark = _uniform(key, person, draws) * (by_timer if timer_ends else by_hazard)
            taken = _chosen_exit(mark, weights, first, last, interrupts, timed, timer_ends)
            cells[cell, stratum] -= 1
            cells[target[taken], stratum] += 1
            passages[taken, stratum] += 1
            place[person] = target[taken] * strata + stratum
            hazard[person] = -math.log(_uniform(key, person, draws))
            if timed:
                timer[person] = NO_TIMER
            if pause and leaves[taken]:
                due[paused], left[paused] = person, time
                paused += 1
                break
    return paused
