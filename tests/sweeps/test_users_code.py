"""An edit to a user's class must stop a sweep from resuming, and nothing else should."""

import ast
import importlib
import linecache
import shutil
import subprocess
import sys
import textwrap
from functools import partial
from pathlib import Path

import pytest

import mesa_covid
from mesa_covid import InputError
from mesa_covid.core.plumbing.references import load_reference
from mesa_covid.experiments.sweeps.fingerprint import fingerprint
from mesa_covid.experiments.sweeps.manifest import is_unchanged
from mesa_covid.experiments.sweeps.source import source_of
from tests.sweeps.support import sweep

pytestmark = pytest.mark.usefixtures("no_figures")
STORED = sorted((Path(__file__).parents[1] / "samples").glob("sweeps_of_*/*/*/sweep.json"))

CELL = """
import functools
import random

import numpy as np

from mesa_covid import BranchingModel, Case

DELAY = 3
QUIET = {BranchingModel.State.EXPOSED, "a", "b", "c"}
TABLE = {"young": np.array([1.0, 2.0])}
DICE = random.Random()
ROUND = [1]
ROUND.append(ROUND)


@functools.cache
def helper(scale=1.0):
    return scale * 0.25


def adding(step):
    return lambda x: x + step


bump = adding(7)
risk_of = [lambda: 1, lambda: 2][0]


class Base(Case):
    infectiousness = 0.75


class Mine(Base):
    @property
    def risk(self):
        return [TABLE[age][0] * 11 * risk_of() for age in TABLE]

    def spread(self):
        return np.sqrt(2)

    def setup(self):
        self.wait = bump(DELAY) + helper() if self.state in QUIET else (DICE, ROUND)
"""
EDITS = [
    ("DELAY = 3", "DELAY = 4"),
    ("State.EXPOSED", "State.RECOVERED"),
    ("2.0]", "2.5]"),
    ("scale=1.0", "scale=2.0"),
    ("* 0.25", "* 0.5"),
    ("adding(7)", "adding(8)"),
    ("2][0]", "2][1]"),
    ("0.75", "0.8"),
    ("* 11", "* 12"),
    (") + helper", ") - helper"),
    ("def setup", "def step"),
]


def defined(source, **names):
    """With no text that could be found again, as from `exec` or a prompt."""
    exec(compile(source, "<cell>", "exec"), names)
    return names["Mine"]


@pytest.fixture(params=["file", "notebook", "prompt", "exec"])
def define(request, tmp_path, monkeypatch):
    def in_a_file(source):
        (tmp_path / "mine.py").write_text(source)
        return load_reference(f"{tmp_path / 'mine.py'}:Mine", "agent")

    def in_a_notebook(source):
        """As IPython does: it keeps the text, and runs one statement at a time."""
        name, names = f"/no/such/folder/{hash(source)}.py", {"__name__": "__main__"}
        monkeypatch.setitem(linecache.cache, name, (len(source), None, source.splitlines(keepends=True), name))
        for statement in ast.parse(source).body:
            exec(compile(ast.Module([statement], []), name, "exec"), names)
        return names["Mine"]

    source_of.cache_clear()
    ways = {"file": in_a_file, "notebook": in_a_notebook, "prompt": partial(defined, __name__="__main__")}
    return ways.get(request.param, defined)


@pytest.mark.parametrize(("old", "new"), EDITS)
def test_every_kind_of_edit_shows(old, new, define):
    assert fingerprint(define(CELL)) != fingerprint(define(CELL.replace(old, new)))


def test_comments_layout_and_unused_code_do_not_count(define):
    before = fingerprint(define(CELL))
    source_of.cache_clear()
    edited = "# A note\n\nUNUSED = 1\n" + CELL.replace("scale * 0.25", "(scale*0.25)  # a quarter")
    assert fingerprint(define(edited)) == before


@pytest.mark.parametrize("define", ["file", "notebook"], indirect=True)
def test_the_source_is_what_counts(define):
    assert source_of(define(CELL).spread.__code__) == "self: return np.sqrt(2)"


@pytest.mark.parametrize("define", ["file"], indirect=True)
def test_a_file_that_was_edited_after_its_import_does_not_speak_for_the_running_code(define, tmp_path):
    edited = CELL.replace("* 11", "* 12")
    running = define(CELL)
    assert fingerprint(define(edited)) != fingerprint(running)
    source_of.cache_clear()
    recorded = fingerprint(running := define(CELL))
    (tmp_path / "mine.py").write_text(edited)
    assert is_unchanged(running, recorded, [])


@pytest.mark.integration
def test_the_digest_is_the_same_in_any_process(monkeypatch, tmp_path):
    (tmp_path / "script.py").write_text(
        f"{CELL}\nfrom {fingerprint.__module__} import fingerprint\nprint(fingerprint(Mine)['digest'])"
    )
    printed = set()
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        printed.add(subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True).strip())
    assert printed == {fingerprint(load_reference(f"{tmp_path / 'script.py'}:Mine", "agent"))["digest"]}


@pytest.mark.parametrize("stored", STORED, ids=lambda path: "-".join(path.parts[-4:-1]))
@pytest.mark.integration
def test_a_stored_sweep_of_a_users_class_resumes_unless_the_class_was_edited(stored, tmp_path, monkeypatch):
    def resume(source):
        (tmp_path / "users_code.py").write_text(source)
        monkeypatch.delitem(sys.modules, "users_code", raising=False)
        scenario, options = importlib.import_module("users_code").SWEEPS[stored.parent.name]
        vary = {"initial_exposed": [5]} if "particle" in stored.parent.name else {"precautions": [0.5]}
        return mesa_covid.sweep(scenario, vary, out=tmp_path / "out", runs=1, days=2, jobs=1, **options)

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    shutil.copytree(stored.parent, tmp_path / "out")
    source = (stored.parents[2] / "users_code.py").read_text()
    with pytest.raises(InputError, match="or a value that it uses, has changed"):
        resume(source.replace("STRENGTH = 0.75", "STRENGTH = 0.5"))
    assert [resume(source).reused for _ in range(2)] == [1, 1]


def test_a_cell_may_be_run_again_but_not_edited(tmp_path):
    sweep(out=tmp_path, agent_class=defined(CELL, __name__="__main__"))
    assert sweep(out=tmp_path, agent_class=defined(CELL, __name__="__main__")).reused == 6
    with pytest.raises(InputError, match="the code of Mine, or a value that it uses, has changed"):
        sweep(out=tmp_path, agent_class=defined(CELL.replace(*EDITS[0]), __name__="__main__"))


@pytest.mark.parametrize(
    ("top", "inside"),
    [("import rules", "x = rules.rate()"), ("from rules import rate", "x = rate()"), ("", "from rules import rate")],
)
def test_an_edit_to_a_neighbouring_file_shows(tmp_path, monkeypatch, top, inside):
    def attempt(rate):
        (tmp_path / "rules.py").write_text(f"RATE = {rate}\ndef rate():\n    return RATE\n")
        try:
            return sweep(out=tmp_path / "out", agent_class=f"{tmp_path / 'mine.py'}:Mine")
        finally:
            del sys.modules["rules"]  # as in a new process

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    source = f"{top}\nfrom mesa_covid import Case\nclass Mine(Case):\n    def setup(self):\n        {inside}\n"
    (tmp_path / "mine.py").write_text(source)
    attempt(1)
    assert attempt(1).reused == 6
    with pytest.raises(InputError, match="has changed"):
        attempt(2)


def test_a_class_that_cannot_travel_says_so_before_there_is_a_folder(tmp_path):
    source = """
        import threading
        from mesa_covid import Case
        class Mine(Case):
            lock = threading.Lock()
    """
    with pytest.raises(InputError, match="cannot be sent to other processes"):
        sweep(out=tmp_path / "out", jobs=2, agent_class=defined(textwrap.dedent(source), __name__="__main__"))
    assert not (tmp_path / "out").exists()


@pytest.mark.integration
def test_a_real_notebook_sweeps_its_own_agent_and_model_and_resumes_after_a_restart(tmp_path):
    nbclient = pytest.importorskip("nbclient")
    import nbformat

    model = """
from mesa_covid import CompartmentModel, CompartmentParameters, Flow, FlowTable, SIRModel, declare, sweep
from mesa_covid.core.parameters.values import RATE


class MyParameters(SIRModel.parameters_class):
    unused: float = declare(0.5, RATE, "Mine")


class MyModel(CompartmentModel):
    parameters_class = MyParameters
    table = SIRModel.table
"""
    sweeps = """
for name, scenario, agent in (("agent", "tracing", Mine), ("model", MyModel, None)):
    same = {"vary": {"precautions": [0, 0.5]}, "runs": 2, "days": 10, "seed": 1, "agent_class": agent}
    here, there = sweep(scenario, jobs=1, **same), sweep(scenario, out=name, **same, **WHERE)
    assert here.results.equals(there.results)
    assert (there.completed, there.reused) == COUNTS, (there.completed, there.reused)
"""
    for where, counts in (({"jobs": 2}, (4, 0)), ({"jobs": 1, "scheduler": "local"}, (4, 4))):
        code = sweeps.replace('"runs": 2', f'"runs": {sum(counts) // 2}')
        cells = [CELL, model, f"WHERE, COUNTS = {where}, {counts}", code]
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
        nbclient.execute(notebook, cwd=tmp_path)
