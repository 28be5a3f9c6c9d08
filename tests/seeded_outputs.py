"""Prints a digest of the seeded output of each family and form: `python -m tests.seeded_outputs`.

A change that only moves code must print the same lines before and after. The digests depend on the versions of NumPy
and Numba, so they are compared on one machine and are not stored.
"""

import hashlib
import warnings

import networkx as nx

import comparisons
import mesa_covid
from mesa_covid import Case, Particle, Resident, load_scenario


class UnevenResident(Resident):
    def setup(self):
        self.infectiousness = self.random.gammavariate(0.5, 2)
        self.susceptibility = self.random.uniform(0.5, 1.5)

    def duration(self, state):
        return self.random.uniform(2, 6)

    def on_enter(self, state):
        if state == "infectious" and self.random.random() < 0.1:
            self.become("recovered")


class UnevenParticle(Particle):
    def setup(self):
        self.infectiousness = self.random.uniform(0.2, 1)


class UnevenCase(Case):
    def setup(self):
        self.infectiousness = self.random.gammavariate(0.5, 2)


def cases():
    town = {"population": 2000, "initial_exposed": 10, "initial_infectious": 10, "transmission_rate": 0.5, "days": 60}
    graph = nx.barabasi_albert_graph(2000, 3, seed=1)
    ages = {"group_shares": [0.3, 0.7], "contact_matrix": [[7.0, 7.0], [3.0, 5.0]]}
    yield "branching", "tracing", {"days": 25, "initial_exposed": 10}, {}
    yield "branching, own agent", "tracing", {"days": 25, "initial_exposed": 10}, {"agent_class": UnevenCase}
    yield "particles", "particles", {"days": 25, "app_users": 0.5, "tests_per_thousand": 20}, {}
    yield "particles, own agent", "particles", {"days": 15}, {"agent_class": UnevenParticle}
    for name, more in {"": {}, ", stages": {"stage_shape": 3, "imported_cases": 1}, ", ages": ages}.items():
        yield f"cohorts{name}", "seir", town | more | {"form": "cohorts"}, {}
        yield f"people{name}", "seir", town | more, {}
        yield f"people{name}, own agent", "seir", town | more, {"agent_class": UnevenResident, "record_tree": True}
    for name, more in {"": {}, ", stages": {"stage_shape": 3}}.items():
        yield f"network{name}", "seir", town | more | {"contact_network": graph}, {}
        options = {"agent_class": UnevenResident, "record_tree": True}
        yield f"network{name}, own agent", "seir", town | more | {"contact_network": graph}, options
    for model in ("sei3rd", "sei3q3rd", "seiqr", "healthcare"):
        yield f"{model} cohorts", model, {"days": 50}, {}
        yield f"{model} people", model, {"days": 50, "scale_to": 5000}, {}


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def main():
    warnings.simplefilter("ignore")
    for label, name, settings, options in cases():
        scenario = load_scenario(name, **settings)
        model = scenario.create(seed=1, **options).run(scenario.days // 2)
        model = model.copy().run(scenario.days // 2)
        tree = sorted(map(str, model.tree.edges)) if options.get("record_tree") else ""
        runs = mesa_covid.run(scenario, runs=3, seed=1, agent_class=options.get("agent_class"))
        solved = comparisons.solve(scenario).daily.to_csv(float_format="%.6g")
        print(digest(model.daily.to_csv() + str(tree)), digest(runs.daily.to_csv()), digest(solved), label)


if __name__ == "__main__":
    main()
