"""What the page says under its curves, and of R₀."""

import networkx as nx
import pytest

from mesa_covid import InputError, SIRModel, load_scenario
from mesa_covid.app import curves
from mesa_covid.app.simulation import Simulation
from tests.app.test_curves import verdicts
from tests.support import ALL_TRACING, Cautious

PERFECT = dict.fromkeys(ALL_TRACING, 1) | {"documented_fraction": 1}
B = {"transmission_rate": 0.5, "infectious_days": 5, "initial_infectious": 20, "form": "cohorts"}
TOWN = {"population": 5000, "initial_exposed": 5, "initial_infectious": 5, "form": "cohorts"}


def r0(scenario):
    simulation = Simulation()
    simulation.start(scenario, None, seed=1, day=0)
    solved = simulation.solve(None)
    return solved["reproduction"], solved["aboutR0"]


@pytest.mark.integration
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("branching", PERFECT),
        ("branching", PERFECT | {"initial_exposed": 20, "days": 40, "documented_fraction": 0.8}),
        ("turkey-app", {}),
    ],
)
def test_curves_part_from_equations_that_lie_outside_the_band(name, settings):
    (verdict,) = verdicts(load_scenario(name, **settings), None, [1])
    assert verdict["text"].startswith("The curves part on day")


@pytest.mark.integration
def test_a_lockdown_that_ends_the_outbreak_is_no_failure_to_take_off():
    scenario = load_scenario("sir", population=10_000, precautions={8: 0.95, 70: 0}, days=400, **B)
    (verdict,) = verdicts(scenario, None, [1])
    assert "last case ended on day" in verdict["text"]
    assert verdict["text"].endswith("of a person.")


def test_a_run_that_dies_out_early_is_told_from_the_others():
    scenario = load_scenario("sir", population=500, days=60, **B | {"initial_infectious": 1})
    sizes = [scenario.create(seed=seed).run(60).counts["infections"] for seed in range(10)]
    said = ["did not take off" in verdict["text"] for verdict in verdicts(scenario, "time_step", range(10))]
    assert said == [size < 40 for size in sizes]
    assert 0 < sum(said) < 10


@pytest.mark.study
@pytest.mark.parametrize(
    ("name", "rung", "settings"),
    [
        ("sir", "time_step", B | {"population": 10**6, "initial_infectious": 1, "days": 120}),
        ("sir", "time_step", B | {"population": 200, "initial_infectious": 2, "days": 80}),
        ("sir", "time_step", B | {"population": 2000, "initial_infectious": 3, "transmission_rate": 0.2, "days": 80}),
        ("branching", "finite_window", {"initial_exposed": 1, "days": 25}),
        ("branching", "finite_window", {"initial_exposed": 10, "precautions": 0.7, "days": 40}),
        (Cautious, "time_step", TOWN | {"days": 120}),
    ],
)
def test_right_equations_raise_few_false_alarms(name, rung, settings):
    parted = sum(each["day"] is not None for each in verdicts(load_scenario(name, **settings), rung, range(100)))
    print(f"{parted} of 100")
    assert parted <= 3


def test_r0_is_that_of_the_most_complete_equations():
    value, words = r0(load_scenario("branching", days=5, **PERFECT))
    assert value == pytest.approx(1.865, abs=5e-4)
    assert words == (
        "With your settings, R₀ is 1.865, by the equations of the rung daily_clock. "
        "The simplest equations, of the rung textbook, give 0."
    )
    value, words = r0(load_scenario("italy-schools", days=5, closures={"school": 1, "work": 1, "community": 1}))
    assert value == pytest.approx(0.789, abs=5e-4)
    assert "of the rung ode, give 2.532" in words


def test_r0_is_that_of_day_0():
    assert r0(load_scenario("branching", precautions={2: 0.5}, days=5)) == r0(load_scenario("branching", days=5))


def test_r0_of_uniform_mixing_does_not_pass_for_a_networks():
    value, words = r0(load_scenario("sir", contact_network=nx.cycle_graph(50), initial_infectious=1, days=5))
    assert value is None
    assert words.startswith("No equations here give R₀ with contact_network.")


def test_the_curves_and_rt_follow_a_rule():
    drawn = curves.solved(load_scenario(Cautious, days=60, **TOWN), with_rt=True)
    rt = dict(drawn["rt"])
    assert drawn["columns"]["infections"][-1] < 300
    assert rt[40] < 1 < 2 < rt[20]


def test_an_error_in_a_rule_shows_its_line_and_the_day():
    class Faulty(SIRModel):
        def step(self):
            self.set(precautions=0 / (3 - self.day))
            super().step()

    simulation, scenario = Simulation(), load_scenario(Faulty, population=100, initial_infectious=5, days=9)
    place = r"Faulty.step \(test_sentences.py, line \d+\), on day 3: ZeroDivisionError"
    assert simulation.opening_seed(scenario, None) == 1
    with pytest.raises(InputError, match=place):
        simulation.start(scenario, None, seed=1, day=5)
    assert "on day 3: ZeroDivisionError" in curves.solved(scenario)["warnings"][0]
