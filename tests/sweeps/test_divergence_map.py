from dataclasses import asdict

import pandas as pd
import pytest

import comparisons
from mesa_covid import BranchingModel, Case
from tests.sweeps.support import SMALL, VARY, command


class Mild(Case):
    infectiousness = 0.5


@pytest.mark.parametrize(
    ("scenario", "options"),
    [("tracing", {"initial_exposed": 5}), ("tracing", {"agent_class": Mild}), ("sir", {"scale_to": 500})],
)
def test_each_point_has_the_numbers_of_compare(scenario, options):
    same = {"runs": 4, "days": 10, "seed": 3} | options
    found = comparisons.sweep(scenario, VARY, compare=True, jobs=1, **same).to_dict()["divergence"]
    report = comparisons.compare(scenario, precautions=0.5, **same)
    expected = [{"precautions": 0.5, "metric": name} | asdict(numbers) for name, numbers in report.metrics.items()]
    assert found[len(expected) :] == expected


def test_a_map_reuses_a_plain_sweeps_runs_and_its_own_comparisons(tmp_path, monkeypatch):
    comparisons.sweep("tracing", VARY, out=tmp_path, **SMALL)
    monkeypatch.setattr(BranchingModel, "populate", None)  # any run would now fail
    first = comparisons.sweep("tracing", VARY, compare=True, out=tmp_path, **SMALL)
    assert (first.reused, first.failures) == (6, ())
    journal = (tmp_path / "runs.jsonl").read_bytes()
    again = comparisons.sweep("tracing", VARY, compare=True, out=tmp_path, **SMALL)
    assert (tmp_path / "runs.jsonl").read_bytes() == journal
    assert again.divergence.equals(first.divergence)


@pytest.mark.integration
def test_the_map_finds_the_time_step_where_a_late_lockdown_meets_full_hospitals():
    found = comparisons.sweep(
        "wuhan", {"delay": [13]}, policy="lockdown", metric="deaths", compare=True, runs=6, seed=1, jobs=1
    )
    assert "the largest cause of the gap is the time step" in found.to_dict()["finding"]
    assert "Where they clearly differ, the gap is widest at delay = 13" in " ".join(str(found).split())
    gaps, _, causes = sorted(found.map().axes, key=lambda plot: plot.get_position().x0)
    assert gaps.images[0].get_array()[0, 0] == found.divergence.set_index("metric").loc["deaths", "gap"]
    assert causes.texts[0].get_text().startswith("time step")


@pytest.mark.images
def test_the_command_writes_the_map_and_does_not_pass_off_few_runs_as_agreement(cli, tmp_path):
    finished = cli(*command("--compare", "--out", "a"))
    assert "but at 2 of those the runs are too few to tell" in " ".join(finished.out.split())
    assert (tmp_path / "a/divergence.png").read_bytes().startswith(b"\x89PNG")
    table = pd.read_csv(tmp_path / "a/divergence.csv").query("metric == 'growth_rate'")
    parts = table.filter(like="cause_").sum(axis=1) + table["residual"]
    assert parts.tolist() == pytest.approx(table["gap"].tolist())


@pytest.mark.integration
def test_jobs_do_not_change_a_map():
    one, two = (comparisons.sweep("tracing", VARY, compare=True, **SMALL | {"jobs": jobs}) for jobs in (1, 2))
    assert one.divergence.equals(two.divergence)


def test_points_that_cannot_tell_are_not_counted_as_agreeing():
    town = {"population": 300, "initial_infectious": 3, "transmission_rate": 0.5, "days": 40}
    found = comparisons.sweep("sir", {"infectious_days": [5]}, compare=True, runs=3, seed=1, jobs=1, **town)
    assert "the peak of the infectious at 0 (cannot tell at 1 more)" in " ".join(str(found).split())
