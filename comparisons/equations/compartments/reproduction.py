"""R₀ from the next-generation matrix of a flow table."""

import numpy as np
from scipy.linalg import block_diag

from comparisons.equations.compartments.linear import Linear
from mesa_covid.core.metrics import finite


def reproduction_number(linear: Linear) -> float | None:
    """The spectral radius of FV⁻¹ at the rates of day 0, with the infected compartments emptied.

    F holds new infections, and V every other move of the infected. `None` if they can stay for ever.
    """
    system, layout, table = linear.system, linear.layout, linear.system.table
    infected = [cell for name in table.infected for cell in layout.of[name]]
    state, stocks = linear.first_state(), np.zeros(len(table.stocks))
    state[infected] = 0
    people = linear.people(state)
    n = system.census(0, people, stocks)
    rates = linear.edge_rates(system.rates(n))
    v = block_diag(*(-matrix[np.ix_(infected, infected)] for matrix in linear.matrices(rates)))

    f, few = np.zeros_like(v), 1e-6
    for stratum in range(len(system.strata)):
        for i, cell in enumerate(infected):
            seeded = people.copy()
            seeded[layout.compartment[cell], stratum] = few
            # Far below one person, so that no bed or other limit is reached.
            more = linear.edge_rates(system.rates(system.census(0, seeded, stocks))) - rates
            new = linear.change(more * layout.infects[:, np.newaxis], state)[infected] / few
            f[:, stratum * len(infected) + i] = new.T.ravel()

    endless = v.diagonal() == 0
    if f[:, endless].any():
        return None
    v[endless, endless] = 1  # they stay, but infect nobody
    try:
        return finite(float(abs(np.linalg.eigvals(np.linalg.solve(v.T, f.T))).max()))
    except np.linalg.LinAlgError:
        return None
