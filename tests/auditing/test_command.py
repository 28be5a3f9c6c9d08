"""`mesa-covid audit`, on files as people lay them out."""

import json
import shlex
import shutil
import sys
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "audit" / "village.py"
HEALTH = "def health(a): return a.health if isinstance(a, Villager) else None"
SMALL = ("--state", "health", "--set", "size=300", "--days", 20, "--runs", 4, "--seed", 1)
AUDIT = ("audit", "village.py:Village", "--equations", "village.py:table", *SMALL)


@pytest.fixture(autouse=True)
def village(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    shutil.copy(EXAMPLE, tmp_path)
    yield
    for name in ("hamlet", "hamlet.agents", "hamlet.model"):
        sys.modules.pop(name, None)


def test_the_json_and_the_folder_and_the_command_that_repeats_them(cli):
    found = cli(*AUDIT, "--json", "--out", "out").json
    assert [
        (flow["source"], flow["target"], flow["verdict"], flow["pattern"], flow["day"]) for flow in found["flows"]
    ] == [
        ("S", "I", "agrees", None, None),
        ("I", "R", "differs", "stay_shape", None),
    ]
    for name in ("infections", "peak_infectious"):
        metric = found["metrics"][name]
        assert list(metric["causes"]) == ["clock", "S → I", "I → R", "chance"]
        assert sum(metric["causes"].values()) == pytest.approx(metric["gap"])
        assert metric["gap"] == metric["agents"] - metric["equations"]
    assert {"report.html", "flows.csv", "curves.png", "ratios.png", "causes_peak_infectious.png"} <= {
        path.name for path in Path("out").iterdir()
    }
    record = json.loads(Path("out/result.json").read_text("utf-8"))
    assert record["format_version"] >= 1
    assert cli(*shlex.split(record["command"])[1:], "--json").json == found


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.integration)])
def test_a_model_in_a_package_with_its_equations_in_another_file(cli, jobs):
    agents, model = EXAMPLE.read_text("utf-8").split("class Village(")
    Path("hamlet").mkdir()
    Path("hamlet/agents.py").write_text(agents, "utf-8")
    Path("hamlet/model.py").write_text(f"from .agents import *\nprint('loading')\nclass Village({model}", "utf-8")
    Path("equations.py").write_text(f"from hamlet.model import Villager, table\n{HEALTH}")
    files = ("hamlet/model.py:Village", "--equations", "equations.py:table", "--state", "equations.py:health")
    found = cli("audit", *files, *SMALL[2:], "--jobs", jobs, "--json").json
    assert found["flows"] == cli(*AUDIT, "--json").json["flows"]


def test_a_state_function_that_imports_the_models_file_gets_the_same_classes(cli):
    Path("states.py").write_text(f"from village import Villager\n{HEALTH}")
    assert cli(*AUDIT, "--state", "states.py:health").status == 0


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (("--equations", "village.py:tabel"), "Did you mean 'table'?"),
        (("--equations", "village.py:Villager"), "The equations must be a FlowTable"),
        (("--equations", "nowhere.py:table"), "'nowhere.py' does not exist"),
        (("--set", "sise=3"), "Did you mean 'size'?"),
        (("--set", "seed=3"), "Use the option --seed"),
        (("--set", "gamma=0"), "in Villager.step (village.py, line 22): ZeroDivisionError"),
        (("--steps-per-day", "0"), "--steps-per-day"),
    ],
)
def test_bad_input_ends_with_status_2_and_no_folder(cli, more, message):
    finished = cli(*AUDIT, *more, "--out", "out")
    assert (finished.status, finished.out, Path("out").exists()) == (2, "", False)
    assert message in " ".join(finished.err.split())


def test_a_model_for_mesa_2_is_told_what_to_change(cli):
    Path("old.py").write_text("from mesa.time import RandomActivation")
    finished = cli("audit", "old.py:Old")
    assert finished.status == 2
    assert "written for Mesa 2" in " ".join(finished.err.split())
    assert "mesa-covid audit old.py:Old --mesa 2.1.5" in " ".join(finished.err.split())


def test_compare_points_a_foreign_model_to_audit(cli):
    finished = cli("compare", "village.py:Village")
    assert finished.status == 2
    assert "mesa-covid audit" in " ".join(finished.err.split())
