"""Test, trace and isolate on a network with layers. To see what it prevents, run this file."""

import networkx as nx

from mesa_covid import Resident, SEIRModel


class Traced(Resident):
    def step(self) -> None:
        if self.state == "infectious" and not self.isolated and self.random.random() < 0.3:  # a positive test
            self.isolate(10)
            for contact in self.neighbors:
                if self.random.random() < 0.8:  # the tracers reach them
                    contact.isolate(10, keep=["home"])


if __name__ == "__main__":
    layers = {"home": nx.caveman_graph(500, 4), "work": nx.random_regular_graph(8, 2000, seed=1)}
    town = {"contact_layers": layers, "transmission_rate": 0.5, "infectious_days": 5, "latent_days": 3}
    for agent in (Resident, Traced):
        model = SEIRModel(agent_class=agent, initial_infectious=20, initial_exposed=0, seed=1, **town).run(days=150)
        print(f"{agent.__name__}: {model.counts['infections']:,} infections")
