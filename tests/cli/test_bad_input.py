"""Every command, given missing, empty, huge, misspelt and contradictory input, and nowhere to write."""

import shlex
from pathlib import Path

import pytest

FIT = "--data hubei --free quarantine_rate"
COMMANDS = {
    "show": "show {}",
    "run": "run {} --out out",
    "solve": "solve {} --out out",
    "compare": "compare {} --out out",
    "fit": f"fit {{}} {FIT} --out out",
    "sensitivity": "sensitivity {} --out out",
    "sweep": "sweep {} --vary precautions=0,0.5 --out out",
    "app": "app {} --no-open --port 0",
}
BAD_SCENARIOS = {
    "absent.toml": "absent.toml",
    "empty.toml": "names no model",
    "huge.toml": "1 MB",
    "hubie": "Did you mean 'hubei'",
    "hubei --days 10001": "10,000",
    "hubei --set latent_dais=3": "Did you mean 'latent_days'",
    "hubei --set latent_days=": "latent_days",
    "hubei --set population=1e14": "10,000,000,000,000",
    "hubei --set form=people": "cohorts",
    "hubei --set population=10": "population of 10",
    "hubei --start 2020-02-30": "year-month-day",
}
OTHERS = {
    "data absent.csv": "absent.csv",
    "data empty.toml": "empty",
    "data huge.csv": "1,000 MB",
    "data turky": "Did you mean 'turkey'",
    "data turkey --counts weekly": "daily",
    "data turkey --cases-column none --deaths-column none": "none",
    "correct 3 --data huge.csv": "1,000 MB",
    "correct 3 --data turkey --growth-rate 0.1": "not both",
    "reproduce aslam": "Did you mean 'aslan'",
    "reproduce --jobs 0": "jobs",
    "run particles --set contact_radius=1 --set population=100000": "encounters",
    "run particles --runs 100001": "100,000",
    "run sir --animate --out out": "animate",
    "run particles --animate": "--out",
    "sweep sir --vary precautions=0:1:1000000000 --out out": "1,000,000",
    "sweep sir --vary precautions=0,1 --set precautions=0.5 --out out": "precautions",
    "sweep sir --vary precautions=0,1 --scheduler nowhere --out out": "tcp://",
    "sensitivity sir --samples 1000000000": "100,000",
    f"fit hubei {FIT} --forecast 100000": "--forecast",
    f"fit hubei {FIT} --from 2020-03-01 --to 2020-02-01": "--from",
    "app --port 70000 --no-open": "65,535",
}
WRITERS = [
    *(line.format("hubei").removesuffix(" --out out") for line in COMMANDS.values() if "--out" in line),
    "data turkey",
    "correct 3 --growth-rate 0.1",
    "reproduce",
]


@pytest.fixture
def refused(cli):
    Path("empty.toml").touch()
    for name, size in (("huge.toml", 2 * 10**6), ("huge.csv", 2 * 10**9)):
        with Path(name).open("wb") as sparse:
            sparse.truncate(size)

    def check(line, message):
        finished = cli(*shlex.split(line))
        assert (finished.status, finished.out) == (2, "")
        assert message in " ".join(finished.err.split())
        assert len(list(Path().iterdir())) == 3

    return check


@pytest.mark.parametrize("scenario", BAD_SCENARIOS)
@pytest.mark.parametrize("command", COMMANDS)
def test_a_bad_scenario(refused, command, scenario):
    refused(COMMANDS[command].format(scenario), BAD_SCENARIOS[scenario])


@pytest.mark.parametrize("command", ["show", "run", "solve", "compare", "fit", "sweep", "audit", "correct"])
def test_a_command_alone_names_the_argument_that_it_lacks(refused, command):
    refused(command, "Missing argument")


@pytest.mark.parametrize("line", OTHERS)
def test_a_bad_option(refused, line):
    refused(line, OTHERS[line])


@pytest.mark.parametrize("line", WRITERS)
def test_a_folder_that_cannot_be_made_is_refused_before_the_work(refused, line):
    refused(f"{line} --out empty.toml/out", "empty.toml")
