"""A small outbreak in each family, so that one test can hold all three to the same promise."""

from dataclasses import dataclass

import networkx as nx
import pytest

from mesa_covid import load_scenario


@dataclass(frozen=True)
class Family:
    name: str
    settings: dict

    @property
    def scenario(self):
        return load_scenario(self.name, days=15, **self.settings)

    @property
    def agent(self):
        return self.scenario.model_class.default_agent_class

    def run(self, agent_class=None, days=15, **changes):
        return self.scenario.replace(**changes).create(seed=1, agent_class=agent_class).run(days)


_SEIR = {"initial_exposed": 10, "initial_infectious": 0, "transmission_rate": 0.8, "latent_days": 2}
BRANCHING = Family("branching", {"initial_exposed": 10})
PARTICLES = Family("particles", {"population": 200, "initial_exposed": 10, "contact_radius": 0.05, "max_speed": 0.1})
MIXED = Family("seir", {"population": 200, **_SEIR})
NETWORK = Family("seir", {"contact_network": nx.random_regular_graph(4, 200, seed=1), **_SEIR})


def each_of(*families):
    names = [family.name + "-network" * (family is NETWORK) for family in families]
    return pytest.mark.parametrize("family", families, ids=names)


every_family = each_of(BRANCHING, PARTICLES, MIXED, NETWORK)
