"""The people for whom the network equations are solved, each with all their contacts.

In a small network that is everyone. In a large one it is a systematic sample, and each neighbour is represented by the
sampled person who is most like them. So the work does not grow with the size of the network.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from mesa_covid.core.metrics import Array
from mesa_covid.data.networks.network import ContactNetwork

_FEWEST_PEOPLE = 50


class Neighbourhoods(NamedTuple):
    """The chosen people and their links. People with no contact are left out.

    A *link* is a contact seen from one of its two ends, so each contact is two links.
    """

    people: Array
    """For each chosen person, how many people of the network they represent."""
    first_link: Any
    """For each person, the index of their first link. A person's links are stored next to each other."""
    owner: Any
    """For each link, the person whose link it is."""
    weight: Array
    """For each link, its weight divided by the network's mean weighted degree."""
    reverse: Any
    """For each link, the index of the same contact seen from the neighbour's end."""

    def sums(self, by_link: Array) -> Array:
        """The sum over each person's links. The last axis of `by_link` is the link."""
        return np.add.reduceat(by_link, self.first_link, axis=-1)

    def products(self, by_link: Array) -> Array:
        """The product over each person's links."""
        return np.multiply.reduceat(by_link, self.first_link, axis=-1)


def neighbourhoods(network: ContactNetwork, most_links: int) -> Neighbourhoods:
    """Everyone in the network if it has at most `most_links` links, or else a sample with about that many.

    A person's *degree* is their number of contacts, and their *strength* is the sum of those contacts' weights.
    """
    graph = network.weights / network.mean_degree
    degree, strength = np.diff(graph.indptr), graph @ np.ones(network.people)
    around = graph @ strength / np.maximum(strength, 1e-300)  # the mean strength of one's neighbours
    if graph.nnz <= most_links:
        chosen = np.flatnonzero(degree)
        people = np.ones(len(chosen))
    else:
        chosen, people = _sample(degree, strength, around, most_links)
    rows = graph[chosen]
    owner = np.repeat(np.arange(len(chosen)), degree[chosen])
    own, other = chosen[owner], rows.indices
    if rows.nnz == graph.nnz:
        reverse = np.lexsort((own, other))
    else:

        def features(one: Any, two: Any) -> Array:
            return np.log([degree[one], strength[one], rows.data, around[one], strength[two]]).T * [4, 4, 4, 2, 1]

        reverse = _nearest(features(own, other), features(other, own))
    return Neighbourhoods(people, rows.indptr[:-1], owner, rows.data, reverse)


def _sample(degree: Any, strength: Array, around: Array, most_links: int) -> tuple[Any, Array]:
    """A systematic sample of people in order of their degree, and how many people each one represents.

    Those with many contacts are rare and matter most, so they have a higher chance of being chosen.
    """
    order = np.lexsort((around, np.round(8 * np.log(np.maximum(strength, 1e-300))), degree))[(degree == 0).sum() :]
    size = np.maximum(degree[order] / degree.mean(), strength[order]) ** 0.75
    chance = np.minimum(size * max(most_links / (size @ degree[order]), _FEWEST_PEOPLE / size.sum()), 1)
    chance[size.argmax()] = 1
    so_far = np.r_[0, chance.cumsum()]
    taken = np.flatnonzero(np.diff(np.floor(so_far + 0.5)))
    # The k-th chosen person represents those whose cumulative chance lies between k and k + 1.
    edges = np.interp(np.r_[np.arange(len(taken)), so_far[-1]], so_far, np.arange(len(so_far)))
    return order[taken], np.diff(edges)


def _nearest(known: Array, wanted: Array) -> Any:
    """For each row of `wanted`, the index of the nearest row of `known`. Identical rows of `known` are used in turn."""
    distinct, kind, repeats = np.unique(known, axis=0, return_inverse=True, return_counts=True)
    found = KDTree(distinct).query(wanted)[1]
    # Both lists are sorted by degree. Shuffle, or ties would pair people of similar degree with each other.
    shuffle = np.random.default_rng(0).random(len(wanted))
    order = np.lexsort((shuffle, found))
    turn = np.empty_like(order)
    turn[order] = np.arange(len(order))
    return np.argsort(kind.ravel(), kind="stable")[(repeats.cumsum() - repeats)[found] + turn % repeats[found]]
