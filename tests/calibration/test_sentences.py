"""Which equations a fit or a ranking uses, and whether what it says agrees with its numbers."""

import random

import networkx as nx
import pytest

import comparisons
from mesa_covid import Resident, SIRModel, load_scenario
from mesa_covid.core.errors import RunWarning
from tests.calibration.support import START, solved_counts
from tests.support import ALL_TRACING, Cautious, shown_every_way

TOWN = {"population": 5000, "initial_exposed": 5, "initial_infectious": 5}
SMALL = {"population": 500, "initial_infectious": 20, "infectious_days": 5, "days": 15}
NETWORK = {"contact_network": nx.random_regular_graph(5, 500, seed=1), "initial_infectious": 20, "infectious_days": 5}


class Careful(Resident):
    def setup(self):
        self.susceptibility = 0.5


class OfCareful(SIRModel):
    default_agent_class = Careful


class Gambling(SIRModel):
    def step(self):
        if self.day == 2:
            self.set(precautions=self.random.random())
        super().step()


def fitted(scenario, data, **options):
    options = {"start": START, "starts": 1, "runs": 0, "seed": 1} | options
    return comparisons.fit(scenario, data, "transmission_rate", **options)


@pytest.mark.integration
def test_a_fit_on_a_network_uses_the_networks_equations_and_advises_no_other():
    data = solved_counts("sir", "network", transmission_rate=0.5, days=30, **NETWORK)
    result = fitted("sir", data, **NETWORK)
    assert (result.rung, result.fitted["transmission_rate"]) == ("network", pytest.approx(0.5, abs=0.002))
    assert "equations of the rung network were fitted" in " ".join(result.text().split())
    warnings = fitted("sir", data, rung="ode", runs=6, **NETWORK).warnings
    assert warnings[0] == "The rung ode leaves out contact_network. The rung network includes it."
    assert not any("time_step" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("settings", "rung"), [({}, "ode"), ({"form": "cohorts"}, "ode"), ({"stage_shape": 3}, "stage_shape")]
)
def test_the_default_is_the_simplest_rung_with_every_setting(settings, rung):
    ranking = comparisons.sensitivity("sir", vary="transmission_rate", **SMALL | settings)
    assert ranking.base.rung == rung
    assert not any("leaves out" in warning for warning in ranking.warnings)


def test_the_rung_that_is_advised_has_curves():
    data = solved_counts("branching", days=12)
    warning = fitted("branching", data, rung="textbook", durations="fixed").warnings[0]
    assert warning == "The rung textbook leaves out durations. The rung finite_window includes it."


@pytest.mark.integration
@pytest.mark.parametrize("rate", [0.3, 0.47])
def test_a_fit_follows_a_rule_across_the_jumps_that_it_makes(rate):
    result = fitted(Cautious, solved_counts(Cautious, transmission_rate=rate, days=45, **TOWN), **TOWN)
    assert result.fitted["transmission_rate"] == pytest.approx(rate, rel=1e-3)
    assert 0.7 in result.to_dict()["rule_changes"]["precautions"].values()


def test_a_slope_across_a_rules_jumps_is_the_trend_and_says_so():
    def attack_rate(rate):
        return comparisons.solve(Cautious, transmission_rate=rate, days=50, **TOWN).summary["attack_rate"]

    ranking = comparisons.sensitivity(Cautious, "attack_rate", vary="transmission_rate", days=50, **TOWN)
    trend = (attack_rate(1.1 * 0.211) - attack_rate(0.9 * 0.211)) / (0.2 * 0.211)
    assert ranking.effects["transmission_rate"] == pytest.approx(trend)
    assert "moves the day on which the model's rule acts" in ranking.warnings[0]


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [(Gambling, {}, "Gambling.step"), (OfCareful, {}, "your agent"), ("sir", {"agent_class": Careful}, "your agent")],
)
def test_code_that_is_left_out_is_the_first_warning(model, options, words):
    results = [fitted(model, solved_counts("sir", **SMALL), **SMALL | options)]
    results += [] if options else [comparisons.sensitivity(model, vary="transmission_rate", **SMALL)]
    for result in results:
        assert result.to_dict()["warnings"][0].startswith(f"The equations leave out {words}")
        assert result.page().warnings[0] == result.warnings[0]


def test_a_threshold_follows_a_rule_or_says_that_it_does_not():
    branching = load_scenario("branching").model_class

    class Tracing(branching):
        def step(self):
            if self.day == 3:
                self.set(trace_exposed=1)
            super().step()

    class Random(branching):
        def step(self):
            self.set(trace_exposed=self.random.random())
            super().step()

    assert comparisons.threshold_precautions(Tracing) == comparisons.threshold_precautions(trace_exposed=1)
    with pytest.warns(RunWarning, match="leave out Random.step"):
        comparisons.threshold_precautions(Random, days=3)


@pytest.mark.parametrize("method", ["derivative", "prcc", "correlation"])
def test_a_change_of_a_millionth_is_none(method):
    options = {"vary": "initial_exposed=10:200,latent_days=2:8", "method": method, "samples": 8, "days": 3, "seed": 1}
    ranking = comparisons.sensitivity("seir", "reproduction_number", **options)
    assert ranking.page().headline.startswith("None of these parameters changes the ")
    assert 0 < -ranking.to_dict()["changes"]["initial_exposed"] < 1e-5


def test_the_size_of_an_effect_is_its_change_across_the_range():
    options = {"vary": "transmission_rate=0.1:0.3,precautions=0:0.1", "samples": 30, "days": 2, "seed": 1}
    ranking = comparisons.sensitivity("sir", "reproduction_number", **options)
    changes = {"transmission_rate": 0.2 * 0.95 * 12, "precautions": -0.2 * 0.1 * 12}
    assert ranking.to_dict()["changes"] == pytest.approx(changes, rel=1e-4)
    assert ranking.page().headline.endswith("depends most on transmission_rate, which raises it.")


def test_no_parameter_is_put_first_if_the_numbers_do_not():
    both = {"vary": "transmission_rate,infectious_days", "days": 2}
    assert "changes it as much" in comparisons.sensitivity("sir", "reproduction_number", **both).page().headline
    sampled = comparisons.sensitivity("sir", "reproduction_number", method="correlation", samples=8, seed=1, **both)
    assert "depends most" not in sampled.page().headline


def test_solve_shows_the_most_complete_r0_and_threshold_beside_the_textbooks():
    solved = comparisons.solve("branching", documented_fraction=1, days=5, **dict.fromkeys(ALL_TRACING, 1))
    table = solved.page().sections[1].tables[0]
    assert (solved.rung, table.header[1:]) == ("textbook", ("textbook", "daily_clock"))
    assert [row[1:] for row in table.rows] == [("0", "1.865"), ("none", "0.4637")]
    assert "depend on the equations" not in comparisons.solve("sir", days=5).text()
    assert "ignore contact_network" in " ".join(comparisons.solve("sir", days=5, **NETWORK).text().split())


def varied_scenario(number):
    dice = random.Random(number)
    model = dice.choice(["sir", "seir", "seiqr", "branching", Cautious, Gambling])
    settings = {"transmission_rate": dice.choice([0.05, 0.4, 3]), "days": dice.choice([4, 12]), "start": START}
    if model == "branching":
        settings["transmission_rate"] = min(settings["transmission_rate"], 1)
        return load_scenario(model, **settings, trace_exposed=dice.choice([0, 1]), initial_exposed=dice.choice([1, 30]))
    size = dice.choice([20, 1000, 10**9])
    first = dict.fromkeys(load_scenario(model).parameters.declarations().keys() & {"initial_exposed"}, 1)
    settings |= first | {"population": size, "initial_infectious": dice.choice([1, 10]), "form": "cohorts"}
    return load_scenario(model, **settings, stage_shape=dice.choice([1, 1, 3]))


@pytest.mark.parametrize("number", [*range(3), *(pytest.param(n, marks=pytest.mark.study) for n in range(3, 30))])
def test_any_result_can_be_shown_and_saved(number, tmp_path):
    scenario = varied_scenario(number)
    shown_every_way(comparisons.solve(scenario), tmp_path / "solve")

    method = ("derivative", "prcc", "correlation")[number % 3]
    options = {"vary": "transmission_rate,precautions", "method": method, "seed": number}
    ranking = comparisons.sensitivity(scenario, "infections", samples=8 if number % 3 else None, **options)
    text = shown_every_way(ranking, tmp_path / "ranking")
    assert f"rung {ranking.base.rung}" in text
    assert "depends most" not in text or not ranking.table["negligible"].iloc[0]

    result = fitted(scenario, solved_counts(scenario, precautions=0.1), runs=number % 3, on="cases")
    assert f"equations of the rung {result.rung} were fitted" in shown_every_way(result, tmp_path / "fit")
    assert result.error <= result.error_before
