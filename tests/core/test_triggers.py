import pickle

import networkx as nx
import pytest

import comparisons
from comparisons.divergence.ladder import ladder_of
from mesa_covid import BranchingModel, InputError, ParticleModel, SEIRModel, SIRModel, Trigger, load_scenario, run

LOCKDOWN = {"when": "infectious", "above": 2000, "below": 500, "value": 0.75}
CITY = {
    "population": 100_000,
    "transmission_rate": 0.5,
    "latent_days": 3,
    "infectious_days": 5,
    "initial_infectious": 50,
    "initial_exposed": 0,
    "days": 200,
}
TOWN = {"population": 3000, "transmission_rate": 0.5, "infectious_days": 5, "initial_infectious": 30}
SMALL = Trigger("infectious", above=100, below=40, value=0.9)


def test_the_equations_switch_on_the_known_days():
    solved = comparisons.solve("seir", precautions=LOCKDOWN, **CITY)
    switches = solved.to_dict()["rule_changes"]["precautions"]
    assert list(switches) == ["0", "30", "60", "75", "101", "120", "142", "167", "186"]
    assert solved.summary["attack_rate"] == pytest.approx(0.4463, abs=5e-5)
    assert solved.summary["peak_infectious"] == pytest.approx(2450, abs=0.5)
    on = [*range(30, 60), *range(75, 101), *range(120, 142), *range(167, 186)]
    assert solved.days_in_force == {"precautions": on}


@pytest.mark.filterwarnings("ignore:Scaled to")
def test_scale_to_scales_the_thresholds():
    whole, scaled = (comparisons.solve("seir", precautions=LOCKDOWN, scale_to=n, **CITY) for n in (None, 20_000))
    assert scaled.to_dict()["rule_changes"] == whole.to_dict()["rule_changes"]
    model = SIRModel(**TOWN, precautions=SMALL, scale_to=30_000, seed=1).run(20)
    first = model.days_in_force()["precautions"][0]
    assert model.daily["infectious"][first - 1] <= 1000 < model.daily["infectious"][first]


@pytest.mark.parametrize(
    ("model", "settings", "name", "trigger"),
    [
        (SIRModel, TOWN, "precautions", SMALL),
        (SIRModel, TOWN | {"form": "cohorts"}, "precautions", SMALL),
        (BranchingModel, {"initial_exposed": 20}, "precautions", Trigger("cases", above=10, value=0.9)),
        (ParticleModel, {"population": 1000}, "tests_per_thousand", Trigger("infections", above=8, value=200)),
    ],
)
def test_a_run_equals_one_with_the_same_switches_as_a_schedule(model, settings, name, trigger):
    triggered = model(**settings, **{name: trigger}, seed=1).run(40)
    schedule = getattr(triggered.parameters, name).from_day(0)
    assert len(schedule) > 1
    assert triggered.daily.equals(model(**settings, **{name: schedule}, seed=1).run(40).daily)


def test_compiled_runs_of_cohorts_do_not_skip_the_trigger():
    assert run("sir", **TOWN, form="cohorts", precautions=SMALL, runs=3, seed=1).daily["infectious"].max() < 200


def test_delay_otherwise_and_staying_on():
    trigger = Trigger("infectious", above=100, value=0.95, delay=3, otherwise=0.1)
    model = SIRModel(**TOWN, precautions=trigger, seed=1).run(60)
    first = int((model.daily["infectious"] > 100).idxmax()) + 3
    assert model.daily["infectious"].iloc[-1] < 10
    assert model.parameters.precautions.from_day(0) == {0: 0.1, first: 0.95}


def test_a_trigger_can_be_set_and_replaced_during_a_run():
    model = SIRModel(**TOWN, seed=1).run(10).set(precautions=SMALL).run(5)
    model = pickle.loads(pickle.dumps(model)).set(transmission_rate=0.6).run(3).set(precautions=0).run(20)
    assert model.days_in_force() == {"precautions": list(range(10, 18))}
    scenario = model.to_scenario()
    assert scenario.parameters.plain()["precautions"] == {"0": 0, "10": SMALL.plain(), "18": 0}
    assert scenario.create(seed=1).run(scenario.days).daily.equals(model.daily)


def test_it_is_saved_and_read_back(tmp_path):
    for scenario in (
        load_scenario("sir", precautions=SMALL),
        load_scenario("sir", start="2020-03-01", precautions={"2020-03-05": LOCKDOWN, 90: 0.1}),
        load_scenario("italy-schools", closures={"school": LOCKDOWN, "work": {5: 0.5}}),
    ):
        assert load_scenario(scenario.save(tmp_path / "saved.toml")).parameters == scenario.parameters


def test_equations_follow_it_beside_code_that_they_cannot_follow():
    class Moody(SEIRModel):
        def step(self):
            self.rng.random()
            super().step()

    solved = comparisons.solve(Moody, precautions=LOCKDOWN, **CITY)
    assert "leave out Moody.step, because" in solved.warnings[0]
    assert solved.summary["attack_rate"] == pytest.approx(0.4463, abs=5e-5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"precautions": LOCKDOWN | {"below": 3000}}, "below is 3,000, which is more than above, 2,000"),
        ({"precautions": LOCKDOWN | {"when": "infectous"}}, "Unknown column 'infectous'. Did you mean 'infectious'"),
        ({"precautions": LOCKDOWN | {"value": 2}}, "trigger of precautions: value is 2"),
        ({"precautions": LOCKDOWN | {"dealy": 2}}, "Did you mean 'delay'"),
        ({"precautions": LOCKDOWN | {"value": [0.1, 0.2]}}, "there are no groups"),
        ({"precautions": {"when": "infectious", "value": 0.5}}, "lacks above"),
        ({"population": SMALL}, "cannot follow a schedule"),
        ({"contact_network": LOCKDOWN | {"value": nx.path_graph(3)}}, "cannot follow a trigger"),
    ],
)
def test_bad_triggers_are_refused_before_any_run(settings, message):
    with pytest.raises(InputError, match=message):
        load_scenario("sir", **settings)


@pytest.mark.integration
@pytest.mark.parametrize("form", ["people", "cohorts"])
def test_agents_agree_with_the_equations(form):
    report = comparisons.compare("seir", precautions=LOCKDOWN, form=form, runs=20, seed=1, **CITY)
    metric = report.to_dict()["metrics"]["attack_rate"]
    stepped = next(rung for rung in report.rungs if rung.name == "time_step").metrics["attack_rate"].mean
    assert metric["verdict"] != "unexplained"
    assert abs(metric["agents"] - stepped) < 4 * metric["se"] + 0.01 * stepped  # a switch falls on a whole day


def test_a_rung_applies_to_what_only_a_trigger_switches_on():
    scenario = load_scenario("particles", app_users=Trigger("infectious", above=20, value=0.9))
    assert ladder_of(scenario).equations_for(scenario)[-1].name == "app_tracing"
