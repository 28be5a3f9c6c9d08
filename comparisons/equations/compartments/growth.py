"""The early growth rate of a flow table, from its equations linearised around a population with no cases."""

import math

import networkx as nx
import numpy as np
from scipy.linalg import expm

from comparisons.equations.compartments.linear import LinearSystem
from comparisons.equations.compartments.reproduction import case_rates, without_cases
from mesa_covid.core.metrics import finite


def growth_rate(linear: LinearSystem, steps_per_day: int | None = None) -> float | None:
    """The rate a day in continuous time, or in time steps. `None` if no case can infect anyone.

    Cases who will never infect again are left out. In a decline, they would set the pace if they were slow to leave.
    """
    rates = case_rates(linear, 0, without_cases(linear), np.zeros(len(linear.system.table.stocks)))
    spreading = np.flatnonzero(rates.infections.any(axis=1)).tolist()
    if not spreading:
        return None
    backwards = nx.from_numpy_array(rates.moves.T > 0, create_using=nx.DiGraph)
    places = sorted(nx.multi_source_dijkstra_path_length(backwards, spreading))
    moves, infections = (matrix[np.ix_(places, places)] for matrix in (rates.moves, rates.infections))
    if not (np.isfinite(moves).all() and np.isfinite(infections).all()):
        return None
    if steps_per_day is None:
        return finite(float(np.linalg.eigvals(moves + infections).real.max()))
    # Within a step, those who were cases at its start infect at a constant rate, and the new cases begin to move on.
    both = expm(np.block([[moves, 0 * moves], [infections, 0 * moves]]) / steps_per_day)
    step = both[: len(moves), : len(moves)] + both[len(moves) :, : len(moves)]
    factor = float(abs(np.linalg.eigvals(step)).max()) if np.isfinite(step).all() else 0
    return math.log(factor) * steps_per_day if factor else None
