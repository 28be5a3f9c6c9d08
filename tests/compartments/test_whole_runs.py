"""Runs in compiled code, beside the same runs stepped through the table's own formulas."""

import math
import random

import numpy as np
import pytest

import mesa_covid
from mesa_covid import Flow, FlowTable, InputError, SIRModel, load_scenario
from mesa_covid.compartments.forms import cohort_steps
from mesa_covid.compartments.forms.chances import fate_chances
from mesa_covid.experiments.ensemble import simulate

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")

SMALL = {"population": 5000, "initial_infectious": 20, "form": "cohorts", "days": 60}


def stepped(scenario, seed):
    return scenario.create(seed=seed).run(scenario.days).daily.to_numpy().T


def by_shortcut(scenario, seed=1):
    model = scenario.create(seed=seed)
    return model.shortcut()(model, scenario.days)


def sir_with(multiplier):
    class Own(SIRModel):
        table = FlowTable(
            infected=["infectious"],
            flows=[
                Flow("susceptible", "infectious", lambda p, n: multiplier(n) * 0.4 * n.infectious / n.living),
                Flow("infectious", "recovered", lambda p, n: 0.1),
            ],
        )

    return load_scenario(Own, **SMALL)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("seir", {"stage_shape": 3, "precautions": {10: 0.5, 20: 0}, "imported_cases": {15: 3}}),
        ("sei3rd", {"icu_beds": {0: 20, 20: 0}, "seasonality": 0.4, "immunity_days": 5}),
        ("sei3q3rd", {"app_ownership": "per_person", "quarantine_infectiousness": 0.2, "icu_beds": 10}),
        ("seiqr", {"steps_per_day": 3}),
        ("healthcare", {"policy": "promotion", "level": 2, "delay": 20, "isolation_beds": {0: 500, 25: 900}}),
    ],
)
def test_every_built_in_table_is_traced_and_its_seed_repeats_the_run(name, settings):
    scenario = load_scenario(name, days=40, **settings)
    np.testing.assert_allclose(by_shortcut(scenario), stepped(scenario, 1), rtol=1e-13)


TRACEABLE = {
    "threshold": lambda n: 0.2 if n.infectious / n.living > 0.05 else 1,
    "weekend": lambda n: 0.5 if n.day % 7 >= 5 else 1,
    "where": lambda n: np.where(n.recovered > 500, 0.5, 1.0),
    "clip": lambda n: np.clip(n.susceptible / 3000, 0.3, 1),
    "extremes": lambda n: min(max(1 - n.day / 50, 0.2), np.maximum(n.susceptible / 5000, 0.5)[0]),
    "functions": lambda n: np.sqrt(abs(np.sin(n.day))) + np.exp(-n.infectious / 100) + np.log(2 + n.day) ** -2,
    "powers": lambda n: 2 ** (-n.day / 30) * (n.susceptible / n.population) ** 0.5,
    "truth": lambda n: (n.day == 3) + bool(n.recovered) * 0.8 + (not n.day) + (n.day != 4) * 0.1,
}


def _catching(n):
    try:
        return math.exp(-n.day / 20)
    except Exception:
        return 1


UNTRACEABLE = {
    "math": lambda n: math.exp(-n.day / 20),
    "by whole days": lambda n: [1, 0.5][int(n.day) % 2],
    "interpolated": lambda n: np.interp(n.day, [0, 60], [1, 0]),
    "caught": _catching,
    "too many paths": lambda n: 1 - sum(n.day > step / 2 for step in range(100)) / 200,
}


@pytest.mark.parametrize("name", TRACEABLE | UNTRACEABLE)
@pytest.mark.integration
def test_a_users_formula_gives_the_same_runs_traced_or_not(name):
    scenario = sir_with((TRACEABLE | UNTRACEABLE)[name])
    assert (by_shortcut(scenario) is not None) == (name in TRACEABLE)
    for seed, run in enumerate(simulate(scenario, range(3))):
        assert (run.columns == stepped(scenario, seed)).all()


def test_a_formula_that_draws_or_remembers_is_not_traced():
    alarms = []

    def remembering(n):
        if n.infectious > 200:
            alarms.append(n.day)
        return 0.1 if alarms else 1

    assert by_shortcut(sir_with(lambda n: random.random())) is None
    assert by_shortcut(sir_with(remembering)) is None


def test_a_model_with_a_method_of_its_own_is_stepped():
    class Closing(SIRModel):
        def step(self):
            self.precautions = int(self.day >= 5)
            super().step()

    assert not mesa_covid.run(Closing, runs=3, seed=1, **SMALL).ensemble.curves["new_infections"][:, 6:].any()


def test_a_rate_that_turns_negative_is_named_with_its_day():
    with pytest.raises(InputError, match=r"susceptible → infectious has the rate -.* on day 30\.25"):
        simulate(sir_with(lambda n: 1 - n.day / 30), [1, 2])


@pytest.mark.parametrize("people", [40, 700, 10**12])
def test_the_people_of_a_cell_are_shared_out_as_by_numpys_multinomial(people):
    form = load_scenario("seir", form="cohorts").create(seed=1).form
    rates, cells = np.array([[0.9], [0.7], [0.4]]), np.array([[people], [0], [0], [0], [0]])
    chances = fate_chances(rates, form.fates.links, form.fates.slots, cells, 1.0)[0][0, 0]
    rng, arrived = np.random.default_rng(1), np.tile(cells, (2000, 1, 1))
    for each in arrived:
        cohort_steps.move(rng, rates, form.fates, each, np.zeros((2, 1), np.int64), 1.0)
    drawn = arrived[:, form.fates.cell[form.fates.slots[0]], 0]
    variance = people * chances * (1 - chances)
    assert (abs(drawn.mean(axis=0) - people * chances) < 4 * np.sqrt(variance / 2000)).all()
    assert drawn.var(axis=0) == pytest.approx(variance, rel=4 * np.sqrt(3 / 2000))
