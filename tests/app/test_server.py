"""What needs no browser."""

import json
import socket
import time
from importlib.metadata import PackageNotFoundError
from pathlib import Path

import networkx as nx
import pytest

from mesa_covid import InputError, SIRModel, load_scenario
from mesa_covid.app import controls, limits, server
from mesa_covid.app.server import _listen
from mesa_covid.app.simulation import Simulation
from mesa_covid.app.uploads import load_upload
from mesa_covid.app.worker import Worker
from mesa_covid.compartments.mixing.households import HOUSEHOLD_PARAMETERS
from mesa_covid.core.errors import RunError
from mesa_covid.scenarios.registry import builtin_scenarios, model_names
from mesa_covid.scenarios.saving import to_toml


def test_a_busy_port_gets_the_way_out(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        finished = cli("app", "--port", taken.getsockname()[1], "--no-open")
    assert (finished.status, "--port 0" in finished.err) == (2, True)


def test_a_missing_extra_gets_the_way_out(cli, monkeypatch):
    def missing(name):
        raise PackageNotFoundError(name)

    monkeypatch.setattr(server, "version", missing)
    finished = cli("app", "--no-open")
    assert (finished.status, '".[app]"' in finished.err) == (2, True)


@pytest.mark.parametrize("name", [*model_names(), "italy-schools", "households"])
def test_each_control_takes_back_the_text_that_it_shows_and_a_download_loads(name):
    scenario = load_scenario(name)
    shown = controls.describe(scenario, scenario)
    of_files = {"contact_network", "contact_matrix", "group_shares", "groups", "setting_weights", "closures"}
    of_files |= {"contact_layers", *HOUSEHOLD_PARAMETERS}  # those of households show once there are households
    assert {*scenario.parameters.declarations()} - {control["name"] for control in shown} <= of_files
    for control in shown:
        change = controls.change(scenario, control["name"], control["steps"][0]["text"], 0)
        assert scenario.replace(**change.settings).parameters == scenario.parameters
    assert load_upload("mine.toml", to_toml(scenario).encode()).parameters == scenario.parameters


@pytest.mark.parametrize("table", ["parameters", "policies.masks"])
def test_no_part_of_an_upload_names_a_file(table):
    text = f'model = "sir"\n[{table}]\ncontact_network = '
    load_upload("mine.toml", f'{text}"regular"'.encode())
    for value in ('"edges.csv"', '{ 0 = "edges.csv" }'):
        with pytest.raises(InputError, match="contact_network cannot be set from the browser"):
            load_upload("mine.toml", (text + value).encode())


def test_a_town_too_large_is_scaled_with_a_note_and_a_request_too_large_is_refused():
    lecco = load_scenario("lecco")
    assert "Scaled from 337,000 people to 10,000" in limits.shrunk_to_fit(lecco, own_agent=False).warnings[0]
    with pytest.raises(InputError, match="at most 50,000"):
        limits.check_size(lecco, own_agent=False)
    with pytest.raises(InputError, match="100 kB"):
        load_upload("big.toml", b"#" * 200_000)


@pytest.mark.parametrize("name", model_names())
def test_each_model_has_a_picture_that_the_app_can_draw(name):
    model = load_scenario(name).create(seed=1).run(2)
    picture = json.loads(json.dumps(model.display_class(model).picture()))
    assert picture["view"] != "bars"
    assert Path(server.__file__).with_name("vue").joinpath("parts", f"{picture['view']}.vue").exists()
    assert {state for _, state in model.display_class.sketch(type(model))[0]} <= set(model.states)


@pytest.mark.parametrize("name", sorted({*model_names(), *builtin_scenarios()}))
def test_each_page_has_a_run_and_equations(name):
    simulation = Simulation()
    scenario = limits.shrunk_to_fit(load_scenario(name, days=3), own_agent=False)
    assert json.loads(json.dumps(simulation.start(scenario, None, seed=1, day=1)))["day"] == 1
    assert simulation.solve(None)["columns"]


def test_a_family_sets_its_own_limits(monkeypatch):
    monkeypatch.setattr("mesa_covid.branching.display.MOST_CASES_FOLLOWED", 20)
    frame = Simulation().start(load_scenario("tracing", initial_exposed=10), None, seed=1, day=30)
    assert (frame["day"] < 30, "follows at most 20 cases" in frame["ending"]) == (True, True)
    monkeypatch.setattr(SIRModel.display_class, "most_agents", 20)
    with pytest.raises(InputError, match="contact_network has 200 people, but the browser allows at most 20"):
        limits.shrunk_to_fit(load_scenario("sir", contact_network=nx.cycle_graph(200)), own_agent=False)


class Sleeper:
    def __init__(self, report):
        self.sleep = time.sleep
        self.report = report


@pytest.mark.integration
def test_work_that_runs_away_is_ended():
    worker = Worker(Sleeper, niceness=0)
    assert worker.call("sleep", 0, seconds=120) is None
    with pytest.raises(RunError, match="stopped at the browser's limit"):
        worker.call("sleep", 600, seconds=0.1)
    assert worker.ended


@pytest.mark.integration
def test_work_waits_until_its_progress_has_been_heard():
    worker, has_answered = Worker(Sleeper, niceness=0), []
    worker.call("report", seconds=120, on_progress=lambda: has_answered.append(worker._pipe.poll(0.2)))
    worker.end()
    assert has_answered == [False]


def test_a_connection_sends_each_message_without_waiting():
    with _listen(0) as listener, socket.create_connection(listener.getsockname()), listener.accept()[0] as connection:
        assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
