"""Warnings that a reader should see before trusting fitted values."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from comparisons.calibration.observations import Observations
from comparisons.calibration.uncertainty import Uncertainty
from mesa_covid.core.errors import listed
from mesa_covid.core.metrics import Array
from mesa_covid.data.quantities import DAILY, IN_WORDS
from mesa_covid.scenarios.free_parameters import FreeParameter
from mesa_covid.scenarios.scenario import Scenario

_WIDE, _VERY_WIDE = np.log(1.5), np.log(4)
_OWN_SHARE = 0.15
"""A parameter is confounded with others if they can imitate all but this share of its effect on the curves."""
_PARTNER = 0.2
"""In such an imitation, a parameter is named if its weight is at least this share of the largest."""
_FAR = 10


def about_counts(observed: Observations, scenario: Scenario) -> Iterator[str]:
    """Warn of counts above the population, which no values of the parameters could explain."""
    population = getattr(scenario.parameters, "population", np.inf)
    for one in observed.series:
        most = one.counts.values.sum() if one.kind == DAILY else one.counts.values.max()
        if most > population:
            yield (
                f"Read as {IN_WORDS[one.kind]}, the {one.measure} come to {most:,.0f}, which is more than the "
                f"population of {population:,}. Check what the numbers are (--counts daily, cumulative or prevalence), "
                "and the population."
            )


def about_parameters(
    free_parameters: Sequence[FreeParameter], values: Array, uncertainty: Uncertainty
) -> Iterator[str]:
    """Warn of parameters that the data do not determine, or that ended at a limit or far from where they began."""
    names, sizes = np.array([free.name for free in free_parameters]), np.linalg.norm(uncertainty.jacobian, axis=0)
    idle = sizes < 1e-7
    for name in names[idle]:
        yield f"{name} has no effect on the fitted counts in this period, so the data say nothing of it."
    explained = idle.copy()
    for group in _confounded_groups(
        uncertainty.jacobian / np.where(idle, np.inf, sizes), (uncertainty.widths > _WIDE) & ~idle
    ):
        explained |= group
        yield (
            f"{listed(names[group])} cannot be told apart: a change in one is made up for by the rest. "
            "Fit fewer of them, or trust the curves and not the values."
        )
    if (loose := (uncertainty.widths > _VERY_WIDE) & ~explained).any():
        yield f"The data say little about {listed(names[loose])}: very different values fit about as well."
    for free, value in zip(np.array(free_parameters)[~idle], values[~idle], strict=True):
        if np.isclose(value, free.limits, rtol=1e-3, atol=1e-4 * (abs(free.value) or 1)).any():
            yield f"{free.name} ended at the edge of its range, so the best fit may lie beyond it."
        elif free.value > 0 and not 1 / _FAR < value / free.value < _FAR:
            yield (
                f"{free.name} ended at {value:,.6g}, far from the {free.value:,.6g} at which it began. "
                "Check that this is plausible, and that the counts were read as you meant."
            )


def _confounded_groups(effects: Array, wide: NDArray[np.bool_]) -> list[NDArray[np.bool_]]:
    """The groups of parameters that can make up for each other, as masks.

    `effects` has a column of length 1 for each parameter. Only those marked as having a `wide` interval are grouped.
    """
    count = effects.shape[1]
    mimics = np.zeros((count, count), dtype=bool)
    for i in np.flatnonzero(wide):
        others = np.arange(count) != i
        shares = np.linalg.lstsq(effects[:, others], effects[:, i], rcond=1e-4)[0]
        if np.linalg.norm(effects[:, i] - effects[:, others] @ shares) < _OWN_SHARE:
            mimics[i, others] = wide[others] & (abs(shares) > _PARTNER * abs(shares).max())
    labels = connected_components(mimics, directed=False)[1]
    return [labels == label for label in np.unique(labels) if (labels == label).sum() > 1]
