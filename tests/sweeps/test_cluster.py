"""A real Dask scheduler and real worker processes, all on 127.0.0.1."""

import json
import os
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest

from mesa_covid import Case, InputError
from mesa_covid.core.errors import RunError, RunWarning
from tests.sweeps.support import posix_only, started, sweep, until

distributed = pytest.importorskip("distributed")
from mesa_covid.experiments import cluster  # noqa: E402

pytestmark = [pytest.mark.integration, posix_only, pytest.mark.usefixtures("no_figures")]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask_cluster(folder, workers, threads=1, options=("--no-nanny",)):
    """As the manual starts one. Gives the address, the scheduler's process, and the workers' by their ids."""
    with ExitStack() as stack:

        def dask(*arguments):
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": folder.parent}
            return stack.enter_context(started("-m", "dask", *arguments, *LOOPBACK, **quiet))

        file = folder / "scheduler.json"
        scheduler = dask("scheduler", "--port", 0, "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        processes = [dask("worker", address, "--nthreads", threads, *options) for _ in range(workers)]
        yield address, scheduler, {process.pid: process for process in processes}


def test_a_worker_killed_in_mid_sweep_costs_nothing(tmp_path, gate):
    gate.close()
    with ThreadPoolExecutor(1) as thread, dask_cluster(tmp_path, workers=2) as (address, _, workers):
        running = thread.submit(sweep, scheduler=address, jobs=None, runs=120, agent_class=gate.agent, days=8)
        try:
            workers[gate.waiting(2)[0]].kill()
        finally:
            gate.open()
        found = running.result()
    assert (found.completed, found.failed) == (240, 0)
    assert any("left the cluster" in warning for warning in found.warnings)
    expected = sweep(runs=120, agent_class=gate.agent, days=8)
    assert found.results.equals(expected.results)
    assert found.points.equals(expected.points)


def crashing(folder):
    class Fatal(Case):
        def setup(self):
            if self.model.parameters.precautions.on(0) == 0.5:
                (folder / f"{os.getpid()}.died").touch()
                os._exit(1)

    return Fatal


def test_a_crashing_run_kills_two_workers_and_another_python_gets_no_code(tmp_path, monkeypatch):
    on_cluster = {"jobs": None, "runs": 1, "agent_class": crashing(tmp_path)}
    with dask_cluster(tmp_path, workers=3) as (on_cluster["scheduler"], *_):
        with pytest.warns(RunWarning, match="1 run failed, with seed 7: Its worker process died"):
            assert sweep(**on_cluster).completed == 1
        assert len(list(tmp_path.glob("*.died"))) == 2

        ours = cluster.versions() | {"python": "3.99.0"}
        monkeypatch.setattr(cluster, "versions", lambda: ours)
        with pytest.raises(RunError, match=r"the one at tcp://127.0.0.1:\d+ has Python 3.*and this machine 3.99.0"):
            sweep(**on_cluster)
        built_in = sweep(**on_cluster | {"agent_class": None})  # on the last worker, which the class did not reach
        assert built_in.completed == 2
        assert any("and this machine 3.99.0, so its runs may differ" in warning for warning in built_in.warnings)


def test_a_worker_that_restarts_at_the_same_address_is_not_given_the_crashing_run_again(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_BETWEEN_REFRESHES", 10)  # so that the restart goes unseen
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    with (
        dask_cluster(tmp_path, workers=1, options=("--worker-port", port)) as (address, *_),
        pytest.warns(RunWarning, match="1 run failed"),
    ):
        sweep(scheduler=address, jobs=None, runs=1, agent_class=crashing(tmp_path))
    assert len(list(tmp_path.glob("*.died"))) == 2


def test_a_lost_scheduler_stops_the_sweep_and_it_resumes(tmp_path, gate):
    gate.close()
    same = {"agent_class": gate.agent, "out": tmp_path / "out"}
    with ThreadPoolExecutor(1) as thread, dask_cluster(tmp_path, workers=1) as (address, scheduler, _):
        running = thread.submit(sweep, scheduler=address, jobs=None, **same)
        gate.waiting(1)
        scheduler.kill()
        with pytest.raises(RunError, match="Repeat the same sweep to resume"):
            running.result()
    gate.open()
    assert sweep(**same).reused == 3


def test_a_users_client_with_threads_gives_the_same_table_and_stays_open(tmp_path, monkeypatch):
    with dask_cluster(tmp_path, workers=1, threads=3) as (address, *_), distributed.Client(address) as client:
        assert sweep(scheduler=client, jobs=None, runs=200).results.equals(sweep(runs=200).results)
        assert client.status == "running"
        ours = cluster.versions()
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "versions", lambda: ours)
            patch.setitem(ours, "numpy", "0.1")
            assert any("and this machine 0.1" in warning for warning in sweep(scheduler=client, jobs=None).warnings)
            patch.setitem(ours, "mesa-covid", "0.0")
            with pytest.raises(RunError, match="needs the same versions"):
                sweep(scheduler=client, jobs=None)


def test_a_cluster_without_workers_is_not_waited_for_without_end(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "NO_WORKER_SECONDS", 1)
    with dask_cluster(tmp_path, workers=0) as (address, *_), pytest.raises(RunError, match="no worker"):
        sweep(scheduler=address, jobs=None)


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, so that nobody else can listen there
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            sweep(scheduler=f"127.0.0.1:{ours.getsockname()[1]}", jobs=None, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
