"""What makes the rate of infection vary, once people are mixed and alike.

The infections of every run and step are fitted by Poisson regression on each of three things: how recently the cases
were infected, the counts, and the day. They rise and fall together in any one run, but runs take off at different
times. One is named only if it explains the variation, and clearly better than the others do.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Literal

import numpy as np

from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.judging.significance import deviance
from comparisons.auditing.watching.tally import Pair
from mesa_covid.core.metrics import Array

Kind = Literal["steps", "timing", "counts", "day", "rule", "unknown"]
_CLEARLY_BETTER = 25
"""In deviance. A needless term gains about 1, and the best of many days or thresholds about 8."""
_MOST_UNEXPLAINED = 0.25
_LEAST_SPREAD = 0.04
_WELL_APART = 1.05
_AGES_IN_DAYS = (0, 1, 3, 6, 12, 18, 27, 40)


@dataclass(frozen=True)
class Variation:
    kind: Kind
    """`steps` if the order of events within a step is enough to explain it. `rule` is the day or the counts."""
    at_start: float = 1.0
    """The factor on the table's rate on day 0."""
    extreme: float = 1.0
    """The factor that is furthest from that, while many are still being infected."""
    day: int | None = None
    """For `day`, the first day of the second of the two levels that fit best."""
    is_sudden: bool = False
    both_ways: tuple[float, float] | None = None
    """The lowest and highest factors as multiples of the first, if the rate goes well below it and well above it."""

    @property
    def is_rule(self) -> bool:
        return self.kind in ("counts", "day", "rule")

    def beside(self, factor: float) -> "Variation":
        """The same variation, for a table whose rate is `factor` times as high."""
        return replace(self, at_start=self.at_start / factor, extreme=self.extreme / factor)


@dataclass(frozen=True)
class _Fit:
    deviance: float
    expected: Array


def variation_of(measurement: Measurement, pair: Pair) -> Variation:
    """Explain how the ratio of the infection `pair` varies."""
    seen, exposure = measurement.observations, measurement.exposures[pair]
    factor = float(exposure.factors()[0])
    expected = exposure.expected(factor)
    used = expected > 1e-6
    counts, expected = exposure.seen[used], expected[used]
    if counts.sum() < 50:
        return Variation("unknown")
    terms, days = _terms(measurement, pair, used), np.nonzero(used)[1] // seen.steps_per_day
    offsets = [expected * each for each in _ways_of_stepping(measurement, pair, factor, used)]
    by_day, first_day = _best_threshold(counts, expected, days)
    models = {
        "timing": [terms["timing"]],
        "counts": [[*each, _best_threshold(counts, expected, each[0])[0]] for each in (terms["cases"], terms["total"])],
        "day": [[by_day], [days / days.max(initial=1), (days / days.max(initial=1)) ** 2, by_day]],
    }
    plain = _best(counts, offsets, [[]])
    fits = {kind: _best(counts, offsets, options) for kind, options in models.items()}
    every = _best(counts, offsets, [[term for options in models.values() for option in options for term in option]])
    large = every.expected > 1
    noise = max(float(np.mean((counts - every.expected)[large] ** 2 / every.expected[large])), 1) if large.any() else 1
    explainable, margin = plain.deviance - every.deviance, _CLEARLY_BETTER * noise
    if explainable < margin + 15 * noise or explainable < _LEAST_SPREAD**2 * counts.sum():
        return Variation("steps")
    best, *others = sorted(fits, key=lambda kind: fits[kind].deviance)
    if fits[best].deviance - every.deviance > _MOST_UNEXPLAINED * explainable + margin:
        return Variation("unknown")
    rivals = {kind for kind in others if fits[kind].deviance - fits[best].deviance < margin + 0.02 * explainable}
    kind: Any = best if not rivals else "unknown" if "timing" in {best, *rivals} else "rule"
    jump = _best(counts, offsets, [[by_day]])
    is_sudden = kind == "day" and jump.deviance - fits["day"].deviance < margin + 0.02 * explainable
    factors = factor * fits[best].expected / expected
    at_start = float(np.average(factors[days == days.min()], weights=expected[days == days.min()]))
    low, high = np.quantile(np.repeat(factors, counts.astype(int).clip(0, 1000)), [0.05, 0.95]).tolist()
    extreme = low if at_start / low > high / at_start else high
    if is_sudden:  # it may come so late that few are infected after it
        extreme = float(factor * jump.expected[by_day > 0].sum() / expected[by_day > 0].sum())
    both_ways = (low / at_start, high / at_start) if min(at_start / low, high / at_start) > _WELL_APART else None
    return Variation(kind, at_start, extreme, int(first_day) if kind == "day" else None, is_sudden, both_ways)


def _terms(measurement: Measurement, pair: Pair, used: Any) -> dict[str, list[Array]]:
    seen = measurement.observations
    table, steps_per_day = seen.table, seen.steps_per_day
    infectious = [table.compartments.index(name) for name in table.infectious or table.infected]
    cases = seen.people[:, :-1, infectious].sum(axis=2)
    entering = [
        moves for (source, target), moves in seen.moves.items() if target in infectious and source not in infectious
    ]
    entered = np.concatenate([cases[:, :1], sum(entering, np.zeros_like(cases))[:, :-1]], axis=1).cumsum(axis=1)

    def earlier(days: int) -> Array:
        return np.pad(entered, ((0, 0), (days * steps_per_day, 0)))[:, : seen.steps]

    recent = [(entered - earlier(days)) / np.maximum(cases, 1) for days in _AGES_IN_DAYS[1:]]
    prevalence, total = (values[used] / max(values[used].max(), 1) for values in (cases, entered))
    return {
        "timing": [np.minimum(share[used], 1.5) for share in recent],
        "cases": [prevalence, np.sqrt(prevalence), prevalence**2],
        "total": [total, np.sqrt(total), total**2],
    }


def _ways_of_stepping(measurement: Measurement, pair: Pair, factor: float, used: Any) -> list[Array]:
    """Factors on the expected infections that need no rule.

    Agents who act in turn can be infected by that step's new cases. And a model may use a rate as a chance, or let each
    contact be a chance of its own.
    """
    seen, exposure = measurement.observations, measurement.exposures[pair]
    infectious = [seen.table.compartments.index(name) for name in seen.table.infectious or seen.table.infected]
    force = (factor * exposure.rate)[used]
    growth = exposure.expected(factor)[used] / np.maximum(seen.people[:, :-1, infectious].sum(axis=2)[used], 1)
    shares = (0, 0.25, 0.5, 0.75) if pair[1] in infectious else (0,)
    return [
        (1 + share * np.minimum(growth, 2)) * np.exp(bend * np.minimum(force, 1))
        for share, bend in product(shares, (0, 0.5))
    ]


def _best_threshold(counts: Array, expected: Array, values: Any) -> tuple[Array, float]:
    """Which cells have a value of at least the threshold at which two constant factors fit best, and that threshold."""
    levels, level = np.unique(values, return_inverse=True)
    seen, due = (np.bincount(level, each).cumsum() for each in (counts, expected))
    sides = (seen[:-1], due[:-1]), (seen[-1] - seen[:-1], due[-1] - due[:-1])
    gain = sum(n * np.log(np.maximum(n, 1e-9) / np.maximum(mean, 1e-9)) for n, mean in sides)
    threshold = levels[int(np.argmax(gain)) + 1] if len(levels) > 1 else levels[0]
    return (values >= threshold).astype(float), float(threshold)


def _best(counts: Array, offsets: list[Array], options: list[list[Array]]) -> _Fit:
    return min((_regression(counts, *pair) for pair in product(offsets, options)), key=lambda fit: fit.deviance)


def _regression(counts: Array, offset: Array, terms: list[Array]) -> _Fit:
    """Poisson regression with a constant, by Newton's method with steps of limited size."""
    design = np.column_stack([np.ones(len(counts)), *terms])
    log_factor = np.zeros(len(counts))
    for _ in range(25):
        expected = offset * np.exp(log_factor)
        information = design.T @ (design * expected[:, np.newaxis]) + 1e-3 * np.eye(design.shape[1])
        change = design @ np.linalg.solve(information, design.T @ (counts - expected))
        log_factor += change / max(abs(change).max() / 2, 1)
        if expected @ change**2 < 0.05:
            break
    expected = offset * np.exp(log_factor)
    return _Fit(deviance(counts, expected), expected)
