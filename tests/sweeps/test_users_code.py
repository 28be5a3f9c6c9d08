"""An edit to a user's class must stop a sweep from resuming, and nothing else should."""

import subprocess
import sys
import textwrap

import pytest

from mesa_covid import InputError
from mesa_covid.experiments.sweeps.fingerprint import fingerprint, is_same_code
from tests.sweeps.support import sweep

pytestmark = pytest.mark.usefixtures("no_figures")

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


class Base(Case):
    infectiousness = 0.75


class Mine(Base):
    @property
    def risk(self):
        return [TABLE[age][0] * 11 for age in TABLE]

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
    ("0.75", "0.8"),
    ("* 11", "* 12"),
    (") + helper", ") - helper"),
    ("def setup", "def step"),
]


def defined(source, **names):
    exec(compile(source, "<cell>", "exec"), names)
    return names["Mine"]


@pytest.mark.parametrize("module", [{"__name__": "__main__"}, {}])
@pytest.mark.parametrize(("old", "new"), EDITS)
def test_every_kind_of_edit_shows(old, new, module):
    assert not is_same_code(*(fingerprint(defined(source, **module)) for source in (CELL, CELL.replace(old, new))))


def test_comments_and_unused_code_do_not_count():
    edited = "# A note\n\nUNUSED = 1\n" + CELL.replace("DELAY = 3", "DELAY = 3  # days")
    assert fingerprint(defined(CELL, __name__="__main__")) == fingerprint(defined(edited, __name__="__main__"))


@pytest.mark.slow
def test_the_digest_is_the_same_in_any_process(monkeypatch):
    script = f"{CELL}\nfrom {fingerprint.__module__} import fingerprint\nprint(fingerprint(Mine)['compiled'])"
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        printed = subprocess.check_output([sys.executable, "-c", script], text=True).strip()
        assert printed == fingerprint(defined(CELL, __name__="__main__"))["compiled"]


def test_the_text_decides_only_between_pythons():
    first = {"python": "3.11.7", "compiled": "a", "source": "s"}
    assert not is_same_code(first, first | {"compiled": "b"})
    assert is_same_code(first, first | {"compiled": "b", "python": "3.12.1"})
    assert not is_same_code(first, {"compiled": "b", "python": "3.12.1", "source": "t"})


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


@pytest.mark.slow
def test_a_real_notebook_sweeps_its_own_agent_and_model_and_resumes_after_a_restart(tmp_path):
    nbclient = pytest.importorskip("nbclient")
    import nbformat

    model = """
from mesa_covid import CompartmentModel, CompartmentParameters, Flow, FlowTable, SIRModel, declare, sweep
from mesa_covid.core.values import RATE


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
