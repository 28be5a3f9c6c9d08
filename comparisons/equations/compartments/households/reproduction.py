"""R*: the mean number of other households that one infected household infects (Ball, Mollison, Scalia-Tomba 1997)."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from comparisons.equations.compartments.households.equations import HouseholdEquations
from comparisons.equations.compartments.linear import LinearSystem
from comparisons.equations.compartments.reproduction import all_susceptible_state, case_rates
from mesa_covid.compartments.mixing.households import SIZES
from mesa_covid.core.metrics import Array

_FOR_EVER = 1e12
"""Every household's outbreak is ended after this many days on average, so that an endless one has a number too."""


def household_reproduction_number(equations: HouseholdEquations) -> float | None:
    """R* with everyone susceptible, at the rates of day 0. `None` if some households transmit for ever.

    It is the spectral radius of a next-generation matrix, whose types are the places in which a first case can start.
    """
    system, states, layout = equations.system, equations.states, equations.layout
    strata, stocks = len(system.strata), np.zeros(len(system.table.stocks))
    everyone = all_susceptible_state(equations)
    infections = case_rates(LinearSystem(equations.community), 0, everyone, stocks).infections
    places = (np.array(equations.infected) * strata + np.arange(strata)[:, np.newaxis]).ravel()
    if not len(types := np.flatnonzero(infections.any(axis=0))):
        return 0.0

    shares = everyone[: layout.cells].ravel() / system.population
    lives_in = (equations.home.households.counts * SIZES / system.population)[states.sizes - 1]
    first = np.zeros((len(states.sizes), equations.phases, len(types)))
    first[:, 0] = np.column_stack([lives_in * states.chances(shares, place) for place in places[types]])

    n = system.census(0, equations.people(everyone), stocks)
    own_rates = (equations.edge_rates(equations.community.rates(n)) * ~layout.infects[:, np.newaxis]).ravel()
    rates = own_rates[states.link] + equations.at_home(n)[states.state, states.link]
    days = _days_in_each_state(equations, rates, equations.quarantine_rates(n._p), first)
    going_out = 1 - n._p.household_quarantine_effect * (np.arange(equations.phases) > 0)
    offspring = np.einsum("sqt,q->ts", days, going_out) @ (states.members[:, places] @ infections[:, types])
    number = float(abs(np.linalg.eigvals(offspring)).max())
    return number if number < _FOR_EVER * 1e-5 else None


def _days_in_each_state(
    equations: HouseholdEquations, rates: Array, quarantine: tuple[Array, Array], first: Array
) -> Array:
    """The mean days by [state, phase, type] that a household spends with a case in it, if it starts as in `first`."""
    states, (begins, ends), phases = equations.states, quarantine, equations.phases
    has_case = equations.members_in(equations.system.table.infected) > 0
    moves = (states.effect @ (states.movers * rates[:, np.newaxis]).tocsr())[has_case][:, has_case]
    each = sparse.identity(moves.shape[0])
    generator = (
        sparse.kron(moves - each / _FOR_EVER, np.eye(phases))
        + sparse.kron(sparse.diags(equations.infectious[has_case] * 1.0), begins.T)
        + sparse.kron(each, ends.T)
    )
    days = np.zeros_like(first)
    # The states' own order is nearly triangular, since people mostly move to later compartments.
    solver = splu(sparse.csc_matrix(-generator), permc_spec="NATURAL")
    days[has_case] = solver.solve(first[has_case].reshape(-1, first.shape[2])).reshape(-1, *first.shape[1:])
    return days
