"""Sentences that say whether agents and equations differ in a metric, and why. `verdicts` decides what may be said."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from comparisons.divergence.ladder import USERS_RUNGS
from comparisons.divergence.outcome import Outcome, RungResult
from comparisons.divergence.predictions import REST
from comparisons.verdicts.causes import Cause, largest
from comparisons.verdicts.judging import Divergence, all_chance, noise_in_mean
from comparisons.verdicts.tolerances import FALSE_ALARM_ODDS, RELATIVE_TOLERANCE, STANDARD_ERRORS
from mesa_covid.core.errors import listed
from mesa_covid.core.metrics import Metric, PeakDay
from mesa_covid.output.numbers import Format
from mesa_covid.output.words import percent, sentence

_NO_PEAK = {
    "still_rising": "some curves are still at their highest on the last day",
    "flat": "the curve has no single clear top",
}


@dataclass(frozen=True)
class Row:
    """A cause as a report shows it. With `is_part`, it is one part of the cause above it."""

    title: str
    cause: Cause
    predicted: float | None
    """The change that equations give, or `None` if it is measured only."""
    is_missed: bool = False
    """Whether that prediction is too far from the measured change."""
    is_part: bool = False


@dataclass(frozen=True)
class Finding:
    """What to say about one metric."""

    outcome: Outcome
    metric: Metric

    @property
    def divergence(self) -> Divergence:
        return self.outcome.metrics[self.metric.name]

    @cached_property
    def format(self) -> Format:
        return Format.fitting(*(result.metrics[self.metric.name].mean for result in self.outcome.rungs))

    @property
    def verdict(self) -> str:
        return "cannot tell" if self.divergence.cannot_tell else self.divergence.verdict or "none"

    @cached_property
    def rows(self) -> list[Row]:
        """The causes in the ladder's order, each followed by its parts. The residual is not among them."""
        outcome = self.outcome
        return [*self._rows(outcome.equations, None), *self._rows(outcome.agents, outcome.equations[-1])]

    def _rows(self, results: Sequence[RungResult], equations: RungResult | None) -> Iterator[Row]:
        d, name, (first, *later) = self.divergence, self.metric.name, results
        causes, expected = self.outcome.causes[name], (first.predicted or (equations and equations.predicted) or {})
        before = expected.get(name)
        least = max(RELATIVE_TOLERANCE * abs(d.equations or 0), self.metric.least_tolerance)
        for result in later:
            value = (result.predicted or {}).get(name)
            if (cause := causes[result.name]) is not None:
                predicted = None if value is None or before is None else value - before
                predicted = cause.change if equations is None else predicted
                luck = noise_in_mean(result.expected_spread(name), self.outcome.ensemble.runs)
                can_tell = not d.cannot_tell or (d.cannot_tell == "few_runs" and bool(cause.se))
                is_missed = predicted is not None and can_tell and cause.is_missed_by(predicted, max(least, luck))
                yield Row(result.rung.title, cause, predicted, is_missed)
                for part in result.prediction.examination.parts:
                    if (size := part.cause_in(name)) and (size.change or size.se):
                        yield Row(part.title, size, None if part.is_measured else size.change, is_part=True)
            before = before if value is None else value

    @property
    def headline(self) -> str:
        d, label, equations = self.divergence, self.metric.label, self.outcome.equations[0].rung.title
        if d.verdict == "unexplained":
            return f"The agents' {label} is not what the equations predict, and no known cause explains it."
        if d.cannot_tell in _NO_PEAK:
            return f"The {label} cannot be compared: {_NO_PEAK[d.cannot_tell]}."
        if d.has_gap:
            return f"{sentence(equations)} {self._how_equations_miss}. {self._which_is_largest}"
        if d.cannot_tell:
            return f"The runs are too few to tell whether {equations} get the {label} right."
        if d.verdict == "agree":
            return f"{sentence(equations)} and the agents agree on the {label}."
        return f"There is no {label} to compare in this scenario."

    @property
    def _which_is_largest(self) -> str:
        d = self.divergence
        if d.chance_leads:
            return "The largest cause is chance."
        if not d.leading_causes:
            return "The runs cannot tell which cause is the largest."
        titles = [self.outcome.rung(name).title for name in d.leading_causes]
        if len(titles) > 1:
            return f"The runs cannot tell whether the largest cause is {listed(titles, 'or')}."
        is_against = (d.causes[d.leading_causes[0]] or 0) * (d.gap or 0) < 0
        return f"The largest cause is {titles[0]}{', which works against the gap' * is_against}."

    @property
    def _how_equations_miss(self) -> str:
        d, metric = self.divergence, self.metric
        assert d.equations is not None
        assert d.agents is not None
        gap = d.agents - d.equations
        direction = "too low" if gap > 0 else "too high"
        agents_off_zero = abs(d.agents) > STANDARD_ERRORS * (d.se or 0)
        if metric.signs and agents_off_zero and d.equations * d.agents < 0:
            return f"predict {metric.signs[d.equations > 0]}, but the agents show {metric.signs[d.agents > 0]}"
        if isinstance(metric, PeakDay):
            return f"put the peak {abs(gap):,.1f} days too {'early' if gap > 0 else 'late'}"
        if d.equations <= 0 or d.agents <= 0 or not agents_off_zero or metric.least_tolerance:
            return f"put the {metric.label} {self.with_unit(abs(gap))} {direction}"
        if d.equations > 2 * d.agents:
            times = d.equations / d.agents
            return f"put the {metric.label} {times:,.{int(times < 10)}f} times as high as the agents do"
        share = 100 * abs(gap) / d.agents
        return f"put the {metric.label} {share:.{0 if 5 <= share < 99 else 1}f}% {direction}"

    @property
    def explanation(self) -> str:
        """Why the two differ, or why they do not."""
        if self.divergence.cannot_tell in _NO_PEAK:
            return ""
        return " ".join(filter(None, [self._unexplained or self._why, self._missed, *self._users_code]))

    @property
    def _why(self) -> str:
        d = self.divergence
        if d.gap is None:
            return ""
        if d.cannot_tell or d.tolerance is None:
            shows = round(d.gap, self.format.decimals) != 0
            doubt = "With so few runs, this gap may be noise." if shows else "So few runs may have missed a gap."
            return f"{doubt} {self._expected_gap}".rstrip()
        leading = self._leading
        if leading is None:
            unclear = (
                "No cause is clearly ahead of the others." if d.leading_causes else "The largest change may be noise."
            )
            return unclear if d.has_gap else "The gap is within its tolerance."
        title, change, why = leading
        # From the rounded figures, so that those which are shown add up.
        rest = round(d.gap, self.format.decimals) - round(change, self.format.decimals)
        shares = f"{title} accounts for {self.format.change(change)}"
        shares += f", and everything else for {self.format.change(rest)}" if rest else ""
        if d.has_gap:
            return f"The gap is {self.format.change(d.gap)}: {shares}. {why}"
        do_cancel = abs(change) > 2 * (abs(d.gap) + d.tolerance)
        return f"Causes happen to cancel: {shares}." if do_cancel else "The gap is within its tolerance."

    @property
    def _leading(self) -> tuple[str, float, str] | None:
        """The title and the change of the largest cause, and a sentence on it."""
        d, outcome = self.divergence, self.outcome
        if d.chance_leads:
            chance = all_chance(outcome.estimates(outcome.agents, self.metric.name), outcome.rungs_of_chance)
            assert chance is not None
            kinds = listed((outcome.rung(name).title for name in d.leading_causes), "or")
            return "chance", chance.change, f"The runs cannot tell whether more of that comes from {kinds}."
        if d.largest_cause is None:
            return None
        rung = outcome.rung(d.largest_cause)
        return rung.title, d.causes[rung.name] or 0.0, self._largest_part or rung.cause

    @property
    def _largest_part(self) -> str:
        """A sentence on the largest part of the largest cause, if it has parts and one may be named."""
        d, name = self.divergence, self.metric.name
        result = next(result for result in self.outcome.rungs if result.name == d.largest_cause)
        parts = {part.name: part for part in result.prediction.examination.parts}
        whole, sizes = d.causes[result.name], {key: size for key in parts if (size := parts[key].cause_in(name))}
        top = largest([size for size in sizes.values() if size.change * (whole or 0) > 0]).name
        if top is None or top == REST or not whole:
            return ""
        share = sizes[top].change / whole
        amount = f"{share:.0%} of that" if share <= 1 else "All of that and more"
        return f"{amount} comes from {parts[top].title}. {parts[top].cause}"

    @property
    def _expected_gap(self) -> str:
        """What the equations predict, where the runs cannot tell."""
        d, label = self.divergence, self.metric.label
        assert d.best is not None
        if d.best.value is None or d.equations is None or self.outcome.best is self.outcome.equations[0]:
            return ""
        gap, rows = d.best.value - d.equations, [row for row in self.rows if row.predicted and not row.is_part]
        who = "The most complete equations" + ", which leave out your code," * self.outcome.has_users_code
        if abs(gap) <= max(RELATIVE_TOLERANCE * abs(d.equations), self.metric.least_tolerance) or not rows:
            return f"{who} predict almost no gap in the {label}."
        has_share = abs(gap) < d.equations and not self.metric.least_tolerance
        share = f" ({percent(abs(gap / d.equations))})" if has_share else ""
        top = max(rows, key=lambda row: abs(row.predicted or 0))
        return f"{who} predict a gap of {self.format.change(gap)}{share}, with the largest change from {top.title}."

    @property
    def _missed(self) -> str:
        missed = [
            f"{self.format.change(row.predicted)} for {row.title}, where {self.format.change(row.cause.change)} "
            "was measured"
            for row in self.rows
            if row.is_missed
        ]
        return f"The prediction missed: it was {', and '.join(missed)}." if missed else ""

    @property
    def _unexplained(self) -> str:
        d = self.divergence
        if d.verdict != "unexplained":
            return ""
        predicted = self.format(self.outcome.equations[-1].metrics[self.metric.name].mean)
        return (
            f"The last rung of equations gives {predicted}. The first rung of agents makes the same assumptions, but "
            f"differs from that by {self.format.change(d.residual)}, past the tolerance of "
            f"±{self.format(d.residual_tolerance)}. Chance does this in about 1 verdict of {FALSE_ALARM_ODDS}. "
            "If another seed does it too, the agents do something that the equations lack."
        )

    @property
    def _users_code(self) -> Iterator[str]:
        for row in self.rows:
            is_named = row.cause.name == self.divergence.largest_cause and self.divergence.has_gap
            if row.cause.name in USERS_RUNGS and not (is_named and self.verdict == "explained"):
                whose, cause, label = sentence(row.title), row.cause, self.metric.label
                error = f" ± {self.format(cause.se)}" if cause.se else ""
                if cause.change == 0 and not cause.se:
                    yield f"{whose} leaves the {label} as it is."
                elif cause.is_real:
                    yield f"{whose} changes the {label} by {self.format.change(cause.change)}{error}."
                else:
                    yield f"The runs cannot tell whether {row.title} changes the {label}."

    def with_unit(self, value: float | None) -> str:
        return f"{self.format(value)} {self.metric.unit}".rstrip()
