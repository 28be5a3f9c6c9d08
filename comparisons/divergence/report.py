"""`Report`: what `compare` returns."""

from collections import defaultdict
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from comparisons.auditing.judging.flows import FlowAudit
from comparisons.auditing.reporting.flow_exhibits import flow_frame
from comparisons.auditing.residents import ChangedFlows
from comparisons.divergence import exhibits, remarks
from comparisons.divergence.advice import about_equations, alarm
from comparisons.divergence.findings import Finding
from comparisons.divergence.learning import Learning, why_not_from
from comparisons.divergence.outcome import Outcome, RungResult
from comparisons.divergence.remarks import too_few_runs
from comparisons.divergence.rule_remarks import about_rule, rule_to_dict
from comparisons.equations.solution import Solution
from comparisons.verdicts.judging import Divergence
from mesa_covid.compartments.model import CompartmentModel
from mesa_covid.core.errors import InputError, listed
from mesa_covid.core.metrics import Peak
from mesa_covid.output.endings import endings_to_dict
from mesa_covid.output.numbers import counted
from mesa_covid.output.page import Page, Section
from mesa_covid.output.result import ScenarioResult
from mesa_covid.scenarios.saving import command_line


@dataclass(frozen=True, repr=False)
class Report(ScenarioResult):
    """What `compare` returns. Print it, show it in a notebook, or `save` it as a page or a folder.

    Attributes
    ----------
    headline
        The finding, in a sentence or two.
    metrics
        For each metric: the `gap`, its `causes`, the `residual`, the `verdict` and the `best` equations.
    rungs, table
        Each rung's values and what its equations predict; and the values as a DataFrame.

    Examples
    --------
    >>> import comparisons
    >>> report = comparisons.compare("tracing", runs=10, days=15, seed=1)
    >>> round(report.metrics["growth_rate"].causes["corrected"], 3)
    0.029
    """

    outcome: Outcome
    seed: int
    agent: str | None
    changed_flows: ChangedFlows | None = None
    learning: Learning | None = None

    @property
    def model(self) -> type[CompartmentModel]:
        """The equations that `learn=True` fitted, as a model that `solve` and every other command takes."""
        if self.learning is None or self.learning.learned is None:
            raise InputError(self.learning.why_not if self.learning else "To learn equations, give learn=True.")
        return self.learning.learned.model

    @property
    def runs(self) -> int:
        return self.scenario.runs

    @property
    def runs_advised(self) -> int | None:
        """How many runs the report advises, if these are too few and more would help."""
        return max(map(remarks.runs_advised, self._findings)) or None

    @property
    def rungs(self) -> list[RungResult]:
        return self.outcome.rungs

    @property
    def metrics(self) -> dict[str, Divergence]:
        """For each metric, the gap, its causes and the verdict."""
        return self.outcome.metrics

    @property
    def flows(self) -> list[FlowAudit]:
        """With your own agent class in a compartment model, how each flow compares with the table's rate."""
        return self.changed_flows.flows if self.changed_flows else []

    @property
    def first_divergence_day(self) -> int | None:
        return self.outcome.first_divergence_day

    @property
    def headline(self) -> str:
        return alarm(self.outcome.misses[0])[0] if self.outcome.misses else self._findings[0].headline

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per rung, with each metric and its standard error."""
        rows = {}
        for result in self.rungs:
            row: dict[str, Any] = {"kind": result.kind}
            for name, value in result.metrics.items():
                row |= {name: value.mean, f"{name}_se": value.se}
            rows[result.name] = row | {"cause": result.rung.cause}
        return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="rung"))

    @property
    def warnings(self) -> tuple[str, ...]:
        alarms = (" ".join(alarm(check)) for check in self.outcome.misses[:1])
        return tuple(filter(None, (*alarms, *self._cautions, too_few_runs(self._findings))))

    @property
    def command(self) -> str:
        command = command_line("compare", self.scenario, runs=self.runs, seed=self.seed, agent=self.agent)
        return command + " --learn" * bool(self.learning)

    def findings(self) -> dict[str, Any]:
        return {
            "runs": self.runs,
            "seed": self.seed,
            "agent": self.agent,
            "finding": self.headline,
            "advice": about_equations(self._findings[0]),
            "rungs": [result.to_dict() for result in self.rungs],
            "metrics": {name: asdict(divergence) for name, divergence in self.metrics.items()},
            "first_divergence_day": self.first_divergence_day,
            "last_day": self.outcome.scenario.days,
            "died_out": endings_to_dict(self.outcome.endings),
            **rule_to_dict(self.scenario, self._last_solution),
            **({"flows": [flow.to_dict() for flow in self.flows]} if self.changed_flows else {}),
            **(self.learning.to_dict() if self.learning else {}),
        }

    def attachments(self) -> dict[str, bytes]:
        learned = self.learning and self.learning.learned
        return super().attachments() | ({"equations.py": learned.source.encode()} if learned else {})

    def tables(self) -> dict[str, pd.DataFrame]:
        curves = {f"daily_{r.name}": self.dated(r.daily) for r in self.rungs if r.daily is not None}
        solutions = {result.name: result.prediction.solution for result in self.rungs if result.prediction.solution}
        curves |= {f"predicted_{name}": self.dated(s.daily) for name, s in solutions.items() if s.daily is not None}
        return {"ladder": self.table, **curves, **({"flows": flow_frame(self.flows)} if self.flows else {})}

    def page(self) -> Page:
        outcome, (lead, *others) = self.outcome, self._findings
        in_order = sorted([lead, *others], key=lambda finding: outcome.ladder.metrics.index(finding.metric))
        predictions, spread = exhibits.predictions_table(in_order), exhibits.spread_of_runs(outcome)
        runs_lead = lead.divergence.cannot_tell == "few_runs"
        under_gaps = [
            remarks.about_verdicts(in_order),
            remarks.about_missing_peaks(in_order),
            too_few_runs(in_order) if runs_lead else remarks.about_curves(outcome),
            remarks.about_runs_that_ended(in_order),
        ]
        why = [
            lead.explanation,
            remarks.about_mean_of_peaks(outcome) if isinstance(lead.metric, Peak) else "",
            about_rule(self.scenario, self._last_solution),
            outcome.ladder.remark(outcome),
        ]
        sections = [
            Section(
                paragraphs=[alarm(check)[1] for check in outcome.misses[:1]],
                facts=exhibits.facts(lead),
                charts=[exhibits.infection_curves(outcome), *exhibits.waterfall(lead)],
            ),
            Section(
                "Do they differ?",
                tables=[exhibits.gaps_table(in_order)],
                afterword=" ".join(filter(None, under_gaps)),
            ),
            Section("Why?", tables=exhibits.causes_table(lead), afterword=" ".join(filter(None, why))),
            Section("Which equations should I use?", [about_equations(lead) + self._offer_to_learn(lead)]),
            *([self.learning.section()] if self.learning else []),
            *([self.changed_flows.section()] if self.changed_flows else []),
        ]
        details = [
            Section(
                "The ladder: one assumption per rung",
                paragraphs=[text for text in [outcome.ladder.method(outcome.scenario)] if text],
                tables=exhibits.ladder_tables(in_order),
            ),
            *([Section("The agents' rungs beside their own equations", tables=predictions)] if predictions else []),
            *(
                Section(
                    other.headline,
                    list(filter(None, [other.explanation])),
                    charts=exhibits.waterfall(other),
                    beside=True,
                )
                for other in others
                if other.verdict != "agree" and other.divergence.cannot_tell in (None, "few_runs")
            ),
            *([Section("How the runs spread", charts=spread)] if spread else []),
            Section("State by state", charts=[exhibits.state_curves(outcome)]),
            *outcome.ladder.sections(outcome),
        ]
        sections += [replace(section, is_detail=True) for section in details]
        loose = () if runs_lead else filter(None, [too_few_runs(in_order)])
        how = f"{counted(self.runs, 'run')}, seed {self.seed}"
        return self.new_page(self.headline, sections, how, (*self._cautions, *loose))

    @cached_property
    def _findings(self) -> list[Finding]:
        """A finding per metric. Unexplained ones come first, and the others keep the ladder's order."""
        findings = [Finding(self.outcome, metric) for metric in self.outcome.distinct_metrics]
        first = ["unexplained", "explained"] if self.outcome.ladder.leads_with_gap else ["unexplained"]
        return sorted(findings, key=lambda finding: [finding.verdict != verdict for verdict in first])

    def _offer_to_learn(self, lead: Finding) -> str:
        can_learn = self.outcome.ladder.outline and not self.learning and not why_not_from(self.outcome)
        if not can_learn or self.outcome.choice(lead.metric.name).is_near:
            return ""
        return " To fit equations to the runs instead, add --learn."

    @property
    def _last_solution(self) -> Solution:
        solution = self.outcome.equations[-1].solution
        assert solution is not None
        return solution

    @property
    def _cautions(self) -> tuple[str, ...]:
        """The warnings that the page's own sentences do not already give."""
        of_agents = [warning for result in self.outcome.agents for warning in result.warnings]
        rungs_by_warning = defaultdict(list)
        for result in self.outcome.equations:
            for warning in result.warnings:
                rungs_by_warning[warning].append(result.name)
        if best := self.outcome.best.prediction.solution:
            of_agents += [warning for warning in best.warnings if warning not in rungs_by_warning]
        of_equations = (
            f"On {listed(rungs)}: {text}" for text, rungs in rungs_by_warning.items() if text not in of_agents
        )
        model, first = self.scenario.model_class, self.outcome.equations[0]
        cautions = tuple(model.cautions(self.rungs[-1].daily))
        if not cautions and first.daily is not None:  # the gap may be large only because their outbreak is not over
            cautions = tuple(f"On {first.name}: {caution}" for caution in model.cautions(first.daily))
        return tuple(
            dict.fromkeys((*self.outcome.left_out, *self.scenario.warnings, *of_agents, *cautions, *of_equations))
        )
