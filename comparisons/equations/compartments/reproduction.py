"""The flow table linearised around a population with no cases, and R₀ from its next-generation matrix."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.linalg import block_diag

from comparisons.equations.compartments.linear import LinearSystem
from mesa_covid.core.metrics import Array, finite

TINY_CASE_COUNT = 1e-6
"""The cases that are added to measure their effect. Far below one person, so that no bed or other limit is reached."""
_FEW_CASES = (TINY_CASE_COUNT, 1e-4, 1e-2)
_SAME_SLOPE = 0.005


class CaseRates(NamedTuple):
    """Rates per day for a few cases. A *place* is an infected cell of one stratum, and places are sorted by stratum."""

    moves: Array
    """The rate at which a case moves, by [from, to]. The diagonal holds minus the rate of leaving."""
    infections: Array
    """The rate at which a case infects others, by [infector's place, new case's place]."""
    imports: Array
    """By place, the new cases a day that arise when nobody in the population is infected."""


def without_cases(linear: LinearSystem) -> Array:
    """The state of day 0, with the infected compartments emptied."""
    state = linear.first_state()
    state[linear.infected] = 0
    return state


def case_rates(
    linear: LinearSystem, day: float, state: Array, stocks: Array, present: Array | None = None
) -> CaseRates:
    """The rates for a few cases who are added to `state`, which must hold no infected people.

    In the middle of an outbreak, give everyone's real numbers as `present`. Rates that depend on the size of the
    outbreak, such as through full hospitals, then use those numbers.
    """
    system, layout, infected = linear.system, linear.layout, linear.infected
    people, infecting = linear.people(state), layout.infects[:, np.newaxis]

    def rates_among(spreaders: Array) -> Array:
        if present is None:
            return system.rates(system.census(day, spreaders, stocks))
        return system.rates(system.census(day, present, stocks), spreaders)

    flow_rates = rates_among(people)
    rates = linear.edge_rates(flow_rates)
    moves = block_diag(*(matrix[np.ix_(infected, infected)].T for matrix in linear.matrices(rates)))
    infections = np.zeros((len(system.strata), len(infected), len(moves)))
    for stratum in range(len(system.strata)):
        for compartment in np.unique(layout.compartment[infected]):
            seeded = people.copy()
            seeded[compartment, stratum] = TINY_CASE_COUNT
            more = linear.edge_rates(rates_among(seeded)) - rates
            new = linear.change(more * infecting, state)[infected] / TINY_CASE_COUNT
            infections[stratum, layout.compartment[infected] == compartment] = new.T.ravel()
    imports = linear.change(rates * infecting, state) + linear.births(flow_rates)
    return CaseRates(moves, infections.reshape(moves.shape), imports[infected].T.ravel())


def not_linear(linear: LinearSystem, days: Iterable[int]) -> str | None:
    """Why a few cases cannot be treated as independent on one of these days, or `None` if they can.

    Reproduction numbers and the equations of chance rest on twice as many cases infecting twice as many people.
    """
    system, layout = linear.system, linear.layout
    state, stocks = without_cases(linear), np.zeros(len(system.table.stocks))
    people, edges = linear.people(state), np.flatnonzero(layout.infects)
    infected = np.zeros_like(people)
    infected[[system.index[name] for name in system.table.infected]] = 1 / people.shape[1]
    first_cases = max(linear.first_state()[linear.infected].sum(), 1)

    def infections(day: int, cases: float) -> Array:
        rates = linear.edge_rates(system.rates(system.census(day, people + cases * infected, stocks)))
        return (rates * state[layout.source])[edges].sum(axis=1)

    for day in days:
        background = infections(day, 0)
        slopes = [(infections(day, cases) - background) / cases for cases in _FEW_CASES]
        # One pair that agrees is enough, since rounding may spoil the smallest, and a full ward the largest.
        gaps = [abs(fewer - more) for fewer, more in pairwise(slopes)]
        if all(gap.sum() > _SAME_SLOPE * abs(slope).sum() for gap, slope in zip(gaps, slopes, strict=False)):
            off = gaps[0]
        elif not slopes[0].any():  # a threshold, which the first cases may have passed
            off = abs(infections(day, first_cases) - background)
        else:
            continue
        if off.any():
            flow = system.flows[layout.flow[edges[off.argmax()]]]
            return f"the rate of the flow {flow} is not in proportion to the cases while they are few"
    return None


def reproduction_number(linear: LinearSystem, all_susceptible: bool = False) -> float | None:
    """The reproduction number at the rates of day 0, or `None` if some cases transmit for ever.

    It is that among the people of day 0, or with `all_susceptible` the basic one, R₀.
    """
    state = all_susceptible_state(linear) if all_susceptible else without_cases(linear)
    return spectral_radius(case_rates(linear, 0, state, np.zeros(len(linear.system.table.stocks))))


def all_susceptible_state(linear: LinearSystem) -> Array:
    """The state of day 0, with everyone back among the susceptible whom flows link them to, in proportion."""
    table, cells, first = linear.system.table, linear.layout.of, linear.first_state()
    state = np.zeros_like(first)
    for linked in nx.weakly_connected_components(table.graph):
        homes = [cells[name][0] for name in table.susceptible if name in linked] or [0]
        people = first[[cell for name in linked for cell in cells[name]]].sum(axis=0)
        sizes = first[homes].copy()
        sizes[0] += sizes.sum(axis=0) == 0
        state[homes] += people * sizes / sizes.sum(axis=0)
    state[linear.infected] = 0
    return state


def spectral_radius(rates: CaseRates) -> float | None:
    """The spectral radius of the next-generation matrix, or `None` if some cases transmit for ever."""
    moves, infections = rates.moves.copy(), rates.infections
    endless = moves.diagonal() == 0
    if infections[endless].any():
        return None
    moves[endless, endless] = -1  # they infect nobody, so any rate of leaving gives the same result
    try:
        return finite(float(abs(np.linalg.eigvals(np.linalg.solve(-moves, infections))).max()))
    except np.linalg.LinAlgError:
        return None
