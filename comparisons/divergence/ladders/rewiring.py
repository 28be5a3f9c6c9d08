"""A network with the same numbers of contacts and the same weights, but with its short loops taken out."""

from typing import Any

import numpy as np
from scipy import sparse

from mesa_covid.data.networks.network import ContactNetwork

_ROUNDS = 5
_SAMPLED_CONTACTS = 500
_ALIKE = 0.2
"""Weights, or degrees, whose logarithms fall within the same step of this size count as alike."""


def rewired(network: ContactNetwork, seed: int, copies: int = 1) -> ContactNetwork:
    """Remove short loops by double edge swaps, in which two contacts trade one end.

    Only contacts of similar weight trade ends of similar degree, so each person still meets the same kind of people.
    With `copies`, that many copies of the network are rewired into one.
    """
    rng, people = np.random.default_rng(seed), network.people * copies
    half = sparse.triu(network.weights).tocoo()
    offsets = np.repeat(np.arange(copies, dtype=np.int64) * network.people, half.nnz)
    ends, weights = np.tile([half.row, half.col], copies) + offsets, np.tile(half.data, copies)
    weight_kind, degree_kind = _kinds(weights), _kinds(np.maximum(np.bincount(ends.ravel(), minlength=people), 1))
    for _ in range(_ROUNDS):
        ends = np.where(rng.random(len(weights)) < 0.5, ends, ends[::-1])
        kind = weight_kind * (degree_kind.max() + 1) + degree_kind[ends[1]]
        one, other = np.argsort(kind + rng.random(len(kind)))[: len(kind) // 2 * 2].reshape(-1, 2).T
        traded = np.array([[ends[0, one], ends[1, other]], [ends[0, other], ends[1, one]]])
        # A trade must not join someone to themselves, nor make a contact that exists or that another trade makes.
        pairs = np.concatenate([*traded, ends], axis=1)
        _, which, repeats = np.unique(pairs.min(axis=0) * people + pairs.max(axis=0), False, True, True)
        is_new = ((repeats[which] == 1) & (pairs[0] != pairs[1]))[: 2 * len(one)].reshape(2, -1)
        kept = is_new.all(axis=0) & (kind[one] == kind[other])
        ends[1, one[kept]], ends[1, other[kept]] = traded[:, 1, kept]
    return ContactNetwork.of_pairs(range(people), ends.T, weights)


def short_loops(network: ContactNetwork) -> Any:
    """The shares of contacts that lie on a loop of three people, and on one of four, in an even sample of them."""
    links = sparse.csr_array(network.weights != 0, dtype=np.int64)
    half = sparse.triu(links).tocoo()
    every = max(half.nnz // _SAMPLED_CONTACTS, 1)
    one, other = links[half.row[::every]], links[half.col[::every]]
    # Of the walks of three steps along a contact, those that only go out and back close no loop.
    triangles, walks = one.multiply(other).sum(axis=1), (one @ links).multiply(other).sum(axis=1)
    squares = walks - one.sum(axis=1) - other.sum(axis=1) + 1
    return np.count_nonzero([triangles, squares], axis=1) / max(len(triangles), 1)


def _kinds(values: Any) -> Any:
    return np.unique(np.floor(np.log(values) / _ALIKE), return_inverse=True)[1]
