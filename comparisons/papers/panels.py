"""Drawing our version of the papers' figures: panels of curves, and bar charts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from comparisons.verdicts.tolerances import STANDARD_ERRORS
from mesa_covid.experiments.estimates import Estimate
from mesa_covid.output.page import Chart
from mesa_covid.plots import style
from mesa_covid.plots.tornado import draw_tornado

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = (style.INK, style.AGENTS, style.RAISES, *style.OTHER_EQUATIONS[:2], style.FIRST_EQUATIONS, "#56b4e9")
"""For curves that are not states."""


@dataclass(frozen=True)
class Curve:
    label: str
    values: pd.Series
    """Indexed by the horizontal axis."""
    colour: str
    stroke: str = "-"
    """A Matplotlib format, such as `--` or `o`."""
    spread: Any = None
    """Half the width of a band, or of bars around points."""


@dataclass(frozen=True)
class Panel:
    title: str
    x: str
    y: str
    curves: Sequence[Curve]
    log: bool = False
    marks: Sequence[float] = ()
    """Where to draw vertical dotted lines."""
    limits: tuple[float | None, float | None] = (None, None)
    """The ends of the vertical axis. `None` follows the data."""


def chart(name: str, caption: str, panels: Sequence[Panel], columns: int | None = None) -> Chart:
    """One panel takes half the page, and several take all of it."""
    return Chart(name, caption, partial(_draw, panels, columns or len(panels)), wide=len(panels) > 1)


def bars(name: str, caption: str, effects: Mapping[str, Estimate], title: str, axis_label: str) -> Chart:
    """A bar for each effect, longest first. A bar is hollow if chance alone could explain it."""
    lengths = dict(sorted(((key, one.mean or 0) for key, one in effects.items()), key=lambda bar: -abs(bar[1])))
    clear = {key: abs(lengths[key]) > STANDARD_ERRORS * (one.se or 0) for key, one in effects.items()}
    return Chart(name, caption, partial(draw_tornado, lengths, clear, title, axis_label))


def each_column(table: pd.DataFrame, label: str = "{}", stroke: str = "-") -> list[Curve]:
    return [Curve(label.format(name), table[name], COLOURS[i], stroke) for i, name in enumerate(table)]


def states(daily: pd.DataFrame, names: Sequence[str]) -> list[Curve]:
    return [Curve(style.label_of(name), daily[name], style.colour_of(name)) for name in names]


def _draw(panels: Sequence[Panel], columns: int) -> "Figure":
    rows = math.ceil(len(panels) / columns)
    height = (4.0 if columns <= 2 else 3.1) * rows + 0.5
    with style.new_figure(style.HALF_PAGE if len(panels) == 1 else (style.WHOLE_PAGE[0], height)) as figure:
        for i, panel in enumerate(panels, start=1):
            _draw_panel(figure.add_subplot(rows, columns, i), panel, crowded=columns > 2)
        _add_legends(figure, panels)
    return figure


def _draw_panel(axes: "Axes", panel: Panel, crowded: bool) -> None:
    for curve in panel.curves:
        _draw_curve(axes, curve)
    for mark in panel.marks:
        axes.axvline(mark, color=style.QUIET, linewidth=1, linestyle=":")
    axes.set_title(panel.title, fontsize=11 if crowded else None)
    axes.set(xlabel=panel.x, ylabel=panel.y + " (log scale)" * panel.log, yscale="log" if panel.log else "linear")
    axes.set_ylim(*panel.limits)
    axes.yaxis.set_major_formatter(lambda value, _: f"{value + 0.0:,.8g}" if abs(value) > 1e-12 else "0")
    whole = all(curve.values.index.dtype.kind == "i" for curve in panel.curves)
    axes.locator_params(axis="x", integer=whole, nbins=5 if crowded else 8, steps=[1, 2, 5, 10])


def _draw_curve(axes: "Axes", curve: Curve) -> None:
    x, y = curve.values.index.to_numpy(), curve.values.to_numpy(dtype=float)
    axes.plot(x, y, curve.stroke, color=curve.colour, label=curve.label, markersize=4.5, linewidth=1.8)
    if curve.spread is None:
        return
    spread = np.asarray(curve.spread, dtype=float)
    if curve.stroke == "o":
        axes.vlines(x, y - spread, y + spread, color=curve.colour, linewidth=1.2)
    else:
        axes.fill_between(x, y - spread, y + spread, color=curve.colour, alpha=0.16, linewidth=0)


def _add_legends(figure: "Figure", panels: Sequence[Panel]) -> None:
    """One legend above the figure, unless a colour means different things in different panels."""
    curves = [curve for panel in panels for curve in panel.curves if curve.label]
    meanings = {(curve.colour, curve.stroke, curve.label) for curve in curves}
    if len(meanings) > len({meaning[:2] for meaning in meanings}):
        for axes in figure.axes:
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=3)
    elif curves:
        lines = {line.get_label(): line for axes in figure.axes for line in axes.get_legend_handles_labels()[0]}
        across = 8 if len(panels) > 1 else 3
        figure.legend(lines.values(), map(str, lines), loc="outside upper right", ncols=min(len(lines), across))
