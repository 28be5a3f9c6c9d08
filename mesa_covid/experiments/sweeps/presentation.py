"""The figure and the table of a sweep."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from mesa_covid.core.metrics import Metric, finite
from mesa_covid.experiments.sweeps.grid import Grid
from mesa_covid.output.numbers import Format, significant
from mesa_covid.output.page import Chart, Table
from mesa_covid.plots.grid_layout import MOST_PANELS, Axis
from mesa_covid.plots.style import label_of
from mesa_covid.plots.sweeps import draw_heat_maps, draw_response, needs_log_scale

_MOST_ROWS = 40
_MOST_METRICS = 3


def axes_of(grid: Grid) -> list[Axis]:
    """The grid's axes that have more than one value. If none has, the first axis."""
    axes = []
    for group in grid.groups:
        levels, unit = grid.levels_of(group[0]), grid.unit_of(group[0])
        numbers = [level.cell for level in levels if type(level.cell) in (int, float)]
        positions = np.array(numbers, dtype=float) if len(numbers) == len(levels) else None
        labels = [f"{level.cell:.4g}" if isinstance(level.cell, float) else level.label for level in levels]
        if len(set(labels)) < len(labels):
            labels = [level.label for level in levels]
        axes.append(Axis(" = ".join(group), unit, labels, positions))
    return [axis for axis in axes if len(axis.labels) > 1] or axes[:1]


def panels_caption(axes: Sequence[Axis]) -> str:
    """A sentence for the caption if the grid has more panels than are drawn, or else an empty string."""
    panels = math.prod(len(axis.labels) for axis in axes[2:])
    return f" Only {MOST_PANELS} of the {panels:,} panels are shown, evenly spaced." if panels > MOST_PANELS else ""


def chart(grid: Grid, results: pd.DataFrame, points: pd.DataFrame, metric: Metric) -> Chart:
    """One metric over the grid: a line if one parameter varies, and heat maps if several do."""
    axes, means = axes_of(grid), points[metric.name].to_numpy(dtype=float)
    if len(axes) > 1:
        number: Callable[[float | None], str] = Format.fitting(*map(finite, means))
        if needs_log_scale(means):
            number = partial(significant, digits=3)
        draw = partial(draw_heat_maps, axes, means, number, metric.heading, about_zero=bool(metric.signs))
        return Chart(
            "sweep", f"Each cell is the estimate from that point's runs.{panels_caption(axes)}", draw, wide=True
        )
    point_of_run = np.repeat(points.index, points["runs"])
    runs = results[metric.name].groupby(point_of_run)
    band = np.array([runs.quantile(share).reindex(points.index) for share in (0.25, 0.75)], dtype=float)
    errors = 2 * points[f"{metric.name}_se"].to_numpy(dtype=float)
    caption = "The estimate ± 2 standard errors, with a band for the middle half of the runs."
    return Chart("sweep", caption, partial(draw_response, axes[0], means, errors, band, metric.heading), wide=True)


def table(grid: Grid, points: pd.DataFrame, lead: Metric) -> Table:
    """The estimates at each point, for the `lead` metric and the model's first few others."""
    metrics = [lead, *(metric for metric in grid.scenario.metrics if metric != lead)][:_MOST_METRICS]
    columns = []
    for metric in metrics:
        means, errors = (list(map(finite, points[metric.name + end][:_MOST_ROWS])) for end in ("", "_se"))
        columns.append(list(map(Format.fitting(*means, *errors).estimate, means, errors)))
    return table_of_points(grid, [metric.heading for metric in metrics], list(zip(*columns, strict=True)), "points.csv")


def table_of_points(grid: Grid, header: Sequence[str], rows: Sequence[Sequence[str]], file: str) -> Table:
    """A table of the first points: their varied values, followed by `rows`. It says how many more are in `file`."""
    shown = [[*grid.labels_at(index).values(), *row] for index, row in enumerate(rows[:_MOST_ROWS])]
    header, more = [*map(label_of, grid.labels_at(0)), *header], len(grid) - len(shown)
    return Table(header, shown, totals=[[f"{more:,} more in {file}", *[""] * (len(header) - 1)]] if more else [])
