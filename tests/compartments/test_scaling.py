"""`scale_to` keeps a model the same, or says what it could not scale. `imported_cases` say where they go."""

import numpy as np
import pytest

import comparisons
import mesa_covid
from mesa_covid import RATE, Flow, FlowTable, Number, Resource, SIRModel, declare, load_scenario
from mesa_covid.compartments import scale_warnings
from mesa_covid.compartments.system import System
from mesa_covid.scenarios import registry

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")
B = {"transmission_rate": 0.5, "infectious_days": 5, "initial_infectious": 20, "population": 5000}


def model_with(rate=lambda p, n: 0.01, source="susceptible", **more):
    body = {
        "table": SIRModel.table.extended(Flow(source, "vaccinated", rate), **more),
        "doses": declare(50.0, RATE, "Doses a day", scheduled=True),
        "scaled_doses": declare(50.0, RATE, "Doses a day", head_count="amount"),
        "initial_vaccinated": declare(1000, Number(0, whole=True), "Vaccinated on day 0"),
    }
    return type("Mine", (SIRModel,), body)


def about_scale(result):
    return [warning for warning in result.warnings if warning.startswith("With scale_to")]


@pytest.mark.parametrize("scale_to", [500, 4000, 10**7])
@pytest.mark.parametrize(
    ("model", "named"),
    [
        (model_with(lambda p, n: 0.0001 * n.infectious), "flow susceptible → vaccinated"),
        (model_with(lambda p, n: 0.1 if n.infectious > 200 else 0), "flow susceptible → vaccinated"),
        (model_with(lambda p, n: p.doses / max(n.susceptible, 1)), "flow susceptible → vaccinated"),
        (model_with(lambda p, n: (70 < n.day < 72) * 50 / n.population), "flow susceptible → vaccinated"),
        (model_with(lambda p, n: 0.1 * n.fear, derived={"fear": lambda p, n: n.infectious > 200}), "→ vaccinated"),
        (model_with(lambda p, n: 0.1 * (n.used < 900), stocks={"used": lambda p, n: n.infectious}), "→ vaccinated"),
        (model_with(lambda p, n: 3, source=None), "flow (births) → vaccinated"),
        (model_with(stocks={"tests": lambda p, n: min(n.infectious.sum(), 100)}), "stock tests"),
        (
            model_with(resources=[Resource("beds", "beds", lambda p, n: n.infectious, lambda p, n: 300)]),
            "resource beds",
        ),
    ],
)
def test_a_head_count_in_a_formula_is_named(model, named, scale_to):
    for result in (model(scale_to=scale_to, **B), comparisons.solve(model, scale_to=scale_to, days=2, **B)):
        (warning,) = about_scale(result)
        assert named in warning
    assert not about_scale(model(**B))


@pytest.mark.parametrize(
    "model",
    [
        model_with(),
        model_with(lambda p, n: 0.1 if n.infectious / n.living > 0.04 else 0),
        model_with(lambda p, n: min(p.scaled_doses / max(n.susceptible.sum(), 1), 0.5)),
        model_with(lambda p, n: 0.1 * n.infectious / (n.susceptible + n.infectious + n.recovered + 1e-9)),
        model_with(lambda p, n: 0.01 * np.exp(-n.fatigue), stocks={"fatigue": lambda p, n: 0.02}),
        model_with(lambda p, n: 0.001 * n.population, source=None),
    ],
)
def test_a_table_that_scales_keeps_its_attack_rate_with_no_warning(model):
    whole, scaled = (comparisons.solve(model, scale_to=size, days=60, **B) for size in (None, 500))
    assert scaled.summary["attack_rate"] == pytest.approx(whole.summary["attack_rate"], rel=1e-4)
    assert not about_scale(scaled)


@pytest.mark.parametrize("name", [*registry.model_names(), *registry.builtin_scenarios()])
def test_the_built_in_tables_scale(name, monkeypatch):
    monkeypatch.setattr(scale_warnings, "is_built_in", lambda code: False)
    if (scenario := load_scenario(name)).model_class.family == "compartments":
        for size in (2000, 10**9):
            system = System(scenario.model_class.table, scenario.replace(scale_to=size).parameters)
            assert scale_warnings.formulas_not_scaled(system) == []


def test_a_rule_gets_the_same_warning_from_agents_and_equations():
    class Careful(SIRModel):
        def step(self):
            self.set(precautions=0.5 * (self.counts["infectious"] > 200))
            super().step()

    town = B | {"scale_to": 500, "days": 5}
    (warning,) = about_scale(mesa_covid.run(Careful, seed=1, **town))
    assert "Careful.step" in warning
    assert about_scale(comparisons.solve(Careful, **town)) == [warning]


def test_two_strains_are_told_that_only_the_first_is_imported():
    flows = [
        *SIRModel.table.flows,
        Flow("susceptible", "variant", lambda p, n: 0.6 * n.variant / n.population),
        Flow("variant", "recovered", lambda p, n: 0.2),
    ]
    model = type("Mine", (SIRModel,), {"table": FlowTable(infected=["infectious", "variant"], flows=flows)})
    for result in (model(imported_cases=1, **B), comparisons.solve(model, imported_cases=1, days=2, **B)):
        assert any("susceptible → infectious, and none go to variant" in warning for warning in result.warnings)
    assert not model(**B).warnings
    assert not mesa_covid.SEI3Q3RDModel(imported_cases=1).warnings
