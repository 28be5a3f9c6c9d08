"""The figure behind `model.plot()`: one run's curves, alone or over those of other runs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from mesa_covid.core.errors import InputError, shown, unknown_name
from mesa_covid.core.model import EpidemicModel
from mesa_covid.plots import style
from mesa_covid.plots.curves import shade_triggers

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RUN_COLOURS = (style.AGENTS, style.FIRST_EQUATIONS, *style.OTHER_EQUATIONS)
_DASHES = ("-", "--", ":", "-.")


def plot_run(
    model: EpidemicModel, columns: str | Sequence[str] | None, axes: "Axes | None", label: str | None, logy: bool | None
) -> "Figure":
    """Draw a model's columns, on new axes or over earlier runs on `axes`.

    Each column has its own colour, and each run its own dashes. If a run has a `label` and only one column, the colour
    tells the runs apart too.
    """
    daily = model.daily
    names = _checked(daily, [columns] if isinstance(columns, str) else columns or _occupied_states(model, daily))
    with style.new_figure(style.HALF_PAGE) as figure:
        axes = figure.add_subplot() if axes is None else axes
        earlier = len({line.get_gid() for line in axes.lines if str(line.get_gid()).startswith("run-")})
        one_line_a_run = len(names) == 1 and label is not None
        for name in names:
            legend = ", ".join(filter(None, (None if one_line_a_run else style.label_of(name), label and str(label))))
            colour = _nth(_RUN_COLOURS, earlier) if one_line_a_run else style.colour_of(name)
            (line,) = axes.plot(daily[name], color=colour, linestyle=_nth(_DASHES, earlier), gid=f"run-{earlier}")
            line.set_label(legend)
        days = np.arange(model.day)
        shade_triggers(axes, {name: np.isin(days, on).astype(float) for name, on in model.days_in_force().items()})
        if not axes.get_title("left") and not axes.get_title():
            axes.set_title(style.label_of(names[0]) if one_line_a_run else getattr(model, "title", ""), loc="left")
        style.count_axis(axes, *((model.log_scale,) if logy is None else (logy, 0)))
        style.day_axis(axes, int(axes.dataLim.x1))
        if not set(names) <= set(model.columns()):  # a user's own column may count something other than people
            axes.set_ylabel("")
        axes.legend()
    return cast("Figure", axes.figure)


def _occupied_states(model: EpidemicModel, daily: pd.DataFrame) -> Sequence[str]:
    return [state for state in model.states if daily[state].any()] or model.states


def _checked(daily: pd.DataFrame, names: Any) -> list[str]:
    if not isinstance(names, list | tuple):
        raise InputError(f"columns is {shown(names)}, but must be a column's name or a list of names.")
    for name in names:
        if name not in list(daily):
            raise unknown_name("column", name, daily.columns)
        if not pd.api.types.is_numeric_dtype(daily[name]):
            raise InputError(f"The column {shown(name)} holds something other than numbers, so it cannot be drawn.")
    return list(names)


def _nth(choices: Sequence[str], number: int) -> str:
    return choices[number % len(choices)]
