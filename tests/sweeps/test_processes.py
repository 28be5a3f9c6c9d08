"""Several jobs, workers that die, and a sweep that is killed."""

import importlib
import os
import signal
import subprocess

import psutil
import pytest

from mesa_covid import Case
from mesa_covid.core.errors import RunWarning
from tests.sweeps.support import command, contents, is_gone, posix_only, started, sweep, until

pytestmark = [pytest.mark.integration, posix_only, pytest.mark.usefixtures("no_figures")]


@pytest.mark.parametrize(
    ("how", "where"),
    [
        ("kill -9", []),
        ("Ctrl-C", []),
        ("kill -9", ["--scheduler", "local"]),
        ("Ctrl-C", ["--scheduler", "local"]),
    ],
)
def test_a_stopped_sweep_leaves_no_worker_and_resumes_to_the_table_of_one_job(cli, tmp_path, gate, how, where):
    same = command("--agent", gate.agent, "--json")
    gate.close()
    with started("-m", "mesa_covid", *same, "--jobs", 2, *where, "--out", "a", stderr=subprocess.PIPE) as process:
        gate.waiting(1)
        until(lambda: (tmp_path / "a/runs.jsonl").read_bytes().count(b"\n") == 3)
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
        assert {link.laddr.ip for each in family for link in each.net_connections()} <= {"127.0.0.1"}
        assert "in use" in cli(*same, "--jobs", 1, "--out", "a").err
        os.killpg(process.pid, signal.SIGINT) if how == "Ctrl-C" else process.kill()
        told = process.communicate(timeout=120)[1]
    until(lambda: all(map(is_gone, family)), seconds=60)
    if how == "Ctrl-C":
        assert (process.returncode, "resume" in told, "Traceback" in told) == (130, True, False), told
        assert "UserWarning" not in told
    gate.open()
    assert cli(*same, "--jobs", 1, "--out", "a").json["reused"] == 3
    cli(*same, "--jobs", 1, "--out", "unbroken")
    for name in ("results.csv", "points.csv"):
        assert contents(tmp_path / "a")[name] == contents(tmp_path / "unbroken")[name]


@pytest.mark.parametrize("scheduler", [None, "local"])
def test_a_run_that_kills_its_worker_is_named_and_the_rest_are_as_with_one_job(scheduler, request):
    if scheduler is None:
        request.getfixturevalue("forked_workers")

    class Fatal(Case):
        def setup(self):
            if self.model.parameters.precautions.on(0) == 0.5:
                os._exit(1)

    with pytest.warns(RunWarning, match="At precautions = 0.5, 1 run failed, with seed 7: Its worker process died"):
        found = sweep({"precautions": [0, 0.5, 0.7]}, runs=1, jobs=2, agent_class=Fatal, scheduler=scheduler)
    assert found.results.equals(sweep({"precautions": [0, 0.7]}, runs=1).results)


def test_workers_run_the_class_that_was_imported_and_not_its_edited_file(tmp_path, monkeypatch):
    source = "from mesa_covid import Case\nclass Mine(Case):\n    infectiousness = {}\n"
    (tmp_path / "edited_later.py").write_text(source.format(2))
    monkeypatch.syspath_prepend(tmp_path)
    mine = importlib.import_module("edited_later").Mine
    (tmp_path / "edited_later.py").write_text(source.format(0.001))
    assert sweep(jobs=2, runs=50, agent_class=mine).results.equals(sweep(runs=50, agent_class=mine).results)


AS_ON_WINDOWS = """
import multiprocessing, os, time
from mesa_covid.experiments.pools import prepare_worker

def work(parent):
    os.getppid = lambda: parent  # Windows goes on giving the id of a parent that has ended
    prepare_worker(parent)
    print(os.getpid(), flush=True)
    time.sleep(120)

if __name__ == "__main__":
    multiprocessing.get_context("spawn").Process(target=work, args=(os.getpid(),)).start()
"""


def test_a_worker_ends_with_its_parent_where_an_orphan_gets_no_new_parent(tmp_path):
    (tmp_path / "parent.py").write_text(AS_ON_WINDOWS)
    with started(tmp_path / "parent.py", stderr=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stderr.readline()))
        assert not is_gone(worker)
        parent.kill()
        until(lambda: is_gone(worker))
