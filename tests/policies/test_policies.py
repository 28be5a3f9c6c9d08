import copy
import json
import shlex
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from comparisons import policies
from mesa_covid import InputError, Resident, SIRModel, Trigger, load_scenario, run
from tests.compartments.test_quotas import OUTBREAK, vaccinating

TOWN = {"population": 600, "transmission_rate": 0.5, "infectious_days": 5, "initial_infectious": 15}
TOWN |= {"days": 60, "steps_per_day": 1, "runs": 10, "seed": 1}
MASKS = {"none": {}, "masks": {"precautions": {5: 0.5}}}


class Shy(Resident):
    def setup(self):
        self.susceptibility = 0.3


class Unrunnable(SIRModel):
    def populate(self):
        raise AssertionError("a run has started")


@pytest.fixture(scope="module")
def masks():
    return policies("sir", MASKS, **TOWN)


def test_differences_come_from_the_pairs_of_runs(masks):
    none, masked = (run("sir", **TOWN, **changes).per_run["infections"] for changes in MASKS.values())
    averted, found = none - masked, masks.to_dict()["policies"]["masks"]
    assert (found["agents"], found["averted"], found["averted_se"]) == pytest.approx(
        (masked.mean(), averted.mean(), averted.sem())
    )
    assert found["interval"] == pytest.approx(averted.mean() + 2.2622 * averted.sem() * np.array([-1, 1]), rel=1e-4)
    assert found["costs"] == {"precaution_days": 55}
    assert (masks.metric, masks.baseline, masks.same_choice) == ("infections", "none", True)
    assert masks.finding.startswith('The agents and the differential equations both choose "masks".')


@pytest.mark.parametrize("runs", [1, 9])
def test_too_few_runs_are_never_a_win(runs):
    result = policies("sir", MASKS, **TOWN | {"runs": runs})
    assert (result.best["agents"], result.same_choice) == (None, None)
    assert result.finding.startswith("The runs are too few to choose")
    json.dumps(result.to_dict(), allow_nan=False)


def test_equal_policies_tie_and_are_run_once():
    counted = []
    result = policies("sir", MASKS | {"again": MASKS["masks"]}, progress=lambda *now: counted.append(now), **TOWN)
    assert ("runs", 20, 20) in counted
    assert (result.best["agents"], result.same_choice) == (None, None)
    assert result.finding.startswith('The runs cannot tell "masks" and "again" apart, so they tie')
    assert result.table["chance_best"].tolist() == pytest.approx([0, 0.5, 0.5], abs=0.01)


@pytest.mark.integration
def test_only_a_near_tie_advises_more_runs_and_its_page_names_them():
    advised = []
    for share in (0.0, 0.001, 0.002, 0.004, 0.008, 0.5):
        result = policies("sir", {"none": {}, "masks": {"precautions": {5: share}}}, **TOWN)
        advised.append(runs := result.runs_advised)
        assert (f"About {runs or 0:,} runs may tell" in result.page().sections[0].afterword) == bool(runs)
    assert (advised[0], any(advised), advised[-1]) == (None, True, None)


def test_an_agent_class_is_named_as_what_the_equations_leave_out():
    result = policies("sir", {"none": {}, "shy": {"agent_class": Shy}}, **TOWN)
    assert result.finding.endswith('cannot tell it from "none", because they leave out your agent Shy.')
    result = policies("sir", {"masks": {"precautions": 0.1}, "shy": {"agent_class": Shy}}, **TOWN)
    assert result.same_choice is False
    assert result.finding.endswith("No equations here account for that, and all of them leave out your agent Shy.")


@pytest.mark.images
@pytest.mark.integration
def test_names_stay_text_and_a_trigger_is_costed_run_by_run(tmp_path):
    name, trigger = '=1+$x^$ <b> "[red]"', Trigger("infectious", above=40, below=10, value=0.8)
    result = policies("sir", {"none": {}, name: {"precautions": trigger}}, **TOWN)
    scenario = load_scenario("sir", precautions=trigger, **{k: v for k, v in TOWN.items() if k != "seed"})
    models = [scenario.create(seed=seed).run(60) for seed in result.per_run.loc[name, "seed"]]
    days = np.mean([len(model.days_in_force()["precautions"]) for model in models])
    assert result.table.loc[name, "precaution_days"] == pytest.approx(days)
    assert result.in_force[name]["precautions"].sum() == pytest.approx(days)
    result.save(tmp_path)
    assert "<b>" not in (tmp_path / "report.html").read_text("utf-8")
    assert "\n\"'=1+" in (tmp_path / "policies.csv").read_text("utf-8")
    assert policies(tmp_path / "scenario.toml", seed=1).table.equals(result.table)


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ({"a": {}, "b": {"precaution": 1}}, {}, "The policy 'b': Unknown parameter 'precaution'. Did you mean"),
        ({"a": {}, "b": {"precautions": 2}}, {}, "The policy 'b': precautions is 2"),
        ({"a": {}, "b": {"days": 2}}, {}, "days is the same for all policies"),
        ({"a": {}, "b": {"agent_class": int}}, {}, "must be a subclass of Resident"),
        ({"a b": {}, "a  b": {}}, {}, "Two policies have the name 'a b'"),
        ({"a": {}, "": {}}, {}, "needs one line"),
        ({"a": {}, "b": 0.5}, {}, "must be a table"),
        ([{}, {}], {}, "must give each policy a name"),
        (None, {}, "no policies to compare"),
        (MASKS, {"metric": "infectons"}, "Unknown metric 'infectons'. Did you mean 'infections'"),
    ],
)
def test_bad_input_is_refused_before_any_run(given, options, message):
    with pytest.raises(InputError, match=message):
        policies(Unrunnable, given, **options)


def test_a_priority_that_names_no_group_is_refused_before_any_run():
    def progress(what, done, total):
        assert what == "equations"

    with pytest.raises(InputError, match="Unknown group in its priority: '80\\+'"):
        policies(vaccinating(priority=["80+"]), {"none": {"doses": 0}, "some": {}}, progress=progress, **OUTBREAK)


def test_the_command_adds_policies_and_repeats(cli, tmp_path):
    (tmp_path / "town.toml").write_text(
        'model = "sir"\ndays = 10\nruns = 2\n[parameters]\npopulation = 200\n[policies.none]\n', "utf-8"
    )
    policy = "a: b, c: precautions={2=0.5, 4=0.1}, transmission_rate=0.2"
    first = cli("policies", str(tmp_path / "town.toml"), "--policy", policy, "--out", str(tmp_path / "out"))
    assert first.status == 0, first.err
    saved = json.loads((tmp_path / "out" / "result.json").read_text("utf-8"))
    assert list(saved["policies"]) == ["none", "a: b, c"]
    assert json.loads(cli(*shlex.split(saved["command"])[1:], "--json").out)["policies"] == saved["policies"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--policy", "no policy: level=1"], "Two policies have the name 'no policy'"),
        (["--policy", "level=1"], "must be a name, a colon"),
        (["--policy", "x: levle=1"], "Did you mean 'level'"),
        (["--policy", "x: precautions=0,5"], "Write a decimal point"),
        (["--metric", "staff_out_day"], "peak_NAME_needed"),
    ],
)
def test_the_command_refuses_bad_input(cli, options, message):
    finished = cli("policies", "wuhan", *options)
    assert finished.status == 2
    assert message in finished.err


def test_a_stored_scenario_keeps_its_policies_and_its_trigger():
    stored = load_scenario(Path(__file__).parents[1] / "samples" / "policies_v1" / "scenario.toml")
    assert list(stored.policies) == ["à la carte", "lockdown"]
    triggers = stored.replace(**stored.policies["lockdown"]).parameters.precautions.triggers
    assert triggers == {0: Trigger("infectious", above=20, below=5, value=0.75)}


def test_a_file_with_one_name_twice_is_refused(tmp_path):
    (tmp_path / "twice.toml").write_text('model = "sir"\n[policies.a]\n[policies.a]\n', "utf-8")
    with pytest.raises(InputError, match="Two policies have the name 'a'"):
        load_scenario(tmp_path / "twice.toml")


@pytest.mark.integration
def test_a_short_lockdown_ends_the_runs_but_not_the_equations():
    named = {"none": {}, "short": {"precautions": {8: 0.95, 70: 0}}, "long": {"precautions": {8: 0.45}}}
    city = TOWN | {"population": 10_000, "initial_infectious": 20, "days": 400, "steps_per_day": 4, "runs": 100}
    result = policies("sir", named, form="cohorts", **city)
    assert result.table["equations"].tolist() == pytest.approx([8929, 8842, 5167], abs=0.5)
    for (_, row), expected in zip(result.table.iterrows(), [8920, 400, 5130], strict=True):
        assert row["agents"] == pytest.approx(expected, abs=4 * max(row["se"], row["averted_se"]))
    assert result.best == {"equations": "long", "best_equations": "short", "agents": "short"}
    assert (result.same_choice, result.reason.leading) == (False, ("fade_out",))
    assert 'because under "short" the outbreak ends in' in result.finding


@pytest.mark.integration
@pytest.mark.parametrize(
    ("scenario", "runs", "ending"),
    [
        ("wuhan", 300, "The largest cause is the time step."),
        ("turkey-app", 10, "The largest cause is who owns the app."),
        ("italy-schools", 10, "because they leave out closures."),
    ],
)
def test_the_built_in_policies_fit_one_screen_and_name_their_cause(scenario, runs, ending):
    result = policies(scenario, runs=runs, seed=1)
    assert result.finding.endswith(ending)
    assert len(result.text().splitlines()) <= 45
    if scenario == "turkey-app":  # its equations are only at their peak on the last day
        assert any(each.startswith('Under "app for 75%": In the differential') for each in result.warnings)


@pytest.mark.integration
def test_a_network_is_named_as_the_cause():
    sparse = {"contact_network": nx.random_regular_graph(4, 600, seed=1)}
    result = policies("sir", {"masks": {"precautions": 0.05}, "few friends": sparse}, **TOWN | {"days": 150})
    assert result.finding.endswith("The largest cause is the contact network.")


@pytest.mark.integration
def test_other_families_and_their_costs():
    result = policies("particles", {"tests": {"tests_per_thousand": 50}}, population=400, days=40, runs=3, seed=1)
    alone = run("particles", tests_per_thousand=50, population=400, days=40, runs=3, seed=1).summary
    costs = {name: alone[name].mean for name in ("tests", "confined_days", "falsely_confined_days")}
    assert result.policies["tests"]["costs"] == pytest.approx(costs)

    result = policies("branching", {"care": {"precautions": {10: 0.3}}}, runs=10, seed=1, days=100, max_cases=2000)
    assert result.daily.loc["care"].index.equals(result.daily.loc["no change"].index)
    assert sum("A run stopped" in warning for warning in result.warnings) == 1

    result = policies(vaccinating(), {"none": {"doses": 0}, "some": {}}, **OUTBREAK, days=10, runs=2, seed=1)
    assert result.table["doses"].tolist() == [0, 2000]


@pytest.mark.integration
def test_the_result_does_not_depend_on_the_jobs(masks, forked_workers):
    assert policies("sir", MASKS, jobs=2, **TOWN).to_dict() == masks.to_dict()


@pytest.mark.integration
def test_rungs_that_give_no_such_metric_share_the_blame():
    """Only the first two and the last of the branching model's equations count infections."""
    named = {"tracing": {"trace_exposed": 1}, "care": {"precautions": {10: 0.55}}}
    result = policies("tracing", named, days=25, runs=200, seed=1)
    assert (result.best["equations"], result.best["agents"]) == ("tracing", "care")
    behind = [rung.name for rung in result.reason.rungs["finite_window"]]
    assert behind == ["exact_tracing", "stage_spread", "daily_clock", "finite_window"]


@pytest.mark.integration
def test_equations_that_leave_out_a_closed_layer_are_not_compared_with_the_networks():
    layers = {"home": nx.caveman_graph(150, 4), "work": nx.random_regular_graph(6, 600, seed=1)}
    result = policies("sir", MASKS | {"shut": {"closures": {"work": {2: 1}}}}, contact_layers=layers, **TOWN)
    assert [row["best_rung"] for row in result.policies.values()] == ["network", "network", None]
    assert result.best == {"equations": "masks", "best_equations": None, "agents": "shut"}
    assert "network" not in result.reason.causes
    assert result.finding.endswith("leave out contact_layers and closures.")
    text = " ".join(result.text().split())
    assert "The fuller equations make no choice." in text
    assert " unknown Agents " in text
    assert "NetworkX" not in text


def test_a_rung_that_fails_for_one_policy_is_used_for_none(masks):
    tried = masks.outcome.tried["masks"]
    equations, last = copy.copy(tried.equations), tried.best.rung.name
    equations._solutions = equations._solutions | {last: None}
    failing = replace(tried, equations=equations, best=equations.best(masks.outcome.metric))
    fuller = replace(masks.outcome, tried={**masks.outcome.tried, "masks": failing}).fuller
    assert fuller["none"].rung.name == fuller["masks"].rung.name != last


@pytest.mark.integration
@pytest.mark.parametrize("metric", ["days_in_quarantine", "attack_rate_in_households_of_2", "share_infected_at_home"])
def test_the_metrics_of_households_count_each_policys_own_people(metric):
    town = TOWN | {"household_sizes": [1, 1, 1], "household_detection_rate": 0.1, "days": 15, "runs": 3}
    named = {"none": {}, "smaller": {"household_sizes": [1, 3], "population": 350}}
    result = policies("sir", named, metric=metric, **town)
    assert result.outcome.metric.heading in result.text()
    for name, changes in named.items():
        assert result.policies[name]["agents"] == pytest.approx(run("sir", **town | changes).summary[metric].mean)
    with pytest.raises(InputError, match="The policy 'alone': Unknown metric"):
        policies("sir", {"alone": {"household_sizes": [1]}}, metric="attack_rate_in_households_of_2", **town)


@pytest.mark.parametrize(
    ("scenario", "change", "policy"),
    [
        ("italy-schools", {"closures": "none"}, "schools close"),
        ("turkey-app", {"app_users": 0.2}, "app for 75%"),
        ("wuhan", {"delay": 10}, "advice from day 7"),
        ("wuhan", {"policy": "lockdown"}, "no policy"),
    ],
)
def test_a_built_in_policy_is_what_its_name_says_whatever_else_is_set(scenario, change, policy):
    usual, changed = load_scenario(scenario), load_scenario(scenario, **change)
    (name,) = change
    values = [each.replace(**each.policies[policy]).parameters.values_on(100)[name] for each in (usual, changed)]
    assert repr(values[0]) == repr(values[1])
