"""What the flows do to the outcome: sentences, the table of causes, the curves and the waterfalls."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from comparisons.auditing.outcome.causes import CHANCE, Gap, OutcomeSplit
from comparisons.auditing.outcome.equations import CLOCK
from comparisons.verdicts.parting import Parting, needs_log_scale
from mesa_covid.core.errors import listed
from mesa_covid.core.metrics import Metric, PeakDay
from mesa_covid.output.numbers import Format, counted
from mesa_covid.output.page import Chart, Fact, Table
from mesa_covid.output.words import sentence
from mesa_covid.plots.curves import Line, draw_divergence, draw_states
from mesa_covid.plots.waterfall import Bar, draw_waterfall

_TITLES = {CLOCK: "the model's clock", CHANCE: "chance"}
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

    @cached_property
    def format(self) -> Format:
        return Format(1 if isinstance(self.metric, PeakDay) or max(self.gap.equations, self.gap.agents) < 100 else 0)

    def size_of(self, cause: str) -> float:
        """A cause's effect as a share of the metric, or 0 if it is within the noise."""
        change = self.gap.causes[cause]
        return abs(change) / max(self.gap.equations, self.gap.agents, 1) if self.gap.exceeds_noise(change) else 0

    def clause(self, cause: str) -> str:
        """What a cause does, as the rest of a sentence: "raises the number of infections by 120 from 800"."""
        change = self.gap.causes[cause]
        if isinstance(self.metric, PeakDay):
            return f"brings the peak {abs(change):.1f} days {'later' if change > 0 else 'sooner'}"
        amount = f"{'raises' if change > 0 else 'lowers'} the {self.metric.label} by {self.format(abs(change))}"
        return f"{amount} from {self.format(self.gap.equations)}"

    @property
    def paragraph(self) -> str:
        gap, number = self.gap, self.format
        start = (
            f"{sentence(self.metric.label)}: the equations give {number(gap.equations)}, and the agents {self.agents}."
        )
        real = sorted(filter(self.size_of, gap.causes), key=self.size_of, reverse=True)
        if gap.tolerance is None:
            return start
        if not real:
            return f"{start} No cause stands out from the noise of {number(gap.tolerance)}."
        changes = [f"{number.change(gap.causes[cause])} from {_TITLES.get(cause, cause)}" for cause in real]
        cancel = "" if gap.exceeds_noise(gap.gap) or len(real) < 2 else " They happen to cancel each other."
        return f"{start} The causes that are larger than the noise: {listed(changes)}.{cancel}"

    @property
    def agents(self) -> str:
        se = self.gap.se
        return self.format(self.gap.agents) + (f" ± {Format(max(self.format.decimals, se < 1))(se)}" if se else "")

    def facts(self, runs: int) -> list[Fact]:
        return [
            Fact("Equations", self.format(self.gap.equations), self.metric.label, "equations"),
            Fact("Agents", self.agents, f"mean of {counted(runs, 'run')}", "agents"),
        ]

    def waterfall(self, causes: Sequence[str]) -> Chart:
        gap, number = self.gap, self.format
        largest = max(causes, key=self.size_of)
        bars = [Bar("Equations", gap.equations, gap.equations, number(gap.equations))]
        for cause in causes:
            start, change = bars[-1].end, gap.causes[cause]
            allowed, stands_out = (
                gap.tolerance if cause == CHANCE else None,
                cause == largest and self.size_of(cause) > 0,
            )
            bars.append(Bar(_label(cause), start, start + change, number.change(change), allowed, stands_out))
        bars.append(Bar("Agents", gap.agents, gap.agents, number(gap.agents)))
        title = f"{sentence(self.metric.label)}: from the equations to the agents"
        caption = "Each bar is a measured cause, and chance is what is left. Whiskers mark the noise."
        return Chart(f"causes_{self.metric.name}", caption, partial(draw_waterfall, bars, title, self.metric.heading))


def cause_table(effects: Sequence[Effect], causes: Sequence[str]) -> Table:
    rows = [
        ["Equations", *(effect.format(effect.gap.equations) for effect in effects)],
        *([_label(cause), *(effect.format.change(effect.gap.causes[cause]) for effect in effects)] for cause in causes),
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
