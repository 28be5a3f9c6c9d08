"""Fitting the agents themselves: the mean of their runs takes the place of the equations' curves."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from comparisons.calibration.noise import FEWEST_RUNS
from comparisons.calibration.observations import Observations, Series
from comparisons.calibration.predictor import Predictor
from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Array
from mesa_covid.experiments.ensemble import Ensemble, Progress
from mesa_covid.experiments.paired import PairedRuns
from mesa_covid.scenarios.free_parameters import with_values
from mesa_covid.scenarios.scenario import Scenario

DIGITS = 4
"""Values are rounded to this many digits before a run. Smaller differences are lost in the runs' noise."""
_STEPS = (0.1, 0.3, 0.9)
"""The half-widths of a central difference, on the search's scale. The first to stand out from the noise is used."""
_CLEAR = 3
"""A difference stands out if it is this many standard errors."""


@dataclass
class Trials:
    """Makes the runs of a fit, with the same seeds at every point, and counts them."""

    paired: PairedRuns
    runs: int
    agent_class: type | None
    progress: Progress
    expected: int
    """How many runs the progress bar allows for."""
    made: int = 0

    def of(self, scenario: Scenario) -> Ensemble:
        def count(what: str, done: int, total: int) -> None:
            self.made += 1
            self.progress("runs, at most", self.made, max(self.made, self.expected))

        return self.paired.of(scenario, self.runs, count, agent_class=self.agent_class)


class AgentsMean(Predictor):
    """A `Predictor` whose curves are the mean of the runs that do not die out early."""

    many = 30

    def __init__(self, equations: Predictor, observed: Observations, trials: Trials) -> None:
        """It has the scenario and the free parameters of `equations`."""
        super().__init__(equations.response, equations.free_parameters, equations.series, equations.reporting)
        self._observed, self._trials = observed, trials
        self._step_numbers = np.zeros(len(self.free_parameters), int)

    def rounded_for_runs(self, values: Array) -> Array:
        short = [float(f"{value:.{DIGITS}g}") for value in values]
        return np.where(self.whole | (values == self.first_values), values, np.clip(short, *self.limits))

    def ensemble(self, values: Array) -> Ensemble | None:
        """The runs at these values, or `None` if the model refuses them."""
        values = self.rounded_for_runs(values)[self.of_model]
        try:
            scenario = with_values(self.response.scenario, self.response.free_parameters, values)
        except InputError:
            return None
        return self._trials.of(scenario)

    def totals(self, values: Array) -> Array:
        """The model's totals by [run, series, day], or NaN. Whole-number parameters must be whole."""
        days = self.response.scenario.days
        if (ensemble := self.ensemble(values)) is None:
            return np.full((FEWEST_RUNS, len(self.series), days + 1), np.nan)
        if ensemble.scenario.model_class.states_of_current_cases():
            took_off = ~ensemble.until(self._observed.last_day).endings().died_early
            ensemble = ensemble.only(took_off) if took_off.sum() >= FEWEST_RUNS else ensemble
        return totals_of(ensemble, self.series, days)

    def days_of_rule(self, values: Array) -> Hashable:
        """A rule acts on other days in each run, so the mean has no jumps to search across."""
        return ()

    def slopes(self, values: Array, free: NDArray[np.intp]) -> Array:
        return np.nan_to_num(np.stack([self._wide_slope(values, i) for i in free], axis=-1))

    def _wide_slope(self, values: Array, i: int) -> Array:
        """A central difference that is wide enough to show the trend, and not the luck of the runs."""
        here, axis = self.rounded_for_runs(self.rounded(values)), np.eye(len(values))[i]
        noise = self._standard_error(values)
        while True:
            step = _STEPS[self._step_numbers[i]]
            ends = []
            for side in (-1, 1):
                moved = self.rounded(self.values(self.point(here) + side * step * axis))
                if self.whole[i] and moved[i] == here[i]:
                    moved[i] = np.clip(here[i] + side, *self.limits[:, i])
                moved = self.rounded_for_runs(np.where(axis, moved, here))
                ends.append(moved if np.isfinite(self.curves(moved)).all() else here)
            change, width = self.curves(ends[1]) - self.curves(ends[0]), np.ptp(self.point(np.array(ends))[:, i])
            is_clear = not self.of_model[i] or self._size(change) > _CLEAR * np.sqrt(2) * noise
            if is_clear or step == _STEPS[-1]:
                return change / (width or 1)
            self._step_numbers[i] += 1

    def _standard_error(self, values: Array) -> float:
        """The size of the noise in the runs' mean."""
        corner = max(self.corners(values), key=lambda item: item[0])[1]
        runs = self.reporting.with_values(self.free_parameters, corner).applied(self.totals(corner))
        return float(np.linalg.norm([self._size(run) for run in runs - runs.mean(axis=0)])) / len(runs)

    def _size(self, change: Any) -> float:
        return float(np.linalg.norm(self._observed.weights * self._observed.of(change)))

    def _solve(self, values: Array) -> Array:
        key = tuple(self.rounded_for_runs(values)[self.of_model])
        if key not in self._solved:
            self._solved[key] = self.totals(values).mean(axis=0)
        return self.reporting.with_values(self.free_parameters, values).applied(self._solved[key])


def totals_of(ensemble: Ensemble, series: Sequence[Series], days: int) -> Array:
    """The running totals by [run, series, day], with NaN after the day on which the runs were stopped."""
    totals = np.stack([one.total(ensemble.curves[one.column]) for one in series], axis=1).astype(float)
    return np.pad(totals, ((0, 0), (0, 0), (0, days + 1 - totals.shape[2])), constant_values=np.nan)
