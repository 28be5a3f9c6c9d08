"""The README's findings: each command that stands beside one gives the figures that it states."""

import math
import re
import shlex

import pytest

import comparisons
import mesa_covid
from tests.papers.test_ledger import MANUAL
from tests.test_docs import PAGES


def page(name):
    return " ".join(PAGES[name].read_text("utf-8").split())


FINDINGS = page("README.md").split("## What it finds")[1].split(" ## ")[0]
LOCKDOWN = "solve wuhan --set policy=lockdown --set delay=13"
SOLVED = {
    "solve branching --rung corrected": ("growth_rate", "{:.4f} a day", 1),
    "solve branching --rung daily_clock": ("growth_rate", "grow at {:.4f}", 1),
    "solve branching --rung daily_clock --set latent_days=2.69": ("growth_rate", "about {:.2f},", 1),
    "solve lecco --set tests_per_thousand=0": ("peak_infectious", "against {:.0f} ", 1),
    "solve turkey-app --days 1500": ("deaths", "{:.2f} million", 1e6),
    "solve turkey-app --days 1500 --rung time_step": ("deaths", "{:.2f} million", 1e6),
    f"{LOCKDOWN} --rung time_step": ("deaths", "{:,.0f} lives", 1),
    LOCKDOWN: ("deaths", "has cost {:,.0f}", 1),
    f"{LOCKDOWN} --set protected_public_risk=0.4": ("deaths", "falls to {:,.0f}", 1),
}
CLASSROOM = "compare particles --seed 1"
FORECAST = (
    "fit turkey-2020 --data turkey --free transmission_rate,quarantine_rate,quarantine_exposure "
    "--to 2020-04-10 --forecast 30 --seed 1"
)


def said_before(command):
    """The text between this command and the one before it."""
    before, found, _ = FINDINGS.partition(f"`mesa-covid {command}`")
    assert found
    return before.rpartition("`")[2]


def test_every_command_is_tested_here():
    assert set(re.findall(r"`mesa-covid (.*?)`", FINDINGS)) == {"reproduce", CLASSROOM, FORECAST, *SOLVED}


@pytest.mark.parametrize("command", SOLVED)
@pytest.mark.integration
def test_the_equations_give_the_figure(cli, command):
    metric, wording, unit = SOLVED[command]
    record = cli(*shlex.split(command), "--json").json
    assert wording.format(record["summary"][metric] / unit) in said_before(command)
    if "turkey-app" in command:
        assert not any("unfinished" in warning for warning in record["warnings"])


@pytest.mark.parametrize("command", [command for command in SOLVED if command.startswith(LOCKDOWN)])
@pytest.mark.integration
def test_wuhans_lockdown_only_delays_the_deaths(cli, command):
    assert "between 1.2 and 1.4 million" in FINDINGS
    assert 1.2e6 < cli(*shlex.split(command), "--days", 365, "--json").json["summary"]["deaths"] < 1.4e6


def test_fixed_stages_raise_the_classrooms_peak():
    peaks = (
        comparisons.solve("particles", rung=rung).summary["peak_infectious"] for rung in ("textbook", "fixed_stages")
    )
    assert "at {:,.0f}. Stages of fixed length raise it to {:,.0f},".format(*peaks) in said_before(CLASSROOM)


@pytest.mark.study
def test_space_lowers_the_classrooms_peak(cli):
    *_, without_space, with_space = cli(*shlex.split(CLASSROOM), "--json").json["rungs"]
    before, after = (rung["metrics"]["peak_infectious"] for rung in (without_space, with_space))
    assert abs(before["mean"] - 1173) < 3 * before["se"]
    assert f"space lowers that to {after['mean']:.0f}:" in said_before(CLASSROOM)


def test_the_agents_peak_in_lecco_is_the_ledgers():
    """The study of the papers makes those runs."""
    ours, se = re.search(r"no tests and no app \| Fig. 3c \| 4,925 \| ([\d,]+) ± (\d+)", MANUAL).groups()
    assert abs(int(ours.replace(",", "")) - 5000) < 3 * int(se)
    assert "the higher one: about 5,000" in FINDINGS


@pytest.mark.integration
def test_our_refit_has_that_error_and_band_and_loses_to_the_baseline(cli):
    record, said = cli(*shlex.split(FORECAST), "--json").json, said_before(FORECAST)
    assert f"refit has an error of {math.sqrt(record['error']):.1%}" in said  # the paper, too, gives the square root
    assert any("cannot be told apart" in warning for warning in record["warnings"])
    scores = record["forecast"]["scores"]
    assert "about 56,000 to 2 million" in said
    assert f"{round(scores['cases']['forecast'], -3):,.0f} | about 56,000 to 2 million" in page("fitting.md")
    assert "about 2.3 times the baseline's for cases and 3.2 times for deaths" in page("fitting.md")
    cases, deaths = (scores[name]["wis"] / scores[name]["baseline_wis"] for name in ("cases", "deaths"))
    # The band is simulated, and another processor acts like another seed. The deviations are those over seeds 1 to 12.
    for found, stated, deviation in (
        (scores["cases"]["low"], 56_000, 880),
        (scores["cases"]["high"], 2e6, 0.25e6),
        (cases, 2.3, 0.18),
        (deaths, 3.2, 0.22),
    ):
        assert found == pytest.approx(stated, abs=3 * deviation)


@pytest.mark.integration
def test_agents_who_count_the_day_of_infection_as_latent_outgrow_the_papers_equations():
    class Sooner(mesa_covid.Case):
        def duration(self, state):
            return max(super().duration(state) - (state == "exposed"), 0)

    rate = mesa_covid.run("branching", agent_class=Sooner, runs=100, seed=1).summary["growth_rate"]
    assert abs(rate.mean - 0.192) < 3 * rate.se < rate.mean - 0.1767
    assert "that they draw give 0.192" in page("branching.md")
