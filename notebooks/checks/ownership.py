"""Lab 4."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

import comparisons
from mesa_covid import SIRModel

from .verdict import check, expect, expect_near


def _r0(users: float, **settings: Any) -> float:
    return comparisons.solve("sei3q3rd", app_users=users, days=1, **settings).summary["reproduction_number"] or 0


@check
def owners_needed(function: Callable[[float], float]) -> None:
    owned = {"rung": "time_step", "app_ownership": "per_person"}
    for users in (0.4, 0.8):
        share, expected = function(users), _r0(users)
        expect(share is not None and 0 <= share <= 1, f"For a target of {users}, give a share from 0 to 1.")
        what = f"For a target of {users}, a share of {share:.3f} owners gives"
        expect(_r0(min(share + 0.011, 1), **owned) <= expected, f"{what} a higher R₀ than the ministry expects.")
        expect(_r0(max(share - 0.011, 0), **owned) >= expected, f"{what} a lower R₀ than the ministry expects.")


@check
def superspreader(agent_class: Any) -> None:
    people = SIRModel(agent_class=agent_class, population=40_000, seed=1).agents
    weights = np.array(people.get("infectiousness"))
    expect_near(weights.mean(), 1, "The mean infectiousness", "It must stay 1, or R₀ changes too.", 0.07)
    kinds = len(set(weights))
    expect(kinds == 2, f"The number of different values is {kinds}, but there are two kinds of people.")
    is_high = weights == weights.max()
    expect_near(is_high.mean(), 0.1, "The share of superspreaders", "It should be one in ten.", 0.07)
    expect_near(weights[is_high].sum() / weights.sum(), 0.8, "Their share of infectiousness", "It should be 0.8.", 0.02)


@check
def onward_contacts(function: Callable[[nx.Graph], float]) -> None:
    for name, graph, right in (("a ring", nx.cycle_graph(9), 1), ("a star of 9 leaves", nx.star_graph(9), 4)):
        hint = "Follow a random edge to one of its ends, and count that person's other contacts."
        expect_near(function(graph), right, f"For {name}, the number", hint)


@check
def hubs_protected(agent_class: Any) -> None:
    graph = nx.barabasi_albert_graph(500, 3, seed=1)
    for person in SIRModel(agent_class=agent_class, contact_network=graph, initial_infectious=1, seed=1).agents:
        contacts = graph.degree[person.node]
        hint = f"Someone with {contacts} contacts has susceptibility {person.susceptibility:g}."
        expect(person.susceptibility == (contacts <= 10), hint)


@check
def r0_with_owners(function: Callable[[float], float]) -> None:
    """For copies of the lab that were handed out with an earlier version."""
    for users in (0.3, 0.8):
        solved = comparisons.solve("sei3q3rd", rung="time_step", app_users=users, app_ownership="per_person", days=1)
        hint = "Set app_ownership, and use a rung that does not ignore it."
        expect_near(function(users), solved.summary["reproduction_number"] or 0, f"With app_users = {users}, R₀", hint)
