"""R₀, the reproduction number on day 0, and the rates that have neither."""

import numpy as np
import pytest

import comparisons
from comparisons.equations.solution import NoEquationsError
from mesa_covid import Flow, FlowTable, Number, SIRModel, declare

TOWN = {"population": 10_000, "initial_infectious": 20, "transmission_rate": 0.4, "infectious_days": 5, "days": 30}
NUMBERS = ("basic_reproduction_number", "reproduction_number", "extinction_probability")


def sir_with(shape):
    infection = Flow("susceptible", "infectious", lambda p, n: p.transmission_rate * shape(n.infectious, n.population))
    table = FlowTable(infected=["infectious"], flows=[infection, SIRModel.table.flows[1]])
    return type("Mine", (SIRModel,), {"table": table})


@pytest.mark.parametrize(("recovered", "on_day_0"), [(0, 1.8), (400, 1.0)])
def test_each_number_has_its_own_name(recovered, on_day_0):
    town = TOWN | {"population": 1000, "initial_infectious": 100, "initial_recovered": recovered}
    solved = comparisons.solve("sir", **town)
    assert [solved.summary[name] for name in NUMBERS[:2]] == pytest.approx([2, on_day_0])
    assert "R₀, with everyone susceptible" in str(solved)
    assert "Reproduction number on day 0" in str(solved)


@pytest.mark.parametrize(("other", "basic"), [("vaccinated", 2.0), ("careful", 1.5)])
def test_r0_counts_the_vaccinated_as_susceptible_but_keeps_a_population_of_its_own(other, basic):
    table = SIRModel.table.extended(Flow(other, "infectious", lambda p, n: 0.2 * n.infectious / n.population))
    model = type("Mine", (SIRModel,), {"table": table, f"initial_{other}": declare(4990, Number(whole=True), "People")})
    summary = comparisons.solve(model, **TOWN).summary
    assert [summary[name] for name in NUMBERS[:2]] == pytest.approx([basic, 1.497])


@pytest.mark.parametrize(
    "shape",
    [
        lambda cases, people: (cases / people) ** 1.1,
        lambda cases, people: (cases / people) ** 0.97,
        lambda cases, people: (cases / people) ** 2,
        lambda cases, people: 0.01 * (cases > 0),
        lambda cases, people: cases / people * (cases >= 1),
    ],
)
def test_a_rate_that_is_not_linear_in_few_cases_has_no_number_and_no_equations_of_chance(shape):
    solved = comparisons.solve(sir_with(shape), **TOWN)
    assert [solved.summary[name] for name in NUMBERS] == [None] * 3
    assert any("susceptible → infectious is not in proportion" in warning for warning in solved.warnings)
    for rung in ("surviving_runs", "fade_out", "agents"):
        with pytest.raises(NoEquationsError, match="not in proportion"):
            comparisons.solve(sir_with(shape), rung=rung, **TOWN)


@pytest.mark.parametrize(
    "shape",
    [
        lambda cases, people: cases / people / (1 + cases),
        lambda cases, people: 1 - np.exp(-cases / people),
        lambda cases, people: cases / people * (cases > 0),
    ],
)
def test_a_rate_that_bends_only_with_many_cases_keeps_its_number(shape):
    summary = comparisons.solve(sir_with(shape), **TOWN).summary
    assert summary["basic_reproduction_number"] == pytest.approx(2, rel=1e-4)
