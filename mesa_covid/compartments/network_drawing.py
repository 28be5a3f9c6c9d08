"""Where to draw the people of a network."""

from typing import Any

import numpy as np
from scipy.sparse import csgraph

_ROUNDS = 80
_LANDMARKS = 30


def nearest(weights: Any, first: int, most: int) -> Any:
    """The sorted indices of the `most` people who are fewest steps away from the person `first`."""
    reached = csgraph.breadth_first_order(weights, first, directed=False, return_predecessors=False)
    return np.sort(np.append(reached, np.setdiff1d(np.arange(weights.shape[0]), reached))[:most])


def spring_layout(weights: Any) -> Any:
    """A row of x and y per person, from −1 to 1. Contacts pull and everyone pushes (Fruchterman and Reingold 1991).

    NetworkX's version takes ten times as long for a thousand people, and the app's page has to wait for it.
    """
    people, rng = weights.shape[0], np.random.default_rng(0)
    links = weights.tocoo()
    spacing, pull = 2 / np.sqrt(people), links.data / (links.data.mean() if links.nnz else 1)
    pull *= min(4 * people / max(links.nnz, 1), 1)  # or a dense network would shrink to a knot
    places = (_starting_layout(weights, rng) + rng.normal(0, 0.05, (people, 2))).astype(np.float32)
    for longest_move in np.geomspace(0.2, 0.005, _ROUNDS):
        x, y = places.T
        push = np.float32(spacing**2) / np.maximum((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2, np.float32(1e-6))
        np.fill_diagonal(push, 0)
        force = places * push.sum(axis=1, keepdims=True) - push @ places - 2 * places  # the last keeps loners near
        towards = places[links.col] - places[links.row]
        np.add.at(force, links.row, towards * (np.hypot(*towards.T) * pull / spacing)[:, None])
        places += force * (longest_move / np.maximum(np.hypot(*force.T), longest_move))[:, None]
    places -= (places.max(axis=0) + places.min(axis=0)) / 2
    return 0.97 * places / (abs(places).max(axis=0) + 1e-9)


def _starting_layout(weights: Any, rng: np.random.Generator) -> Any:
    """A first layout that untangles rings and grids: two principal components of the distances to a few people."""
    people = weights.shape[0]
    landmarks = rng.choice(people, min(people, _LANDMARKS), replace=False)
    steps = csgraph.shortest_path(weights, unweighted=True, indices=landmarks).T
    steps = np.minimum(steps, steps[np.isfinite(steps)].max() + 1)
    axes = np.linalg.svd(steps - steps.mean(axis=0), full_matrices=False)[0][:, :2]
    return axes / (abs(axes).max(axis=0) + 1e-9)
