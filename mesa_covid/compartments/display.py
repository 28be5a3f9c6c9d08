"""How the browser app shows a compartment model: as its flow diagram with a gauge for each resource, or as people."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from mesa_covid.compartments.contacts.households import HouseholdContacts
from mesa_covid.compartments.mixing.description import ONE_CLOSURE
from mesa_covid.compartments.mixing.households import HOUSEHOLD_PARAMETERS
from mesa_covid.compartments.parameters import CompartmentParameters
from mesa_covid.compartments.people_display import MOST_DOTS, crowd_picture, households_picture, network_picture
from mesa_covid.compartments.resource_display import ResourceUse, sentence_case
from mesa_covid.compartments.table import Flow, Resource
from mesa_covid.core.display import Display, Picture, Point, Sketch
from mesa_covid.core.errors import InputError
from mesa_covid.core.parameters import Declaration
from mesa_covid.data.groups.bands import first_ages
from mesa_covid.data.networks.generated import NamedNetwork

Arrow = tuple[str | None, str | None]


class FlowDisplay(Display):
    place_in_list = 3
    how_to_shrink = "Lower population or scale_to. Without households or a network, you can also set form to 'cohorts'."
    labels: ClassVar[Mapping[str, str]] = {"household_detection_rate": "Quarantine: rate of finding cases"}
    chart_units: ClassVar[Mapping[str, str]] = {}
    """By resource, the unit of its chart, where its title would suggest another."""

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self._first_case = 0
        self._use = ResourceUse(model, self.chart_units)
        if model.parameters.who_meets_whom().network is not None:
            nodes = model.form.crowd.places[: model.parameters.who_meets_whom().network.people]
            self._first_case = int(np.argmax(model.form.crowd.is_infected_in(nodes)))

    def views(self) -> dict[str, Callable[[], Picture]]:
        views = {"Flows": self.picture, "People": self._people}
        if self.model.parameters.who_meets_whom().network is not None:
            views = {"Network": self._people, "Flows": self.picture}
        elif (homes := getattr(self.model.form, "contacts", None)) and isinstance(homes, HouseholdContacts):
            views = {"Households": partial(households_picture, homes), "Flows": self.picture}
        return views | ({"Resources": self._use.picture} if self.model.table.resources else {})

    def note_day(self) -> None:
        self._use.note_day()

    def _people(self) -> Picture:
        model, network = self.model, self.model.parameters.who_meets_whom().network
        if model.parameters.resolved_form == "cohorts" or model.options_in_use().keys() - {"agent_class"}:
            caption = "This run only counts people."
            picture: Picture = {"view": "bars", "title": "The people", "caption": caption}
            if model.parameters.form == "cohorts":
                return picture | {"caption": f"{caption} To see each one, set Form to auto, under more settings."}
            label = f"Scale it to {MOST_DOTS:,}, and show each"
            return picture | {"offer": {"label": label, "name": "scale_to", "text": str(MOST_DOTS)}}
        states = model.form.crowd.compartment_of(model.form.crowd.places)
        return (
            crowd_picture(states) if network is None else network_picture(states, network, model.day, self._first_case)
        )

    def picture(self) -> Picture:
        table = self.model.table
        places, moves = _layout(table.compartments, self.model.system.flows)
        over = not any(self.model.counts[name] for name in table.infected)
        return {
            "view": "flows",
            "title": "Where everyone is",
            "caption": "Nobody is infected any more."
            if over
            else "A box fills with its share of the people. Orange arrows infect.",
            "boxes": [{"name": name, "layer": x, "offset": -y} for name, (x, y) in places.items()],
            "arrows": [{"source": a, "target": b, "infects": table.infects(a, b)} for a, b in moves],
            "gauges": self.gauges(),
            "groups": self.groups(),
        }

    def gauges(self) -> list[dict[str, Any]]:
        """A gauge for each of the table's resources."""
        return [self.gauge(resource) for resource in self.model.table.resources]

    def gauge(self, resource: Resource, unit: str = "", per_unit: float = 1) -> dict[str, Any]:
        """How much of a resource is in use.

        `unit` follows the numbers, as in " beds", and `per_unit` is the amount of the resource that makes one such
        unit.
        """
        needed, capacity, shortfall = (self.model.counts[column] / per_unit for column in resource.columns)
        text = f"{needed:,.0f} of {capacity:,.0f}{unit} in use"
        if shortfall >= 1:
            text = f"{shortfall:,.0f}{unit} short{self._use.who_is_short(resource)}"
        return {
            "title": sentence_case(resource.title),
            "filled": min((needed - shortfall) / capacity, 1) if capacity else float(needed > 0),
            "text": text,
            "ranOut": self._use.when_it_ran_out(resource),
            "short": bool(shortfall >= 1),
        }

    def groups(self) -> dict[str, Any] | None:
        if (grouping := self.model.system.grouping) is None:
            return None
        rates = [{"name": name, "rate": rate} for name, rate in self.model._attack_rates().items()]
        return {"title": f"Attack rate by {'age' if first_ages(grouping.names) else 'group'}", "rates": rates}

    @classmethod
    def states_in_use(cls, model_class: Any) -> tuple[str, ...]:
        """A table may list compartments that no flow reaches, so as to have the same columns as another."""
        flows = model_class.table.flows
        return tuple(name for name in model_class.states if any(name in (flow.source, flow.target) for flow in flows))

    @classmethod
    def rules(cls, model_class: Any) -> list[str]:
        return list(dict.fromkeys(map(str, model_class.table.flows)))

    @classmethod
    def controls(cls, parameters: CompartmentParameters) -> dict[str, Declaration]:
        """The parameters that get a control, with one for closing each setting or layer of the contacts."""
        settings = parameters.who_meets_whom().settings
        unused = ["groups", "closures", *([] if settings else ["setting_weights"])]
        unused += () if _may_choose_a_network(parameters) else ["contact_network"]
        unused += () if parameters.households() else HOUSEHOLD_PARAMETERS
        controls = {
            name: declaration
            for name, declaration in parameters.declarations().items()
            if not (name in unused and parameters.is_inherited(name))
        }
        for setting in settings if parameters.is_inherited("closures") else ():
            controls[f"closures.{setting}"] = replace(ONE_CLOSURE, meaning=f"Share of {setting} contacts prevented")
        return controls

    @classmethod
    def featured(cls, parameters: CompartmentParameters) -> tuple[str, ...]:
        schools = [name for name in cls.controls(parameters) if name.lower().startswith("closures.school")]
        quarantine = ["household_detection_rate"] if parameters.households() else []
        network = ["contact_network"] if parameters.contact_network is not None else []
        return (*schools, *quarantine, *network, *parameters.featured)

    @classmethod
    def sketch(cls, model_class: Any) -> Sketch:
        places, moves = _layout(model_class.table.compartments, model_class.table.flows)
        width, height = (max(abs(place[axis]) for place in places.values()) for axis in (0, 1))
        points = {name: (x / max(width, 1), 0.5 - y / max(2 * height, 2)) for name, (x, y) in places.items()}
        return [(point, name) for name, point in points.items()], [(points[a], points[b]) for a, b in moves]

    @classmethod
    def first_agents(cls, parameters: CompartmentParameters, own_agent: bool) -> int:
        has_people = own_agent or parameters.resolved_form == "people"
        return (parameters.scale_to or parameters.population) if has_people else 0

    @classmethod
    def shrunk(cls, parameters: CompartmentParameters) -> dict[str, Any]:
        if (network := parameters.who_meets_whom().network) is not None:
            raise InputError(
                f"contact_network has {network.people:,} people, but the browser allows at most {cls.most_agents:,}. "
                "The command line has no such limit."
            )
        return {"scale_to": cls.most_agents}


def _may_choose_a_network(parameters: CompartmentParameters) -> bool:
    """A network by name cannot replace one from a file, or go with another account of who meets whom."""
    network = parameters.contact_network
    others = map(parameters.inherited, ("contact_matrix", "contact_layers", "household_sizes"))
    is_named = isinstance(network, NamedNetwork) and not network.changes
    return (network is None or is_named) and all(other is None for other in others)


def positions(compartments: Sequence[str], arrows: Sequence[Arrow]) -> dict[str, Point]:
    """Where to draw each compartment in a flow diagram.

    Its column is the length of the longest path to it, counting only arrows that lead to a later one of `compartments`.
    """
    column: dict[str, int] = {}
    for name in compartments:
        if any(name in arrow for arrow in arrows) or name == compartments[0]:
            column[name] = max(
                (column[a] + 1 for a, b in arrows if b == name and a is not None and a in column), default=0
            )
    places: dict[str, Point] = {}
    for x in set(column.values()):
        names = [name for name in column if column[name] == x]
        places |= {name: (float(x), (len(names) - 1) / 2 - i) for i, name in enumerate(names)}
    return places


def _layout(compartments: Sequence[str], flows: Sequence[Flow]) -> tuple[dict[str, Point], list[tuple[str, str]]]:
    """The position of each compartment, and the pairs of compartments that an arrow joins."""
    moves = list(dict.fromkeys((flow.source, flow.target) for flow in flows if flow.source and flow.target))
    return positions(compartments, moves), moves
