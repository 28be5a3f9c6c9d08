"""The answers to the front page's questions are true, and everything that About suggests can be done."""

import pytest

from mesa_covid import load_scenario
from mesa_covid.app import about, curves, links
from mesa_covid.app.simulation import Simulation
from mesa_covid.scenarios.registry import model_names

pytestmark = pytest.mark.integration


def played(name, query, **changes):
    """The last frame of a link's run, with all its rows, and its equations."""
    link = links.read(query, load_scenario(name))
    simulation, scenario = Simulation(), load_scenario(name, **link.changes | changes)
    frame = simulation.start(scenario, None, link.seed or simulation.opening_seed(scenario, None), scenario.days)
    return frame, simulation.solve(link.rung)


def answered(word, **changes):
    (question,) = (each for each in about.questions() if word in each["text"])
    return played(question["page"].removeprefix("/run/"), question["link"], **changes)


@pytest.mark.parametrize("name", model_names())
def test_every_thing_to_try_runs_to_its_end_beside_its_equations(name):
    for each in about.page_of(load_scenario(name))["tries"]:
        frame, equations = played(name, each["link"])
        assert frame["ending"], each["text"]
        assert len(equations["columns"]["infections"]) > frame["day"] > 0, each["text"]


def test_tracing_alone_does_not_stop_the_outbreak_and_with_precautions_it_does():
    frame, equations = answered("tracing")
    exposed, expected = frame["rows"]["columns"]["exposed"], equations["columns"]["exposed"]
    assert exposed[40] > 5 * exposed[20]
    assert expected[40] < expected[20]
    assert round(equations["reproduction"], 1) == 1.9
    assert answered("tracing", precautions=0.6)[1]["reproduction"] < 1


def test_the_beds_of_the_high_risk_group_run_out_while_most_beds_are_free():
    (gauge,) = answered("beds", days=247)[0]["picture"]["gauges"]
    assert (gauge["ranOut"], gauge["text"]) == ("Ran out on day 247 for high risk.", "123 short for high risk")
    assert gauge["filled"] < 0.4


def test_a_small_world_has_the_lower_peak_and_a_note_on_its_loops():
    (small_world, equations), (hubs, _) = answered("whom"), answered("whom", contact_network="hubs")
    peak = max(small_world["rows"]["columns"]["infectious"])
    assert 2 * peak < min(max(equations["columns"]["infectious"]), max(hubs["rows"]["columns"]["infectious"]))
    for name, rung, is_noted in (
        ("small_world", "network", True),
        ("regular", "network", False),
        ("small_world", None, False),
    ):
        notes = curves.solved(load_scenario("sir", contact_network=name, days=5), rung)["warnings"]
        assert any("short loops" in note for note in notes) == is_noted
