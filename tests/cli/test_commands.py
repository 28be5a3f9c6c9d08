import json
import shlex
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_covid import BranchingModel, InputError, load_scenario
from mesa_covid.cli.options import parse_settings

COMMON = {"scenario", "model", "parameters", "days", "versions", "warnings"}
AGENTS = """from mesa_covid import Case

class Chatty(Case):
    def setup(self):
        print("hello")
        self.infectiousness = 0.5
"""


def test_list(cli):
    found = cli("list", "--json").json
    assert "branching" in [model["name"] for model in found["models"]]
    assert {"stalemate", "tracing"} <= {scenario["name"] for scenario in found["scenarios"]}
    assert found["warnings"] == []
    assert found["scenarios"][0]["title"] in cli("list").out


def test_show_prints_a_file_that_runs_as_the_scenario_does(cli):
    Path("mine.toml").write_text(cli("show", "stalemate", "--days", 45).out, "utf-8")
    saved, builtin = (cli("run", name, "--days", 45, "--seed", 2, "--json").json for name in ("mine.toml", "stalemate"))
    assert saved["daily"] == builtin["daily"]
    assert cli("show", "mine.toml", "--json").json.keys() >= COMMON


def test_one_run_equals_the_model_with_that_seed(cli):
    found = cli("run", "branching", "--set", "initial_exposed=5", "--seed", 9, "--json").json
    model = BranchingModel(initial_exposed=5, seed=9).run()
    assert found.keys() >= COMMON | {"runs", "seed"}
    assert found["daily"] == {"day": list(range(41)), **model.daily.to_dict("list")}
    assert found["summary"] == {name: {"mean": value, "se": None} for name, value in model.summary().items()}


def test_a_drawn_seed_is_printed_and_repeats_the_run(cli):
    first = cli("run", "tracing", "--days", 15, "--runs", 3).out
    seed = first.partition("seed")[2].split()[0]
    assert cli("run", "tracing", "--days", 15, "--runs", 3, "--seed", seed).out == first


def test_solve(cli):
    found = cli("solve", "branching", "--json").json
    assert found.keys() >= COMMON
    assert (found["rung"], len(found["daily"]["infections"])) == ("textbook", 41)
    assert cli("solve", "tracing", "--rung", "daily_clock", "--json").json["daily"] is None


@pytest.mark.integration
@pytest.mark.images
def test_compare_writes_a_folder_whose_command_and_scenario_both_repeat_it(cli):
    options = ["--set", "precautions={2020-03-06=0.2}", "--set", "durations=fixed", "--start", "2020-03-01"]
    found = cli("compare", "tracing", *options, "--runs", 10, "--days", 25, "--out", "out", "--json").json
    assert found.keys() >= COMMON | {"runs", "seed", "rungs", "metrics", "first_divergence_day"}
    assert found["rungs"][0].keys() >= {"name", "kind", "cause", "metrics", "predicted"}
    keys = {"equations", "agents", "se", "gap", "causes", "residual", "residual_se", "verdict"}
    assert found["metrics"]["growth_rate"].keys() >= keys

    record = json.loads(Path("out/result.json").read_text("utf-8"))
    assert {path.name for path in Path("out").iterdir()} == {"result.json", *record["files"]}
    assert Path("out/curves.png").read_bytes().startswith(b"\x89PNG")
    assert pd.read_csv("out/daily_agents.csv")["date"][5] == "2020-03-06"
    assert cli(*shlex.split(record["command"])[1:], "--json").json == found
    assert cli("compare", "out/scenario.toml", "--seed", record["seed"], "--json").json["rungs"] == found["rungs"]


@pytest.mark.parametrize(
    "command",
    ["run tracing --days 15 --runs 2", "solve branching --days 10000", "correct 3 --data turkey --to 2020-03-31"],
)
@pytest.mark.integration
def test_every_result_can_be_saved(cli, command):
    assert cli(*command.split(), "--out", "out").status == 0
    assert {path.suffix for path in Path("out").iterdir()} >= {".html", ".csv", ".png", ".json"}


def test_correct(cli):
    found = cli("correct", 3.69, "--growth-rate", -0.1, "--json").json
    assert found.keys() >= {"growth_rate", "textbook_rate", "corrected_rate", "stage_days", "day_error", "warnings"}
    assert "0.2256" in cli("correct", 3.69, "--data", "turkey", "--from", "2020-03-18", "--to", "2020-03-31").out


@pytest.mark.parametrize("reference", ["my_agents.py:Chatty", "my_agents:Chatty"])
@pytest.mark.integration
def test_an_agent_from_a_file_or_module_runs_in_workers_and_cannot_spoil_the_json(cli, reference):
    Path("my_agents.py").write_text(AGENTS)
    common = ("run", "tracing", "--runs", 4, "--days", 15, "--seed", 1, "--json")
    expected = cli(*common, "--set", "precautions=0.5").json["daily"]
    for jobs in (1, 2):
        assert cli(*common, "--agent", reference, "--jobs", jobs).json["daily"] == expected


def test_a_parameter_set_twice_is_not_silently_ignored(cli):
    found = cli("show", "tracing", "--set", "precautions=0.1", "--set", "precautions=0.2", "--json").json
    assert found["parameters"]["precautions"] == 0.2
    assert "more than once" in found["warnings"][0]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("compare tracng", "Did you mean 'tracing'"),
        ("compare tracing --set documented_fracton=0.5", "--set: Unknown parameter 'documented_fracton'"),
        ("compare tracing --set documented_fraction=1.5", "1.5, but must be a number from 0 to 1"),
        ("run tracing --set latent_days=-2", "latent_days is -2"),
        ("run tracing --set latent_days=NaN", "latent_days is nan"),
        ("run tracing --set latent_days", "must be name=value"),
        ("run tracing --set precautions={40:1}", "not valid TOML. A table has = where"),
        ("run tracing --set precautions={2020-04-10=0.5}", "no start date"),
        ("run tracing --set days=5", "--days"),
        ("run tracing --set title=x", "Unknown parameter 'title'"),
        ("run tracing --days 10001", "--days is 10001"),
        ("run tracing --runs 0", "--runs is 0"),
        ("compare tracing --runs 100001", "--runs is 100001"),
        ("run tracing --seed -1", "--seed is '-1'"),
        ("run tracing --jobs many", "--jobs is 'many'"),
        ("run broken.toml", "broken.toml: This is not valid TOML"),
        ("run tracing --agent Chatty", "file.py:Class"),
        ("run tracing --agent gone.py:Chatty", "does not exist"),
        ("run tracing --agent gone:Chatty", "No module named 'gone'"),
        ("run tracing --agent agents.py:Chaty", "Did you mean 'Chatty'"),
        ("run tracing --agent broken.py:Chatty", "SyntaxError on line 2"),
        ("compare tracing --agent pathlib:Path", "subclass of Case"),
        ("solve tracing --rung corected", "Did you mean 'corrected'"),
        ("solve tracing --rung agents", "Use run or compare"),
        ("correct -3 --growth-rate 0.1", "length in days is -3"),
        ("correct 3 --growth-rate nan", "is nan"),
        ("correct 3", "--growth-rate"),
        ("comapre tracing", "No such command"),
    ],
)
def test_bad_input_gets_status_2_its_cause_and_no_output(cli, command, message):
    for name, text in {"broken.toml": "model = ", "broken.py": "\nclass (", "agents.py": AGENTS}.items():
        Path(name).write_text(text)
    finished = cli(*command.split(), "--out", "out", "--json")
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err
    assert not Path("out").exists()


def test_an_unusable_folder_is_refused_before_the_work(cli):
    Path("file").touch()
    finished = cli("compare", "tracing", "--runs", 100_000, "--out", "file/out")
    assert finished.status == 2
    assert "is a file" in finished.err


@pytest.mark.integration
@given(st.text(max_size=25) | st.text("{}[]=,.-0123456789e\"' \n", max_size=12))
def test_any_text_after_set_is_a_value_or_a_clear_error(text):
    try:
        scenario = load_scenario("branching", **parse_settings([f"precautions={text}"])[0])
    except InputError as error:
        outcome = "precautions" in str(error)
    else:
        outcome = all(0 <= value <= 1 for value in scenario.parameters.precautions.values)
    assert outcome
