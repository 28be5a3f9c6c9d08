"""The ODE through short events, thresholds and deep troughs, and what the time steps say of an event."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import comparisons
import mesa_covid
from mesa_covid import Flow, FlowTable, SIRModel

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")
B = {"transmission_rate": 0.5, "infectious_days": 5, "initial_infectious": 20, "population": 10_000}
NOBODY_ILL = B | {"initial_infectious": 0}


def vaccinating(rate):
    flow = Flow("susceptible", "vaccinated", lambda p, n: rate(n))
    return type("Mine", (SIRModel,), {"table": SIRModel.table.extended(flow)})


def bell(exp, width):
    return lambda n: 0.7 * exp(-(((n.day - 100.3) / width) ** 2)) / (width * math.sqrt(math.pi))


@pytest.mark.parametrize(
    "rate",
    [
        lambda n: 1.4 if 100 <= n.day < 100.5 else 0,
        lambda n: 7000 * (n.day > 100.31) * (n.day < 100.3101),
        lambda n: np.where(abs(n.day - 100.2) < 0.005, 70, 0),
        lambda n: 0.7 / 17 / 0.01 * (3.4 <= n.day % 7 < 3.41),
        lambda n: 70 * max(0, 1 - abs(n.day - 100.3) / 0.01),
        lambda n: np.interp(n.day, [100.1, 100.2, 100.3], [0, 7, 0]),
        lambda n: 7 * (round(n.day, 1) == 100.3),
        bell(np.exp, 0.001),
        bell(math.exp, 0.05),
    ],
)
def test_the_ode_takes_in_the_whole_of_a_short_event(rate):
    daily = comparisons.solve(vaccinating(rate), days=120, **NOBODY_ILL).daily
    assert daily["vaccinated"].iloc[-1] / 10_000 == pytest.approx(1 - math.exp(-0.7), rel=1e-5)


def test_the_ode_finds_an_event_that_waits_for_the_outbreak():
    model = vaccinating(lambda n: 70 if n.recovered > 100 and 100.2 < n.day < 100.21 else 0)
    daily = comparisons.solve(model, days=120, **B).daily
    assert daily["vaccinated"][101] / daily["susceptible"][100] == pytest.approx(1 - math.exp(-0.7), rel=1e-3)


@pytest.mark.parametrize(
    ("rate", "outcome"),
    [
        (lambda n: 7 if 60.3 <= n.day < 60.4 else 0, "miss it"),
        (lambda n: 7 if 60 <= n.day < 60.1 else 0, "give it 2.5 times its size"),
        (lambda n: 1 if 3.3 <= n.day % 7 < 3.4 else 0, "miss it"),
        (lambda n: 1 if n.day == 60 else 0, "hold it for a whole step"),
        (lambda n: 1.4 if 60 <= n.day < 60.5 else 0, None),
        (lambda n: 1.4 if 70.3 <= n.day < 70.4 else 0, None),
        (lambda n: 0.01 if n.day > 20.3 else 0, None),
        (lambda n: 0.01 * (1 + math.sin(n.day / 7)), None),
    ],
)
def test_steps_say_when_they_miss_or_stretch_an_event(rate, outcome):
    model, town = vaccinating(rate), NOBODY_ILL | {"population": 200}
    results = [
        comparisons.solve(model, rung="time_step", days=65, **town),
        mesa_covid.run(model, runs=2, seed=1, jobs=1, days=65, form="cohorts", **town),
        model(seed=1, **town).run(65),
    ]
    for result in results:
        said = [warning for warning in result.warnings if "has an event" in warning]
        assert len(said) == (outcome is not None)
        assert all(outcome in warning and "susceptible → vaccinated" in warning for warning in said)


@pytest.mark.integration
def test_a_curve_that_meets_a_threshold_is_solved():
    def infection(p, n):
        return p.transmission_rate * n.infectious / n.population * (0.4 if n.infectious / n.population > 0.05 else 1)

    flows = [Flow("susceptible", "infectious", infection), SIRModel.table.flows[1]]
    model = type("Mine", (SIRModel,), {"table": FlowTable(infected=["infectious"], flows=flows)})
    solved = comparisons.solve(model, days=150, **B | {"population": 10**6, "initial_infectious": 10})
    # It stays at 5% until 40% are susceptible, and then ends as SIR does: s = 0.4 exp(-2.5 (0.45 - s)).
    assert solved.summary["peak_infectious"] == pytest.approx(50_000, rel=2e-3)
    assert solved.summary["attack_rate"] == pytest.approx(1 - 0.23187, abs=1e-3)


@pytest.mark.parametrize("lifted", [235, 570, 1500])
def test_the_ode_regrows_from_a_deep_trough_on_the_right_day(lifted):
    days = lifted * 2
    daily = comparisons.solve("sir", days=days, precautions={8: 0.95, lifted: 0}, **B).daily

    def slopes(day, values, beta):  # of the susceptible, and of the logarithm of the infectious
        return [-beta * values[0] * math.exp(values[1]) / 10_000, beta * values[0] / 10_000 - 0.2]

    values = [9980, math.log(20)]
    for start, end, beta in ((0, 8, 0.5), (8, lifted, 0.025), (lifted, days, 0.5)):
        found = solve_ivp(
            slopes, (start, end), values, "DOP853", range(start, end + 1), args=(beta,), rtol=1e-11, max_step=2
        )
        values = found.y[:, -1]
    assert daily["infectious"][lifted] < 1e-14
    wave = np.exp(found.y[1, : found.y[1].argmax() + 30])
    np.testing.assert_allclose(daily["infectious"][lifted : lifted + len(wave)], wave, rtol=1e-3)


def test_the_ode_regrows_as_well_when_a_rule_or_a_rate_lifts_the_lockdown():
    class ByRule(SIRModel):
        def step(self):
            self.set(precautions=0.95 * (8 <= self.day < 235))
            super().step()

    def infection(p, n):
        return SIRModel.table.flows[0].rate(p, n) * (0.05 if 8 <= n.day < 235 else 1)

    class ByRate(SIRModel):
        table = FlowTable(
            infected=["infectious"], flows=[Flow("susceptible", "infectious", infection), SIRModel.table.flows[1]]
        )

    right = comparisons.solve("sir", days=400, precautions={8: 0.95, 235: 0}, **B).daily["infectious"]
    for model in (ByRule, ByRate):
        np.testing.assert_allclose(comparisons.solve(model, days=400, **B).daily["infectious"], right, rtol=1e-3)


def test_a_list_of_rates_by_day_need_only_cover_the_run():
    rates = np.random.default_rng(0).random(31) / 100
    solved = comparisons.solve(vaccinating(lambda n: rates[int(n.day)]), days=30, **NOBODY_ILL)
    assert solved.daily["vaccinated"].iloc[-1] / 10_000 == pytest.approx(1 - math.exp(-rates[:30].sum()))
