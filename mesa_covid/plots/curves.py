"""Curves over the days of a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from mesa_covid.core.metrics import Array
from mesa_covid.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_RUNS = 60


@dataclass(frozen=True)
class Line:
    """A value for each day, with an optional band around it."""

    values: Array
    band: Array | None = None
    """A low and a high edge for each day."""


def draw_outbreak(
    lines: Mapping[str, Line], states: Sequence[str], log_scale: bool, in_force: Mapping[str, Array] | None = None
) -> "Figure":
    """People in each state, beside new and total infections. `in_force` is as for `shade_triggers`."""
    panels = {"People in each state": states, "Infections and cases": ("infections", "new_infections", "cases")}
    with style.new_figure(style.WHOLE_PAGE) as figure:
        for axes, (title, columns) in zip(figure.subplots(1, 2), panels.items(), strict=True):
            for column in [name for name in columns if lines[name].values.any()] or columns:
                draw_line(axes, lines[column], style.colour_of(column), style.label_of(column))
            shade_triggers(axes, in_force)
            finish_axes(axes, title, len(lines["infections"].values) - 1, log_scale)
            axes.legend()
    return figure


def draw_divergence(
    agents: Line,
    tolerance: Array | None,
    equations: Mapping[str, Array],
    parting_day: int | None,
    log_scale: bool,
    in_force: Mapping[str, Array] | None = None,
) -> "Figure":
    """Total infections: each set of equations over the agents, and below as a ratio to their mean."""
    days = np.arange(len(agents.values))
    mean = np.where(agents.values > 0, agents.values, np.nan)
    with style.new_figure(style.HALF_PAGE) as figure:
        counts, ratios = figure.subplots(2, 1, sharex=True, height_ratios=[2.5, 1])
        draw_line(counts, agents, style.AGENTS, "agents (mean)", width=3.2)
        ratios.axhline(1, color=style.AGENTS, linewidth=1)
        if tolerance is not None:
            ratios.fill_between(days, 1 - tolerance / mean, 1 + tolerance / mean, color=style.AGENTS, alpha=0.18, lw=0)
        for (name, values), (colour, dashes) in zip(equations.items(), _strokes(len(equations)), strict=True):
            counts.plot(values, color=colour, linestyle=dashes, label=name)
            ratios.plot(values / mean[: len(values)], color=colour, linestyle=dashes)

        shade_triggers(counts, in_force)
        finish_axes(counts, "Infections so far", days[-1], log_scale)
        counts.set_xlabel("")
        counts.legend(loc="best" if counts.get_yscale() == "linear" else "lower right", ncols=2)
        style.day_axis(ratios, days[-1])
        ratios.set_ylabel("Equations\n÷ agents")
        low, high = ratios.get_ylim()
        ratios.set_ylim(max(low, 0), min(high, 5))
        if parting_day is not None:
            for axes in (counts, ratios):
                axes.axvline(parting_day, color=style.FIRST_EQUATIONS, linewidth=1)
            label = f"They part on day {parting_day}"
            counts.set_title(label, loc="right", color=style.FIRST_EQUATIONS, fontsize="medium", fontweight="normal")
    return figure


def draw_spread(runs: Array, predicted: Line) -> "Figure":
    """Total infections of single runs, indexed by [run, day], with the mean and band that the equations predict."""
    with style.new_figure(style.HALF_PAGE) as figure:
        axes = figure.subplots()
        axes.plot(runs[:_MOST_RUNS].T, color=style.AGENTS, linewidth=0.6, alpha=0.45)[0].set_label("single runs")
        axes.plot(predicted.values, color=style.INK, linestyle=":", linewidth=2, label="predicted mean")
        if predicted.band is not None:
            days = np.arange(len(predicted.values))
            axes.fill_between(days, *predicted.band, color=style.QUIET, alpha=0.25, lw=0, label="predicted band")
        finish_axes(axes, "Infections so far, run by run", len(predicted.values) - 1, False)
        axes.legend()
    return figure


def draw_states(agents: Mapping[str, Line], equations: Mapping[str, Mapping[str, Array]], log_scale: bool) -> "Figure":
    """A small panel per state: the agents in the state's colour, the equations dashed over them."""
    rows, columns = style.panel_grid(len(agents))
    with style.new_figure((style.WHOLE_PAGE[0], 2.9 * rows + 0.4)) as figure:
        for i, (state, line) in enumerate(agents.items(), start=1):
            axes = figure.add_subplot(rows, columns, i)
            draw_line(axes, line, style.colour_of(state), "agents (in the state's colour)", width=3.2)
            for (name, curves), dashes in zip(equations.items(), ("--", ":"), strict=False):
                axes.plot(curves[state], color=style.INK, linestyle=dashes, linewidth=1.4, label=name)
            finish_axes(axes, style.label_of(state), len(line.values) - 1, log_scale)
            axes.set_title(style.label_of(state), fontsize=11)
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def _strokes(count: int) -> list[tuple[str, str]]:
    between = [(style.OTHER_EQUATIONS[i % len(style.OTHER_EQUATIONS)], "-.") for i in range(count - 2)]
    return [(style.FIRST_EQUATIONS, "--"), *between, (style.LAST_EQUATIONS, ":")][:count]


def draw_line(axes: "Axes", line: Line, colour: str, label: str, width: float = 2) -> None:
    if line.band is not None:
        axes.fill_between(np.arange(len(line.values)), *line.band, color=colour, alpha=0.16, linewidth=0)
    axes.plot(line.values, color=colour, label=label, linewidth=width)


def shade_triggers(axes: "Axes", in_force: Mapping[str, Array] | None) -> None:
    """Shade the days of each trigger's measure. `in_force` has the share of runs in which it is on, for each day."""
    for (name, shares), colour in zip((in_force or {}).items(), cycle((style.QUIET, *style.OTHER_EQUATIONS))):
        if shares.any():
            shade_days(axes, shares, colour, (0, 1), 0.18)
            axes.fill_between([], [], color=colour, alpha=0.18, linewidth=0, label=f"{name} in force")


def shade_days(axes: "Axes", shares: Array, colour: str, heights: tuple[float, float], alpha: float) -> None:
    """Shade each day in proportion to its share, between two `heights` of which the axes' top is 1."""
    starts = np.flatnonzero(np.diff(shares, prepend=-1))
    spans = list(zip(starts.tolist(), np.diff(starts, append=len(shares)).tolist(), strict=True))
    limits = axes.dataLim.frozen()
    bars = axes.broken_barh(spans, (heights[0], heights[1] - heights[0]), transform=axes.get_xaxis_transform())
    bars.set(facecolor=colour, alpha=alpha * shares[starts], linewidth=0, antialiased=False, zorder=0.6)
    axes.dataLim.set(limits)


def finish_axes(axes: "Axes", title: str, last_day: int, log_scale: bool) -> None:
    axes.set_title(title)
    style.count_axis(axes, log_scale)
    style.day_axis(axes, last_day)
