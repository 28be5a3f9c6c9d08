"""First cases and closures by group, and schedules of the settings' weights."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import comparisons
from mesa_covid import HealthcareModel, InputError, SEI3Q3RDModel, SIRModel, load_scenario
from tests.live.forms import assert_same_rows
from tests.mixing.support import quiet

pytestmark = quiet

HOME, SCHOOL = np.array([[2.0, 1.0], [1.0, 2.0]]), np.array([[6.0, 1.0], [1.0, 0.5]])
TOWNS = {
    "population": 2000,
    "groups": ["north", "south"],
    "group_shares": [0.5, 0.5],
    "contact_matrix": {"home": HOME, "school": SCHOOL},
    "transmission_rate": 0.4,
    "infectious_days": 5,
    "initial_infectious": [20, 0],
}


def first_day(model, column):
    return model.daily_by_group.loc[0][column].to_numpy().tolist()


@pytest.mark.parametrize("form", ["people", "cohorts"])
def test_an_outbreak_starts_in_one_town_and_stays_there_without_contact(form):
    apart = TOWNS | {"contact_matrix": np.eye(2), "initial_recovered": [0, 300]}
    model = SIRModel(form=form, seed=1, **apart).run(40)
    assert first_day(model, "susceptible") == [980, 700]
    assert model.attack_rate_by_group["south"] == 0.3 < model.attack_rate_by_group["north"]


def test_first_cases_by_group_are_scaled_and_suit_models_with_strata_of_their_own():
    assert first_day(SIRModel(scale_to=300, **TOWNS), "infectious") == [3, 0]
    model = SEI3Q3RDModel(initial_infectious=[0, 100], initial_exposed=[7, 0], app_ownership="per_person")
    assert first_day(model, ["asymptomatic", "symptomatic", "severe"]) == [[0, 0, 0], [20, 65, 15]]
    assert first_day(model, "exposed")[1] == 0
    assert first_day(HealthcareModel(group_shares=[0.5, 0.5], initial_exposed=[0, 9]), "exposed") == [0, 9]


def test_the_equations_meet_ones_written_by_hand():
    def change(day, y):
        school = SCHOOL * (np.array([[0.2, 0.2], [0.2, 0.9]]) if day >= 10 else 1)
        contacts = HOME * (3 if day >= 25 else 1) + school
        infections = 0.4 * y[:2] * (contacts @ (y[2:] / 1000)) / ((HOME + SCHOOL).sum() / 2)
        return np.r_[-infections, infections - y[2:] / 5]

    expected = 1 - solve_ivp(change, (0, 90), [980, 1000, 20, 0], rtol=1e-9, max_step=0.5).y[:2, -1] / 1000
    measures = {"closures": {"school": {10: [0.8, 0.1]}}, "setting_weights": {"home": {25: 3}}}
    solved = comparisons.solve("sir", rung="contact_matrix", days=90, **TOWNS, **measures)
    assert solved.attack_rate_by_group.tolist() == pytest.approx(expected, rel=1e-5)


def test_a_change_during_a_run_is_the_schedule_and_is_saved(tmp_path):
    measures = {"closures": {"school": {5: [1, 0]}}, "setting_weights": {"home": {0: 2, 5: 4}, "school": 3}}
    planned = SIRModel(seed=1, **TOWNS, **measures).run(15)
    steered = SIRModel(seed=1, **TOWNS, setting_weights={"home": 2, "school": 3}).run(5)
    steered.set(closures={"school": [1, 0]}, setting_weights={"home": 4}).run(10)
    assert_same_rows(planned, steered)
    assert load_scenario(steered.to_scenario().save(tmp_path / "towns.toml")).parameters == planned.parameters


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"initial_infectious": [1, 2, 3]}, "initial_infectious has 3 values, but there are 2 groups"),
        ({"initial_infectious": [1500, 0]}, "'north' has 1,000 people, too few for the 1,500"),
        ({"initial_infectious": [1.5, 0]}, "Entry 1 of initial_infectious is 1.5"),
        ({"closures": {"school": {9: [1]}}}, "closures.school has 1 values, but there are 2 groups"),
        ({"groups": None, "group_shares": None, "contact_matrix": None}, "is a list, but there are no groups"),
    ],
)
def test_lists_that_do_not_fit_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        SIRModel(**TOWNS | settings)
