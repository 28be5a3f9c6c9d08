"""What the chart draws and says: rungs, forks, Rₜ, people, and whether the curves part."""

import base64
import math
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import comparisons
from mesa_covid import load_scenario
from mesa_covid.app import chance, controls, curves
from mesa_covid.app.chance import Band, band_of
from mesa_covid.app.parting import Chart, judge
from mesa_covid.app.reproduction import Reproduction
from mesa_covid.app.simulation import Simulation


def verdicts(scenario, rung, seeds):
    expected, band = curves.solved(scenario, rung)["columns"], band_of(scenario, None)
    shown = [state["name"] for state in curves.legend(scenario.model_class) if not state["hidden"]]
    runs = (curves.agents_columns(scenario.create(seed=seed).run(scenario.days)) for seed in seeds)
    return [judge(run, expected, Chart(shown, log=scenario.model_class.log_scale), band) for run in runs]


def measured_rt(scenario):
    model = scenario.create(seed=1).run(scenario.days)
    return model, np.array(Reproduction(model, scenario).by_day(), float)


def unpacked(array):
    return np.frombuffer(base64.b64decode(array["bytes"]), array["packed"])


def test_curves_part_only_where_the_chart_shows_a_gap_beyond_chance():
    def verdict(width, chart):
        band = Band({name: np.add.outer([-width, width], counts) for name, counts in agents.items()}, "")
        return judge(agents, expected, chart, band)

    expected = {"infections": [100] * 5 + [15.1e6] * 5, "infectious": [1e6] * 10, "dead": [10] * 10}
    agents = expected | {"infections": [150] * 5 + [13.9e6] * 5, "dead": [10] * 2 + [90] * 8}
    assert verdict(10, Chart())["day"] == 5
    assert verdict(10, Chart(log=True))["day"] == 0
    may_be_chance = "The gap may be chance, since single runs differ: from about 11,900,000 to 15,900,000."
    assert verdict(2e6, Chart())["text"] == may_be_chance
    assert verdict(10, Chart(["dead"]))["text"] == "The curves part on day 2, first in Dead."
    assert verdict(10, Chart(["infectious", "dead"], infections=False))["day"] is None
    too_tall = Chart(pinned={"infections": 1e9})
    assert verdict(10, too_tall)["text"] == "The gap is more than chance, but does not show on this chart yet."
    assert verdict(2e6, too_tall)["text"] == may_be_chance
    assert judge(expected, expected, Chart(), None)["text"] == "The gap is small."
    assert judge(agents, expected, Chart(), None)["needsBand"]


@pytest.mark.integration
def test_sir_does_not_part_while_its_curves_lie_on_each_other():
    assert {each["text"] for each in verdicts(load_scenario("sir", days=200), None, [1])} <= {
        "The gap is small.",
        "The gap is within chance.",
    }


@pytest.mark.integration
def test_wuhans_daily_step_parts_it_from_the_differential_equations():
    assert all(each["day"] for each in verdicts(load_scenario("wuhan", days=20), None, range(3)))


def test_a_band_that_was_cut_short_says_nothing_of_later_days(monkeypatch):
    monkeypatch.setattr(chance, "_CPU_SECONDS", 0)
    (verdict,) = verdicts(load_scenario("branching", initial_exposed=100, days=10), None, [1])
    assert "After that it is not known" in verdict["text"]


def test_a_band_of_whole_runs_is_that_of_stepped_runs(monkeypatch):
    monkeypatch.setattr(chance, "_CPU_SECONDS", math.inf)
    scenario, asked = load_scenario("particles", population=200, contact_radius=0.2, days=6), []
    whole = band_of(scenario, None, lambda: asked.append(True))
    monkeypatch.setattr(scenario.model_class, "shortcut", lambda model: None)
    np.testing.assert_equal(whole.edges, band_of(scenario, None).edges)
    assert len(asked) >= chance.RUNS


def test_the_search_for_a_band_gives_way_to_a_late_page_but_not_for_ever(monkeypatch):
    now = [0.0]

    def sleep(seconds):
        now[0] += seconds
        search.give_way()

    monkeypatch.setattr(chance, "time", SimpleNamespace(monotonic=lambda: now[0], sleep=sleep))
    monkeypatch.setattr(chance.BandSearch, "_run", lambda self: None)
    search = chance.BandSearch(print)
    search._wait()
    assert now == [0]
    search.give_way()
    search._wait()
    assert now == [chance._PATIENCE_SECONDS]


@pytest.mark.study
@pytest.mark.parametrize(
    "settings",
    [{"days": 250}, {"population": 10_000, "initial_infectious": 10}, {"population": 2000, "initial_infectious": 1}],
)
def test_a_run_seldom_parts_from_equations_that_are_right(settings):
    scenario = load_scenario("sir", **{"days": 200, "form": "cohorts"} | settings)
    parted = sum(each["day"] is not None for each in verdicts(scenario, "time_step", range(200)))
    print(f"{parted} of 200")
    assert parted <= 10


def test_any_rung_can_be_drawn_and_one_without_curves_says_why():
    town = load_scenario("sir", contact_network=nx.random_regular_graph(4, 100, seed=1), initial_infectious=5, days=10)
    drawn = curves.solved(town, "network")
    assert [rung["name"] for rung in drawn["rungs"]][-3:] == ["fade_out", "agents", "network"]
    assert drawn["columns"]["infections"] == comparisons.solve(town, rung="network").daily["infections"].tolist()
    assert "gives no curves, only rates" in curves.solved(load_scenario("tracing"), "daily_clock")["warnings"][-1]
    refused = curves.solved(load_scenario("particles", app_users=0.5, trace_backward=True, days=5), "app_tracing")
    assert ("trace_backward" in refused["warnings"][0], len(refused["rungs"]) > 1) == (True, True)


def test_the_rung_corrected_is_offered_for_shaped_stages_with_its_warning_and_no_rt():
    drawn = curves.solved(load_scenario("seir", stage_shape=4, days=5), "corrected", with_rt=True)
    assert (drawn["rung"], drawn["rt"]) == ("corrected", [])
    assert "only while growth is exponential" in drawn["warnings"][0]
    assert "corrected" not in [rung["name"] for rung in curves.solved(load_scenario("seir", days=5))["rungs"]]


def test_a_network_that_changes_has_no_equations_and_the_page_says_why():
    town = load_scenario(
        "sir", contact_network={0: nx.cycle_graph(20), 2: nx.path_graph(20)}, initial_infectious=2, days=3
    )
    assert "leaves out contact_network. No rung that can be used" in curves.solved(town)["warnings"][0]
    assert "need one network throughout" in curves.solved(town, "network")["warnings"][0]


@pytest.mark.parametrize(
    ("name", "control", "text"),
    [("tracing", "precautions", "0.5"), ("wuhan", "policy", "lockdown"), ("italy-schools", "closures.work", "0.5")],
)
def test_a_live_change_keeps_the_running_model_and_gives_the_run_of_its_schedule(name, control, text):
    simulation, scenario = Simulation(), load_scenario(name, days=12)
    simulation.start(scenario, None, seed=1, day=5)
    model, change = simulation._model, controls.change(scenario, control, text, day=5)
    changed = scenario.replace(**change.settings)
    assert simulation.change(changed, None, 1, change.live)["day"] == 5
    assert simulation._model is model
    assert model.run(7).daily.equals(changed.create(seed=1).run(12).daily)


def test_a_fork_is_the_run_with_nothing_changed_and_leaves_it_where_it_is():
    simulation, scenario = Simulation(), load_scenario("particles", population=300, days=12)
    simulation.start(scenario, None, seed=4, day=5)
    assert simulation.future()["columns"] == curves.agents_columns(scenario.create(seed=4).run(12))
    assert simulation.advance(1)["day"] == 6


@pytest.mark.parametrize("name", ["sir", "seir"])
def test_rt_is_r0_times_the_share_still_susceptible(name):
    scenario = load_scenario(name, initial_infectious=10**6, precautions={30: 0.4}, imported_cases=10**4, days=60)
    model, measured = measured_rt(scenario)
    share = model.daily["susceptible"].rolling(2).mean() / 85e6
    assert measured[1:] == pytest.approx((0.211 * 12 * share * np.where(share.index > 30, 0.6, 1))[1:], rel=0.02)


@pytest.mark.parametrize("rung", ["ode", "time_step"])
def test_rt_of_the_equations_is_r0_times_the_share_still_susceptible(rung):
    drawn = curves.solved(load_scenario("sir", precautions={71: 0.4}, days=130), rung, with_rt=True)
    days, values = np.transpose(drawn["rt"])
    share = np.interp(days - 0.5, range(131), drawn["columns"]["susceptible"]) / 85e6
    assert {1, 71, 72, 130} <= set(days)
    assert values == pytest.approx(0.211 * 12 * share * np.where(days > 71, 0.6, 1), rel=1e-4)


def test_rt_of_the_branching_equations_settles_at_their_r0():
    drawn = curves.solved(load_scenario("branching", days=80), "finite_window", with_rt=True)
    assert drawn["rt"][-1][1] == pytest.approx(drawn["summary"]["reproduction_number"], rel=0.01)


def test_rt_of_the_branching_model_is_1_at_the_threshold():
    threshold = comparisons.solve("tracing", rung="daily_clock").summary["threshold_precautions"]
    _, measured = measured_rt(load_scenario("tracing", initial_exposed=3000, precautions=threshold, days=35))
    assert measured[25:].mean() == pytest.approx(1, abs=0.06)


def test_rt_of_particles_adds_up_to_one_infector_for_each_case():
    scenario = load_scenario("particles", population=500, contact_radius=0.08, tests_per_thousand=20, days=150)
    model, measured = measured_rt(scenario)
    pressure = comparisons.divergence.ladder.ladder_of(scenario).infection_pressure(model)
    assert sum(map(pressure, range(model.day))) == pytest.approx(model.counts["infections"], rel=0.02)
    assert np.nanmax(measured) > 1 > np.nanmin(measured)
    _, of_equations = np.transpose(curves.solved(scenario, with_rt=True)["rt"])
    assert of_equations.max() > 1 > of_equations.min()


@pytest.mark.integration
def test_a_network_is_drawn_with_its_own_states_and_contacts():
    graph = nx.connected_watts_strogatz_graph(80, 4, 0.1, seed=1)
    model = load_scenario("sir", contact_network=graph, initial_infectious=5).create(seed=1).run(15)
    picture = model.display_class(model).views()["Network"]()
    lines, places = unpacked(picture["lines"]).reshape(-1, 2), unpacked(picture["places"]).reshape(-1, 2).astype(float)
    assert [model.states[code] for code in unpacked(picture["states"])] == [person.state for person in model.agents]
    assert {frozenset(line) for line in lines.tolist()} == set(map(frozenset, graph.edges))
    assert (
        np.hypot(*(places[lines[:, 0]] - places[lines[:, 1]]).T).mean()
        < np.hypot(*(places - places[::-1]).T).mean() / 2
    )
