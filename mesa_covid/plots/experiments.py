"""The infectious in an audited model, in its experiments, and in its equations."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from mesa_covid.core.metrics import Array
from mesa_covid.plots import style
from mesa_covid.plots.curves import Line, draw_line, finish_axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_experiments(
    agents: Line, experiments: Mapping[str, Array], equations: Array, learned: Array | None, title: str
) -> "Figure":
    with style.new_figure(style.HALF_PAGE) as figure:
        axes = figure.subplots()
        draw_line(axes, agents, style.AGENTS, "agents as written", width=2.6)
        for (label, values), colour in zip(experiments.items(), style.OTHER_EQUATIONS, strict=False):
            axes.plot(values, color=colour, linewidth=1.6, label=label)
        axes.plot(equations, color=style.FIRST_EQUATIONS, linestyle="--", linewidth=2, label="equations")
        if learned is not None:
            axes.plot(learned, color=style.INK, linestyle=":", linewidth=2, label="learned equations")
        finish_axes(axes, title, len(agents.values) - 1, False)
        axes.legend()
    return figure
