"""How often intervals and bands hold the truth. `python -m tests.calibration.coverage` prints the counts."""

import sys
from dataclasses import dataclass

import numpy as np

import comparisons
from mesa_covid import load_scenario
from mesa_covid.experiments.run import run
from mesa_covid.scenarios.free_parameters import choose_parameters, with_values
from tests.calibration.support import START, as_counts


@dataclass(frozen=True)
class Study:
    """The agents make the counts. The fit starts a fifth away from the truth."""

    model: str
    truth: dict
    free: str
    days: int
    forecast: int = 14
    scatter: float = 0
    """Of each day's report, as a share of the count."""
    rung: str | None = None

    def trial(self, seed):
        """Whether each interval holds the truth, and whether each band holds the last total."""
        scenario = load_scenario(self.model, start=START, days=self.days + self.forecast, **self.truth)
        daily = run(scenario, seed=seed).daily
        if self.scatter:
            factors = np.random.default_rng(seed).gamma(self.scatter**-2, self.scatter**2, len(daily))
            daily["cases"] = (np.diff(daily["cases"], prepend=0) * factors).round().cumsum()
        free_parameters = choose_parameters(scenario, self.free)
        guess = with_values(scenario, free_parameters, [0.8 * free.value for free in free_parameters])
        options = {"to_date": scenario.date_of(self.days), "forecast": self.forecast, "starts": 1, "seed": seed + 10**6}
        result = comparisons.fit(guess, as_counts(daily), self.free, rung=self.rung, **options)
        intervals = [result.intervals[k.name][0] <= k.value <= result.intervals[k.name][1] for k in free_parameters]
        return intervals, _held(result), result

    def measure(self, trials):
        intervals, bands, results = zip(*map(self.trial, range(trials)), strict=True)
        widths = [np.ptp(r.intervals[name]) / 2 / r.fitted[name] for r in results for name in list(r.fitted)[:1]]
        return np.ravel(intervals), np.ravel(bands), np.median(widths)


_SEIR = {"population": 2_000_000, "transmission_rate": 0.4, "initial_exposed": 30, "initial_infectious": 10}
STUDIES = {
    "seir": Study("seir", _SEIR, "transmission_rate,initial_exposed", 45),
    "uneven": Study("seir", _SEIR | {"precautions": {30: 0.6}}, "transmission_rate,precautions@30", 55, scatter=0.3),
    "branching": Study(
        "branching",
        {"initial_exposed": 50, "documented_fraction": 0.5},
        "transmission_rate",
        20,
        forecast=7,
        rung="finite_window",
    ),
}


def _held(result):
    return [score.low <= score.reported <= score.high for score in result.scores.values()]


if __name__ == "__main__":
    for name in sys.argv[1:] or STUDIES:
        intervals, bands, width = STUDIES[name].measure(40)
        print(
            f"{name}: intervals {intervals.sum()} of {intervals.size}, the first ±{width:.1%}; "
            f"bands {bands.sum()} of {bands.size}",
            flush=True,
        )
