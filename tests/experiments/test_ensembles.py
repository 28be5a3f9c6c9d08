import os
from contextlib import suppress
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

import mesa_covid
from mesa_covid import AgentError, BranchingModel, Case, InputError
from mesa_covid.core.errors import RunError
from mesa_covid.core.growth import poisson_slope
from mesa_covid.experiments import runner
from mesa_covid.experiments.runner import Batch, Runner


def run(**options):
    return mesa_covid.run("tracing", **{"runs": 12, "days": 20, "seed": 4, "initial_exposed": 10} | options)


def test_runs_differ_and_each_repeats_from_its_own_seed():
    result = run()
    assert len(np.unique(result.ensemble.curves["infections"], axis=0)) == 12
    assert result.per_run["seed"][0] == 4
    for number in (0, 7):
        seed, *metrics = result.per_run.astype(object).loc[number]
        model = result.scenario.create(seed=seed).run(days=20)
        assert list(model.summary().values()) == pytest.approx(metrics)


def test_neighbouring_seeds_share_no_run_and_more_runs_extend_fewer():
    assert not set(run().per_run["seed"]) & set(run(seed=5).per_run["seed"])
    assert run(runs=20).per_run[:12].equals(run().per_run)


@pytest.mark.integration
def test_jobs_change_nothing_even_for_a_local_class_and_runs_that_stop_early():
    class Varied(Case):
        def setup(self):
            self.infectiousness = self.random.expovariate(1)

    one, two = (run(jobs=jobs, agent_class=Varied, days=60, max_cases=500) for jobs in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.ensemble.last_day < 60
    assert one.daily["infections"].iloc[-1] < one.ensemble.curves["infections"].max() > 500


@pytest.mark.usefixtures("forked_workers")
def test_a_mistake_in_a_worker_keeps_its_line():
    class Wrong(Case):
        def step(self):
            raise KeyError("oops")

    with pytest.raises(AgentError, match=r"Wrong.step \(test_ensembles.py, line \d+\): KeyError"):
        run(jobs=2, agent_class=Wrong)


@pytest.mark.usefixtures("forked_workers")
def test_a_worker_that_dies_is_reported_and_not_waited_for():
    class Fatal(Case):
        def setup(self):
            os._exit(1)

    with pytest.raises(RunError, match="worker process died"):
        run(jobs=2, agent_class=Fatal)


@pytest.mark.integration
@pytest.mark.usefixtures("forked_workers")
def test_the_run_of_a_worker_that_dies_once_is_made_again(tmp_path):
    class Unlucky(Case):
        def setup(self):
            with suppress(FileExistsError):
                (tmp_path / "died").touch(exist_ok=False)
                os._exit(1)

    assert run(jobs=2, agent_class=Unlucky).per_run.equals(run().per_run)
    assert (tmp_path / "died").exists()


@pytest.mark.usefixtures("forked_workers")
@pytest.mark.parametrize(("items", "is_shared"), [(3, False), (30, True)])
def test_left_to_choose_a_runner_starts_workers_only_for_work_that_proves_long(monkeypatch, items, is_shared):
    monkeypatch.setattr(runner.loky, "cpu_count", lambda: 2)
    monkeypatch.setattr(runner, "time", SimpleNamespace(perf_counter=count(step=0.5).__next__))
    with Runner(None) as automatic:
        first, *_, last = automatic.map([os.getpid] * items, items)
    assert (first == os.getpid(), last != os.getpid()) == (True, is_shared)


def test_items_that_go_together_are_given_to_the_work_together():
    batch = Batch(lambda items: [len(items)] * len(items), range(7), key="k", together=3)
    assert list(Runner().results([batch], 7)) == [("k", i, 3 if i < 6 else 1) for i in range(7)]


def test_errors_are_the_usual_one_for_a_mean_and_the_jackknife_for_a_pooled_rate():
    result = run()
    assert result.summary["infections"].se == pytest.approx(result.per_run["infections"].sem())
    window = result.ensemble.curves["new_infections"][:, 11:]
    slopes = [poisson_slope(np.delete(window, i, axis=0).sum(axis=0, keepdims=True))[0] for i in range(12)]
    assert result.summary["growth_rate"].se == pytest.approx(np.sqrt(11 * np.var(slopes)))
    assert run(runs=1).summary["infections"].se is None


def test_seeing_no_known_case_is_not_certainty_that_there_are_none():
    ratio = mesa_covid.run(BranchingModel, runs=10, days=16, initial_exposed=10, symptomatic_days=0.1, seed=1).summary
    assert ratio["known_ratio"].mean == 0 < ratio["known_ratio"].se


def test_progress_counts_the_runs_or_the_days_of_a_single_run():
    calls = []
    run(runs=3, progress=lambda *call: calls.append(call))
    run(runs=1, days=2, progress=lambda *call: calls.append(call))
    assert calls == [("runs", 1, 3), ("runs", 2, 3), ("runs", 3, 3), ("days", 1, 2), ("days", 2, 2)]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"runs": 100_001}, "100,000"), ({"jobs": 0}, "jobs is 0"), ({"runs": 100_000, "days": 10_000}, "at most 4,545")],
)
def test_limits_are_refused_before_any_run(options, message):
    with pytest.raises(InputError, match=message):
        run(**options)
