"""Published populations, and the final size beside Epydemix's."""

import numpy as np
import pytest

import comparisons
import mesa_covid
from mesa_covid import load_scenario
from tests.mixing.support import published, quiet

pytestmark = quiet

REFERENCES = {  # R₀; the attack rate of all, the youngest and the oldest; the day of the peak
    "italy": (2.929, 0.8582, 0.888, 0.567, 162),
    "italy by setting": (2.930, 0.7876, 0.693, 0.544, 197),
    "turkey": (2.828, 0.8779, 0.836, 0.684, 168),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_the_equations_meet_the_reference_values(name):
    solved = comparisons.solve("seir", rung="contact_matrix", **published(name))
    *values, peak_day = REFERENCES[name]
    by_group, summary = solved.to_dict()["attack_rate_by_group"], solved.summary
    found = summary["reproduction_number"], summary["attack_rate"], by_group[0], by_group[-1]
    assert found == pytest.approx(values, rel=0.001)
    assert summary["peak_day"] == peak_day
    assert solved.warnings == ()


@pytest.mark.study
@pytest.mark.parametrize("name", REFERENCES)
def test_cohorts_meet_them_at_a_small_step(name):
    """Magnified, since at the real size the first cases' luck moves the peak by days."""
    model = load_scenario("seir", steps_per_day=96, **published(name)).create(seed=1, magnify=100_000)
    infectious = model.shortcut()(model, 750)[model.columns().index("infectious")]
    _, *values, peak_day = REFERENCES[name]
    by_group = model.attack_rate_by_group
    found = by_group @ model.system.grouping.shares, by_group.iloc[0], by_group.iloc[-1]
    assert found == pytest.approx(values, rel=0.001)
    assert abs(infectious.argmax() - peak_day) <= 1


@pytest.mark.study
@pytest.mark.parametrize("name", REFERENCES)
def test_people_meet_them_within_their_noise(name):
    """With 200,000 people, since 85 million are too many. Only the peak day depends much on that."""
    settings = published(name) | {"population": 200_000, "days": 400}
    if "closures" in settings:  # before the outbreak has grown, as in the whole country
        settings |= {"closures": {"school": 1}, "initial_exposed": 40, "initial_infectious": 25}
    runs = mesa_covid.run("seir", runs=12, seed=1, form="people", **settings)
    by_group, overall = runs.ensemble.attack_rates, runs.summary["attack_rate"]
    found = np.array([overall.mean, *by_group.mean().iloc[[0, -1]]])
    errors = np.array([overall.se, *by_group.sem().iloc[[0, -1]]])
    expected = np.array(REFERENCES[name][1:4])
    assert (abs(found - expected) < 4 * errors + 0.001 * expected).all()


def test_the_scenario_is_mistrys_italy_in_wider_bands():
    ours, theirs = (
        scenario.parameters.grouping()
        for scenario in (load_scenario("italy-schools"), load_scenario("seir", **published("italy by setting")))
    )
    member = np.eye(5)[np.repeat(range(5), [1, 3, 4, 5, 5])]
    assert ours.shares == pytest.approx(theirs.shares @ member)
    for setting, matrix in theirs.by_setting().items():
        expected = (member.T * theirs.shares) @ matrix @ member / ours.shares[:, np.newaxis]
        np.testing.assert_allclose(ours.by_setting()[setting], expected, atol=5e-5)


@pytest.mark.study
def test_the_final_size_agrees_with_epydemix_at_a_small_step():
    """Epydemix lets a person move once a step, which lengthens each stay by half a step: 0.1% of R₀ here."""
    pytest.importorskip("epydemix", reason="It comes with the extra `bench`.")
    from benchmarks.ages import epydemix_attack_rates

    disease = {"transmission_rate": 0.25, "infectious_days": 10, "initial_exposed": 0, "initial_infectious": 5000}
    scenario = load_scenario("italy-schools", days=400, steps_per_day=48, closures={"school": {30: 1}}, **disease)
    ours = mesa_covid.run(scenario, runs=4, seed=1).attack_rate_by_group
    assert ours.tolist() == pytest.approx(epydemix_attack_rates(scenario, 4).tolist(), rel=0.002)
