"""Models for older versions of Mesa, and files that misbehave, in an interpreter of their own."""

import json
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

import comparisons
from comparisons.auditing.watching.environments import environment_with
from mesa_covid import InputError

slow = pytest.mark.integration
OLD = """
import random
import numpy as np
from mesa import Agent, Model
from mesa.space import SingleGrid
from mesa.time import RandomActivation

class Person(Agent):
    def __init__(self, unique_id, model):
        super().__init__(unique_id, model)
        self.status = int(unique_id % 50 == 0)

    def step(self):
        print("stepping")
        if self.status == 1:
            for other in self.model.grid.get_neighbors(self.pos, False):
                if other.status == 0 and random.random() < 0.2:
                    other.status = 1
            if np.random.random() < 0.15:
                self.status = 2
                if self.random.random() < 0.2:
                    self.model.schedule.remove(self)

class Town(Model):
    def __init__(self, side):
        self.schedule, self.grid, self.running = RandomActivation(self), SingleGrid(side, side, True), True
        for number in range(side * side):
            person = Person(number, self)
            self.schedule.add(person)
            self.grid.place_agent(person, divmod(number, side))

    def step(self):
        self.schedule.step()

def letter(person):
    return "SIR"[person.status]
"""
NEW = """
import os, time, mesa

class Town(mesa.Model):
    def __init__(self):
        super().__init__()
        for number in range(40):
            mesa.Agent(self).state = "SI"[number < 5]

    def step(self):
        STEP
        for person in self.agents:
            if self.random.random() < 0.2:
                person.state = "R" if person.state != "S" else "I"
"""
RATES = """
from mesa_covid import Flow, FlowTable
table = FlowTable(infected=["I"], flows=[Flow("S", "I", lambda p, n: 0.2), Flow("I", "R", lambda p, n: 0.2)])
"""
SMALL = {"equations": "rates.py:table", "days": 3, "runs": 2}


def town(step="pass", after=""):
    Path("town.py").write_text(NEW.replace("STEP", step) + after)
    return "town.py"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rates.py").write_text(RATES)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("UV_CACHE_DIR", str(tmp_path.parent / "uv"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")  # for uv


@slow
@pytest.mark.xdist_group("old mesa")
@pytest.mark.parametrize("mesa", ["0.8.9", "2.1.5"])
def test_a_model_for_an_old_mesa_is_audited_in_an_environment_that_is_kept(cli, mesa, tmp_path):
    Path("town.py").write_text(OLD)
    assert "no default for side" in cli("audit", "town.py", "--mesa", mesa).err
    command = ("audit", "town.py", "--mesa", mesa, "--set", "side=20", "--runs", 6, "--seed", 1, "--json")
    found = cli(*command, "--jobs", 1).json
    assert found["finding"].startswith("People meet only their neighbours. That lowers the peak")
    assert [(flow["source"], flow["target"]) for flow in found["flows"]] == [
        ("status_0", "status_1"),
        ("status_1", "status_2"),
        ("status_1", None),
    ]
    python, note = environment_with(mesa, None, lambda *_: None)
    assert "kept from before" in note
    if mesa == "2.1.5":
        assert cli(*command, "--jobs", 2).json == found
        report = comparisons.audit("town.py:Town", {"side": 10}, state="town.py:letter", python=python, **SMALL)
        assert report.flow("S", "I").passages > 0
    else:
        (Path(python).parents[1] / "ready").unlink()  # as if it had been stopped while it was installing
        assert "was made for it" in environment_with(mesa, None, lambda *_: None)[1]


@pytest.mark.parametrize(
    ("after", "what"),
    [
        ("model = Town()\nwhile True:\n    model.step()\nprint(1 / 0)", "a run on line 16"),
        ("import socket\nserver = socket.create_server(('127.0.0.1', 0))\nserver.accept()", "a server on line 16"),
    ],
)
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_file_that_starts_something_is_read_without_that_and_says_so(after, what):
    assert f"town.py starts {what} when it is imported" in comparisons.audit(town(after=after), **SMALL).warnings[0]


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ({"after": "class City(Town): pass"}, {}, "has the models Town and City. Name one, as in town.py:City"),
        ({"after": "del Town"}, {}, "has no subclass of mesa.Model"),
        ({"after": "import seaborn_x"}, {}, r"line 15\).*pip install .*seaborn_x"),
        ({"step": "while True: pass"}, {"patience": 0.2}, r"not finished after 0.2 seconds.* line 11\).*--patience"),
        ({"after": "time.sleep(60)"}, {"patience": 0.2}, r"does not load: it had not finished.* line 15\)"),
        ({"step": "self.random.sample({1}, 1)"}, {}, "needs Python 3.10 or earlier"),
        ({"step": "__import__('numpy').float"}, {}, "needs an older NumPy"),
        ({}, {"python": "nowhere/python"}, "There is no Python at 'nowhere/python'"),
        ({}, {"mesa": "2; rm"}, "is not a version of Mesa"),
        ({}, {"check_at": {"cases": 1}}, "check_at: Unknown keyword of Town: 'cases'"),
        pytest.param({"step": "os.abort()"}, {"python": sys.executable}, "crashed with SIGABRT", marks=slow),
        pytest.param(
            {"step": "1 / 0"}, {"python": sys.executable}, r"day 1 in Town.step \(town.py, line 11", marks=slow
        ),
        pytest.param({}, {"mesa": "99.1"}, "Mesa 99.1 could not be installed", marks=slow),
    ],
)
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_mistake_gets_its_cause_and_the_next_step(file, options, message):
    with pytest.raises(InputError, match=message):
        comparisons.audit(town(**file), **SMALL | options)


def test_a_notebook_is_read_like_a_script():
    cells = ["%matplotlib inline\nimport not_installed", NEW.replace("STEP", "pass"), "Town().step()"]
    notebook = {"cells": [{"cell_type": "code", "source": cell.splitlines(keepends=True)} for cell in cells]}
    Path("town.ipynb").write_text(json.dumps(notebook))
    report = comparisons.audit("town.ipynb", **SMALL)
    assert report.flow("S", "I").passages > 0
    assert report.warnings[0].startswith("town.ipynb starts a run on line 1 of code cell 3, so")
    Path("town.ipynb").write_text(json.dumps(notebook).replace("pass", "1 / 0"))
    with pytest.raises(InputError, match=r"town.ipynb, line 11 of code cell 2"):
        comparisons.audit("town.ipynb", **SMALL)


@pytest.mark.parametrize(
    ("file", "helper", "line"),
    [
        ("hamlet/hamlet.py", "hamlet/folk.py", "from .folk import SIZE"),
        ("borough/borough.py", "borough/folk.py", "from borough.folk import SIZE"),
        ("project/models/town.py", "project/folk_a/sizes.py", "from folk_a.sizes import SIZE"),
        ("project/models/town.py", "project/folk_b.py", "from folk_b import SIZE"),
    ],
)
def test_a_model_imports_from_its_own_package_and_from_the_folders_above_it(file, helper, line):
    for path, text in ((file, f"{line}\n{NEW}".replace("STEP", "pass").replace("40", "SIZE")), (helper, "SIZE = 37")):
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_text(text)
    Path(file).with_name("__init__.py").touch()
    assert comparisons.audit(file, **SMALL).tables()["daily_agents"]["S"][0] == 32


@slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_leaves_no_process_behind(jobs):
    file = town("if self.steps > 1: open('busy', 'w').close(); time.sleep(50)")
    options = ["--equations", "rates.py:table", "--python", sys.executable, "--jobs", str(jobs)]
    command = [sys.executable, "-m", "mesa_covid", "audit", file, *options]
    # Tests that run in the background would otherwise pass on that Ctrl-C is ignored.
    listening = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=listening) as run:
        try:
            while not Path("busy").exists():
                assert run.poll() is None, run.stderr.read()
                time.sleep(0.1)
            children = psutil.Process(run.pid).children(recursive=True)
            run.send_signal(signal.SIGINT)
            assert (run.wait(20), b"Traceback" in run.stderr.read()) == (130, False)
        finally:
            run.kill()
    assert children
    assert [child for child in psutil.wait_procs(children, 5)[1] if child.status() != psutil.STATUS_ZOMBIE] == []
