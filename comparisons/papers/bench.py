"""`Bench`: what a study uses to solve equations, run agents and sample parameters, with one seed and progress bars."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from comparisons.calibration.effects import latin_hypercube
from comparisons.divergence.ladder import ladder_of
from comparisons.divergence.solving import solve_rung
from comparisons.equations.solution import Solution
from mesa_covid.core.metrics import Array, finite
from mesa_covid.experiments.ensemble import Ensemble, Progress
from mesa_covid.experiments.estimates import Estimate
from mesa_covid.experiments.paired import PairedRuns
from mesa_covid.experiments.runner import Runner
from mesa_covid.scenarios.scenario import Scenario

K = TypeVar("K")
T = TypeVar("T")

_BATCHES = 50


@dataclass(frozen=True)
class Bench:
    paper: str
    seed: int
    full: bool
    runner: Runner
    progress: Progress

    def effort(self, usual: int, full: int) -> int:
        """How many runs or samples to make: `usual`, or `full` if the user asked for more."""
        return full if self.full else usual

    def each(self, what: str, tasks: Mapping[K, Callable[[], T]]) -> dict[K, T]:
        """The result of each task. `what` names the tasks in the progress bar."""
        results = self.runner.in_order(list(tasks.values()), self.progress, f"{self.paper}: {what}")
        return dict(zip(tasks, results, strict=True))

    def solve(self, what: str, scenarios: Mapping[K, Scenario], rung: str | None = None) -> dict[K, Solution]:
        return self.each(what, {key: partial(solution, scenario, rung) for key, scenario in scenarios.items()})

    def simulate(self, what: str, scenarios: Mapping[K, Scenario], runs: int) -> dict[K, Ensemble]:
        """Runs with the same number share a seed, so that differences between scenarios are less noisy."""

        def progress(_: str, done: int, total: int) -> None:
            self.progress(f"{self.paper}: {what}", done, total)

        return PairedRuns(self.seed, self.runner).of_each(scenarios, runs, progress)

    def correlate(
        self,
        outcome: Callable[[dict[str, float]], float | None],
        ranges: Mapping[str, tuple[float, float]],
        measure: Callable[[Array, Array], tuple[Array, Array]],
        samples: int,
    ) -> dict[str, Estimate]:
        """Each input's correlation with the outcome, as in `sensitivity`, with a jackknife standard error."""
        points = latin_hypercube(np.array(list(ranges.values())), [False] * len(ranges), samples, self.seed)
        batches = np.array_split(np.arange(samples), _BATCHES)
        tasks = {i: partial(_outcomes, outcome, list(ranges), points[rows]) for i, rows in enumerate(batches)}
        results = np.concatenate(list(self.each("batches of samples", tasks).values()))
        exists = np.flatnonzero(np.isfinite(results))
        kept = [exists, *(np.setdiff1d(exists, rows) for rows in batches)]
        whole, *others = (measure(points[rows], results[rows])[0] for rows in kept)
        influence = (np.mean(others, axis=0) - others) * math.sqrt((_BATCHES - 1) / _BATCHES)
        return {name: _estimate(whole[i], influence[:, i], len(exists)) for i, name in enumerate(ranges)}


def solution(scenario: Scenario, rung: str | None = None) -> Solution:
    """Solve the equations of a rung, by default the first."""
    return solve_rung(scenario, ladder_of(scenario).equation_rung(rung))


def derived(function: Callable[..., Any], *estimates: Estimate) -> Estimate:
    """Apply `function`, which must take arrays, to estimates from the same runs. Its error is found by jackknife."""
    if any(one.mean is None or one.influence is None for one in estimates):
        return Estimate(None, None)
    means = np.array([one.mean for one in estimates])
    influences = np.array([one.influence for one in estimates])
    scale = math.sqrt(1 - 1 / influences.shape[1])
    with np.errstate(all="ignore"):
        left_out = function(*(means[:, np.newaxis] - influences / scale))
        return _estimate(function(*means), (left_out.mean() - left_out) * scale, estimates[0].runs)


def _estimate(mean: float, influence: Array, runs: int) -> Estimate:
    return Estimate(finite(mean), finite(np.linalg.norm(influence).item()), runs, influence=pd.Series(influence))


def _outcomes(outcome: Callable[[dict[str, float]], float | None], names: Sequence[str], points: Array) -> Array:
    return np.array([outcome(dict(zip(names, point, strict=True))) for point in points.tolist()], dtype=float)
