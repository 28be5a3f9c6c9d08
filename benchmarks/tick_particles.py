"""The particle paper's own method for Lecco, in NumPy: move everyone a tiny tick, then look for contacts.

Only motion and the search are done, with no disease, so this errs on the quick side.
"""

import numpy as np
from scipy.spatial import KDTree

PEOPLE, DAYS, TICK, RADIUS, MAX_SPEED = 337_000, 200, 0.0043, 8.6e-5, 0.02
ALL_TICKS = round(DAYS / TICK)
_CONTAGIOUS = 1_400  # on an average day
_TICKS_PER_KICK, _GRID = 20, 1024
_BLOCK_OF_CELLS = np.mgrid[-1:2, -1:2].reshape(2, -1).T


def run_ticks(ticks: int) -> int:
    rng = np.random.default_rng(0)
    places, velocities = 2 * rng.random((PEOPLE, 2)), MAX_SPEED * (rng.random((PEOPLE, 2)) - 0.5)
    contagious = rng.permutation(PEOPLE)[:_CONTAGIOUS]
    for tick in range(ticks):
        if not tick % _TICKS_PER_KICK:
            velocities += (rng.random((PEOPLE, 2)) - 0.5) * (MAX_SPEED / 10)
            velocities[np.abs(velocities) > MAX_SPEED] = 0
        places += TICK * velocities
        places[places < 0] += 2
        places[places >= 2] -= 2
        candidates = places[_in_cells_next_to(contagious, places)]
        KDTree(places[contagious], boxsize=2).query(candidates, distance_upper_bound=RADIUS)
    return ticks


def _in_cells_next_to(people: np.ndarray, places: np.ndarray) -> np.ndarray:
    cells = (places * (_GRID / 2)).astype(np.int32)
    columns, rows = ((cells[people, np.newaxis] + _BLOCK_OF_CELLS) % _GRID).reshape(-1, 2).T
    close = np.zeros(_GRID**2, bool)
    close[columns * _GRID + rows] = True
    return close[cells[:, 0] * _GRID + cells[:, 1]]
