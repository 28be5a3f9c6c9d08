"""The figure of a series of case counts, as it was read."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mesa_covid.plots import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_counts(totals: pd.Series, measure: str) -> "Figure":
    """Running totals by date, beside their rises."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

    days, colour = date2num(list(totals.index)), style.colour_of("dead" if measure == "deaths" else measure)
    rises = np.diff(totals) / np.diff(days)
    with style.new_figure(style.WHOLE_PAGE) as figure:
        left, right = figure.subplots(1, 2, sharex=True)
        left.plot(days, totals.to_numpy(), ".-", color=colour, markersize=4)
        right.stairs(rises, days, fill=True, color=colour, alpha=0.75)
        if (falls := rises < 0).any():
            right.plot(days[1:][falls] - 0.5, rises[falls], "v", color=style.FIRST_EQUATIONS, label="revised downwards")
            right.legend()
        for axes, title in ((left, f"{measure.capitalize()} so far"), (right, f"New {measure} a day")):
            style.count_axis(axes, log_scale=False)
            axes.set(title=title, xlabel="Date")
        right.set_ylim(bottom=min(0, 1.1 * rises.min(initial=0) - 0.03 * rises.max(initial=0) * falls.any()))
        left.set_xlim(days[0] - 1, days[-1] + 1)
        locator = AutoDateLocator(minticks=2, maxticks=8)
        left.xaxis.set_major_locator(locator)
        left.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return figure
