"""How wide the intervals are, and how often they cover. `python -m tests.calibration.widths` prints the table."""

import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd

import comparisons
from comparisons.calibration.objectives import METHODS
from mesa_covid import load_scenario
from mesa_covid.data.counts import CaseCounts
from mesa_covid.data.quantities import DAILY, Counts
from mesa_covid.experiments.run import run
from mesa_covid.scenarios.free_parameters import choose_parameters

KINDS = ("noisy", "agents", "wandering")
"""The equations with negative binomial noise; one run of the agents; the first, times a level that wanders."""


@dataclass(frozen=True)
class Case:
    model: str
    truth: dict
    free: str
    days: int
    size: float = 10
    first_seed: int = 100

    @property
    def scenario(self):
        return load_scenario(self.model, days=self.days, **self.truth)

    def new_cases(self, kind, seed):
        if kind == "agents":
            return np.diff(run(self.scenario, seed=seed).daily["cases"])
        mean, rng = np.diff(comparisons.solve(self.scenario).daily["cases"]), np.random.default_rng(seed)
        new = rng.negative_binomial(self.size, self.size / (self.size + mean))
        levels, kept = [0.2 * rng.standard_normal()], np.exp(-1 / 15)
        for _ in new[1:]:
            levels.append(kept * levels[-1] + 0.2 * np.sqrt(1 - kept**2) * rng.standard_normal())
        return new if kind == "noisy" else (new * np.exp(levels)).round()

    def fit(self, kind, method, seed):
        new = pd.Series(self.new_cases(kind, seed), range(1, self.days + 1), dtype=float)
        counts = CaseCounts("simulated", new.cumsum(), counts={"cases": Counts.on_days(DAILY, new)})
        return comparisons.fit(self.scenario, counts, self.free, method=method, starts=1, seed=seed + 10**6)

    def measure(self, kind, method, trials=20):
        """For each parameter: how many intervals cover, and their median width over 3.92 SD of the estimates."""
        fits = [self.fit(kind, method, self.first_seed + trial) for trial in range(trials)]
        found = {}
        for free in choose_parameters(self.scenario, self.free):
            low, high = np.array([fit.intervals[free.name] for fit in fits]).T
            spread = np.std([fit.fitted[free.name] for fit in fits], ddof=1)
            covered = int(np.sum((low <= free.value) & (free.value <= high)))
            found[free.name] = covered, np.median(high - low) / (3.92 * spread)
        return found


def _cohorts(population, **settings):
    return {"population": population, "form": "cohorts", **settings}


_RATES = "transmission_rate,infectious_days"
CASES = {
    # The prior of the drift was calibrated on this case, with seeds under 200.
    "sir": Case(
        "sir",
        _cohorts(100_000, initial_infectious=100, transmission_rate=0.4, infectious_days=5),
        _RATES,
        60,
        first_seed=1000,
    ),
    "slow sir": Case(
        "sir", _cohorts(20_000, initial_infectious=40, transmission_rate=0.22, infectious_days=8), _RATES, 120, 25
    ),
    "seir": Case(
        "seir",
        _cohorts(2_000_000, transmission_rate=0.45, infectious_days=6, precautions={35: 0.6}),
        "transmission_rate,precautions@35",
        70,
        5,
    ),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        for kind in KINDS:
            found = [cell for method in METHODS for cell in CASES[name].measure(kind, method).values()]
            print(f"| {name} | {kind} | " + " | ".join("{}; {:.1f}".format(*cell) for cell in found) + " |", flush=True)
