"""The figure of a fit: the equations and the agents against the reported counts."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mesa_covid.core.metrics import Array
from mesa_covid.plots import style
from mesa_covid.plots.time_axis import time_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HEADROOM = 1.8
"""A wide forecast band may stretch the vertical axis by at most this factor."""


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    curve: Array | None
    """The equations, by day. `None` if the agents were fitted."""
    runs: Array
    """The agents' runs, indexed by [run, day]."""
    reported: pd.Series
    """The reported counts, indexed by day number."""
    forecast: Array | None = None
    """Three rows with a value for each day: the forecast, and the low and high edge of its band."""


def draw_fit(days: Sequence[dt.date | int], panels: Sequence[Sequence[Panel]], fitted: tuple[int, int]) -> "Figure":
    """A column of one or two `panels` for each series. `fitted` are the first and the last day of the fit."""
    rows = max(map(len, panels))
    with style.new_figure((style.WHOLE_PAGE[0], 7.4 if rows > 1 else 5)) as figure:
        grid = figure.add_gridspec(rows, len(panels), height_ratios=(3, 2)[:rows])
        for at, column in enumerate(panels):
            for row, panel in enumerate(column):
                axes = figure.add_subplot(grid[row if len(column) > 1 else slice(None), at])
                positions = time_axis(axes, days, 9)
                _draw_panel(axes, positions, panel, fitted)
                axes.set(title=panel.title, ylabel=panel.unit, xlim=(positions[0] - 0.5, positions[-1] + 0.5))
                if row < len(column) - 1:
                    axes.set_xlabel("")
                    axes.tick_params(labelbottom=False)
                    axes.xaxis.offsetText.set_visible(False)
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, fontsize=11)
    return figure


def _draw_panel(axes: "Axes", days: Array, panel: Panel, fitted: tuple[int, int]) -> None:
    used = panel.reported.index.to_series().between(*fitted)
    for which, fill, label in ((used, style.INK, "fitted"), (~used, "white", "not fitted")):
        if len(points := panel.reported[which]):
            look: Any = {"markersize": 4, "color": style.INK, "markerfacecolor": fill, "markeredgewidth": 0.8}
            axes.plot(days[0] + points.index, points, "o", zorder=4, label=f"Reported, {label}", **look)
    if panel.curve is not None:
        axes.plot(days, panel.curve, color=style.FIRST_EQUATIONS, zorder=3, label="Equations")
    if len(panel.runs):
        axes.plot(days, panel.runs.mean(axis=0), color=style.AGENTS, label="Agents")
        middle_half = np.quantile(panel.runs, [0.25, 0.75], axis=0)
        axes.fill_between(days, *middle_half, color=style.AGENTS, alpha=0.18, linewidth=0)
    style.count_axis(axes, log_scale=False)
    if fitted[1] < len(days) - 1:
        axes.axvline(days[fitted[1]], color=style.QUIET, linewidth=1, linestyle=":")
    if panel.forecast is not None:
        (forecast, low, high), top = panel.forecast, axes.get_ylim()[1]
        colour = style.AGENTS if panel.curve is None else style.FIRST_EQUATIONS
        axes.plot(days, forecast, "--", color=colour, label="Forecast")
        axes.fill_between(days, low, high, color=colour, alpha=0.12, linewidth=0, label="Forecast band")
        axes.set_ylim(top=max(top, min(1.05 * np.nanmax(high), _HEADROOM * top)))
