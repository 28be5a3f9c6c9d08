"""How the browser app shows particles: as dots on a map."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mesa_covid.core.display import Display, Picture, Sketch, at_most, packed, packed_places
from mesa_covid.core.parameters import Declaration
from mesa_covid.particles.parameters import ParticleParameters

_SCALED_TOWN = 10_000  # quick enough for a whole class at once


class MapDisplay(Display):
    place_in_list = 1
    most_agents = 50_000
    how_to_shrink = "Lower population."

    def picture(self) -> Picture:
        return {
            "view": "map",
            "title": "The people",
            "caption": "Each dot is a person. The edges wrap around.",
            "places": packed_places(self.model.positions),
            "states": packed(self.model.state_codes, "uint8"),
        }

    def reproduction_number(self, summary: Mapping[str, float | None]) -> float | None:
        """R₀ if people mixed uniformly and were never tested. It leaves out the few whom severe cases infect."""
        parameters, p = self.model.parameters, self.model.parameters.on(0)
        days_until_severe_or_well = (
            -math.expm1(-p.severe_rate * p.infectious_days) / p.severe_rate if p.severe_rate else p.infectious_days
        )
        return float(
            parameters.encounters_a_day(0) * (p.exposed_infectiousness * p.latent_days + days_until_severe_or_well)
        )

    @classmethod
    def sketch(cls, model_class: Any) -> Sketch:
        """Evenly scattered people, with the sick in a patch."""
        points = (np.arange(1, 49)[:, np.newaxis] * [0.7549, 0.5698] % 1).tolist()
        rings = np.digitize(np.hypot(*(np.array(points) - 0.4).T), [0.25, 0.38])
        return [((x, y), model_class.states[(3, 1, 0)[ring]]) for (x, y), ring in zip(points, rings, strict=True)], []

    @classmethod
    def controls(cls, parameters: ParticleParameters) -> dict[str, Declaration]:
        controls = super().controls(parameters)
        return controls | {"population": at_most(controls["population"], cls.most_agents)}

    @classmethod
    def first_agents(cls, parameters: ParticleParameters, own_agent: bool) -> int:
        return parameters.population

    @classmethod
    def shrunk(cls, parameters: ParticleParameters) -> dict[str, Any]:
        return parameters.resized(min(cls.most_agents, _SCALED_TOWN))
