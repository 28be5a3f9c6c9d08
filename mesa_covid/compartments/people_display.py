"""Pictures of a compartment model's people as dots: on their network, in their households, or else in rows."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from mesa_covid.compartments.contacts.households import HouseholdContacts
from mesa_covid.compartments.network_drawing import nearest, spring_layout
from mesa_covid.core.display import Picture, packed, packed_places
from mesa_covid.data.networks.network import ContactNetwork

MOST_DOTS, MOST_NODES, MOST_LINES = 10_000, 1_000, 4_000
MOST_HOUSEHOLDS = 300


def crowd_picture(states: Any) -> Picture:
    """People in rows, from each person's compartment number in `states`.

    Each keeps their position for the whole run. The positions are shuffled, because people start sorted by compartment.
    """
    people, seats = _grid_positions(len(states))
    who = "Each dot is a person" if len(people) == len(states) else f"{len(people):,} of the {len(states):,} people"
    caption = f"{who}. Anyone can infect anyone."
    return {"view": "map", "title": "The people", "caption": caption, "places": seats, "inRows": True} | _packed_states(
        states[people]
    )


def network_picture(states: Any, network: ContactNetwork, day: int, first_case: int) -> Picture:
    """People on their network, or on the part of a large one that is around `first_case`.

    They keep their positions when the graph changes.
    """
    centre = first_case if network.people > MOST_NODES else 0
    (people, places), (lines, contacts) = _network_positions(network, centre), _lines(network, centre, network.on(day))
    who = "Each dot is a person"
    if len(people) < network.people:
        who = f"The {len(people):,} of {network.people:,} people nearest to a first case"
    what = "Lines are contacts." if contacts <= MOST_LINES else f"Lines are the {MOST_LINES:,} strongest contacts."
    picture = {"view": "map", "title": "The network", "caption": f"{who}. {what}", "places": places, "lines": lines}
    return picture | _packed_states(states[people])


def households_picture(contacts: HouseholdContacts) -> Picture:
    """An even sample of the households, each with its members."""
    sizes, in_quarantine = contacts.sizes_and_quarantines()
    shown = np.zeros(len(sizes), bool)
    shown[:: math.ceil(len(sizes) / MOST_HOUSEHOLDS)] = True
    states = contacts.crowd.compartment_of(contacts.crowd.places[: sizes.sum()])
    which = "Each box is a household" if shown.all() else f"{shown.sum():,} of the {len(sizes):,} households"
    return {
        "view": "homes",
        "title": "The households",
        "caption": f"{which}. A dark frame marks quarantine. In quarantine now: {in_quarantine.sum():,} in all.",
        "sizes": packed(sizes[shown], "uint8"),
        "quarantined": packed(in_quarantine[shown], "uint8"),
    } | _packed_states(states[np.repeat(shown, sizes)])


def _packed_states(states: Any) -> Picture:
    return {"states": packed(np.minimum(states, 255), "uint8")}


@lru_cache(1)
def _grid_positions(everyone: int) -> tuple[Any, dict[str, str]]:
    people = np.arange(0, everyone, math.ceil(everyone / MOST_DOTS))
    side = math.ceil(math.sqrt(len(people)))
    row, column = np.divmod(np.random.default_rng(0).permutation(len(people)), side)
    return people, packed_places(np.column_stack([2 * column + 1 - side, side - 1 - 2 * row]) / side)


@lru_cache(1)
def _network_positions(network: ContactNetwork, centre: int) -> tuple[Any, dict[str, str]]:
    people = nearest(network.weights, centre, MOST_NODES)
    return people, packed_places(spring_layout(network.weights[people][:, people]))


@lru_cache(1)
def _lines(network: ContactNetwork, centre: int, today: ContactNetwork) -> tuple[dict[str, str], int]:
    people, _ = _network_positions(network, centre)
    contacts = sparse.triu(today.weights[people][:, people]).tocoo()
    shuffled = np.random.default_rng(0).permutation(contacts.nnz)  # so that equal contacts have equal chances
    kept = shuffled[np.argsort(-contacts.data[shuffled], kind="stable")[:MOST_LINES]]
    return packed(np.column_stack([contacts.row[kept], contacts.col[kept]]), "uint16"), contacts.nnz
