"""What the flows do to the outcome: sentences, the table of causes, the curves and the waterfalls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from comparisons.auditing.outcome.causes import Gap, OutcomeSplit
from comparisons.auditing.outcome.equations import CLOCK
from comparisons.verdicts.causes import CHANCE, Cause, Largest, largest
from comparisons.verdicts.parting import Parting, needs_log_scale
from mesa_covid.core.errors import listed
from mesa_covid.core.metrics import Metric, PeakDay
from mesa_covid.output.numbers import Format, counted
from mesa_covid.output.page import Chart, Fact, Table
from mesa_covid.output.words import sentence
from mesa_covid.plots.curves import Line, draw_divergence, draw_states
from mesa_covid.plots.waterfall import Bar, draw_waterfall

_TITLES = {CLOCK: "the model's clock", CHANCE: "chance"}
_SUBJECTS = {CLOCK: "Moving in steps", CHANCE: "Chance, with anything that the ratios miss,"}
_NOTES = {
    CLOCK: "The model moves in steps: rates stay constant during a step, and a stay lasts a whole number of steps.",
    CHANCE: "What is left: noise, outbreaks that start late or die out by luck, and anything that the factors miss.",
}
_WITH_FACTORS = "with the measured factors"


@dataclass(frozen=True)
class Effect:
    """The sentences, figures and chart that show one metric's gap and its causes."""

    metric: Metric
    gap: Gap
    causes: Sequence[Cause]
    titles: Mapping[str, str] = field(default_factory=dict)
    """What to call the causes in the chart and the table, if not by their usual names."""

    def label(self, cause: str) -> str:
        return self.titles.get(cause) or _label(cause)

    @cached_property
    def largest(self) -> Largest:
        return largest(self.causes)

    @property
    def has_gap(self) -> bool:
        return self.gap.exceeds_noise(self.gap.gap)

    @cached_property
    def format(self) -> Format:
        return Format(1 if isinstance(self.metric, PeakDay) or max(self.gap.equations, self.gap.agents) < 100 else 0)

    def size_of(self, cause: str) -> float:
        """A cause's effect as a share of the metric, or 0 if it is within the noise."""
        change = next((each.change for each in self.causes if each.name == cause and each.is_real), 0)
        return abs(change) / max(self.gap.equations, self.gap.agents, 1)

    def clause(self, cause: str) -> str:
        """What a cause does, as the rest of a sentence: "raises the number of infections by 120 from 800"."""
        change = self.gap.causes[cause]
        if isinstance(self.metric, PeakDay):
            return f"brings the peak {abs(change):.1f} days {'later' if change > 0 else 'sooner'}"
        amount = f"{'raises' if change > 0 else 'lowers'} the {self.metric.label} by {self.format(abs(change))}"
        # The share is an average over the other causes being on and off, so it can exceed the equations' own value.
        return amount if -change > self.gap.equations else f"{amount} from {self.format(self.gap.equations)}"

    def about_largest(self) -> str:
        """A sentence on the largest cause of the gap. Empty if there is no gap, or no cause may be named."""
        if not (self.has_gap and self.largest.names):
            return ""
        if name := self.largest.name:
            return f"{_SUBJECTS.get(name, name)} {self.clause(name)}."
        titles = listed((_TITLES.get(name, name) for name in self.largest.names), "or")
        return f"These runs cannot tell whether {titles} changes the {self.metric.label} most."

    @property
    def paragraph(self) -> str:
        gap, number = self.gap, self.format
        start = (
            f"{sentence(self.metric.label)}: the equations give {number(gap.equations)}, and the agents {self.agents}."
        )
        if gap.tolerance is None:
            return start
        ranked = sorted(self.causes, key=lambda cause: -abs(cause.change))
        if not (real := [cause for cause in ranked if cause.is_real]):
            return f"{start} No cause stands out from the noise of {number(gap.tolerance)}."

        def changes(causes: Sequence[Cause]) -> str:
            return listed(f"{number.change(c.change)} from {_TITLES.get(c.name, c.name)}" for c in causes)

        if not self.largest.names:
            unsure = ranked[: ranked.index(real[0])]
            return f"{start} These runs cannot tell the largest cause: {changes(unsure)} may be noise."
        left = max(abs(gap.gap), abs(sum(cause.change for cause in real)))
        cancel = not self.has_gap and left < abs(real[0].change) / 2
        return f"{start} The causes that are not noise: {changes(real)}.{' They happen to cancel.' * cancel}"

    @property
    def agents(self) -> str:
        se = self.gap.se
        return self.format(self.gap.agents) + (f" ± {Format(1 if se < 1 else self.format.decimals)(se)}" if se else "")

    def facts(self, runs: int) -> list[Fact]:
        return [
            Fact("Equations", self.format(self.gap.equations), self.metric.label, "equations"),
            Fact("Agents", self.agents, f"mean of {counted(runs, 'run')}", "agents"),
        ]

    def waterfall(self, causes: Sequence[str]) -> Chart:
        gap, number = self.gap, self.format
        bars = [Bar("Equations", gap.equations, gap.equations, number(gap.equations))]
        for cause in causes:
            start, change = bars[-1].end, gap.causes[cause]
            allowed, stands_out = gap.tolerance if cause == CHANCE else None, cause == self.largest.name
            bars.append(Bar(self.label(cause), start, start + change, number.change(change), allowed, stands_out))
        bars.append(Bar("Agents", gap.agents, gap.agents, number(gap.agents)))
        title = f"{sentence(self.metric.label)}: from the equations to the agents"
        caption = "Each bar is a measured cause, and chance is what is left. Whiskers mark the noise."
        return Chart(f"causes_{self.metric.name}", caption, partial(draw_waterfall, bars, title, self.metric.heading))


def cause_table(effects: Sequence[Effect], causes: Sequence[str]) -> Table:
    rows = [
        ["Equations", *(effect.format(effect.gap.equations) for effect in effects)],
        *(
            [effects[0].label(cause), *(effect.format.change(effect.gap.causes[cause]) for effect in effects)]
            for cause in causes
        ),
    ]
    totals = [["Agents", *(effect.agents for effect in effects)]]
    notes = {_label(cause): note for cause, note in _NOTES.items()}
    return Table(["", *(effect.metric.heading for effect in effects)], rows, totals, notes)


def parting_of(split: OutcomeSplit) -> Parting:
    """The equations' infections beside the agents'."""
    curves = [daily["infections"].to_numpy() for daily in (split.equations, split.with_factors, split.mean)]
    return Parting.of_runs(curves[0], split.agents["infections"], needs_log_scale(*curves))


def infection_curves(split: OutcomeSplit) -> Chart:
    curves = {
        "equations": split.equations["infections"].to_numpy(),
        _WITH_FACTORS: split.with_factors["infections"].to_numpy(),
    }
    agents, parting = _line(split, "infections"), parting_of(split)
    draw = partial(draw_divergence, agents, parting.allowed, curves, parting.day, parting.log_scale)
    caption = "The upper band holds the middle half of the runs. The lower band is the noise in their mean."
    return Chart("curves", caption, draw)


def state_curves(split: OutcomeSplit, states: Sequence[str]) -> Chart:
    equations = {
        name: {state: daily[state].to_numpy() for state in states}
        for name, daily in (("equations", split.equations), (_WITH_FACTORS, split.with_factors))
    }
    draw = partial(draw_states, {state: _line(split, state) for state in states}, equations, False)
    return Chart("states", "The equations, over the agents' mean and the middle half of their runs.", draw, wide=True)


def _line(split: OutcomeSplit, column: str) -> Line:
    rows = split.agents[column]
    return Line(rows.mean(axis=0), np.quantile(rows, [0.25, 0.75], axis=0) if split.runs > 1 else None)


def _label(cause: str) -> str:
    return sentence(_TITLES[cause]) if cause in _TITLES else cause
