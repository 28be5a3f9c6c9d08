import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import comparisons
from mesa_covid import RATE, Flow, InputError, Resident, SEIRModel, Trigger, declare, run

pytestmark = pytest.mark.filterwarnings("ignore:Scaled to")
AGES = {"groups": ["0-19", "20-64", "65+"], "group_shares": [0.2, 0.6, 0.2], "population": 20_000}
HEALTHY = {**AGES, "initial_exposed": 0, "initial_infectious": 0}
OUTBREAK = {**AGES, "initial_infectious": 200, "transmission_rate": 0.5, "doses": 200}


def vaccinating(people=lambda p, n: p.doses, priority=("65+", "20-64"), **details):
    class Vaccinating(SEIRModel):
        doses = declare(1000, RATE, "Doses a day", scheduled=True, **details)
        table = SEIRModel.table.extended(
            Flow("susceptible", "vaccinated", people=people, priority=priority),
            Flow("vaccinated", "exposed", lambda p, n: 0.2 * p.transmission_rate * n.infectious / n.population),
        )

    return Vaccinating


def vaccinated(model, how, days, **settings):
    """By day and group."""
    if how in ("people", "cohorts"):
        by_group = model(form=how, seed=1, **settings).run(days).daily_by_group
    else:
        by_group = comparisons.solve(model, rung=how, days=days, **settings).solution.daily_by_group
    return by_group["vaccinated"].unstack()


EVERY_WAY = pytest.mark.parametrize("how", ["people", "cohorts", "ode", "time_step"])


@EVERY_WAY
def test_it_takes_the_groups_in_order_and_no_others(how):
    found, given = vaccinated(vaccinating(), how, 20, **HEALTHY), 1000 * np.arange(21)
    assert found["65+"].to_numpy() == pytest.approx(np.minimum(given, 4000), abs=0.5)
    assert found["20-64"].to_numpy() == pytest.approx(np.clip(given - 4000, 0, 12_000), abs=0.5)
    assert not found["0-19"].any()


@EVERY_WAY
def test_without_a_priority_it_takes_everyone_alike(how):
    found = vaccinated(vaccinating(priority=None), how, 12, **HEALTHY, doses={2: 500, 0: 0}).iloc[-1]
    assert found.sum() == pytest.approx(5000)
    assert found["20-64"] == pytest.approx(3000, abs=4 * np.sqrt(5000 * 0.6 * 0.4))


@pytest.mark.parametrize("how", ["cohorts", "ode"])
@pytest.mark.parametrize(
    "model", [vaccinating(), vaccinating(head_count="amount"), vaccinating(lambda p, n: 0.05 * n.population)]
)
def test_scale_to_scales_it_once(model, how):
    assert vaccinated(model, how, 3, **HEALTHY, scale_to=2000).iloc[-1].sum() == pytest.approx(300)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(0, 400), st.integers(1, 7), st.sampled_from(["people", "cohorts"]))
def test_nobody_is_lost_and_no_dose_is_made_up(doses, steps, form):
    changes = {"population": 900, "doses": doses, "steps_per_day": steps, "form": form}
    model = vaccinating()(**OUTBREAK | changes, seed=1).run(8)
    states = model.daily[list(model.states)]
    assert (states.sum(axis=1) == 900).all()
    assert (model.daily_by_group >= 0).all(axis=None)
    assert (model.daily["doses"] <= doses * np.arange(9) + 0.5 + 1e-9).all()


def test_hooks_see_each_dose_and_a_trigger_can_start_them():
    class Grateful(Resident):
        def on_enter(self, state):
            self.model.thanks += state == "vaccinated"

    campaign = Trigger("cases", above=300, value=100, otherwise=0)
    model = vaccinating()(**OUTBREAK | {"population": 3000, "doses": campaign}, agent_class=Grateful, seed=1)
    model.thanks = 0
    model.run(12)
    assert model.thanks == model.counts["doses"] == 100 * len(model.days_in_force()["doses"]) > 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: vaccinating(priority=["65 +"])(**AGES), "Unknown group in its priority: '65 \\+'. Did you mean"),
        (lambda: vaccinating()(), "names '65\\+', but there are no groups"),
        (lambda: vaccinating(priority=[]), "must be a list of different groups"),
        (lambda: vaccinating(priority="65+"), "must be a list of different groups"),
        (lambda: vaccinating(people=1000), "must be a function"),
        (lambda: vaccinating(lambda p, n: -1)(**AGES), "people is -1.0 on day 0"),
        (lambda: vaccinating()(**AGES, doses=[1, 2, 3]), "cannot have a value per group"),
        (lambda: Flow("a", "b", lambda p, n: 1, people=lambda p, n: 1), "both a rate and people"),
        (lambda: Flow("a", "b", lambda p, n: 1, priority=["65+"]), "priority needs"),
        (lambda: SEIRModel.table.extended(Flow("susceptible", "exposed", people=lambda p, n: 1)), "imported_cases"),
    ],
)
def test_mistakes_are_named_before_any_run(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.integration
@pytest.mark.parametrize("form", ["people", "cohorts"])
def test_agents_agree_with_the_equations_in_an_outbreak(form):
    report = comparisons.compare(vaccinating(), form=form, days=150, runs=30, seed=1, **OUTBREAK).to_dict()
    stepped = next(rung for rung in report["rungs"] if rung["name"] == "time_step")["metrics"]["infections"]["mean"]
    assert all(metric["verdict"] != "unexplained" for metric in report["metrics"].values())
    assert report["metrics"]["infections"]["agents"] == pytest.approx(
        stepped, abs=4 * report["metrics"]["infections"]["se"]
    )


@pytest.mark.integration
def test_the_network_equations_follow_it():
    model = vaccinating(priority=None)
    town = {"contact_network": nx.random_regular_graph(8, 4000, seed=1), "initial_infectious": 80, "doses": 50}
    agents = run(model, runs=30, days=120, seed=1, **town).summary["infections"]
    predicted = comparisons.solve(model, rung="network", days=120, **town).summary["infections"]
    assert agents.mean == pytest.approx(predicted, abs=4 * agents.se)
