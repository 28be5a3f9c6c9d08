"""Whether one flow differs from the table, and in which pattern.

There are three tests: that the number of passages is what the table says, that the ratio is the same on all days, and
that it is the same however long people have been in the source.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from comparisons.auditing.judging.changes import sudden_change
from comparisons.auditing.judging.exposure import Exposure
from comparisons.auditing.judging.flows import FlowAudit, Period
from comparisons.auditing.judging.observations import Observations
from comparisons.auditing.judging.routes import shares_of
from comparisons.auditing.judging.significance import (
    Counts,
    critical_value,
    dispersion,
    homogeneity_p_value,
    stretches,
    totals_p_value,
)
from comparisons.auditing.judging.stays import chance_from_ages, measure_stays, rates_by_age
from comparisons.auditing.watching.tally import Pair
from mesa_covid.core.metrics import Array

if TYPE_CHECKING:
    from comparisons.auditing.judging.measurement import Measurement

WIDEST_AGREEMENT = 0.2
"""A flow gets the verdict `agrees` only if the half-width of its ratio's 95% interval is at most this."""

_LEAST_P_VALUE_OF_A_HABIT = 0.005
_SUSPICIOUS = 0.01
"""A p-value under this is no finding, but it is enough to keep us from naming another cause."""
_UNEVEN = 3
"""Runs whose variance is this many times that of independent people are driven by a few of their people."""


def periods_of(observations: Observations, exposure: Exposure) -> list[int]:
    """The first days of up to 40 periods, each with enough passages for a ratio of its own."""
    expected = exposure.present * exposure.rate
    expected = expected * exposure.seen.sum() / max(expected.sum(), 1e-300)
    return stretches(observations.by_day(exposure.seen + expected).sum(axis=0) / 2, count=20, fewest=50)


def measure_periods(exposure: Exposure, first_days: list[int], steps_per_day: int) -> list[Period | None]:
    """The ratio in each period that begins on one of `first_days`, or `None` if the table allows no passage in it."""
    starts = np.multiply(first_days, steps_per_day)
    factors = exposure.factors(starts)
    errors, possible = (
        exposure.standard_errors(factors, starts),
        np.add.reduceat(exposure.most_possible.sum(axis=0), starts) > 0,
    )
    last_step = np.flatnonzero(exposure.most_possible.any(axis=0)).max(
        initial=0
    )  # after it, nobody could make the passage
    ends = np.minimum([*first_days[1:], np.inf], last_step // steps_per_day + 1).astype(int).tolist()
    rows = zip(first_days, ends, factors.tolist(), errors.tolist(), strict=True)
    return [Period(*row) if known else None for row, known in zip(rows, possible, strict=True)]


@dataclass(frozen=True)
class Judge:
    """Runs the tests on one flow."""

    measurement: "Measurement"
    pair: Pair
    exposure: Exposure
    level: float
    """The significance level: a test finds a difference if its p-value is below this."""

    def finding(self) -> FlowAudit:
        """The flow's ratio, verdict and pattern."""
        flow, extra = self._where_the_table_has_a_rate(), self.measurement.at_zero_rate.get(self.pair)
        if extra is None:
            return flow
        flow = replace(flow, passages=flow.passages + extra.passages, at_zero_rate=extra)
        if flow.departs:
            return flow
        pattern, day = ("from_day", extra.first_day) if extra.is_sudden else ("drift", None)
        return replace(flow, verdict="differs", pattern=pattern, day=day, only_at_zero_rate=True)

    def _where_the_table_has_a_rate(self) -> FlowAudit:
        """The finding without any passages that were made while the table's rate was 0."""
        seen, exposure, listed = self._observations, self.exposure, self.measurement.is_listed(self.pair)
        flow = FlowAudit(
            source=seen.name(self.pair[0]),
            target=seen.name(self.pair[1]),
            verdict=None,
            ratio=None,
            se=None,
            passages=round(exposure.seen.sum()),
            expected=float(exposure.expected(1.0).sum()) if listed else 0.0,
            infects=seen.infects(self.pair),
            everyone_leaves=bool(0 < exposure.most_possible.sum() < exposure.seen.sum() + 0.5),
            pair=self.pair,
            steps_per_day=seen.steps_per_day,
            exposure=exposure,
        )
        if not exposure.most_possible.any():
            return flow
        se = float(exposure.standard_errors(np.array([self._factor]))[0]) if seen.runs > 1 else None
        pattern = self._pattern()
        first_days = sorted({*self._first_days, pattern.get("day", 0)})
        flow = replace(flow, periods=tuple(filter(None, measure_periods(exposure, first_days, seen.steps_per_day))))
        if not listed:
            return replace(flow, verdict="not_in_equations", rate=self._factor, rate_se=se, **pattern)
        flow = replace(flow, ratio=self._factor, se=se)
        if not pattern and self._total_p_value(exposure.expected(1.0)) >= self.level:
            return replace(flow, verdict="agrees" if self._is_precise else None)
        pattern = pattern or {"pattern": "constant"}
        if pattern["pattern"] != "stay_shape" and (habits := self._habits()):
            pattern = {"pattern": "drift" if "same_step" in habits and self._varies_by_day else "constant"}
            pattern["habits"] = habits
        path = self.measurement.hidden_path(self.pair, self._factor) or ()
        return replace(flow, verdict="differs", unseen_path=tuple(seen.name(end) for _, end in path), **pattern)

    def _pattern(self) -> dict[str, Any]:
        """The fields of `FlowAudit` that describe how the factor varies. Empty if it does not vary.

        Stays of a fixed length make the ratio vary by day too, so the length of stay is tested first. For infection the
        day is tested first. Someone who has just become susceptible again is often close to the outbreak, so an effect
        of their length of stay is more likely one of location.
        """
        if self._ages_p_value < self.level and not (self._observations.infects(self.pair) and self._varies_by_day):
            source, exposure = self.pair[0], self.exposure
            mean_rate = (exposure.present * exposure.rate).sum() / exposure.present.sum()
            return {
                "pattern": "stay_shape",
                "stays": measure_stays(self._observations, source, self.measurement.table_rate_out_of(source)),
                "by_age": rates_by_age(self._observations, source, self._exits[0].sum(axis=0)) / mean_rate,
            }
        if not self._varies_by_day:
            return {}
        if self._may_be_stays:
            return {"pattern": "drift", "doubt": "stays"}
        day = sudden_change(self._daily(self.exposure.expected(self._factor)), self._dispersion)
        if self._dispersion > _UNEVEN and not (day and self._jumps_on(day)):
            return {"pattern": "drift", "doubt": "uneven"}
        if day is None:
            return {"pattern": "drift"}
        before, after = self.exposure.factors([0, day * self._observations.steps_per_day]).tolist()
        return {"pattern": "from_day", "day": day, "before": before, "after": after}

    def _jumps_on(self, day: int) -> bool:
        """Whether the ratios before and after `day` differ beyond doubt, although that day was picked from them all."""
        halves = self._daily(self.exposure.expected(self._factor)).grouped([0, day])
        return homogeneity_p_value(halves) < self.level / self._observations.days

    @property
    def _may_be_stays(self) -> bool:
        """Whether the length of stay could be what makes the ratio vary by day.

        The first cases all begin their stay on day 0, so for them the two are the same. A rule acts on later cases too.
        """
        seen, source = self._observations, self.pair[0]
        if seen.infects(self.pair) or seen.name(source) not in seen.table.ever_infected:
            return False
        shares, exposure = shares_of(self.pair, self.measurement.routes), self.exposure
        of_first = sum(share * seen.moves_of_first(move) for move, share in shares.items())
        present = exposure.present - np.maximum(seen.present_since_day_0(source), 0)
        later = replace(exposure, seen=np.clip(exposure.seen - of_first, 0, present), present=present)
        starts = np.multiply(periods_of(seen, later), seen.steps_per_day)
        by_day = homogeneity_p_value(later.counts(later.expected(later.factors()[0])).grouped(starts))
        return by_day >= _SUSPICIOUS or self._ages_p_value < _SUSPICIOUS or self._stays_alone_fit

    @property
    def _stays_alone_fit(self) -> bool:
        """Whether a chance of leaving that depends only on the length of stay gives the passages of each day.

        In a fast outbreak nearly everyone enters at once, so people of different ages are seldom there to be compared.
        """
        source, exposure = self.pair[0], self.exposure
        expected = exposure.present * chance_from_ages(self._observations, source)
        return self._days_p_value(expected * exposure.seen.sum() / max(expected.sum(), 1e-300)) >= _SUSPICIOUS

    def _habits(self) -> tuple[str, ...]:
        """The common programming habits that would explain the whole difference, without fitting any factor."""
        exposure = self.exposure
        if self._fits(self._as_chance(exposure)):
            return ("rate_as_chance",)
        if np.ptp(exposure.rate) == 0 or not self.measurement.observations.infects(self.pair):
            return ()
        steps_per_day = self._observations.steps_per_day
        within = [replace(exposure, rate=r[self.pair] / steps_per_day) for r in self.measurement.rates_within_steps()]
        if any(self._fits(other.expected(1.0)) for other in within):
            return ("same_step",)
        return ("rate_as_chance", "same_step") if any(self._fits(self._as_chance(other)) for other in within) else ()

    @staticmethod
    def _as_chance(exposure: Exposure) -> Array:
        """The expected passages if the model uses the rate as a chance per step, as in `random() < rate`."""
        return exposure.expected(1.0) if exposure.is_births else exposure.present * np.minimum(exposure.rate, 1)

    def _fits(self, expected: Array) -> bool:
        """Whether these expected passages match those seen, both in total and over the days."""
        return min(self._total_p_value(expected), self._days_p_value(expected)) >= max(
            _LEAST_P_VALUE_OF_A_HABIT, self.level
        )

    @property
    def _observations(self) -> Observations:
        return self.measurement.observations

    @cached_property
    def _factor(self) -> float:
        return float(self.exposure.factors()[0])

    @cached_property
    def _first_days(self) -> list[int]:
        return periods_of(self._observations, self.exposure)

    @cached_property
    def _dispersion(self) -> float:
        fitted = self.exposure.counts(self.exposure.expected(self._factor)).grouped([0])
        return float(dispersion(fitted.seen - fitted.expected, fitted.variance)[0])

    @property
    def _is_precise(self) -> bool:
        """Whether there are enough passages for the verdict `agrees`."""
        variance = self.exposure.counts(self.exposure.expected(1.0)).variance.sum() * self._dispersion
        reach = critical_value(self._observations.runs, 0.05) * np.sqrt(max(variance, 1))
        return bool(reach <= WIDEST_AGREEMENT * self.exposure.slope(1.0).sum())

    def _daily(self, expected: Array) -> Counts:
        days = np.arange(self._observations.days) * self._observations.steps_per_day
        return self.exposure.counts(expected).grouped(days)

    def _total_p_value(self, expected: Array) -> float:
        return totals_p_value(self.exposure.counts(expected), self._dispersion)

    def _days_p_value(self, expected: Array) -> float:
        return homogeneity_p_value(self._daily(expected).grouped(self._first_days))

    @cached_property
    def _varies_by_day(self) -> bool:
        return self._days_p_value(self.exposure.expected(self._factor)) < self.level

    @cached_property
    def _exits(self) -> Array:
        """This flow's passages by [seen or expected, run, age bin]."""
        seen, shares = self._observations, shares_of(self.pair, self.measurement.routes)
        return sum((share * seen.exits(move) for move, share in shares.items()), 0 * seen.exits(self.pair))

    @cached_property
    def _ages_p_value(self) -> float:
        """The p-value for the chance of leaving being the same, however long people have been in the source.

        People are compared only with those present in the same step, so a change over the days cannot pass for this.
        """
        seen, expected = self._exits
        starts = stretches((seen + expected).sum(axis=0) / 2, count=8, fewest=30)
        return homogeneity_p_value(Counts(seen, expected, expected).grouped(starts))
