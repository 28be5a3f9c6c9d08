"""`SweepResult`: what `sweep` returns."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from mesa_covid.core.errors import listed, unknown_name
from mesa_covid.core.metrics import Metric, finite
from mesa_covid.core.plumbing.shell import shell_command
from mesa_covid.experiments.sweeps import presentation
from mesa_covid.experiments.sweeps.entries import RUN
from mesa_covid.experiments.sweeps.grid import Grid
from mesa_covid.output.numbers import Format, counted
from mesa_covid.output.page import Page, Section
from mesa_covid.output.result import ScenarioResult
from mesa_covid.scenarios.saving import command_line, to_toml

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_FAILURES_LISTED = 10


@dataclass(frozen=True, order=True)
class Failure:
    """A run, or a comparison, that failed. `point` is its index in the grid, and `error` the message."""

    point: int
    kind: str
    number: int
    seed: int
    error: str


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class SweepResult(ScenarioResult):
    """What `sweep` returns. Print it, read `results` and `points`, draw a `figure`, or `save` it."""

    grid: Grid
    runs: int
    """The number of runs at each point."""
    seed: int
    agent: str | None
    metric: str | None
    """The metric that the figure shows, if the user chose one."""
    results: pd.DataFrame
    """A row per finished run: the varied parameters, `seed`, and each metric."""
    points: pd.DataFrame
    """A row per point: each metric over its runs, with the standard error."""
    completed: int
    """The number of runs that this call made. Together with `reused` and `failed`, it adds up to all runs."""
    reused: int
    """The number of runs that were already in the folder."""
    failures: tuple[Failure, ...]
    incidents: tuple[str, ...]
    """Warnings about the sweep itself, such as a worker that died and was replaced."""
    remarks: tuple[str, ...]
    """Warnings from the models at the points."""

    @property
    def failed(self) -> int:
        """The number of runs that failed. `failures` says why."""
        return sum(failure.kind == RUN for failure in self.failures)

    @property
    def about_failures(self) -> list[str]:
        """A sentence on the failures at each point, for the first ten such points."""
        counts = Counter((failure.point, failure.kind) for failure in self.failures)
        first = {(failure.point, failure.kind): failure for failure in reversed(self.failures)}
        sentences = []
        for (point, kind), count in list(counts.items())[:_MOST_FAILURES_LISTED]:
            failure = first[point, kind]
            which = f", {'the first ' if count > 1 else ''}with seed {failure.seed}" if kind == RUN else ""
            sentences.append(f"At {self.grid.describe(point)}, {counted(count, kind)} failed{which}: {failure.error}")
        if len(counts) > _MOST_FAILURES_LISTED:
            sentences.append(f"There are failures at {counted(len(counts) - _MOST_FAILURES_LISTED, 'more point')}.")
        return sentences

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.remarks, *self.incidents, *self.about_failures)

    @property
    def command(self) -> str:
        words = [word for option in self.grid.as_options() for word in ("--vary", option)]
        start = command_line(
            "sweep", self.scenario, runs=self.runs, seed=self.seed, agent=self.agent, metric=self.metric
        )
        return f"{start} {shell_command(words)} --out results/sweep"

    def figure(self, metric: str | None = None) -> "Figure":
        """Draw a metric over the grid: a line for one varied parameter, a heat map for two, and panels for more.

        Parameters
        ----------
        metric
            The metric's name. By default, the one that `sweep` was given, or else the model's first.
        """
        return presentation.chart(self.grid, self.results, self.points, self.metric_named(metric)).figure

    def findings(self) -> dict[str, Any]:
        return {
            "runs": self.runs,
            "seed": self.seed,
            "agent": self.agent,
            "vary": {name: [level.cell for level in self.grid.levels_of(name)] for name in self.grid.names},
            "completed": self.completed,
            "reused": self.reused,
            "failed": self.failed,
            "failures": self._failure_rows(),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"results": self.results, "points": self.points}
        if self.failures:
            tables["failures"] = pd.DataFrame(self._failure_rows())
        return {name: table.set_index(list(self.grid.names)) for name, table in tables.items()}

    def page(self) -> Page:
        metric = self.metric_named(None)
        section = Section(
            paragraphs=[self.tally],
            charts=[presentation.chart(self.grid, self.results, self.points, metric)],
            tables=[presentation.table(self.grid, self.points, metric)],
        )
        return self.page_with(self._headline(metric), [section])

    def page_with(self, headline: str, sections: Sequence[Section]) -> Page:
        """The sweep's page, with this headline and these sections."""
        # A varied parameter is not at its default, so the page must not list it as assumed.
        unvaried = self.scenario.parameters.model_copy(update=dict.fromkeys(self.grid.parameter_names))
        shown = dataclasses.replace(self, scenario=dataclasses.replace(self.scenario, parameters=unvaried))
        how = f"{counted(len(self.grid), 'point')} of {counted(self.runs, 'run')}, seed {self.seed}"
        return dataclasses.replace(shown.new_page(headline, sections, how), scenario_toml=to_toml(self.scenario))

    @property
    def tally(self) -> str:
        """A sentence that says how many runs were made, reused and failed."""
        counts = {"made now": self.completed, "reused": self.reused, "failed": self.failed}
        return f"Runs: {listed(f'{count:,} {what}' for what, count in counts.items() if count)}."

    def _headline(self, metric: Metric) -> str:
        means = self.points[metric.name].dropna()
        if means.empty:
            return f"No point has a value for the {metric.label}." if len(self.results) else "No run finished."
        number = Format.fitting(finite(means.min()), finite(means.max()))
        if means.min() == means.max():
            return (
                f"{metric.heading}: {number(means.min())}{' everywhere' if len(means) == len(self.grid) > 1 else ''}."
            )
        low, high = (f"{number(means[i])} at {self.grid.describe(i)}" for i in (means.idxmin(), means.idxmax()))
        return f"{metric.heading}: lowest {low}. Highest {high}."

    def metric_named(self, name: str | None) -> Metric:
        """The metric called `name`. For `None`, the one that the figure shows by default."""
        metrics = {metric.name: metric for metric in self.grid.scenario.metrics}
        name = name or self.metric or next(iter(metrics))
        if name not in metrics:
            raise unknown_name("metric", name, metrics)
        return metrics[name]

    def _failure_rows(self) -> list[dict[str, Any]]:
        return [self.grid.cells_at(each.point) | {"seed": each.seed, "error": each.error} for each in self.failures]
