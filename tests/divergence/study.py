"""How often the verdict is right. `python -m tests.divergence.study [FIRST LAST]` prints the manual's figures."""

import dataclasses
import sys
import warnings
from functools import partial
from importlib import import_module
from unittest.mock import patch

import numpy as np
import pandas as pd

from comparisons import solve
from mesa_covid import load_scenario
from mesa_covid.core.errors import RunWarning
from mesa_covid.experiments.paired import PairedRuns
from mesa_covid.experiments.runner import Runner

comparing = import_module("comparisons.divergence.compare")

SCENARIOS = 200
_GROUPS = ("transmission_asymptomatic", "transmission_symptomatic", "transmission_severe")
TRANSMISSION = {
    "branching": ("transmission_rate",),
    "particles": ("contact_radius",),
    "sir": ("transmission_rate",),
    "seir": ("transmission_rate",),
    "sei3rd": _GROUPS,
    "sei3q3rd": _GROUPS,
    "seiqr": ("transmission_rate",),
    "healthcare": ("infection_chance", "exposed_infection_chance"),
}


class Dice:
    def __init__(self, number):
        self._rng = np.random.default_rng(number)

    def real(self, low, high):
        return round(self._rng.uniform(low, high), 3)

    def whole(self, low, high):
        return int(self._rng.integers(low, high + 1))

    def one_of(self, *options):
        return options[self._rng.integers(len(options))]

    def measure(self, days, most):
        """None, one from the start, or one from some day on."""
        return self.one_of(0, self.real(0, most / 2), {self.whole(days // 3, days - 5): self.real(0, most)})


def _branching(d):
    days = d.whole(20, 35)
    settings = {
        "days": days,
        "documented_fraction": d.real(0.05, 0.9),
        "transmission_rate": d.real(0.6, 1.4),
        "latent_days": d.real(2, 6),
        **{f"{stage}_days": d.real(1, 5) for stage in ("presymptomatic", "undocumented", "symptomatic")},
        **{f"trace_{stage}": d.one_of(0, d.real(0, 1)) for stage in ("exposed", "presymptomatic", "undocumented")},
        "precautions": d.measure(days, 0.7),
        "durations": d.one_of("poisson", "fixed", "exponential", "gamma"),
    }
    from_one = solve("branching", rung="finite_window", **settings).summary["infections"]
    return settings | {"initial_exposed": max(round(2000 / from_one), 1)}


def _particles(d):
    days, people = d.whole(25, 50), d.whole(1000, 4000)
    return {
        "days": days,
        "runs": 10,
        "population": people,
        "initial_exposed": d.whole(3, 20),
        "contact_radius": d.real(8, 24) / people,
        "turns_per_day": d.one_of(2, 4, 12),
        "turn_strength": d.real(0.05, 0.3),
        "max_speed": d.one_of(0.02, {d.whole(10, days - 5): d.real(0.005, 0.03)}),
        "latent_days": d.real(2, 6),
        "infectious_days": d.real(6, 15),
        "severe_rate": d.real(0, 0.06),
        "tests_per_thousand": d.measure(days, 60),
        "app_users": d.one_of(0, d.real(0, 1)),
    }


def _compartments(d, fewest_days, most_days):
    days = d.whole(fewest_days, most_days)
    return {
        "days": days,
        "runs": 5,  # the residual rests on the ten runs of `large_population`
        "precautions": d.measure(days, 0.8),
        "stage_shape": d.one_of(1, 1, 2, 4),
        "steps_per_day": d.one_of(1, 2, 4),
    }


def _sir(d):
    return _compartments(d, 50, 150) | {
        "population": d.one_of(3000, 10**7),
        "initial_infectious": d.whole(1, 50),
        "transmission_rate": d.real(0.1, 0.8),
        "infectious_days": d.real(2, 14),
    }


def _seir(d):
    return _sir(d) | {"latent_days": d.real(1, 8), "initial_exposed": d.whole(0, 50)}


def _sei3rd(d):
    return _compartments(d, 60, 150) | {
        **{name: [[d.real(0.1, 0.6) for _ in range(2)] for _ in range(2)] for name in _GROUPS},
        "latent_days": d.real(2, 7),
        "severe_fraction": [d.real(0, 0.2), d.real(0.2, 0.6)],
        "icu_beds": d.one_of(0, 5000, 39_100),
        "immunity_days": d.one_of(None, d.real(40, 300)),
        "seasonality": d.one_of(0, d.real(0, 0.5)),
        "initial_exposed": d.whole(1, 5000),
    }


def _sei3q3rd(d):
    return _sei3rd(d) | {
        "app_users": [d.real(0, 0.8), d.real(0, 0.8)],
        "app_ownership": d.one_of("per_contact", "per_person"),
        "quarantine_infectiousness": d.one_of(0, d.real(0, 0.3)),
    }


def _seiqr(d):
    return _compartments(d, 30, 70) | {
        "steps_per_day": d.one_of(4, 12),
        "transmission_rate": d.real(2, 8),
        "quarantine_rate": d.real(0.04, 0.15),
        "quarantine_exposure": d.real(0, 0.15),
        "reporting_rate": d.real(0.5, 2),
        "latent_days": d.real(3, 7),
        "alarm_cases": d.one_of(1, 500),
    }


def _healthcare(d):
    return _compartments(d, 30, 60) | {
        "contacts_per_day": d.real(4, 16),
        "policy": d.one_of("none", "promotion", "lockdown"),
        "delay": d.whole(5, 25),
        "level": d.whole(0, 5),
        "isolation_beds": d.one_of(10_000, 300_000),
        "initial_exposed": d.whole(1, 30),
    }


_DRAW = dict(
    zip(TRANSMISSION, (_branching, _particles, _sir, _seir, _sei3rd, _sei3q3rd, _seiqr, _healthcare), strict=True)
)


def scenario_of(number):
    """The models take turns."""
    model = list(_DRAW)[number % len(_DRAW)]
    return load_scenario(model, **_DRAW[model](Dice(number)))


def unexplained(report):
    return [name for name, metric in report.metrics.items() if metric.verdict == "unexplained"]


def with_planted_error(scenario, factor, seed):
    """Only the agents get the wrong transmission. The verdict rests on the plainest, so the others are not run."""
    runs_of, ladder = PairedRuns.of, comparing.ladder_of(scenario)

    def faulty(paired, given, *arguments, **options):
        values = given.parameters.values_on(0)
        wrong = {name: (factor * np.asarray(values[name])).tolist() for name in TRANSMISSION[given.model]}
        return runs_of(paired, given.replace(**wrong), *arguments, **options)

    plainest = dataclasses.replace(ladder, agents=ladder.agents[:1])
    with patch.object(PairedRuns, "of", faulty), patch.object(comparing, "ladder_of", lambda _: plainest):
        return comparing.run_ladder(scenario, seed, Runner())


def trial(number):
    """An outbreak is real if the equations end with at least five times the first cases."""
    with warnings.catch_warnings(action="ignore", category=RunWarning):
        scenario = scenario_of(number)
        report = comparing.run_ladder(scenario, number, Runner())
        alarms = unexplained(report)
        again = unexplained(comparing.run_ladder(scenario, number + 10**6, Runner())) if alarms else []
        infections = report.equations[-1].daily["infections"]
        real = infections.iloc[-1] >= 5 * infections.iloc[0]
        factor = (0.9, 1.1)[number // len(_DRAW) % 2]
        caught = real and unexplained(with_planted_error(scenario, factor, number))
    found = {"alarm": bool(alarms), "repeats": bool({*alarms} & {*again}), "real": bool(real), "caught": bool(caught)}
    return {"number": number, "model": scenario.model, "metrics": alarms, **found}


def trials(numbers=range(SCENARIOS), jobs=None):
    with Runner(jobs) as runner:
        yield from runner.map([partial(trial, number) for number in numbers], len(numbers))


if __name__ == "__main__":
    rows = []
    for row in trials(range(*map(int, sys.argv[1:] or [SCENARIOS]))):
        rows.append(row)
        print(row, file=sys.stderr, flush=True)
    counts = pd.DataFrame(rows).groupby("model")[["alarm", "repeats", "real", "caught"]].sum()
    print(counts, counts.sum(), sep="\n")
