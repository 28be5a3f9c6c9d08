"""The outcome of a ladder in plain words."""

from dataclasses import dataclass
from functools import cached_property

from comparisons.divergence.ladder import CUSTOM_AGENT
from comparisons.divergence.outcome import Outcome
from comparisons.divergence.verdicts import DAYS_APART, STANDARD_ERRORS, Divergence
from mesa_covid.core.limits import MAX_RUNS
from mesa_covid.core.metrics import Metric, PeakDay, finite
from mesa_covid.experiments.estimates import FEW_EVENTS
from mesa_covid.output.numbers import Format, counted


def sentence(text: str) -> str:
    return text[0].upper() + text[1:]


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
    def gap_is_real(self) -> bool:
        d = self.divergence
        return d.gap is not None and d.tolerance is not None and abs(d.gap) > d.tolerance

    @property
    def headline(self) -> str:
        d, label, equations = self.divergence, self.metric.label, self.outcome.equations[0].rung.title
        if d.verdict == "unexplained":
            return f"The agents' {label} is not what the equations predict, and no known cause explains it."
        if self.gap_is_real:
            cause = f" The largest cause is {self.outcome.rung(d.largest_cause).title}." if d.largest_cause else ""
            return f"{sentence(equations)} {self._error}.{cause}"
        if d.verdict == "agree":
            within = self._with_unit(self.format(d.tolerance))
            doubt = f" to within {within}. The runs are too few to tell more" if d.too_few_runs else ""
            return f"{sentence(equations)} and the agents agree on the {label}{doubt}."
        if d.too_few_runs:
            return f"The runs are too few to tell whether {equations} get the {label} right."
        return f"There is no {label} to compare in this scenario."

    @property
    def _error(self) -> str:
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
            return f"put the {metric.label} {self._with_unit(self.format(abs(gap)))} {direction}"
        if d.equations > 2 * d.agents:
            times = d.equations / d.agents
            return f"put the {metric.label} {times:,.{int(times < 10)}f} times as high as the agents do"
        percent = 100 * abs(gap) / d.agents
        return f"put the {metric.label} {percent:.{0 if 5 <= percent < 99 else 1}f}% {direction}"

    @property
    def explanation(self) -> list[str]:
        """The paragraphs under the headline."""
        opening = " ".join(filter(None, [self._values, self._largest_cause]))
        return [text for text in (opening, self._closure, self._custom_agent, self.too_few_runs) if text]

    @property
    def _values(self) -> str:
        d, first = self.divergence, self.outcome.equations[0].rung.title
        equations = "no value" if d.equations is None else self._with_unit(self.format(d.equations))
        agents = "none" if d.agents is None else self.format.estimate(d.agents, d.se)
        return f"{sentence(first)} give {equations}, and the agents {agents}."

    @property
    def _largest_cause(self) -> str:
        d = self.divergence
        if d.largest_cause is None or d.gap is None:
            return ""
        rung, change = self.outcome.rung(d.largest_cause), d.causes[d.largest_cause] or 0.0
        effect = f"{sentence(rung.title)} {'adds' if change > 0 else 'takes off'} {self.format(abs(change))}"
        opposing = sum(other for other in d.causes.values() if other and other * change < 0)
        if not self.gap_is_real:
            hidden = d.tolerance is not None and abs(change) > d.tolerance and abs(opposing) > d.tolerance
            return f"{effect}, but other causes happen to cancel it." if hidden else ""
        against = ""
        if abs(opposing) > abs(change) / 4:
            against = f" Other causes pull {self.format(abs(opposing))} the other way."
        return f"{effect}: {rung.cause[0].lower()}{rung.cause[1:]}{against}"

    @property
    def _closure(self) -> str:
        d, name = self.divergence, self.metric.name
        if d.verdict is None or d.residual is None:
            return ""
        predicted = self.format(self.outcome.equations[-1].metrics[name].mean)
        whose = "the plainest agents" if len(self.outcome.agents) > 1 else "the agents"
        start = f"With their assumptions mended one by one, the equations give {predicted}"
        allowed = self.format(d.residual_tolerance)
        if d.verdict != "unexplained":
            return f"{start}, and {whose} match that within the tolerance of {allowed}."
        return (
            f"{start}, but {whose} differ from that by {self.format.change(d.residual)}, past the tolerance of "
            f"{allowed}. Chance does this in about 1 comparison of 370. If another seed does it too, "
            "the agents follow a rule that the equations lack."
        )

    @property
    def _custom_agent(self) -> str:
        change = self.divergence.causes.get(CUSTOM_AGENT)
        if change is None:
            return ""
        plain, custom = (result.metrics[self.metric.name] for result in self.outcome.agents[-2:])
        whose = sentence(self.outcome.rung(CUSTOM_AGENT).title)
        se = custom.se_of_difference(plain)
        if change == 0:
            return f"{whose} leaves the {self.metric.label} as it is."
        error = f" ± {self.format(se)}" if se else ""
        return f"{whose} changes the {self.metric.label} by {self.format.change(change)}{error}."

    @property
    def too_few_runs(self) -> str:
        d, label = self.divergence, self.metric.label
        if not d.too_few_runs:
            return ""
        start = f"The runs are too few to tell the {label}"
        if d.runs_needed is None:
            lack = "one run has no standard error" if self.outcome.ensemble.runs < 2 else "they hold too few events"
            return f"{start}: {lack}. Make more runs, or start from more cases."
        events = min(result.metrics[self.metric.name].events for result in self.outcome.agents)
        why = f": it rests on {counted(events, 'event')}" if events < FEW_EVENTS else " to within 5%"
        if d.runs_needed > MAX_RUNS:
            cause = "" if events < FEW_EVENTS else ", because it is so near zero"
            return f"{start}{why}{cause}. It would take about {d.runs_needed:,} runs, more than the limit."
        return f"{start}{why}. About {d.runs_needed:,} runs would do."

    def _with_unit(self, number: str) -> str:
        return f"{number} {self.metric.unit}".rstrip()


def about_curves(outcome: Outcome) -> str:
    """Where the curves of total infections part, and where they end."""
    if outcome.curve_tolerance is None or outcome.scenario.days < DAYS_APART:
        return ""
    day, last_day = outcome.first_divergence_day, outcome.scenario.days
    if day is None:
        return "The curves of infections never part by more than the noise for three days running."
    equations, *_, agents = map(finite, outcome.infections.iloc[-1])
    date = outcome.scenario.date_of(day)
    parting = f"The curves of infections part on day {day}{f' ({date})' if date else ''}."
    if equations is None or agents is None:
        return parting
    number = Format(0 if max(equations, agents) >= 100 else 1)
    return (
        f"{parting} By day {last_day} {outcome.equations[0].rung.title} count {number(equations)}, "
        f"and the agents {number(agents)} on average."
    )
