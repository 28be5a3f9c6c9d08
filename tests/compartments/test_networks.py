"""Compartment models on a contact network: theory, the ladder, and repeating a run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import mesa
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import brentq

import comparisons
import mesa_covid
from mesa_covid import CompartmentModel, Flow, FlowTable, InputError, Resident, SIRModel, load_scenario
from mesa_covid.output.files import write_files
from mesa_covid.scenarios.saving import scenario_files

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")

SAMPLE = Path(__file__).parents[1] / "samples" / "network_v1"
CLUB = nx.karate_club_graph()
OUTBREAK = {"initial_infectious": 2, "transmission_rate": 1, "infectious_days": 4}


class Punctual(Resident):
    def duration(self, state):
        return 4


@pytest.mark.parametrize(
    ("people", "runs"), [(3000, 10), pytest.param(30_000, 100, marks=pytest.mark.study)], ids=["quick", "study"]
)
@pytest.mark.parametrize(("agent_class", "steps"), [(None, 4), (Punctual, 1)])
def test_sir_on_a_random_regular_graph_meets_bond_percolation(agent_class, steps, people, runs):
    degree, beta, first = 4, 1.2, 0.02
    # A case is seen at the start of each step that it outlasts, so its stay counts in whole steps.
    escape, stays = np.exp(-beta / degree / steps), np.exp(-1 / 4 / steps)
    if agent_class:
        from_first = from_later = 1 - escape**4
    else:
        from_first = 1 - escape * (1 - stays) / (1 - escape * stays)
        from_later = 4 * steps * (1 - stays) * from_first  # it may have recovered within the step of its infection

    def reached_by_a_contact(chance):
        return first * from_first + (1 - first) * from_later * (1 - (1 - chance) ** (degree - 1))

    chance = brentq(lambda chance: reached_by_a_contact(chance) - chance, 1e-9, 1)
    found = mesa_covid.run(
        "sir",
        contact_network=nx.random_regular_graph(degree, people, seed=1),
        transmission_rate=beta,
        infectious_days=4,
        initial_infectious=int(first * people),
        steps_per_day=steps,
        days=100,
        runs=runs,
        seed=1,
        agent_class=agent_class,
    ).summary["attack_rate"]
    assert abs(found.mean - (1 - (1 - first) * (1 - chance) ** degree)) < 3 * found.se < 0.02


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("seir", {"transmission_rate": {0: 0.9, 5: 0.3}}),
        ("turkey-april", {"app_ownership": "per_person", "app_users": 0.5, "seasonality": 0.5}),
        ("hubei", {"births_per_day": 0, "natural_death_rate": 0.02, "steps_per_day": 4}),
        ("wuhan", {"policy": "promotion", "level": 1}),
    ],
)
def test_a_complete_graph_gives_back_the_rates_of_uniform_mixing(name, settings):
    scenario = load_scenario(name, contact_network=nx.complete_graph(80), scale_to=80, stage_shape=2, **settings)
    model, compared = scenario.create(seed=2), 0
    form, layout = model.form, model.form.layout
    for day in range(12):
        n = model.system.census(day, layout.gather @ form.cells, form.stocks)
        mixed, background = (form.edge_rates(rates)[layout.infects] for rates in (model.system.rates(n), form.rates(n)))
        for person, (cell, stratum) in enumerate(
            zip(*np.divmod(form.crowd.arrays["place"], form.crowd.strata), strict=True)
        ):
            own = layout.source[layout.infects] == cell
            # Each has 79 neighbours, where uniform mixing divides by 80.
            found = background[own, stratum] + form.contacts.exposure[person, own] * 79 / 80
            np.testing.assert_allclose(found, mixed[own, stratum], rtol=1e-7)
            compared += found.any()
        model.step()
    assert compared > 100


def test_infection_follows_contacts_in_proportion_to_their_weight():
    class HubIsIll(Resident):
        def setup(self):
            if self.node == "hub":
                self.become("infectious")

    leaves = 2000
    star = nx.Graph([("hub", i, {"weight": 1 + 2 * (i % 2)}) for i in range(leaves)] + [("far", "away", {"weight": 6})])
    settings = {"initial_infectious": 0, "transmission_rate": 1, "infectious_days": 1e9, "steps_per_day": 1}
    model = SIRModel(contact_network=star, agent_class=HubIsIll, seed=1, **settings).run(1)
    ill = {resident.node for resident in model.agents if resident.state == "infectious"}
    assert not ill & {"far", "away"}
    for odd, weight in enumerate((1, 3)):
        chance = 1 - np.exp(-weight / 4)  # the mean weighted degree is 4
        found = len(ill & set(range(odd, leaves, 2)))
        assert abs(found - 1000 * chance) < 4 * np.sqrt(1000 * chance * (1 - chance))


def test_residents_know_their_neighbors_and_forget_those_who_leave():
    residents = {r.node: r for r in SIRModel(contact_network=CLUB, seed=1, **OUTBREAK).agents}
    assert {node: {other.node for other in r.neighbors} for node, r in residents.items()} == {
        node: set(CLUB[node]) for node in CLUB
    }
    assert [residents[0].weight_to(residents[other]) for other in (1, 33)] == [CLUB.edges[0, 1]["weight"], 0]
    residents[1].remove()
    assert residents[1] not in residents[0].neighbors
    with pytest.raises(InputError, match="Set contact_network"):
        _ = SIRModel(population=100).agents[0].neighbors


def test_a_later_measure_changes_no_earlier_day():
    plain, careful = (
        SIRModel(contact_network=CLUB, precautions=precautions, seed=1, **OUTBREAK).run(20).daily
        for precautions in (0, {3: 1})
    )
    assert careful[:4].equals(plain[:4])
    assert careful["infections"][3] == careful["infections"][20] < plain["infections"][20]


def test_the_population_is_the_nodes_and_other_head_counts_get_a_word():
    graph = nx.path_graph(300)
    graph.add_node("alone")
    model = SIRModel(contact_network=graph, population=5000)
    assert len(model.agents) == 301
    assert "starts from 85 cases, which is many for the 301 people" in model.warnings[0]
    assert "population = 5,000 has no effect" in model.warnings[1]
    assert SIRModel(contact_network=graph, initial_infectious=1).warnings == []


class Saturating(CompartmentModel):
    parameters_class = SIRModel.parameters_class
    table = FlowTable(
        infected=["infectious"], flows=[Flow("susceptible", "infectious", lambda p, n: n.infectious**0.5)]
    )


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("sir", {"form": "cohorts"}, "needs an agent per person"),
        ("sir", {"scale_to": 100}, "set it to 34"),
        ("sir", {"initial_infectious": 35}, "the 34 nodes of contact_network"),
        ("sir", {"contact_network": nx.DiGraph(CLUB)}, "to_undirected"),
        ("sir", {"contact_network": nx.empty_graph(5)}, "no contact"),
        ("sir", {"contact_network": nx.Graph([(1, 2, {"weight": -1})])}, "weight between 1 and 2 is -1"),
        ("sir", {"contact_network": 3}, r"give it \[graph\]"),
        ("seiqr", {"scale_to": 34}, "births_per_day = 0"),
        (Saturating, {}, "not in proportion to the infected"),
    ],
)
def test_what_cannot_go_with_a_network_is_refused(name, settings, message):
    with pytest.raises(InputError, match=message):
        load_scenario(name, **{"contact_network": CLUB, "initial_infectious": 2} | settings).create(seed=1)


@pytest.mark.integration
def test_the_network_is_a_rung_and_the_rungs_below_it_are_well_mixed():
    settings = OUTBREAK | {"initial_infectious": 10, "steps_per_day": 1, "runs": 8, "days": 60, "seed": 1}
    report = comparisons.compare("sir", contact_network=nx.cycle_graph(400), agent_class=Punctual, **settings)
    assert [rung.name for rung in report.rungs][-3:] == ["agents", "network", "custom_agent"]
    found = report.metrics["attack_rate"]
    assert (found.verdict, found.largest_cause) == ("explained", "network")
    assert report.rungs[-3].daily.equals(mesa_covid.run("sir", population=400, **settings).daily)
    assert "The rung network includes it" in " ".join(
        comparisons.solve("sir", contact_network=CLUB, **OUTBREAK).warnings
    )


def test_batch_run_takes_a_graph_in_a_list():
    grid = {"contact_network": [CLUB], "seed": [1], **OUTBREAK}
    last = mesa.batch_run(SIRModel, grid, max_steps=200, display_progress=False)[-1]
    assert last["infections"] == SIRModel(contact_network=CLUB, seed=1, **OUTBREAK).run(200).counts["infections"]


def test_saved_files_repeat_a_run_on_a_graph_from_anywhere(tmp_path):
    graph = nx.les_miserables_graph()
    graph.add_node("=nobody")
    result = mesa_covid.run("sir", contact_network=graph, days=30, runs=2, seed=1, **OUTBREAK)
    write_files(tmp_path / "first", scenario_files(result.scenario))
    shutil.move(tmp_path / "first", tmp_path / "moved")
    assert mesa_covid.run(tmp_path / "moved" / "scenario.toml", runs=2, seed=1).daily.equals(result.daily)


def test_the_recorded_command_and_scenario_repeat_a_run_on_a_file(cli, tmp_path):
    nx.write_weighted_edgelist(CLUB, tmp_path / "club.txt")
    options = ["--days", 20, "--seed", 1, "--json"]
    result = mesa_covid.run("sir", contact_network="club.txt", initial_infectious=3, days=20, seed=1)
    assert "--set contact_network=club.txt" in result.command
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "scenario.toml").write_text(result.page().scenario_toml, "utf-8")
    assert cli("run", "elsewhere/scenario.toml", *options).json["daily"] == result.to_dict()["daily"]


def test_the_first_format_of_a_saved_network_still_opens():
    network = load_scenario(SAMPLE / "scenario.toml").parameters.contact_network
    assert (network.nodes, network.contacts, network.mean_degree) == ((1, 2, 3, "=Ada", "Zoë"), 3, 1.4)


@pytest.mark.integration
def test_another_hash_seed_gives_the_same_run():
    script = (
        "import networkx as nx, mesa_covid; graph = nx.Graph(list(set(nx.les_miserables_graph().edges)));"
        "print(mesa_covid.SIRModel(contact_network=graph, initial_infectious=9, seed=1).run(40).daily.to_csv())"
    )
    one, other = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert one == other
