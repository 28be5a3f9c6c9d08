"""Fitting the agents themselves. `python -m tests.calibration.test_agents` prints the study's results."""

import numpy as np
import pytest

import comparisons
from mesa_covid import SHARE, InputError, Resident, SIRModel, declare, load_scenario
from mesa_covid.experiments.run import run
from tests.calibration.support import START, as_counts, write_counts

TOWN = {"start": START, "population": 1000, "initial_infectious": 20, "infectious_days": 5, "days": 30}
RATE = "transmission_rate"


class HalfCareful(Resident):
    def setup(self):
        if self.random.random() < 0.5:
            self.susceptibility = 0.2


class Wary(Resident):
    def setup(self):
        if self.random.random() < self.model.parameters.wary_share:
            self.susceptibility = 0.2


class WaryTown(SIRModel):
    """Only its agents read `wary_share`, so the equations say nothing of it."""

    wary_share = declare(0.2, SHARE, "Share of people who take care")
    default_agent_class = Wary


STUDIES = {
    "the rate, with an agent": ("sir", {RATE: 0.7}, {"agent_class": HalfCareful}),
    "the rate by likelihood": ("sir", {RATE: 0.7}, {"agent_class": HalfCareful, "method": "likelihood"}),
    "a share that only agents read": (WaryTown, {"wary_share": 0.6}, {RATE: 0.7}),
    "two values, on a daily clock": (
        "sir",
        {RATE: 0.6, "infectious_days": 4},
        {"using": "agents", "form": "cohorts", "population": 50_000, "steps_per_day": 1, "days": 50},
    ),
    "first cases": ("sir", {"initial_infectious": 60}, {"using": "agents", "form": "cohorts", RATE: 0.4}),
}


def trial(study, seed, **more):
    """Fit one run of the agents, starting from the scenario's values."""
    model, truth, options = STUDIES[study]
    of_the_run = {name: value for name, value in options.items() if name not in ("using", "method")}
    counts = as_counts(run(model, seed=seed, **TOWN | of_the_run | truth).daily)
    return comparisons.fit(model, counts, list(truth), starts=1, seed=seed + 10**6, **TOWN | options | more)


def measure(study, trials):
    """For each parameter: the truth, the estimates, and whether each interval covers."""
    fits = [trial(study, seed) for seed in range(trials)]
    for name, value in STUDIES[study][1].items():
        low, high = np.array([fit.intervals[name] for fit in fits]).T
        yield value, np.array([fit.fitted[name] for fit in fits]), (low <= value) & (value <= high)


@pytest.mark.study
@pytest.mark.parametrize("study", STUDIES)
def test_known_values_are_recovered(study):
    for value, estimates, covers in measure(study, trials := 20):
        assert abs(estimates.mean() - value) < 3.5 * estimates.std(ddof=1) / np.sqrt(trials)
        assert covers.mean() >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / trials)


@pytest.mark.integration
def test_with_an_agent_the_fit_and_the_forecast_are_the_agents():
    options = {"to_date": "2020-03-13", "forecast": 18, "runs": 10}
    seen = []
    result = trial("the rate, with an agent", 0, progress=lambda *step: seen.append(step), **options)
    assert (result.using, result.to_dict()["using"]) == ("agents", "agents")
    assert result.intervals[RATE][0] < 0.7 < result.intervals[RATE][1]
    assert seen[-1][1] == result.runs_made <= 50 * result.runs
    assert not any("leave out" in warning for warning in result.warnings)
    assert "The agents were fitted" in result.text()
    score = result.scores["cases"]
    assert score.low < score.reported < score.high

    of_equations = trial("the rate, with an agent", 0, using="equations", **options)
    assert of_equations.warnings[0].startswith("The equations leave out your agent")
    assert abs(score.forecast - score.reported) < abs(of_equations.scores["cases"].forecast - score.reported)
    assert "--using equations" in of_equations.command


@pytest.mark.integration
def test_a_parameter_that_only_the_agents_read_is_fitted():
    low, high = trial("a share that only agents read", 0, runs=10).intervals["wary_share"]
    assert 0.2 < low < 0.6 < high


@pytest.mark.integration
def test_the_command_gives_the_same_fit_with_two_jobs(cli, tmp_path, forked_workers):
    scenario = load_scenario("sir", **TOWN, form="cohorts")
    scenario.save(tmp_path / "town.toml")
    write_counts(tmp_path / "cases.csv", as_counts(run(scenario, transmission_rate=0.5, seed=1).daily))
    options = ("--data", "cases.csv", "--free", RATE, "--using", "agents", "--runs", 5, "--starts", 1, "--seed", 2)
    one, two = (cli("fit", "town.toml", *options, "--jobs", jobs, "--json").json for jobs in (1, 2))
    assert one["using"] == "agents"
    assert (one["fitted"], one["intervals"]) == (two["fitted"], two["intervals"])


@pytest.mark.parametrize(
    ("options", "message"),
    [({"using": "agent"}, "Did you mean 'agents'"), ({"using": "agents", "runs": 2}, "needs at least 3")],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        comparisons.fit("hubei", "hubei", "quarantine_rate", **options)


if __name__ == "__main__":
    for study in STUDIES:
        for value, estimates, covers in measure(study, 10):
            print(
                f"| {study} | {value} | {estimates.mean():.3g} ± {estimates.std(ddof=1):.2g} | {covers.sum()} |",
                flush=True,
            )
