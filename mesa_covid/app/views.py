"""What the live view of each family shows. A picture's `view` names the file in `vue/parts/` that draws it."""

import base64
from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mesa_covid.app.healthcare import protected_days
from mesa_covid.branching.agents import Case
from mesa_covid.branching.model import BranchingModel
from mesa_covid.branching.states import ACTIVE
from mesa_covid.compartments.healthcare_parameters import HealthcareParameters
from mesa_covid.compartments.model import CompartmentModel
from mesa_covid.compartments.table import Flow
from mesa_covid.core.model import EpidemicModel
from mesa_covid.plots.flows import Point, positions

MOST_CASES_DRAWN = 2_500

Picture = dict[str, Any]
View = Callable[[], Picture]
"""Gives the picture of its model's current day."""


def map_view(model: Any) -> View:
    def picture() -> Picture:
        places = (np.clip(model.positions, -1, 1) + 1) * (65_535 / 2)
        return {
            "view": "map",
            "title": "The people",
            "caption": "Each dot is a person. The edges wrap around.",
            "places": _packed(places, "uint16"),
            "states": _packed(model.state_codes, "uint8"),
        }

    return picture


def tree_view(model: BranchingModel) -> View:
    codes = {state: code for code, state in enumerate(model.states)}

    def picture() -> Picture:
        everyone = list(model.agents)
        cases = _sample(everyone)
        index: dict[Case | None, int] = {case: i for i, case in enumerate(cases)}
        caption = "Each case stands on its day of infection, joined to its infector."
        if len(cases) < len(everyone):
            caption = f"A sample of {len(cases):,} of the {len(everyone):,} cases, each joined to its infector."
        if not any(model.counts[state] for state in ACTIVE):
            caption = "The outbreak has died out. With another seed it may not."
        return {
            "view": "tree",
            "title": "Who infected whom",
            "caption": caption,
            "day": model.day,
            "infectors": _packed([index.get(case.infector, -1) for case in cases], "int32"),
            "days": _packed([case.infected_on for case in cases], "uint16"),
            "states": _packed([codes[case.state] for case in cases], "uint8"),
            "isolated": _packed([case.isolated for case in cases], "uint8"),
        }

    return picture


def _sample(everyone: list[Case]) -> list[Case]:
    """Every n-th case with its line of infectors, oldest first. n is a power of two, so the sample seldom jumps."""
    stride = 1 if len(everyone) <= MOST_CASES_DRAWN else 2 ** (2 * len(everyone) // MOST_CASES_DRAWN).bit_length()
    kept: set[Case] = set()
    for chosen in everyone[::stride]:
        case: Case | None = chosen
        while case is not None and case not in kept:
            kept.add(case)
            case = case.infector
    return sorted(kept, key=lambda case: case.unique_id)


def flow_layout(compartments: Sequence[str], flows: Sequence[Flow]) -> tuple[dict[str, Point], list[tuple[str, str]]]:
    """Where each compartment stands, and the pairs that an arrow joins."""
    moves = list(dict.fromkeys((flow.source, flow.target) for flow in flows if flow.source and flow.target))
    return positions(compartments, moves), moves


def flows_view(model: CompartmentModel) -> View:
    table = model.table
    places, moves = flow_layout(table.compartments, model.system.flows)
    equipment = protected_days(model.parameters) if isinstance(model.parameters, HealthcareParameters) else {}

    def picture() -> Picture:
        counts = model.counts
        gauges = [_resource(r.title, *(counts[column] for column in r.columns)) for r in table.resources]
        over = not any(counts[name] for name in table.infected)
        return {
            "view": "flows",
            "title": "Where everyone is",
            "caption": "Nobody is infected any more."
            if over
            else "A box fills with its share of the people. Orange arrows infect.",
            "boxes": [{"name": name, "layer": x, "offset": -y} for name, (x, y) in places.items()],
            "arrows": [{"source": a, "target": b, "infects": table.infects(a, b)} for a, b in moves],
            "gauges": gauges + [_equipment(group, days, model.day) for group, days in equipment.items()],
        }

    return picture


def _resource(title: str, needed: float, capacity: float, shortfall: float) -> dict[str, Any]:
    return {
        "title": title[0].upper() + title[1:],
        "filled": min(needed / capacity, 1) if capacity else float(needed > 0),
        "text": f"{shortfall:,.0f} short" if shortfall >= 1 else f"{needed:,.0f} of {capacity:,.0f}",
        "short": bool(shortfall >= 1),
    }


def _equipment(group: str, days: list[int], today: int) -> dict[str, Any]:
    left = len(days) - bisect_left(days, today)
    return {
        "title": f"Equipment, {group}",
        "filled": 1 - left / len(days) if days else 1,
        "text": f"{len(days) - left} of {len(days)} days" if left else "used up",
        "short": not left,
    }


def bars_view(model: EpidemicModel) -> View:
    return lambda: {"view": "bars", "title": "People in each state", "caption": ""}


VIEWS: dict[str, Callable[[Any], View]] = {"particles": map_view, "branching": tree_view, "compartments": flows_view}


def view_of(model: EpidemicModel) -> View:
    """Bars suit a model of any other family."""
    return VIEWS.get(getattr(model, "family", ""), bars_view)(model)


def _packed(values: ArrayLike, dtype: str) -> dict[str, str]:
    """Thousands of numbers travel, and reach the canvas, far faster as bytes than as JSON."""
    array = np.asarray(values).astype(np.dtype(dtype).newbyteorder("<"))
    return {"packed": dtype, "bytes": base64.b64encode(array.tobytes()).decode()}
