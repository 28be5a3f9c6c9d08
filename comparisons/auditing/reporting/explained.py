"""`ExplainedAudit`: an audit that also says why the model leaves the equations, and gives equations that match."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from comparisons.auditing.explaining.experiments import PEOPLE, PLACES, Experiment
from comparisons.auditing.explaining.explanation import Explanation
from comparisons.auditing.finding.found import Found
from comparisons.auditing.learning.learned import Learned
from comparisons.auditing.learning.section import learned_section
from comparisons.auditing.outcome.causes import summed
from comparisons.auditing.outcome.equations import CLOCK
from comparisons.auditing.reporting import outcome_exhibits
from comparisons.auditing.reporting.findings import found_section
from comparisons.auditing.reporting.outcome_exhibits import Effect
from comparisons.auditing.reporting.parameters import parameter_sections
from comparisons.auditing.reporting.report import Audit
from comparisons.auditing.reporting.why import Reason, reason_for
from comparisons.auditing.request import plain
from comparisons.verdicts.causes import CHANCE
from comparisons.verdicts.tolerances import STANDARD_ERRORS
from mesa_covid.compartments.model import CompartmentModel
from mesa_covid.core.errors import InputError, listed
from mesa_covid.core.metrics import Array, Curves
from mesa_covid.output.numbers import counted
from mesa_covid.output.page import Chart, Fact, Page, Section
from mesa_covid.output.words import percent, sentence
from mesa_covid.plots.curves import Line
from mesa_covid.plots.experiments import draw_experiments

_SMALL = 0.03
"""A cause that changes a metric by less than this share is left out of the text, though not out of the table."""
_CLOSE = 0.05
"""Agents follow the equations closely only if their means are within this share of them."""
_FEWEST_INFECTIONS = 5
_FAR_APART = 0.1
"""Curves of the infections that part by this share of their total do not follow each other closely."""
_NOUNS = {"peak_infectious": "peak", "infections": "infections"}
_EXPERIMENTS = (
    "Two experiments change the running model from outside. Before each step, places shuffles people's attributes "
    "among them, so that nobody keeps their neighbours. The experiment people shuffles only the illness ({}), so that "
    "nobody keeps their traits either. The other causes are measured in what is left."
)
_CHECK = "A fit need not hold at other settings. To try one, give --check-at NAME=VALUE."


@dataclass(frozen=True, repr=False)
class ExplainedAudit(Audit):
    """What `audit` returns with no table, or with `explain=True`.

    Its `metrics` have two more causes, `places` and `people`. The flows' causes are what is left without those.
    """

    explanation: Explanation = field(kw_only=True)

    @property
    def found(self) -> Found:
        """The states, who is infectious, and the lengths of the stays."""
        return self.explanation.found

    @property
    def experiments(self) -> dict[str, Experiment]:
        """The effects of `places` and `people` on each metric."""
        return self.explanation.experiments

    @property
    def learned(self) -> Learned | None:
        """The learned equations' `form` and `constants`, and how close they come. `None` if there are none."""
        return self.explanation.learned

    @property
    def model(self) -> type[CompartmentModel]:
        if self.learned is None:
            raise InputError(str(self.explanation.nothing_learned))
        return self.learned.model

    @property
    def headline(self) -> str:
        if not self.found.infection:
            return self._nobody_is_infected
        is_guess = not (self.found.by_experiment or self.request.table)
        return self._main_finding + " This rests on a guess of who is infectious." * is_guess

    @property
    def _main_finding(self) -> str:
        lead = self._lead
        noun, gap = _NOUNS[lead.metric.name], lead.gap
        values = f"{'The equations' if self.request.table else 'The textbook equations'} put the {noun} at "
        values += f"{lead.format(gap.equations)}, and the agents at {lead.agents}."
        if gap.tolerance is None:
            return f"{values} One run cannot tell why."
        if self._size(lead) >= _SMALL and not all(self._can_be_named(lead, name) for name in lead.largest.names[:1]):
            return f"{values} These runs cannot tell why: much of the gap is left over when all causes are measured."
        if self._size(lead) >= _SMALL and (name := lead.largest.name):
            return self._sentences(lead, name)
        if self._size(lead) >= _SMALL:
            names = lead.largest.names
            titles = listed((CHANCE if n == CHANCE else _uncapitalised(self._reason(n).title) for n in names), "or")
            return f"{values} These runs cannot tell which cause is the largest: {titles}."
        if any(effect.has_gap and _relative(effect, effect.gap.gap) > _SMALL for effect in self._main):
            return f"{values} These runs cannot tell why."
        noise = max(_relative(each, each.gap.tolerance or 0) for each in self._main)
        if noise > 0.15 or any(_relative(each, each.gap.gap) > _CLOSE for each in self._main):
            size = f"a gap of under {percent(noise)}" if noise < 1 else "whether there is a gap"
            return f"{values} These runs are too noisy to show {size}."
        if np.ptp(self.split.mean["infections"].to_numpy()) < _FEWEST_INFECTIONS:  # any equations would do
            return f"{values} There are too few new infections to say more."
        if other_pace := self._other_pace:
            return f"{values} {other_pace}"
        return f"The agents follow the equations closely. {values}"

    @property
    def warnings(self) -> tuple[str, ...]:
        return super().warnings if self.request.table else self.cautions

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "largest_cause": self._largest,
            "found": self.found.to_dict(),
            "experiments": {name: each.to_dict() for name, each in self.experiments.items()},
            "learned": self.learned and plain(self.learned.to_dict()),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        means = {
            f"daily_{name}": pd.DataFrame({key: rows.mean(axis=0) for key, rows in curves.items()}).rename_axis("day")
            for name, curves in self.explanation.curves.items()
        }
        return super().tables() | means

    def attachments(self) -> dict[str, bytes]:
        return {"equations.py": self.learned.source.encode()} if self.learned else {}

    def page(self) -> Page:
        states = Section("State by state", charts=[outcome_exhibits.state_curves(self.split, self._table.compartments)])
        found = found_section(self.request, self.explanation, self.flows)
        rest = [*parameter_sections(self.tried), replace(self._flow_by_flow, is_detail=not self.request.table), states]
        rest += [Section(paragraphs=self.request.notes)] * bool(self.request.notes)
        sections = [self._opening, found, self._why, self._equations] if self.found.infection else [found]
        return Page(self.request.summary, self.headline, [*sections, *rest], self.warnings, self.request.command)

    @property
    def _opening(self) -> Section:
        lead, said = self._lead, [self._largest]
        others = []
        for effect in sorted(self._main, key=lambda effect: effect is not lead):
            for cause in sorted(effect.causes, key=lambda cause: -abs(cause.change)):
                if (
                    effect.size_of(cause.name) >= _SMALL
                    and cause.name not in said
                    and self._can_be_named(effect, cause.name)
                ):
                    others.append(self._sentences(effect, cause.name))
                    said.append(cause.name)
        facts = lead.facts(self.split.runs)
        if self.learned:
            worst = max(each.error or 0 for each in self.learned.fresh.metrics.values())
            tone = "agree" if self.learned.fresh.is_close else "unexplained"
            facts.append(Fact("Learned equations", f"{worst:.1%} off", "at most, in fresh runs", tone))
        charts = [self._curves, lead.waterfall(self._causes)]
        return Section(paragraphs=[" ".join(others)] * bool(others), facts=facts, closing=self._died_out, charts=charts)

    @property
    def _why(self) -> Section:
        why_not = self.experiments[PLACES].why_not
        illness = listed("the class" if name == "__class__" else name for name in self.explanation.roles.illness)
        method = f"The experiments cannot be made. {why_not}" if why_not else _EXPERIMENTS.format(illness)
        table = replace(outcome_exhibits.cause_table(self._effects, self._causes), notes={})
        charts = [effect.waterfall(self._causes) for effect in self._main if effect is not self._lead]
        return Section("From the equations to the agents", [method + self._within_noise], charts=charts, tables=[table])

    @property
    def _equations(self) -> Section:
        if self.learned is None:
            return Section(paragraphs=[str(self.explanation.nothing_learned)])
        return learned_section(self.learned, _CHECK)

    @cached_property
    def _causes(self) -> list[str]:
        """The causes in the order in which they lead from the equations to the agents."""
        gaps = self.metrics.values()
        flows = [flow.name for flow in self.explanation.simplest.flows if any(gap.causes[flow.name] for gap in gaps)]
        return [CLOCK, *flows, CHANCE, *[PEOPLE, PLACES] * bool(self.explanation.curves)]

    def _reason(self, cause: str) -> Reason:
        return reason_for(cause, self.explanation, self._died_out_when_mixed)

    def _can_be_named(self, effect: Effect, cause: str) -> bool:
        """What is left over has no name unless runs die out. And it casts doubt on a flow's effect that it cancels."""
        if cause in (PLACES, PEOPLE) or self._died_out_when_mixed:
            return True
        left_over = effect.gap.causes[CHANCE] if effect.size_of(CHANCE) else 0
        return cause != CHANCE and left_over / effect.gap.causes[cause] > -0.5

    def _sentences(self, effect: Effect, cause: str) -> str:
        """What a cause is, and the metric before and after it is added."""
        gap, noun = effect.gap, _NOUNS[effect.metric.name]
        before = gap.equations + sum(gap.causes[name] for name in self._causes[: self._causes.index(cause)])
        change, number = gap.causes[cause], effect.format
        amount = f"from {number(before)} to {number(before + change)}"
        if cause not in (CLOCK, CHANCE, PEOPLE, PLACES) and len(self._causes) > 3 + 2 * bool(self.explanation.curves):
            amount = f"by {number(abs(change))}"  # it is an average over the orders of several flows
        return f"{self._reason(cause).statement} That {'raises' if change > 0 else 'lowers'} the {noun} {amount}."

    @cached_property
    def _effects(self) -> list[Effect]:
        titles = {name: self._reason(name).title for name in self._causes}
        return [
            Effect(metric, self.metrics[metric.name], self.split.causes(metric), titles)
            for metric in self.split.metrics
        ]

    @property
    def _main(self) -> list[Effect]:
        return [effect for name in _NOUNS for effect in self._effects if effect.metric.name == name]

    @staticmethod
    def _size(effect: Effect) -> float:
        return effect.size_of(effect.largest.names[0]) if effect.largest.names else 0.0

    @cached_property
    def _lead(self) -> Effect:
        """The peak, unless the infections have a much larger cause, or only they have a gap."""
        peak, infections = self._main
        if not self.split.mean[list(peak.metric.columns)].sum(axis=1).argmax():  # type: ignore[attr-defined]
            return infections  # the peak is only the first cases
        if max(self._size(peak), self._size(infections)) < _SMALL:
            return infections if infections.has_gap and not peak.has_gap else peak
        return infections if self._size(infections) > 2 * self._size(peak) else peak

    @property
    def _largest(self) -> str | None:
        """The cause that the headline names, if it names one."""
        lead, name = self._lead, self._lead.largest.name
        return name if name and self._size(lead) >= _SMALL and self._can_be_named(lead, name) else None

    @property
    def _other_pace(self) -> str:
        """A sentence if the curves part on the way, as they can although everyone is infected in the end."""
        rows, equations = self.split.agents["infections"], self.split.equations["infections"].to_numpy()
        agents, number = rows.mean(axis=0), self._main[1].format
        beyond_noise = abs(agents - equations) - STANDARD_ERRORS * rows.std(axis=0) / np.sqrt(len(rows))
        if beyond_noise[day := int(beyond_noise.argmax())] < _FAR_APART * max(agents[-1], equations[-1]):
            return ""
        pace = "more slowly" if agents[day] < equations[day] else "faster"
        return (
            f"But the agents get there {pace}: by day {day} they have {number(agents[day])} infections, and the "
            f"equations {number(equations[day])}."
        )

    @property
    def _within_noise(self) -> str:
        """A sentence on the experiments whose rows in the table may be chance alone."""
        names = [
            name
            for name in self.explanation.curves
            if any(each.gap.causes[name] for each in self._main) and not any(each.size_of(name) for each in self._main)
        ]
        titles = listed(_uncapitalised(self._reason(name).title) for name in names)
        return f" The effect of {titles} on the peak and the infections may be noise." * bool(names)

    @property
    def _nobody_is_infected(self) -> str:
        if joined := [flow.target for flow in self.flows if flow.passages and flow.infects and not flow.source]:
            return (
                f"No agent is seen to become infected, but new ones join in {joined[0]}. If they take the place of "
                "others, give each the unique_id of the one it replaces."
            )
        runs, cases = counted(self.split.runs, "run"), self.metrics["infections"].agents
        if not cases:
            return f"Nobody is ever infected in {runs}, and there are no cases on day 0."
        return (
            f"Nobody is ever infected in {runs}, although there are cases on day 0. So there is no outbreak to compare."
        )

    @property
    def _died_out(self) -> str:
        early = int(self.split.endings(self._table).died_early.sum())
        return (
            f"The outbreak never took off in {early:,} of {counted(self.split.runs, 'run')}. The means include them."
            * bool(early)
        )

    @cached_property
    def _died_out_when_mixed(self) -> str:
        """A sentence on the runs that died out in the experiment `people`, if they account for most of what is left."""
        split = replace(self.split, agents=self.explanation.curves.get(PEOPLE, self.split.agents))
        endings = split.endings(self._table)
        lost, gap = endings.died_early | endings.faded_out, self.metrics["infections"]
        totals = split.agents["infections"][:, -1]
        shortfall = (split.with_factors["infections"].iloc[-1] - totals[lost]).sum() / len(totals)
        if not lost.any() or not shortfall > -gap.causes[CHANCE] / 2 > 0:
            return ""
        even = ", even with people shuffled" * bool(self.explanation.curves)
        runs = f"{lost.sum():,} of {counted(split.runs, 'run')}"
        return f"By chance the outbreak dies out in {runs}{even}, while the equations go on."

    @property
    def _curves(self) -> Chart:
        columns = self._table.infectious or self._table.infected

        def mean(curves: Curves) -> Array:
            return summed(curves, columns).mean(axis=0)

        rows, experiments = summed(self.split.agents, columns), self.explanation.curves
        agents = Line(rows.mean(axis=0), np.quantile(rows, [0.25, 0.75], axis=0) if len(rows) > 1 else None)
        shuffled = {"places shuffled": mean(experiments[PLACES])} if experiments else {}
        shuffled |= (
            {"people made alike too": mean(experiments[PEOPLE])}
            if experiments and self.explanation.roles.traits
            else {}
        )
        textbook = self.split.equations[list(columns)].to_numpy().sum(axis=1)
        learned = self.learned.fresh.equations.infectious if self.learned else None
        draw = partial(
            draw_experiments, agents, shuffled, textbook, learned, sentence(f"people in {' + '.join(columns)}")
        )
        return Chart(
            "curves", "The means of the runs. The band holds the middle half of those of the model as written.", draw
        )


def _relative(effect: Effect, change: float) -> float:
    return abs(change) / max(effect.gap.equations, effect.gap.agents, 1)


def _uncapitalised(title: str) -> str:
    return title if "→" in title.split()[1:2] else title[0].lower() + title[1:]
