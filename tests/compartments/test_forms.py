"""People, cohorts and the equations are one process."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import expm

import comparisons
import mesa_covid
from mesa_covid import Cohort, CompartmentModel, Flow, FlowTable, InputError, Resident, SEIRModel, load_scenario
from mesa_covid.compartments.forms.chances import fate_chances
from mesa_covid.compartments.sir import SIRParameters

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")

MODELS = ("sir", "seir", "sei3rd", "sei3q3rd", "seiqr", "healthcare")
FORMS = ("people", "cohorts")
EXTENDED = {"app_ownership": "per_person", "app_users": 0.5, "immunity_days": 20, "quarantine_infectiousness": 0.3}
SMALL = {
    "sei3q3rd": {"population": 400, "initial_exposed": 6, "initial_infectious": 4, "icu_beds": 8, "days": 100},
    "healthcare": {"scale_to": 1500, "policy": "promotion", "level": 1, "days": 30},
    "seiqr": {"scale_to": 500, "natural_death_rate": 0.02, "births_per_day": 1e6, "steps_per_day": 2, "days": 25},
}


def assert_conserved(model_class, daily):
    people = daily[list(model_class.states)].sum(axis=1) - daily.get("births", 0) + daily.get("natural_deaths", 0)
    assert np.allclose(people, people[0], rtol=1e-9, atol=0)
    assert (daily >= -1e-6).all(axis=None)
    assert np.allclose(daily["new_infections"].cumsum() + daily["infections"][0], daily["infections"])
    assert "dead" not in daily or np.allclose(daily["dead"], daily["deaths"])


@given(
    st.sampled_from(MODELS),
    st.sampled_from(FORMS),
    st.integers(50, 3000),
    st.integers(1, 3),
    st.integers(1, 5),
    st.integers(0, 99),
)
def test_people_are_conserved_no_count_is_negative_and_a_seed_repeats(name, form, people, shape, steps, seed):
    scenario = load_scenario(name, scale_to=people, form=form, stage_shape=shape, steps_per_day=steps)
    model, again = (scenario.create(seed=seed).run(days=25) for _ in range(2))
    assert model.daily.equals(again.daily)
    assert model.daily[list(model.states)].iloc[0].sum() == people
    assert_conserved(model, model.daily)
    assert model.daily_by_group.groupby("day").sum().equals(model.daily[list(model.states)])
    for state in model.states:
        agents = [agent for agent in model.agents if agent.state == state]
        assert model.counts[state] == (len(agents) if form == "people" else sum(cohort.size for cohort in agents))


@pytest.mark.parametrize(
    ("name", "changes", "runs"),
    [
        pytest.param("seiqr", {}, 150, marks=pytest.mark.integration),
        pytest.param("seiqr", {}, 1500, marks=pytest.mark.study),
        pytest.param("sei3q3rd", {}, 1500, marks=pytest.mark.study),
        pytest.param("sei3q3rd", EXTENDED | {"stage_shape": 2}, 1500, marks=pytest.mark.study),
        pytest.param("healthcare", {"stage_shape": 2}, 1500, marks=pytest.mark.study),
    ],
)
def test_people_and_cohorts_have_the_same_distribution(name, changes, runs):
    settings = SMALL[name] | changes | {"steps_per_day": 1, "runs": runs}
    people, cohorts = (mesa_covid.run(name, form=form, seed=i, **settings).per_run for i, form in enumerate(FORMS))
    metrics = ["infections", "deaths", "cases", "peak_infectious", "peak_day"]
    assert people["deaths"].std() > 0
    for metric in metrics:  # 1% over all 20 comparisons
        assert stats.ks_2samp(people[metric], cohorts[metric], method="asymp").pvalue > 0.0005, metric
        assert abs(people[metric].mean() - cohorts[metric].mean()) <= 3.5 * np.hypot(
            people[metric].sem(), cohorts[metric].sem()
        )


@pytest.mark.parametrize("scale", [0, 1e-9, 1, 15, 100, 1e5])
def test_the_kernel_gives_the_matrix_exponential(scale):
    rng = np.random.default_rng(0)
    links = np.array([(a, b, 0, 0) for a in range(5) for b in range(6) if a != b and rng.random() < 0.6])
    links[:, 2] = range(len(links))
    rates = scale * rng.random((len(links), 1)) ** 4
    generator = np.zeros((6, 6))
    generator[links[:, 0], links[:, 1]] = rates[:, 0]
    chances, _ = fate_chances(rates, links, np.tile(np.arange(6), (6, 1)), np.ones((6, 1), dtype=np.int64), 0.5)
    assert np.allclose(chances[0], expm(0.5 * (generator - np.diag(generator.sum(axis=1)))), rtol=1e-8, atol=1e-13)


@pytest.mark.parametrize("shape", [1, 3])
@pytest.mark.parametrize("steps", [1, 4, 24])
@pytest.mark.parametrize("form", FORMS)
def test_a_stay_does_not_depend_on_the_step_size(form, steps, shape):
    everyone = {"population": 20_000, "initial_exposed": 20_000, "initial_infectious": 0}
    model = SEIRModel(latent_days=5, form=form, steps_per_day=steps, stage_shape=shape, seed=1, **everyone)
    expected = stats.gamma.sf(np.arange(31), shape, scale=5 / shape)
    # The bound of Dvoretzky, Kiefer and Wolfowitz, at 0.1%.
    assert abs(model.run(days=30).daily["exposed"] / 20_000 - expected).max() < np.sqrt(np.log(2000) / 40_000)


class SISModel(CompartmentModel):
    parameters_class = SIRParameters
    table = FlowTable(
        infected=["infectious"],
        flows=[
            Flow("susceptible", "infectious", lambda p, n: p.transmission_rate * n.infectious / n.population),
            Flow("infectious", "susceptible", lambda p, n: 1 / p.infectious_days),
        ],
    )


@pytest.mark.parametrize("form", FORMS)
def test_every_passage_counts_even_when_people_circle_within_a_step(form):
    settings = {"population": 50_000, "initial_infectious": 25_000, "transmission_rate": 8, "infectious_days": 0.25}
    result = mesa_covid.run(SISModel, form=form, steps_per_day=1, days=5, runs=10, seed=1, **settings)
    infections = result.summary["infections"]
    assert abs(infections.mean - (25_000 + 5 * 4 * 25_000)) < 4 * infections.se  # at equilibrium, 4 I a day


@pytest.mark.parametrize("form", FORMS)
def test_circling_without_end_is_refused(form):
    with pytest.raises(InputError, match="too fast"):
        SISModel(population=100, initial_infectious=50, transmission_rate=1e12, infectious_days=1e-12, form=form).run(1)


@pytest.mark.integration
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("sir", {"population": 1, "initial_infectious": 1}),
        ("sir", {"population": 2, "initial_infectious": 1, "transmission_rate": 1e9}),
        ("seir", {"scale_to": 300, "transmission_rate": 1e12, "latent_days": 1e-9}),
        ("seir", {"scale_to": 300, "transmission_rate": 0}),
        ("seir", {"population": 1, "initial_infectious": 0, "initial_exposed": 0}),
        ("sei3q3rd", {"scale_to": 2, "app_ownership": "per_person"}),
        ("sei3q3rd", {"scale_to": 300, "icu_beds": 0, "app_users": 1, "transmission_symptomatic": 1e4}),
        ("seiqr", {"scale_to": 3, "death_rate": 1e6, "natural_death_rate": 50, "births_per_day": 0}),
        ("healthcare", {"scale_to": 1}),
        ("healthcare", {"scale_to": 300, "isolation_beds": 0, "tracing_capacity": 0, "healthcare_workers": 0}),
        ("healthcare", {"scale_to": 300, "detection_day": 0, "delay": 0, "level": 5, "contacts_per_day": 1e6}),
    ],
    ids=str,
)
def test_extremes_run_and_conserve_people(name, settings):
    scenario = load_scenario(name, days=20, **settings)
    tables = [scenario.create(form=form, seed=1).run(days=20).daily for form in FORMS]
    tables += [comparisons.solve(scenario, rung=rung).daily for rung in ("ode", "time_step")]
    for daily in tables:
        assert len(daily) == 21
        assert list(daily) == list(scenario.model_class.columns())
        assert_conserved(scenario.model_class, daily)
        if "transmission_rate" in settings:
            reached = daily["susceptible"][0] - daily["susceptible"][20]
            assert reached == pytest.approx(daily["susceptible"][0] if settings["transmission_rate"] else 0, abs=1e-6)


def test_the_form_is_people_up_to_a_million():
    assert load_scenario("sir", population=1_000_000).parameters.resolved_form == "people"
    assert SEIRModel(population=1_000_001).agent_types == [Cohort]
    assert SEIRModel(scale_to=100).agent_types == [Resident]


@pytest.mark.parametrize("name", SMALL)
def test_asking_for_the_agents_changes_nothing(name):
    scenario = load_scenario(name, **SMALL[name])
    unasked, asked = scenario.create(seed=1).run(days=20), scenario.create(seed=1).run(days=8)
    assert len(asked.agents) > 0
    assert asked.run(days=12).daily.equals(unasked.daily)
    assert [(a.unique_id, a.state, a.group) for a in asked.agents] == [
        (a.unique_id, a.state, a.group) for a in unasked.agents
    ]
