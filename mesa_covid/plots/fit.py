"""Equations and agents against reported counts."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mesa_covid.core.metrics import Array
from mesa_covid.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HEADROOM = 1.8
"""A band may raise the axis to this multiple of the lines and the counts."""


def draw_fit(daily: pd.DataFrame, runs: Mapping[str, Array], fitted_days: tuple[int, int]) -> "Figure":
    """A column per series, with its totals above and its new counts below.

    For each series in `runs`, which holds the agents' totals by [run, day], `daily` has the equations under that
    name and the reported totals under `name_data`. With a forecast it also has `name_low` and `name_high`.
    """
    with style.new_figure((style.WHOLE_PAGE[0], 7.4)) as figure:
        grid = figure.subplots(2, len(runs), sharex=True, squeeze=False, height_ratios=(3, 2))
        dates = daily["date"].to_numpy(dtype="datetime64[D]")
        for (name, totals), (above, below) in zip(runs.items(), grid.T, strict=True):
            curve, reported = daily[name].to_numpy(), daily[f"{name}_data"].dropna()
            _draw_panel(above, dates, curve, totals, reported, fitted_days)
            # Across a gap in the reports, the new counts are the mean of its days.
            new = (reported.diff() / reported.index.to_series().diff()).dropna()
            new_curve, new_totals = np.diff(curve, prepend=np.nan), np.diff(totals, prepend=np.nan)
            _draw_panel(below, dates, new_curve, new_totals, new, fitted_days)
            if f"{name}_low" in daily:
                _draw_forecast(above, dates, daily[f"{name}_low"], daily[f"{name}_high"])
                for axes in (above, below):
                    axes.axvline(dates[fitted_days[1]], color=style.QUIET, linewidth=1, linestyle=":")
            above.set_title(f"Total {name}")
            below.set(title=f"New {name}", ylabel="People a day")
            _date_axis(below, dates)
        figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5, fontsize=11)
    return figure


def _draw_panel(
    axes: "Axes", dates: Any, curve: Array, runs: Array, reported: pd.Series, fitted_days: tuple[int, int]
) -> None:
    used = reported.index.to_series().between(*fitted_days)
    for points, fill, label in ((reported[used], style.INK, "fitted"), (reported[~used], "white", "not fitted")):
        if len(points):
            look: Any = {"markersize": 4, "color": style.INK, "markerfacecolor": fill, "markeredgewidth": 0.8}
            axes.plot(dates[points.index], points, "o", zorder=4, label=f"Reported, {label}", **look)
    axes.plot(dates, curve, color=style.FIRST_EQUATIONS, zorder=3, label="Equations")
    if len(runs):
        axes.plot(dates, runs.mean(axis=0), color=style.AGENTS, label="Agents")
        axes.fill_between(dates, *np.quantile(runs, [0.25, 0.75], axis=0), color=style.AGENTS, alpha=0.18, linewidth=0)
    style.count_axis(axes, log_scale=False)


def _draw_forecast(axes: "Axes", dates: Any, low: pd.Series, high: pd.Series) -> None:
    top = axes.get_ylim()[1]
    axes.fill_between(dates, low, high, color=style.FIRST_EQUATIONS, alpha=0.15, linewidth=0, label="Forecast band")
    axes.set_ylim(top=max(top, min(1.05 * high.max(), _HEADROOM * top)))


def _date_axis(axes: "Axes", dates: Any) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    locator = AutoDateLocator(minticks=3, maxticks=9)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, offset_formats=["", *["%Y"] * 5]))
    axes.set(xlim=(dates[0], dates[-1]), xlabel="Date")
