"""How long people stay in a compartment, from their chance of leaving at each age (Kaplan and Meier's method)."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import nnls

from comparisons.auditing.judging.observations import Observations
from mesa_covid.core.metrics import Array

_HIGHEST_CHANCE = 0.9999  # a chance of 1 would be an infinite rate
_FEWEST_EXITS = 20
_CLEARLY_SOONER = 0.85


@dataclass(frozen=True)
class Stays:
    """The distribution of the time that people spend in a compartment."""

    mean_days: float
    sd_days: float
    stage_shape: float | None
    """The shape of the gamma distribution with that mean and spread, or `None` if all stays are equally long."""
    unfinished: float
    """The share of stays that outlast the longest one seen. They are assumed to go on ending at the last rate seen."""
    table_chance: float
    """The chance of leaving within a step, at the table's mean rates."""
    still_there: Array = field(repr=False, compare=False)
    """The share who are still there after 0, 1, 2, ... steps."""
    first_ages: Array | None = field(default=None, repr=False, compare=False)
    """If those of day 0 start partway through their stay: the share of them at each age that gives their exits."""

    def to_dict(self) -> dict[str, float | None]:
        return {"mean_days": self.mean_days, "sd_days": self.sd_days, "stage_shape": self.stage_shape}


def rates_by_age(observations: Observations, source: int, exits: Array | None = None) -> Array:
    """For each age up to the oldest seen, the rate of leaving (the hazard) times the length of a step.

    If `exits` counts the passages of one flow by age bin, the result is that flow's part of the rate.
    """
    at_risk, bins = observations.at_risk(source), observations.age_bins
    every = sum(observations.exits(pair)[0].sum(axis=0) for pair in observations.moves if pair[0] == source)
    counts = np.array([at_risk, every, every if exits is None else exits])
    # The oldest ages have too few people to estimate a chance for each, so they are pooled.
    last = max(int(np.sum(np.cumsum(counts[1, ::-1]) >= _FEWEST_EXITS)) - 1, 0)
    counts[:, last:] = counts[:, last:].sum(axis=1, keepdims=True)
    at_risk_pooled, every, own = counts
    rates = -np.log1p(-np.minimum(every / np.maximum(at_risk_pooled, 1), _HIGHEST_CHANCE)) * own / np.maximum(every, 1)
    widths = np.diff(bins, append=observations.steps)
    return np.repeat(rates, widths)[: widths[: np.count_nonzero(at_risk)].sum()]


def chance_from_ages(observations: Observations, source: int) -> Array:
    """By [run, step], the chance of leaving that the ages of those in `source` would give, if only age mattered."""
    rates, steps = rates_by_age(observations, source), observations.steps
    still_there = (
        np.exp(-np.cumsum([0, *np.pad(rates, (0, steps - len(rates)), "edge")])) if len(rates) else np.ones(steps + 1)
    )
    entries = sum(
        (n for (_, target), n in observations.moves.items() if target == source), np.zeros((observations.runs, steps))
    )
    entries = np.column_stack([observations.people[:, 0, source], entries[:, :-1]])
    present, leaving = (
        np.array([np.convolve(row, weights)[:steps] for row in entries])
        for weights in (still_there, -np.diff(still_there))
    )
    return leaving / np.maximum(present, 1e-9)


def measure_stays(observations: Observations, source: int, table_rate: float) -> Stays:
    """The stays in `source`. `table_rate` is the table's mean rate of leaving it, times the length of a step."""
    rates, step = rates_by_age(observations, source), 1 / observations.steps_per_day
    still_there = np.exp(-np.concatenate([[0], np.cumsum(rates)]))
    # A stay of N steps: E[N] = Σ P(N > j) and E[N²] = Σ (2j + 1) P(N > j). Past the last age the sums are geometric.
    ages, tail, chance = np.arange(len(rates)), still_there[-1], max(-math.expm1(-rates[-1]), 1e-9)
    mean = still_there[:-1].sum() + tail / chance
    square = (2 * ages + 1) @ still_there[:-1] + tail * ((2 * len(rates) + 1) / chance + 2 * (1 - chance) / chance**2)
    variance = max(square - mean**2, 0.0)
    # Rounding a stay up to whole steps adds half a step to its mean, and a twelfth to its variance.
    shape = float((mean - 0.5) ** 2 / (variance - 1 / 12)) if variance > 0.1 else None
    table_chance = -math.expm1(-table_rate)
    first_ages = _first_ages(observations, source, still_there) if shape is None or shape > 1.5 else None
    mean_days, sd_days = float(mean * step), math.sqrt(variance) * step
    unfinished = min(float(tail), _most_unfinished(observations, source, still_there))
    return Stays(mean_days, sd_days, shape, unfinished, table_chance, still_there, first_ages)


def _most_unfinished(observations: Observations, source: int, still_there: Array) -> float:
    """The share of stays that outlast the runs if everyone who is left at their end is of the oldest ages.

    Old ages share one chance of leaving, which alone would make a stay of a fixed length seem to go on.
    """
    oldest = max(int(np.count_nonzero(observations.at_risk(source))) - 1, 0)
    ended = sum(observations.exits(pair)[0][:, oldest].sum() for pair in observations.moves if pair[0] == source)
    left = observations.people[:, -1, source].sum()
    return float(still_there[observations.age_bins[oldest]] * left / max(left + ended, 1))


def _first_ages(observations: Observations, source: int, still_there: Array) -> Array | None:
    """`None` unless those who are in `source` on day 0 leave it clearly sooner than those who enter later."""
    left = np.maximum(observations.present_since_day_0(source), 0).sum(axis=0)[: len(still_there)]
    if left[0] < _FEWEST_EXITS or left.sum() / left[0] > _CLEARLY_SOONER * still_there[: len(left)].sum():
        return None
    ages = np.flatnonzero(still_there[:-1] > 0.02)
    padded = np.pad(still_there, (0, len(left)))
    shares = nnls(np.array([padded[age : age + len(left)] / padded[age] for age in ages]).T, left / left[0])[0]
    return shares / shares.sum()
