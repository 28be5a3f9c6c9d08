"""`Audit`: what `audit` returns."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from comparisons.auditing.explaining.parameters import Tried
from comparisons.auditing.judging.flows import FlowAudit, Period
from comparisons.auditing.judging.judge import measure_periods
from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.outcome.causes import Gap, OutcomeSplit
from comparisons.auditing.outcome.equations import CLOCK
from comparisons.auditing.reporting import outcome_exhibits, wording
from comparisons.auditing.reporting.flow_exhibits import flow_charts, flow_frame, flow_table, period_frame
from comparisons.auditing.reporting.outcome_exhibits import Effect
from comparisons.auditing.reporting.parameters import parameter_sections
from comparisons.auditing.request import Request
from comparisons.verdicts.causes import CHANCE
from mesa_covid.compartments.model import CompartmentModel
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.errors import InputError, unknown_name
from mesa_covid.core.parameters.values import Number
from mesa_covid.output.numbers import counted
from mesa_covid.output.page import Fact, Page, Section
from mesa_covid.output.result import Result
from mesa_covid.output.versions import versions

_RATIOS = (
    "A passage is one person going along a flow. A flow's ratio is the factor on the table's rate that would give as "
    "many passages as were seen, so it should be 1. The table's rates are worked out on the agents' own counts, so "
    "a fault in one flow does not show in the others."
)
_CAUSES = (
    "These causes are measured, not predicted: the factors found above are put into the equations one at a time, "
    "and each one's effect is averaged over the orders in which that can be done. A flow that is not seen to differ "
    "keeps the table's rate."
)
_NO_PEAK_DAY = "The day of the peak is left out, since a curve has a flat top or is still rising on the last day."


@dataclass(frozen=True, repr=False)
class Audit(Result):
    """What `audit` returns. Print it, show it in a notebook, or `save` it as a page or a folder.

    Attributes
    ----------
    flows
        For each flow: the `ratio` of the agents' rate to the equations', with its standard error `se`, the `verdict`,
        and the `pattern` of any difference.
    metrics
        For each metric: the values of the `equations` and the `agents`, their `gap`, and its `causes`.

    Examples
    --------
    >>> import comparisons
    >>> from mesa_covid import SIRModel
    >>> town = {"population": 100, "initial_infectious": 10}
    >>> len(comparisons.audit(SIRModel, town, equations=SIRModel.table, days=10, runs=3, seed=1).flows)
    2
    """

    request: Request
    measurement: Measurement
    split: OutcomeSplit
    cautions: tuple[str, ...]
    """Warnings about the model and its runs."""
    tried: dict[str, Tried] | None = None
    """With `try_parameters`, what each numeric argument of the model does to the infections."""

    @property
    def seed(self) -> int:
        """The seed that repeats this audit."""
        return self.request.seed

    @property
    def runs(self) -> int:
        """How many runs were made."""
        return self.request.runs

    @property
    def flows(self) -> list[FlowAudit]:
        """The findings for the table's flows in order, and then for the flows that it lacks."""
        return self.measurement.flows

    @property
    def metrics(self) -> dict[str, Gap]:
        """For each metric, the gap between agents and equations, and its causes."""
        return self.split.gaps

    @property
    def first_divergence_day(self) -> int | None:
        """The first day from which the equations' infections differ from the agents' mean for three days running."""
        return outcome_exhibits.parting_of(self.split).first_day

    @property
    def table(self) -> pd.DataFrame:
        """The findings as a DataFrame, with a row for each flow."""
        return flow_frame(self.flows)

    @property
    def model(self) -> type[CompartmentModel]:
        """The learned equations, as a model that `solve` and every other command takes."""
        raise InputError("With a table, equations are learned only if you ask for them: give explain=True.")

    def flow(self, source: str | None, target: str | None) -> FlowAudit:
        """The finding for one flow, with its `ratio`, `se`, `verdict` and `pattern`.

        Parameters
        ----------
        source, target
            The two compartments, as the table names them. `source` is `None` for agents who join the model, and
            `target` is `None` for agents who are removed.
        """
        for flow in self.flows:
            if (flow.source, flow.target) == (source, target):
                return flow
        raise unknown_name("flow", f"{source} → {target}", [flow.name for flow in self.flows])

    def period(self, source: str | None, target: str | None, from_day: int, to_day: int) -> Period:
        """One flow's `ratio`, and its standard error `se`, over a part of the run.

        Parameters
        ----------
        source, target
            The flow's two compartments, as for `flow`.
        from_day, to_day
            The period runs from the start of `from_day` to the start of `to_day`.
        """
        flow, days = self.flow(source, target), self.request.days
        from_day = Number(0, days - 1, whole=True).parse("from_day", from_day)
        to_day = Number(from_day + 1, days, whole=True).parse("to_day", to_day)
        first_days = sorted({0, from_day, to_day} - {days})
        period = measure_periods(flow.exposure, first_days, flow.steps_per_day)[first_days.index(from_day)]
        if period is None:
            raise InputError(
                f"{flow.name} has no ratio on days {from_day} to {to_day}: the table lets nobody move then."
            )
        return period

    @property
    def headline(self) -> str:
        """The main finding, in a sentence or two."""
        if self._departing:
            lead, *others = self._departing
            more = f" {wording.names(others)} {'differs' if len(others) == 1 else 'differ'} too." if others else ""
            effect = self._effect_of(lead.name)
            unseen = "Its effect on the outcome is too small to tell from noise"
            unseen = "One run cannot tell what that does to the outcome" if self.split.runs == 1 else unseen
            what = f"That {effect.clause(lead.name)}" if effect else unseen
            larger = "" if self._lead.largest.name == lead.name else self._lead.about_largest()
            return f"{wording.headline_clause(lead)}. {what}.{more} {larger}".rstrip()
        if len(self._unjudged) == len(self.flows):
            return "Too few people moved to judge any flow."
        if self._unjudged:
            return f"No flow is seen to differ, but {wording.names(self._unjudged)} cannot be judged from these runs."
        return f"The agents follow the equations in every flow. {self._lead.about_largest()}".rstrip()

    @property
    def warnings(self) -> tuple[str, ...]:
        """Warnings about the model and its runs, and about flows that could not be judged."""
        return (*self.cautions, *map(wording.too_few, self._unjudged))

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.request.to_dict(),
            "versions": versions(),
            "finding": self.headline,
            "flows": [flow.to_dict() for flow in self.flows],
            "metrics": {name: asdict(gap) for name, gap in self.metrics.items()},
            "first_divergence_day": self.first_divergence_day,
            "warnings": list(self.warnings),
            **({} if self.tried is None else {"tried": {name: asdict(each) for name, each in self.tried.items()}}),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        causes = {name: {"equations": g.equations, **g.causes, "agents": g.agents} for name, g in self.metrics.items()}
        return {
            "flows": self.table,
            "ratios": period_frame(self.flows),
            "causes": pd.DataFrame(causes).rename_axis("cause"),
            "daily_agents": self.split.mean,
            "daily_equations": self.split.equations,
            "daily_measured_factors": self.split.with_factors,
        }

    def page(self) -> Page:
        split, effects = self.split, self._effects
        causes = [CLOCK, *(flow.name for flow in self.flows if flow.departs), CHANCE]
        lead = self._lead
        became_none = any(record.became_none is not None for record in self.measurement.observations.records)
        sections = [
            Section(
                paragraphs=[*(wording.full_paragraph(flow, became_none) for flow in self._departing), *self._agreement],
                facts=[*lead.facts(split.runs), self._verdict],
                closing=self._about_the_curves,
                charts=[outcome_exhibits.infection_curves(split), lead.waterfall(causes)],
            ),
            self._flow_by_flow,
            Section(
                "What it does to the outcome",
                [
                    _CAUSES,
                    *(effect.paragraph for effect in effects),
                    *[_NO_PEAK_DAY] * ("peak_day" not in self.metrics),
                ],
                charts=[effect.waterfall(causes) for effect in effects if effect is not lead],
                tables=[outcome_exhibits.cause_table(effects, causes)],
            ),
            *parameter_sections(self.tried),
            Section("State by state", charts=[outcome_exhibits.state_curves(split, self._table.compartments)]),
            *[Section(paragraphs=self.request.notes)] * bool(self.request.notes),
        ]
        return Page(self.request.summary, self.headline, sections, self.warnings, self.request.command)

    @property
    def _table(self) -> FlowTable:
        return self.measurement.observations.table

    @property
    def _flow_by_flow(self) -> Section:
        paragraphs = list(filter(None, [_RATIOS, " ".join(wording.double_moves(self.measurement))]))
        charts = flow_charts(self.flows, self.request.days)
        return Section("Flow by flow", paragraphs, charts=charts, tables=[flow_table(self.flows)])

    @cached_property
    def _effects(self) -> list[Effect]:
        return [Effect(metric, self.metrics[metric.name], self.split.causes(metric)) for metric in self.split.metrics]

    @cached_property
    def _lead(self) -> Effect:
        """The metric that the report leads with: the one that the first flow changes most, or else the widest gap."""

        def width(effect: Effect) -> tuple[bool, float]:
            gap = effect.gap
            return effect.metric.name != "peak_day", abs(gap.gap) / max(gap.equations, gap.agents, 1)

        widest = max((effect for effect in self._effects if effect.has_gap), key=width, default=self._effects[0])
        return (self._effect_of(self._departing[0].name) if self._departing else None) or widest

    def _effect_of(self, cause: str) -> Effect | None:
        """The metric that a cause changes most, if it changes any beyond the noise. The peak's day is chosen last."""
        real = [effect for effect in self._effects if effect.size_of(cause)]
        return max(real, key=lambda effect: (effect.metric.name != "peak_day", effect.size_of(cause)), default=None)

    @cached_property
    def _departing(self) -> list[FlowAudit]:
        """The flows that depart from the table, with the largest effect on the outcome first."""

        def weight(flow: FlowAudit) -> float:
            return sum(abs(g.causes[flow.name]) / max(g.equations, g.agents, 1) for g in self.metrics.values())

        return sorted((flow for flow in self.flows if flow.departs), key=weight, reverse=True)

    @property
    def _unjudged(self) -> list[FlowAudit]:
        return [flow for flow in self.flows if flow.verdict is None]

    @property
    def _agreement(self) -> list[str]:
        agreeing = [flow for flow in self.flows if flow.verdict == "agrees"]
        verb = "agrees" if len(agreeing) == 1 else "agree"
        return [f"{wording.names(agreeing)} {verb} with the table, within the noise."] if agreeing else []

    @property
    def _verdict(self) -> Fact:
        detail = f"{len(self._unjudged)} not judged" if self._unjudged else "all judged"
        tone = "unexplained" if self._departing else "" if self._unjudged else "agree"
        return Fact("Flows that differ", f"{len(self._departing)} of {len(self.flows)}", detail, tone)

    @property
    def _about_the_curves(self) -> str:
        day, endings = outcome_exhibits.parting_of(self.split).day, self.split.endings(self._table)
        runs, early, faded = counted(self.split.runs, "run"), endings.died_early.sum(), endings.faded_out.sum()
        sentences = [
            f"The curves of infections part on day {day}." if day is not None else "",
            f"The outbreak never took off in {early:,} of {runs}." if early else "",
            f"The last case ended in {faded:,} of {runs}, while the equations go on." if faded else "",
            "The agents' means include the runs that died out." if early or faded else "",
        ]
        return " ".join(filter(None, sentences))
