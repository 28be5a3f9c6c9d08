"""The states of a household, and the moves between them as sparse matrices.

A *place* is cell × strata + stratum, and a *link* is edge × strata + stratum. A state says how many members are in
each place. A *move* is one member of a household in one state taking one link.
"""

import math
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import factorial

from mesa_covid.compartments.mixing.households import SIZES
from mesa_covid.compartments.system import System
from mesa_covid.core.metrics import Array


def places_in_use(system: System) -> tuple[int, ...]:
    """The places that anyone can be in, whichever flows a later change may switch on."""
    table, strata = system.table, len(system.strata)
    names = {end for flow in table.flows if flow.source for end in (flow.source, flow.target)}
    names |= {name for name, heads in zip(table.compartments, system.first_day, strict=True) if heads.any()}
    cells = sorted(cell for name in names for cell in system.layout.of[name])
    return tuple(cell * strata + stratum for cell in cells for stratum in range(strata))


def sizes_in_use(system: System) -> tuple[int, ...]:
    assert system.home is not None
    return tuple(SIZES[system.home.households.counts > 0].tolist())


def count_states(places: int, sizes: tuple[int, ...]) -> int:
    return sum(math.comb(size + places - 1, size) for size in sizes)


@lru_cache(maxsize=4)  # a fit, or a rule, asks again and again
def _members(places: tuple[int, ...], sizes: tuple[int, ...], width: int) -> Any:
    states = (state for size in sizes for state in combinations_with_replacement(places, size))
    return np.array([np.bincount(state, minlength=width) for state in states])


class States:
    def __init__(self, system: System) -> None:
        layout, strata = system.layout, len(system.strata)
        self.members = _members(places_in_use(system), sizes_in_use(system), layout.cells * strata)
        """By [state, place]."""
        self.sizes = self.members.sum(axis=1)
        self.people = sparse.csr_array(self.members.T.astype(float))
        """`people @ households` turns households by state into people by place."""

        origin, target = (
            (cells[:, None] * strata + np.arange(strata)).ravel() for cells in (layout.source, layout.target)
        )
        self.state, self.link = np.nonzero(self.members[:, origin])
        """By move: the state that it leaves, and its link."""
        moves, shape = np.arange(len(self.state)), (len(self.members), len(self.state))
        self.movers = sparse.csr_array(
            (self.members[self.state, origin[self.link]] * 1.0, (self.state, moves)), shape
        ).T.tocsr()
        """`movers @ households` gives the number of people who can make each move."""
        self.movers_by_state = self.movers.T.tocsr()

        # A state's code is the sum of its members' codes, so a move changes it by a known amount.
        of_place = np.random.default_rng(0).integers(2**58, size=self.members.shape[1])
        codes = self.members @ of_place
        order = np.argsort(codes)
        after = order[
            np.searchsorted(codes[order], codes[self.state] + (of_place[target] - of_place[origin])[self.link])
        ]
        signs = np.repeat([1.0, -1.0], len(moves))
        self.effect = sparse.csr_array((signs, (np.r_[after, self.state], np.r_[moves, moves])), shape)
        """By [state, move], the change in the number of households."""

        edge, stratum = np.divmod(self.link, strata)
        counted = layout.counts[edge][:, :, np.newaxis] * (stratum[:, None] == np.arange(strata))[:, np.newaxis]
        by_size = layout.infects[edge, np.newaxis] & (self.sizes[self.state, np.newaxis] == SIZES)
        flat = counted.reshape(len(moves), layout.counts.shape[1] * strata)
        self.tallies = sparse.csr_array(np.hstack([flat, by_size]).T.astype(float))
        """What each move adds to the counters by [counter, stratum], and then to the infections by size."""

    def chances(self, shares: Array, first: int | None = None) -> Array:
        """The chance of each state among those of its size, if members are drawn at random with these `shares`.

        With `first`, one member is known to be in that place.
        """
        drawn = self.members - (np.arange(len(shares)) == first)
        is_possible, drawn = (drawn >= 0).all(axis=1), np.maximum(drawn, 0)
        return is_possible * factorial(drawn.sum(axis=1)) * np.prod(shares**drawn / factorial(drawn), axis=1)
