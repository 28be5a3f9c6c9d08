"""`DivergenceMap`: where in a grid the equations may be trusted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from comparisons.divergence.ladder import USERS_RUNGS, Ladder, ladder_of
from comparisons.verdicts.causes import CHANCE
from comparisons.verdicts.judging import Divergence
from comparisons.verdicts.tolerances import FALSE_ALARM_ODDS
from mesa_covid.core.errors import listed, unknown_name
from mesa_covid.core.metrics import Metric
from mesa_covid.experiments.sweeps import presentation
from mesa_covid.experiments.sweeps.journal import Entry
from mesa_covid.experiments.sweeps.result import SweepResult
from mesa_covid.experiments.sweeps.summary import PointWarnings
from mesa_covid.output.numbers import MISSING, Format, counted
from mesa_covid.output.page import Chart, Page, Section, Table
from mesa_covid.output.words import sentence
from mesa_covid.plots.divergence_map import AGREE, NO_CAUSE, NO_VERDICT, UNEXPLAINED, Cells, draw_divergence_map

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class DivergenceMap(SweepResult):
    """What `sweep` returns with `compare=True`: its runs, and a comparison with the equations at every point."""

    comparisons: Sequence[Entry | None]
    """For each point, as the journal holds it. `None` where a run or the comparison failed."""

    @cached_property
    def divergence(self) -> pd.DataFrame:
        """A row per point and metric, with the numbers of `compare`. Each cause has a column `cause_NAME`."""
        rows = []
        for record in self._records():
            causes = {f"cause_{name}": change for name, change in record.pop("causes").items()}
            rows.append(record | causes)
        return pd.DataFrame(rows, columns=None if rows else [*self.grid.names, "metric"])

    @property
    def warnings(self) -> tuple[str, ...]:
        remarks = PointWarnings(self.grid)
        for index, entry in enumerate(self.comparisons):
            remarks.add(index, [f"In the equations: {warning}" for warning in entry["warnings"]] if entry else [])
        return (*remarks, *super().warnings)

    @property
    def command(self) -> str:
        return f"{super().command} --compare"

    def map(self, metric: str | None = None) -> "Figure":
        """Draw the gap in `metric` at each point, beside its largest cause. The default is the report's metric."""
        return self._chart(self._compared(metric)).figure

    def findings(self) -> dict[str, Any]:
        return super().findings() | {"finding": self._finding(self._compared(None)), "divergence": self._records()}

    def tables(self) -> dict[str, pd.DataFrame]:
        return super().tables() | {"divergence": self.divergence.set_index(list(self.grid.names))}

    def page(self) -> Page:
        metric = self._compared(None)
        agents = presentation.chart(self.grid, self.results, self.points, self.metric_named(metric.name))
        sections = [
            Section(paragraphs=self._explanation(metric), charts=[self._chart(metric)], tables=[self._table(metric)]),
            Section("The agents alone", charts=[agents]),
        ]
        return self.page_with(self._finding(metric), sections)

    @cached_property
    def _ladder(self) -> Ladder:
        return ladder_of(self.scenario)

    @cached_property
    def _titles(self) -> dict[str, str]:
        titles = {name: title for entry in self.comparisons if entry for name, title in entry["titles"].items()}
        return titles | {CHANCE: CHANCE}

    def _compared(self, name: str | None) -> Metric:
        metrics = {metric.name: metric for metric in self._ladder.metrics}
        name = name or self.metric or self._lead().name
        if name not in metrics:
            raise unknown_name("metric to compare:", name, metrics)
        return metrics[name]

    def _lead(self) -> Metric:
        """As in a report: the first metric, or for some ladders the first that has a gap."""
        metrics = self._ladder.metrics
        apart = (
            metric for metric in metrics if any(d and d.verdict not in (AGREE, None) for d in self._divergences(metric))
        )
        return next(apart, metrics[0]) if self._ladder.leads_with_gap else metrics[0]

    def _divergences(self, metric: Metric) -> list[Divergence | None]:
        return [Divergence(**entry["metrics"][metric.name]) if entry else None for entry in self.comparisons]

    def _records(self) -> list[dict[str, Any]]:
        return [
            self.grid.cells_at(index) | {"metric": name} | numbers
            for index, entry in enumerate(self.comparisons)
            for name, numbers in (entry["metrics"].items() if entry else ())
        ]

    def _finding(self, metric: Metric) -> str:
        counts = Counter(map(_finding_at, self._divergences(metric)))
        if counts[NO_VERDICT] == len(self.grid):
            return f"No point has a verdict on the {metric.label}."
        doubtful = sum(d.verdict == AGREE and d.too_few_runs for d in self._divergences(metric) if d)
        agreement = (
            f"{sentence(self._ladder.equations[0].title)} and the agents agree on the {metric.label} "
            f"at {counts[AGREE]:,} of {counted(len(self.grid), 'point')}"
            + (f", but at {doubtful:,} of those the runs are too few to tell." if doubtful else ".")
        )
        cause = next((name for name, _ in counts.most_common() if name in self._titles), None)
        if cause is None:
            return agreement
        return (
            f"{agreement} At {counted(counts[cause], 'point')} the largest cause of the gap is {self._titles[cause]}."
        )

    def _explanation(self, metric: Metric) -> list[str]:
        found = {index: d for index, d in enumerate(self._divergences(metric)) if d}
        paragraphs = []
        if gaps := {index: d.gap for index, d in found.items() if d.gap and _finding_at(d) not in (AGREE, NO_VERDICT)}:
            widest = max(gaps, key=lambda index: abs(gaps[index]))
            d = found[widest]
            number = Format.fitting(d.equations, d.agents)
            paragraphs.append(
                f"Where they clearly differ, the gap is widest at {self.grid.describe(widest)}: the equations "
                f"give {number(d.equations)}, and the agents {number.estimate(d.agents, d.se)}."
            )
        if unexplained := sum(d.verdict == UNEXPLAINED for d in found.values()):
            paragraphs.append(
                f"At {counted(unexplained, 'point')} no known cause explains the agents. Chance does this at about "
                f"1 point in {FALSE_ALARM_ODDS}, and often at its neighbours too, which share its seeds. "
                "Try another seed."
            )
        if doubtful := sum(d.too_few_runs for d in found.values()):
            paragraphs.append(
                f"At {counted(doubtful, 'point')}, marked ?, the runs are too few to measure the {metric.label} to "
                "within 5%. A sweep with more runs will reuse these."
            )
        return [*paragraphs, *self._on_other_metrics(metric), self.tally]

    def _on_other_metrics(self, lead: Metric) -> list[str]:
        def agreeing(metric: Metric) -> str:
            unsure = [bool(d.cannot_tell) for d in self._divergences(metric) if d and d.verdict == AGREE]
            return f"{unsure.count(False):,}" + f" (cannot tell at {sum(unsure):,} more)" * any(unsure)

        others = [
            f"the {metric.label} at {agreeing(metric)}"
            for metric in self._ladder.metrics
            if metric is not lead and any(d and d.verdict for d in self._divergences(metric))
        ]
        return [f"Of {counted(len(self.grid), 'point')}, they agree on {listed(others)}."] if others else []

    def _format(self, metric: Metric) -> Format:
        return Format.fitting(*(value for d in self._divergences(metric) if d for value in (d.equations, d.agents)))

    def _chart(self, metric: Metric) -> Chart:
        found, number, axes = self._divergences(metric), self._format(metric), presentation.axes_of(self.grid)
        gaps = [d.gap if d else None for d in found]
        cells = Cells(
            np.array(gaps, dtype=float),
            [number.change(gap) for gap in gaps],
            [_finding_at(d) for d in found],
            [bool(d and d.too_few_runs) for d in found],
            float(np.median([d.tolerance for d in found if d and d.tolerance] or 0)),
        )
        rungs = [rung.name for rung in (*self._ladder.equations[1:], *self._ladder.agents[1:])]
        causes = list(dict.fromkeys([*rungs, *USERS_RUNGS, *self._titles]))
        caption = (
            f"Left, the agents minus {self._ladder.equations[0].title}. Right, the rung that moves the value most, "
            f"where the gap passes the tolerance.{presentation.panels_caption(axes)}"
        )
        return Chart(
            "divergence", caption, partial(draw_divergence_map, axes, cells, causes, metric.heading), wide=True
        )

    def _table(self, metric: Metric) -> Table:
        number = self._format(metric)

        def row(d: Divergence | None) -> list[str]:
            if d is None:
                return [MISSING] * 4
            finding = _finding_at(d) + "?" * d.too_few_runs
            return [number(d.equations), number.estimate(d.agents, d.se), number.change(d.gap), finding]

        header = ["Equations", "Agents", "Gap", "Largest cause"]
        return presentation.table_of_points(
            self.grid, header, list(map(row, self._divergences(metric))), "divergence.csv"
        )


def _finding_at(divergence: Divergence | None) -> str:
    """For an explained gap, the name of its largest cause. Otherwise the verdict."""
    if divergence is None or divergence.verdict is None or divergence.cannot_tell == "still_rising":
        return NO_VERDICT
    if divergence.verdict != "explained":
        return divergence.verdict
    cause = CHANCE if divergence.chance_leads else divergence.largest_cause
    return cause if cause and divergence.has_gap else NO_CAUSE
