"""Nothing is lost, and nothing is mixed."""

import errno
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import mesa_covid
from mesa_covid import BranchingModel, InputError, declare
from mesa_covid.branching.parameters import BranchingParameters
from mesa_covid.core.errors import RunError
from mesa_covid.core.metrics import LastValue
from mesa_covid.core.parameters.values import SHARE
from mesa_covid.experiments.sweeps import entries, manifest
from mesa_covid.output.versions import versions
from tests.sweeps.support import VARY, command, contents, posix_only, sweep

pytestmark = pytest.mark.usefixtures("no_figures")
SAMPLE = Path(__file__).parents[1] / "samples" / "sweep_v1"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def counts(result):
    return result.completed, result.reused


def test_more_runs_points_and_parameters_reuse_what_is_there(out):
    sweep(out=out)
    assert counts(sweep(out=out, seed=None)) == (0, 6)
    assert counts(sweep(out=out, runs=4)) == (2, 6)
    wider = {"trace_exposed": [1, "0.50"], "precautions": [{0: 0.5}, 0.2, 0]}
    found = sweep(wider, out=out, runs=4)
    assert counts(found) == (16, 8)
    assert found.results.equals(sweep(wider, runs=4).results)


def test_a_set_parameter_may_become_a_varied_one_and_a_smaller_grid_loses_nothing(out):
    sweep(out=out, latent_days=2)
    wider = VARY | {"latent_days": [2, 3]}
    assert counts(sweep(wider, out=out)) == (6, 6)
    assert (
        "The folder keeps 8 other runs, which this sweep's tables leave out." in sweep(wider, out=out, runs=1).warnings
    )
    assert counts(sweep(wider, out=out)) == (0, 12)


def test_each_run_is_on_disk_when_it_is_counted(out):
    def stop_after_four(what, done, total):
        if what == "runs":
            assert (out / "runs.jsonl").read_bytes().count(b"\n") == done
            if done == 4:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(out=out, seed=None, progress=stop_after_four)
    resumed = sweep(out=out, seed=None)
    assert counts(resumed) == (2, 4)
    assert resumed.results.equals(sweep(seed=resumed.seed).results)


@pytest.mark.parametrize(
    ("harm", "made"),
    [
        (lambda data: data[:-1], 1),
        (lambda data: data[: data.index(b"\n") + 40], 5),
        (lambda data: data.replace(b'"last_day": 12', b'"last_day": 11', 1), 1),
        (lambda data: b"\0" * 100 + data[100:] + b"\0" * 100, 1),
        (lambda data: data.replace(b"\n", b"\r\n"), 0),
        (lambda data: b"", 6),
    ],
)
def test_a_damaged_journal_costs_only_the_damaged_runs(out, harm, made):
    sweep(out=out)
    whole = contents(out)
    (out / "runs.jsonl").write_bytes(harm(whole["runs.jsonl"]))
    assert sweep(out=out).completed == made
    assert contents(out)["results.csv"] == whole["results.csv"]
    assert sweep(out=out).completed == 0


@posix_only
@pytest.mark.parametrize(("room", "reused"), [(3000, range(1, 6)), (None, [6])])
def test_a_full_disk_stops_the_sweep_and_it_resumes(out, room, reused):
    import resource

    unbroken = sweep(out=out.with_name("unbroken"))
    room = room or (out.with_name("unbroken") / "runs.jsonl").stat().st_size  # the report is larger
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        with pytest.raises(RunError, match="finished runs are safe"):
            sweep(out=out)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert not (out / "results.csv").exists()
    resumed = sweep(out=out)
    assert resumed.reused in reused
    assert resumed.results.equals(unbroken.results)


def test_a_save_that_was_cut_short_is_made_again(out, monkeypatch):
    sweep(out=out)
    replace = Path.replace

    def stop_before_the_record(path, target):
        if path.name == "result.json":
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", stop_before_the_record)
        with pytest.raises(KeyboardInterrupt):
            sweep(out=out, runs=4)
    assert counts(sweep(out=out, runs=4)) == (0, 8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 8}, "seed is 7 there and 8 here"),
        ({"days": 13}, "days is 12 there and 13 here"),
        ({"start": "2020-03-01"}, "start is none there"),
        ({"latent_days": 2}, "latent_days is 3.69 there and 2.0 here"),
        ({"vary": {"latent_days": [2, 3]}}, "it varies precautions"),
        ({"agent_class": type("Other", (mesa_covid.Case,), {})}, "agent is none there and 'Other' here"),
    ],
)
def test_another_sweeps_folder_is_refused_untouched(out, change, message):
    sweep(out=out)
    before = contents(out)
    with pytest.raises(InputError, match=message):
        sweep(out=out, **change)
    assert contents(out) == before


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("results.csv", "my notes", "edited"),
        ("sweep.json", "{", "damaged"),
        ("sweep.json", '{"format_version": 1}', "damaged"),
        ("sweep.json", '{"format_version": 2}', "Upgrade"),
    ],
)
def test_files_that_are_not_as_written_are_left_alone(out, name, text, message):
    sweep(out=out)
    (out / name).write_text(text)
    before = contents(out)
    with pytest.raises(InputError, match=message):
        sweep(out=out, runs=4)
    assert contents(out) == before


def test_sweeps_and_other_results_keep_out_of_each_others_folders(cli, out):
    sweep(out=out)
    assert "holds a sweep" in cli("run", "tracing", "--out", out).err
    assert "model is 'branching' there" in cli("sweep", "sir", "--vary", "precautions=0,1", "--out", out).err
    (out / "sweep.json").unlink()
    assert "not a sweep's" in cli(*command("--out", out)).err


def test_a_folder_in_use_is_refused(out):
    def intrude(what, done, total):
        if (what, done) == ("runs", 1):
            with pytest.raises(InputError, match="in use by another sweep"):
                sweep(out=out)
            tried.append(what)

    tried = []
    assert (sweep(out=out, progress=intrude).completed, tried) == (6, ["runs"])


@posix_only
def test_a_sweep_runs_on_a_file_system_that_cannot_lock(out, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", flock)
    assert (sweep(out=out).completed, sweep(out=out).reused) == (6, 6)


def as_a_later_release(monkeypatch, metric):
    class Later(BranchingParameters):
        masks: float = declare(0.0, SHARE, "A parameter of the future")

        def values_on(self, day):
            return {name: value for name, value in super().values_on(day).items() if name != "masks"}

    monkeypatch.setattr(BranchingModel, "parameters_class", Later)
    monkeypatch.setattr(BranchingModel, "counters", ("tests", *BranchingModel.counters))
    monkeypatch.setattr(BranchingModel, "metrics", (*BranchingModel.metrics, LastValue(metric, metric)))
    monkeypatch.setattr(entries, "__version__", "9.0")
    monkeypatch.setattr(manifest, "versions", lambda: versions() | {"mesa-covid": "9.0"})


def test_a_release_with_a_new_parameter_column_and_metric_resumes(out, monkeypatch):
    first = sweep(out=out)
    as_a_later_release(monkeypatch, metric="recovered")
    with pytest.raises(InputError, match=r"masks is 0\.0 there and 0\.5 here"):
        sweep(out=out, masks=0.5)
    later = sweep(out=out)
    assert counts(later) == (0, 6)
    assert later.results.equals(sweep().results)
    assert later.results.drop(columns="recovered").equals(first.results)
    assert any(f"begun with mesa-covid {mesa_covid.__version__}" in warning for warning in later.warnings)
    assert counts(sweep(VARY | {"masks": [0, 0.5]}, out=out)) == (6, 6)


def test_runs_that_lack_what_a_new_metric_needs_are_made_again(out, monkeypatch):
    sweep(out=out)
    as_a_later_release(monkeypatch, metric="tests")
    later = sweep(out=out)
    assert (counts(later), later.results["tests"].tolist()) == ((6, 0), [0] * 6)


def test_the_frozen_sample_resumes(cli, out):
    shutil.copytree(SAMPLE, out)
    assert json.loads((out / "sweep.json").read_text())["format_version"] == 1
    arguments = ["sweep", "tracing", "--vary", "precautions=0,{5=0.5}", "--set", "initial_exposed=5", "--days", 12]
    record = cli(
        *arguments, "--agent", f"{out / 'agent.py'}:Slow", "--runs", 3, "--jobs", 1, "--out", out, "--json"
    ).json
    assert (record["reused"], record["completed"], record["seed"]) == (4, 2, 7)
    old, new = (pd.read_csv(folder / "results.csv", index_col=["precautions", "seed"]) for folder in (SAMPLE, out))
    pd.testing.assert_frame_equal(new.loc[old.index, old.columns], old)
