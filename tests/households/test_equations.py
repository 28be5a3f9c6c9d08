"""The household equations: the reference values, Ball's results, and the agents beside them."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import comb

import comparisons
import mesa_covid
from mesa_covid import InputError, Trigger
from tests.households.support import SIS, SIZES, Mild, Vaccinating, town
from tests.mixing.support import quiet

pytestmark = quiet

REFERENCE = {
    "ode": (0.8053, 0.09884, 55),
    "households": (0.6429, 0.05101, 76),
    "household_quarantine": (0.4940, 0.02724, 94),
}
LIVES_IN = np.array(SIZES) * np.arange(1, 7) / (np.array(SIZES) @ np.arange(1, 7))


@pytest.mark.parametrize("rung", REFERENCE)
def test_reference_values(rung):
    summary = comparisons.solve("seir", rung=rung, days=400, **town(100_000, household_detection_rate=0.05)).summary
    attack_rate, peak, day = REFERENCE[rung]
    assert [summary["attack_rate"], summary["peak_infectious"] / 1e5] == pytest.approx([attack_rate, peak], rel=1e-3)
    assert summary["peak_day"] == day
    if rung == "household_quarantine":
        assert summary["days_in_quarantine"] == pytest.approx(4.24, abs=0.005)


def infected_by_ball(susceptible, first_cases, escapes):
    """The mean number of `susceptible` housemates who are infected, by Ball's (1986) triangular equations."""
    chances = []
    for k in range(susceptible + 1):
        spared = 1 / (1 + 0.1 * 5 * (susceptible - k))  # by one case, whose illness has an exponential length
        terms = [
            comb(susceptible - j, k - j) / spared ** (j + first_cases) / escapes ** (susceptible - k)
            for j in range(k + 1)
        ]
        chances.append((comb(susceptible, k) - np.dot(terms[:-1], chances)) / terms[-1])
    return np.arange(susceptible + 1) @ chances


def test_r_star_and_the_attack_rates_by_size_are_balls():
    def by_size(attack_rate):
        return np.array([infected_by_ball(n, 0, 0.998 * np.exp(-attack_rate)) / n for n in range(1, 7)])

    expected = by_size(brentq(lambda z: LIVES_IN @ by_size(z) - z, 0.1, 1))
    summary = comparisons.solve("seir", rung="households", days=400, **town(1_000_000)).summary
    assert [summary[f"attack_rate_in_households_of_{n}"] for n in range(1, 7)] == pytest.approx(expected, rel=1e-4)
    r_star = LIVES_IN @ [1 + infected_by_ball(n, 1, 1) for n in range(6)]
    assert summary["household_reproduction_number"] == pytest.approx(r_star, rel=1e-4)


def test_people_who_live_alone_follow_the_textbook_and_r_star_is_r0():
    ode, alone = (
        comparisons.solve("seir", rung=r, days=60, **town(5000, household_sizes=[1], transmission_rate=0.5))
        for r in ("ode", "households")
    )
    assert alone.daily["infectious"].to_numpy() == pytest.approx(ode.daily["infectious"].to_numpy(), rel=1e-4)
    assert alone.summary["household_reproduction_number"] == pytest.approx(2.5)


@pytest.mark.parametrize(
    "closed", [{"transmission_rate": 0}, {"precautions": 1}, {"transmission_rate": {0: 0, 500: 1}}]
)
def test_without_the_community_a_case_still_infects_the_housemate(closed):
    pairs = town(1_000_000, household_sizes=[0, 1], initial_infectious=10, **closed)
    summary = comparisons.solve("seir", rung="households", days=100, **pairs).summary
    assert summary["infections"] == pytest.approx(10 * (1 + 0.1 / (0.1 + 1 / 5)), rel=1e-4)
    assert summary["share_infected_at_home"] == pytest.approx(1)


@pytest.mark.integration
@pytest.mark.parametrize(("model", "more"), [("sei3q3rd", {}), ("healthcare", {}), ("seiqr", {"births_per_day": 0})])
def test_for_people_who_live_alone_r_star_is_r0_in_the_papers_models(model, more):
    ode, alone = (comparisons.solve(model, rung=r, days=1, household_sizes=[1], **more) for r in ("ode", "households"))
    assert alone.summary["household_reproduction_number"] == pytest.approx(ode.summary["basic_reproduction_number"])


def test_kinds_of_case_and_of_housemate_keep_their_proportions_at_home():
    system = Mild(**town(1000, precautions=0.5)).system
    rates = system.home.between_housemates(system.census(0, system.first_day, np.empty(0)))[:4, 0, 3:5, 0]
    assert rates == pytest.approx(0.1 * np.outer([0.4, 0.6, 0, 0.3], [0.5, 1]))


def test_too_many_variables_are_refused_with_their_number():
    with pytest.raises(InputError, match=r"would need 38,759 variables, past the limit of 20,000"):
        comparisons.solve("seir", rung="households", **town(1000, stage_shape=6))


def assert_agree(model, settings, rung, runs=8):
    expected = comparisons.solve(model, rung=rung, **settings).summary
    found = mesa_covid.run(model, runs=runs, seed=1, **settings).summary
    for name in found.keys() - {"peak_day", "peak_infectious"}:  # noise lifts a run's peak
        # Student's t, for so few runs.
        assert found[name].mean == pytest.approx(expected[name], abs=5 * found[name].se + 1e-9), name


CROSSINGS = {
    "quarantine": ("seir", {"household_detection_rate": {10: 0.3}, "stage_shape": 2, "household_sizes": [1, 1, 1, 1]}),
    "reinfection": (SIS, {"household_detection_rate": 0.1}),
    "doses": (Vaccinating, {"groups": ["young", "old"], "group_shares": [3, 1], "household_sizes": [1, 1, 1]}),
    "own table": (Mild, {"household_detection_rate": 0.2, "household_sizes": [1, 0, 1, 1]}),
    "groups and imports": (
        "seir",
        {
            "group_shares": [0.3, 0.7],
            "transmission_rate": [0.6, 0.2],
            "initial_infectious": [0, 600],
            "imported_cases": 30,
            "precautions": {20: 0.6},
            "household_detection_rate": 0.2,
            "household_sizes": [1, 2, 1],
        },
    ),
}


@pytest.mark.integration
@pytest.mark.parametrize("name", CROSSINGS)
def test_the_agents_meet_the_equations_of_their_time_step(name):
    model, more = CROSSINGS[name]
    settings = town(40_000, initial_infectious=600, transmission_rate=0.3, household_transmission_rate=0.3) | more
    settings = {
        name: value
        for name, value in settings.items()
        if model is not SIS or name not in ("latent_days", "initial_exposed")
    }
    assert_agree(model, settings | {"steps_per_day": 1, "days": 50}, "time_step")


@pytest.mark.integration
def test_doses_a_day_are_the_same_in_continuous_time_and_in_small_steps():
    settings = town(10_000, steps_per_day=24, **CROSSINGS["doses"][1]) | {"days": 55}
    smooth, in_steps = (comparisons.solve(Vaccinating, rung=r, **settings).daily for r in ("households", "time_step"))
    assert smooth["doses"][20] == pytest.approx(4000)
    assert smooth.iloc[-1].to_numpy() == pytest.approx(in_steps.iloc[-1].to_numpy(), rel=0.005, abs=0.01)


@pytest.mark.study
@pytest.mark.parametrize(("rung", "detection"), [("households", 0), ("household_quarantine", 0.05)])
def test_the_agents_meet_the_reference_values_at_a_small_step(rung, detection):
    settings = town(200_000, household_detection_rate=detection, steps_per_day=24)
    found, (attack_rate, peak, day) = (
        mesa_covid.run("seir", runs=6, seed=1, days=260, **settings).summary,
        REFERENCE[rung],
    )
    print({name: (value.mean, value.se) for name, value in found.items()})
    for name, value in {"attack_rate": attack_rate, "peak_infectious": peak * 200_000, "peak_day": day}.items():
        assert found[name].mean == pytest.approx(value, abs=5.5 * found[name].se)  # Student's t, for six runs


def test_the_equations_follow_a_trigger_as_they_do_its_schedule():
    trigger = Trigger("infectious", above=100, value=0.3)
    settings = town(10_000, precautions=Trigger("in_quarantine", above=150, value=0.5)) | {"days": 60}
    followed = comparisons.solve("seir", rung="household_quarantine", household_detection_rate=trigger, **settings)
    found, confined = (
        (followed.daily[name] > limit).idxmax() for name, limit in (("infectious", 100), ("in_quarantine", 150))
    )
    assert 0 < found < confined
    planned = settings | {"household_detection_rate": {found: 0.3}, "precautions": {confined: 0.5}}
    assert comparisons.solve("seir", rung="household_quarantine", **planned).summary == pytest.approx(followed.summary)
