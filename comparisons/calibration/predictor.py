"""The equations' curves as a smooth function of the free parameters, on a scale that suits a search."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comparisons.calibration.observations import Series
from comparisons.calibration.reporting import Reporting
from comparisons.calibration.response import Response, days_of_rule
from mesa_covid.core.metrics import Array
from mesa_covid.scenarios.free_parameters import FreeParameter

_STEPS = (1e-5, -1e-5, 0.05)
"""The steps for a finite difference, tried in turn. The second works at an upper limit, and the third for a value that
the model rounds."""


class Predictor:
    """The curves and their derivatives for any values of the free parameters. Solutions are cached.

    The search works on *points*, which hold asinh(value / unit) for each parameter. That is like a logarithm, except
    that it is linear near 0, so a value can reach 0.
    """

    many = 1000
    """A whole number above this is just rounded, and not interpolated between its neighbours."""

    def __init__(
        self,
        response: Response,
        free_parameters: Sequence[FreeParameter],
        series: Sequence[Series],
        reporting: Reporting,
    ) -> None:
        """`free_parameters` are those of the `response`, and any that belong to the `reporting`."""
        self.response, self.free_parameters, self.series, self.reporting = response, free_parameters, series, reporting
        self.of_model = np.array([not free.of_reports for free in free_parameters])
        self.whole = np.array([free.whole for free in free_parameters])
        self.limits = np.array([free.limits for free in free_parameters], dtype=float).T
        self.first_values = np.clip([free.value for free in free_parameters], *self.limits)
        from_zero = np.minimum(self.limits[1] - self.limits[0], 1) / 4
        units = np.maximum(np.where(self.first_values, abs(self.first_values) / 20, from_zero), self.whole)
        self._unit = np.array([free.unit or unit for free, unit in zip(free_parameters, units, strict=True)])
        self._solved: dict[tuple[float, ...], Array] = {}
        self._days_of_rule: dict[tuple[float, ...], Hashable] = {}

    def point(self, values: Array) -> Array:
        return np.arcsinh(values / self._unit)

    def values(self, point: Array) -> Array:
        return np.clip(self._unit * np.sinh(np.clip(point, -100, 100)), *self.limits)

    def rounded(self, values: Array) -> Array:
        return np.where(self.whole, np.round(values), values)

    def curves(self, values: Array) -> Array:
        """The reported totals by [series, day], or NaN where there is no solution.

        For a parameter that must be a whole number, it interpolates between the neighbouring whole numbers.
        """
        return np.sum([weight * self._solve(corner) for weight, corner in self.corners(values)], axis=0)

    def days_of_rule(self, values: Array) -> Hashable:
        """The days on which the model's rule acts at these values. Empty if the equations follow no rule."""
        corner = self.corners(values)[0][1]
        self._solve(corner)
        return self._days_of_rule[tuple(corner[self.of_model])]

    def corners(self, values: Array) -> list[tuple[float, Array]]:
        """Sets of values whose whole-number parameters are whole, with weights that average them to `values`.

        They are the corners of a simplex, so k whole-number parameters take k + 1 solutions and not 2^k.
        """
        between = self.whole & (abs(values) < self.many) & (abs(values - np.round(values)) > 1e-9)
        corner = np.where(between, np.floor(values), self.rounded(values))
        fractions = np.where(between, values - corner, 0)
        corners, left = [], 1.0
        for i in np.argsort(-fractions, kind="stable")[: between.sum()]:
            corners.append((left - fractions[i], corner))
            corner, left = corner + np.eye(len(values))[i], fractions[i]
        return [*corners, (left, corner)]

    def slopes(self, values: Array, free: NDArray[np.intp]) -> Array:
        """The derivatives of the curves with respect to the point's `free` coordinates, by [series, day, parameter]."""
        curves = self.curves(values)
        # To save time, derivatives for real-valued parameters are taken at one corner only, and then rescaled.
        corner = max(self.corners(values), key=lambda item: item[0] * np.nansum(self._solve(item[1])))[1]
        there = self._solve(corner)
        scale = np.divide(curves, there, out=np.ones_like(curves), where=there > 0)
        columns = [self._slope(values, i) if self.whole[i] else scale * self._slope(corner, i) for i in free]
        return np.nan_to_num(np.stack(columns, axis=-1)) * np.hypot(values, self._unit)[free]

    def _slope(self, values: Array, i: int) -> Array:
        curves, size = self.curves(values), np.hypot(values[i], self._unit[i])
        across_a_jump = np.zeros_like(curves)
        for step in _STEPS:
            moved = values.copy()
            moved[i] += step * size
            if self.whole[i] and abs(moved[i]) >= self.many:
                moved[i] = round(values[i]) + np.sign(step) * np.ceil(abs(step) * size)
            if not self.limits[0, i] <= moved[i] <= self.limits[1, i]:
                continue
            change = self.curves(moved) - curves
            if np.isfinite(change).all() and change.any():
                origin = round(values[i]) if self.whole[i] and abs(values[i]) >= self.many else values[i]
                if self.whole[i] or self.days_of_rule(moved) == self.days_of_rule(values):
                    return change / (moved[i] - origin)
                across_a_jump = change / (moved[i] - origin)  # the last step is wide enough to show the trend
        return across_a_jump

    def _solve(self, values: Array) -> Array:
        key = tuple(values[self.of_model])
        if key not in self._solved:
            solution, days = self.response.solve(key), range(self.response.scenario.days + 1)
            daily, self._days_of_rule[key] = solution.daily, days_of_rule(solution)
            columns = [one.column for one in self.series]
            table = pd.DataFrame() if daily is None else daily
            curves = table.reindex(index=days, columns=columns).to_numpy(float).T
            self._solved[key] = np.array([one.total(curve) for one, curve in zip(self.series, curves, strict=True)])
        return self.reporting.with_values(self.free_parameters, values).applied(self._solved[key])
