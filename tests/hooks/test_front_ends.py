"""A user's class gives the same from Python, `--agent` and worker processes, wherever it was defined."""

import pytest

import mesa_covid
from mesa_covid import AgentError
from mesa_covid.experiments.ensemble import run_ensemble
from mesa_covid.experiments.runner import Runner
from tests.hooks.families import BRANCHING, MIXED, NETWORK, PARTICLES, each_of, every_family

EVERY_HOOK = """\
from mesa_covid import {base}

LONGER = 1.5


class Mine({base}):
    def setup(self):
        self.careful = self.random.random() < 0.5

    @property
    def infectiousness(self):
        return 0.5 if self.careful else 1

    def duration(self, state):
        return LONGER * super().duration(state)

    def on_enter(self, state):
        self.careful |= self.rng.random() < 0.1

    def step(self):
        if self.state == "exposed" and self.random.random() < 0.1:
            self.become("recovered")


class Faulty({base}):
    def step(self):
        1 / 0
"""


def source(family):
    return EVERY_HOOK.format(base=family.agent.__name__)


def from_a_cell(family):
    """As in a notebook: in `__main__`, with no file that a worker could import."""
    names = {"__name__": "__main__"}
    exec(compile(source(family), "/tmp/ipykernel_1/2.py", "exec"), names)
    return names


@pytest.fixture(scope="module")
def runner():
    with Runner(2) as pool:
        yield pool


@each_of(BRANCHING, PARTICLES, MIXED)
def test_the_option_agent_equals_the_keyword(family, cli, tmp_path):
    (tmp_path / "mine.py").write_text(source(family))
    settings = [f"--set={name}={value}" for name, value in family.settings.items()]
    command = ["run", family.name, *settings, "--days=15", "--seed=1", "--json", "--agent"]
    expected = family.run(from_a_cell(family)["Mine"]).daily["infections"].tolist()
    assert cli(*command, "mine.py:Mine").json["daily"]["infections"] == expected
    assert expected != family.run().daily["infections"].tolist()
    failed = cli(*command, "mine.py:Faulty")
    assert (failed.status, failed.out) == (2, "")
    assert "Faulty.step (mine.py, line 27): ZeroDivisionError" in " ".join(failed.err.split())


@every_family
@pytest.mark.integration
def test_a_class_from_a_notebook_works_in_other_processes(family, runner):
    cell = from_a_cell(family)
    here, there = (run_ensemble(family.scenario, 2, 1, pool, cell["Mine"]) for pool in (Runner(1), runner))
    assert here.mean().equals(there.mean())
    assert here.warnings == there.warnings == ()
    with pytest.raises(AgentError, match=r"Faulty.step \(in its cell, line 27\)"):
        run_ensemble(family.scenario, 2, 1, runner, cell["Faulty"])


@pytest.mark.integration
@every_family
def test_a_sweep_with_several_jobs_uses_the_class(family, tmp_path):
    def results(folder, **options):
        vary = {"initial_exposed": [5, 10]}
        return mesa_covid.sweep(family.scenario, vary=vary, runs=3, seed=1, out=tmp_path / folder, **options).results

    (tmp_path / "mine.py").write_text(source(family))
    expected = results("one", agent_class=from_a_cell(family)["Mine"], jobs=1)
    assert results("cell", agent_class=from_a_cell(family)["Mine"], jobs=2).equals(expected)
    assert results("file", agent_class=f"{tmp_path / 'mine.py'}:Mine", jobs=2).equals(expected)
    assert not results("plain").equals(expected)


@pytest.mark.integration
def test_a_real_notebook_runs_its_own_class_in_several_jobs():
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    use = """
import mesa_covid, networkx as nx, pytest
settings = dict(contact_network=nx.cycle_graph(200), initial_exposed=9, initial_infectious=0, days=15, runs=4, seed=1)
one, two = (mesa_covid.run("seir", agent_class=Mine, jobs=jobs, **settings).daily for jobs in (1, 2))
assert one.equals(two)
with pytest.raises(mesa_covid.AgentError) as raised:
    mesa_covid.run("seir", agent_class=Faulty, jobs=2, **settings)
print(raised.value)
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in (source(NETWORK), use)])
    nbclient.NotebookClient(notebook).execute()
    assert "Faulty.step (in its cell, line 27)" in notebook.cells[1].outputs[-1].text
