"""`policies` and `threshold`, beside the plain ensembles that they need. In CPU time."""

import sys
from functools import partial
from typing import Any

from benchmarks.measure import report
from benchmarks.predictions import seconds
from comparisons.policies.compare import policies
from comparisons.policies.threshold import threshold
from mesa_covid import run

TOWN: dict[str, Any] = {
    "transmission_rate": 0.5,
    "infectious_days": 5,
    "initial_infectious": 20,
    "runs": 100,
    "seed": 1,
}
CITY = TOWN | {"population": 10_000, "days": 400}
VILLAGE = TOWN | {"population": 2000, "days": 200}
LOCKDOWNS: dict[str, dict[str, Any]] = {
    "none": {},
    "short and hard": {"precautions": {8: 0.95, 70: 0}},
    "long and mild": {"precautions": {8: 0.45}},
}


def run_each() -> None:
    for changes in LOCKDOWNS.values():
        run("sir", **CITY, **changes).to_dict()


def main() -> bool:
    plain, compared = seconds(run_each, lambda: policies("sir", LOCKDOWNS, **CITY).to_dict())
    one, searched = seconds(
        partial(run, "sir", precautions=0.4, **VILLAGE),
        partial(threshold, "sir", "precautions", metric="peak_infectious", limit=200, **VILLAGE),
    )
    met = [
        report("3 policies, beside their 3 ensembles, at most 1.2", compared / plain, compared <= 1.2 * plain),
        report("a threshold, beside one ensemble, at most 12", searched / one, searched <= 12 * one),
    ]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
