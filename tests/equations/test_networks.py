"""The network equations against closed forms, reference values, EoN and the agents."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import brentq

import comparisons
import mesa_covid
from comparisons.divergence.ladders.rewiring import rewired
from comparisons.equations.compartments.networks import rung
from mesa_covid import Flow, FlowTable, InputError, SIRModel
from mesa_covid.data.networks.network import ContactNetwork

SIR = {"transmission_rate": 0.5, "infectious_days": 5}
SEIR = SIR | {"latent_days": 3, "initial_exposed": 0}


class SIS(SIRModel):
    table = FlowTable(
        infected=["infectious"], flows=[SIRModel.table.flows[0], Flow("infectious", "susceptible", lambda p, n: 0.2)]
    )


class SIRS(SIRModel):
    table = SIRModel.table.extended(Flow("recovered", "susceptible", lambda p, n: 1 / 20))


class Vaccinated(SIRModel):
    table = SIRModel.table.extended(Flow("susceptible", "vaccinated", lambda p, n: 0.01))


def solved(scenario, graph, **changes):
    return comparisons.solve(scenario, rung="network", contact_network=graph, **{"days": 150} | changes)


def weighted(graph):
    rng = np.random.default_rng(1)
    nx.set_edge_attributes(graph, {edge: float(rng.lognormal()) for edge in graph.edges}, "weight")
    return graph


def test_a_regular_graph_has_the_final_size_of_percolation():
    solution = solved("seir", nx.random_regular_graph(5, 500, seed=1), **SEIR, initial_infectious=5, days=250)
    passes, dies_out = 0.1 / (0.1 + 0.2), solution.summary["extinction_probability"]
    seeds = 0.01 / (1 - dies_out)
    escapes = brentq(lambda x: 1 - passes + passes * (1 - seeds) * x**4 - x, 0, 0.99)
    assert solution.summary["attack_rate"] == pytest.approx((1 - dies_out) * (1 - (1 - seeds) * escapes**5), rel=0.002)
    np.testing.assert_allclose(solution.daily[list(mesa_covid.SEIRModel.states)].sum(axis=1), 500)


def test_one_first_case_dies_out_as_the_branching_process_on_the_tree_does():
    lengths = np.linspace(0, 80, 8001)[1:] - 0.005

    def fails(links, later):
        return np.sum(0.002 * np.exp(-lengths / 5) * (1 - -np.expm1(-0.1 * lengths) * (1 - later)) ** links)

    chance = fails(5, brentq(lambda later: fails(4, later) - later, 0, 0.95))
    summary = solved("sir", nx.random_regular_graph(5, 2000, seed=1), **SIR, initial_infectious=1, days=1).summary
    assert summary["extinction_probability"] == pytest.approx(chance, abs=0.003)


def test_below_the_threshold_an_outbreak_dies_out_however_many_cases_start_it():
    graph = nx.random_regular_graph(3, 2000, seed=1)

    def dies_out(rate):
        settings = {"transmission_rate": rate, "infectious_days": 5, "initial_infectious": 20, "days": 1}
        return solved("sir", graph, **settings).summary["extinction_probability"]

    # A case has two other links, each crossed with the chance (β/3)/(β/3 + 1/5), so the threshold is β = 0.6.
    assert [dies_out(0.5), dies_out(0.595)] == pytest.approx([1, 1], abs=1e-9)
    assert dies_out(0.63) < 0.5


def test_a_complete_graph_gives_uniform_mixing_back():
    settings = {"contact_network": nx.complete_graph(400), "scale_to": 400, "days": 40}
    network, uniform = (comparisons.solve("wuhan", rung=name, **settings).daily for name in ("network", "time_step"))
    assert network["infections"].iloc[-1] == pytest.approx(uniform["infections"].iloc[-1], rel=0.05)


def test_sis_settles_where_the_pair_equations_do():
    graph = nx.random_regular_graph(5, 100, seed=1)
    daily = solved(SIS, graph, transmission_rate=0.35, initial_infectious=30, steps_per_day=12, days=60).daily
    assert daily["infectious"].iloc[-1] == pytest.approx(100 * 5 * (0.35 * 4 - 1) / (0.35 * 20 - 1), rel=0.02)


def test_a_sample_of_a_network_stands_for_all_of_it(monkeypatch):
    graph = weighted(nx.barabasi_albert_graph(2500, 3, seed=1))
    settings = SIR | {"initial_infectious": 25, "days": 50, "steps_per_day": 1}
    whole = solved("sir", graph, **settings).summary
    monkeypatch.setattr(rung, "_MOST_LINK_VALUES", 15_000)
    part = solved("sir", graph, **settings).summary
    assert part != whole
    assert part["attack_rate"] == pytest.approx(whole["attack_rate"], rel=0.02)
    assert part["peak_infectious"] == pytest.approx(whole["peak_infectious"], rel=0.05)


def test_a_rate_may_add_up_the_compartments_itself():
    def force(p, n):
        return p.transmission_rate * n.infectious / (n.susceptible + n.infectious + n.recovered)

    class Summing(SIRModel):
        table = FlowTable(
            infected=["infectious"], flows=[Flow("susceptible", "infectious", force), SIRModel.table.flows[1]]
        )

    graph, settings = nx.barabasi_albert_graph(100, 2, seed=1), SIR | {"initial_infectious": 20, "days": 20}
    np.testing.assert_allclose(solved(Summing, graph, **settings).daily, solved("sir", graph, **settings).daily, 1e-5)


def test_where_the_equations_do_not_apply_they_say_why():
    class Saturating(SIRModel):
        table = FlowTable(
            infected=["infectious"],
            flows=[
                Flow("susceptible", "infectious", lambda p, n: n.infectious / (9 + n.infectious)),
                SIS.table.flows[1],
            ],
        )

    ring = nx.cycle_graph(100)
    for scenario, graph, reason in (
        (Saturating, ring, "not in proportion to the infected"),
        ("sir", None, "Set contact_network"),
        ("sir", {0: ring, 9: nx.path_graph(100)}, "this one changes"),
    ):
        with pytest.raises(InputError, match=reason):
            solved(scenario, graph, initial_infectious=5)


def test_rewiring_keeps_degrees_and_weights_and_takes_out_triangles():
    graph = weighted(nx.powerlaw_cluster_graph(2000, 3, 0.8, seed=1))
    network = ContactNetwork.of_graph(graph)
    other = rewired(network, seed=1, copies=2)
    assert [degree for _, degree in other.to_networkx().degree] == [degree for _, degree in graph.degree] * 2
    np.testing.assert_allclose(other.weights.sum(axis=1), np.tile(network.weights.sum(axis=1), 2), rtol=0.23)
    assert nx.average_clustering(other.to_networkx()) < nx.average_clustering(graph) / 10


@pytest.mark.integration
@pytest.mark.parametrize(
    ("graph", "attack_rate", "peak", "day"),
    [
        (lambda: nx.random_regular_graph(5, 5000, seed=1), 0.664, 231, 55),
        (lambda: nx.barabasi_albert_graph(5000, 3, seed=1), 0.684, 634, 23),
        (lambda: nx.powerlaw_cluster_graph(5000, 3, 0.6, seed=1), 0.683, 649, 21),
        (lambda: nx.watts_strogatz_graph(5000, 6, 0.1, seed=1), 0.733, 331, 48),
    ],
)
def test_in_small_steps_they_are_message_passing(graph, attack_rate, peak, day):
    summary = solved("seir", graph(), **SEIR, initial_infectious=50, steps_per_day=16, days=220).summary
    assert summary["attack_rate"] == pytest.approx(attack_rate, rel=0.005)
    assert summary["peak_infectious"] == pytest.approx(peak, rel=0.02)
    assert summary["peak_day"] == pytest.approx(day, abs=1)


@pytest.mark.study
def test_they_agree_with_the_edge_based_equations_of_eon():
    eon = pytest.importorskip("EoN")
    graph = nx.gnm_random_graph(20_000, 50_000, seed=1)
    _, susceptible, infectious, _ = eon.EBCM_from_graph(graph, 0.1, 0.2, rho=0.01, tmax=80, tcount=81)
    daily = solved("sir", graph, **SIR, initial_infectious=200, steps_per_day=24, days=80).daily
    np.testing.assert_allclose(daily["susceptible"], susceptible, rtol=0.01)
    np.testing.assert_allclose(daily["infectious"], infectious, atol=0.02 * infectious.max())


@pytest.mark.study
@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        ("seir", SEIR | {"stage_shape": 3, "initial_infectious": 300, "precautions": {15: 0.3}}),
        ("sir", SIR | {"initial_infectious": 0, "imported_cases": {3: 40, 10: 0}, "initial_recovered": 4000}),
        (Vaccinated, SIR | {"initial_infectious": 300}),
        ("sei3q3rd", {"initial": {"exposed": 200}, "icu_beds": 20, "seasonality": 0.2, "steps_per_day": 2}),
    ],
)
def test_agents_on_a_weighted_graph_without_loops_meet_them(scenario, settings):
    graph = weighted(nx.barabasi_albert_graph(30_000, 3, seed=2))
    predicted = solved(scenario, graph, **settings).summary
    runs = mesa_covid.run(scenario, contact_network=graph, days=150, runs=12, seed=1, jobs=1, **settings).summary
    assert predicted["attack_rate"] == pytest.approx(runs["attack_rate"].mean, rel=0.02)
    assert predicted["peak_infectious"] == pytest.approx(runs["peak_infectious"].mean, rel=0.05)


@pytest.mark.integration
@pytest.mark.parametrize("model", [SIS, SIRS])
@pytest.mark.parametrize("graph", [nx.random_regular_graph(5, 5000, seed=1), nx.barabasi_albert_graph(5000, 3, seed=1)])
def test_with_reinfection_they_give_the_level_of_infection(model, graph):
    settings = {"transmission_rate": 0.4, "infectious_days": 5, "initial_infectious": 100}
    runs = mesa_covid.run(model, contact_network=graph, days=200, runs=5, seed=1, jobs=1, **settings)
    level = runs.ensemble.curves["infectious"][:, 100:].mean()
    assert solved(model, graph, days=200, **settings).daily["infectious"][100:].mean() == pytest.approx(level, rel=0.1)
