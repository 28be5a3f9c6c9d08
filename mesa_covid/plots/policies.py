"""The figures of `policies` and `threshold`."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from mesa_covid.core.metrics import Array
from mesa_covid.plots import style
from mesa_covid.plots.curves import Line, draw_line, finish_axes, shade_days

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = (style.AGENTS, style.FIRST_EQUATIONS, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#999933")
_STRIP = 0.035


@dataclass(frozen=True)
class Drawn:
    """One policy. Whatever is unknown is `None`."""

    name: str
    agents: Line
    equations: Array | None
    averted: float | None
    interval: Sequence[float | None]
    averted_in_equations: float | None
    in_force: Array | None
    """By day, the share of runs in which a trigger's measure is in force."""


def draw_policies(policies: Sequence[Drawn], title: str, metric: str, log_scale: bool) -> "Figure":
    """Each policy's curve, beside what it averts. The first policy is the baseline."""
    width, height = style.WHOLE_PAGE
    with style.new_figure((width, max(height, 0.42 * len(policies)))) as figure:
        curves, averted = figure.subplots(1, 2, width_ratios=[1.3, 1])
        strips, baseline = 0, policies[0].equations
        for row, (policy, colour) in enumerate(zip(policies, [style.QUIET, *_colours(policies[1:])], strict=True)):
            draw_line(curves, policy.agents, colour, "", width=2.6)
            is_repeated = row > 0 and np.array_equal(np.asarray(policy.equations), np.asarray(baseline))
            if policy.equations is not None and not is_repeated:
                curves.plot(policy.equations, color=colour, linestyle="--", linewidth=1.3)
            if policy.in_force is not None:
                strips += 1
                shade_days(curves, policy.in_force, colour, (1 - strips * _STRIP, 1 - (strips - 1) * _STRIP), 0.7)
            _draw_averted(averted, row, policy, colour)
        finish_axes(curves, title, len(policies[0].agents.values) - 1, log_scale)
        if curves.get_yscale() == "linear":
            curves.set_ylim(top=curves.get_ylim()[1] / max(1 - strips * _STRIP, 0.5))
        curves.plot([], color=style.INK, linewidth=2.6, label="agents")
        curves.plot([], color=style.INK, linestyle="--", linewidth=1.3, label="equations")
        if strips:
            curves.fill_between([], [], color=style.INK, alpha=0.5, linewidth=0, label="trigger in force")
        curves.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)

        averted.set_yticks(range(len(policies)), [textwrap.fill(policy.name, 28) for policy in policies])
        for label, colour in zip(averted.get_yticklabels(), [style.QUIET, *_colours(policies[1:])], strict=True):
            label.set(color=colour, fontweight="bold")
        averted.set(ylim=(len(policies) - 0.5, -0.5), xlabel=f"{metric}, below the baseline", title="")
        averted.set_title("Averted")
        averted.axvline(0, color=style.QUIET, linewidth=1)
        averted.grid(axis="y", visible=False)
        averted.locator_params(axis="x", nbins=5)
        averted.xaxis.set_major_formatter(lambda value, _: style.tick(value))
        averted.errorbar([], [], xerr=[], fmt="o", color=style.INK, capsize=4, label="agents, 95% interval")
        averted.plot([], [], "x", color=style.INK, label="equations")
        averted.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    return figure


def _colours(policies: Sequence[Drawn]) -> list[str]:
    return [colour for colour, _ in zip(cycle(_COLOURS), policies)]


def _draw_averted(axes: "Axes", row: int, policy: Drawn, colour: str) -> None:
    low, high = policy.interval
    if policy.averted is not None:
        has_bar = row and low is not None and high is not None
        errors = [[policy.averted - (low or 0)], [(high or 0) - policy.averted]] if has_bar else None
        axes.errorbar([policy.averted], [row], xerr=errors, fmt="o", color=colour, capsize=4, markersize=7)
    if row and policy.averted_in_equations is not None:
        axes.plot(policy.averted_in_equations, row + 0.2, "x", color=colour, markersize=8, markeredgewidth=2)


def draw_threshold(
    equations: Mapping[float, float],
    runs: Mapping[float, Array],
    limit: float,
    chance: float,
    answers: Mapping[str, float | None],
    labels: tuple[str, str],
) -> "Figure":
    """The metric against the parameter, beside the share of runs under the limit. `labels` name those two."""
    values = sorted(runs)
    finished = [value for value in values if np.isfinite(runs[value]).all()]
    low, middle, high = np.array([np.quantile(runs[value], [0.05, 0.5, 0.95]) for value in finished]).reshape(-1, 3).T
    with style.new_figure(style.WHOLE_PAGE) as figure:
        metric, share = figure.subplots(1, 2)
        if equations:
            metric.plot(list(equations), list(equations.values()), "--", color=style.FIRST_EQUATIONS, label="equations")
        metric.errorbar(finished, middle, [middle - low, high - middle], fmt="o", color=style.AGENTS, label="agents")
        metric.axhline(limit, color=style.INK, linewidth=1, label="limit")
        metric.yaxis.set_major_formatter(lambda value, _: style.tick(value))
        metric.set_title(labels[1])
        share.plot(values, [100 * (runs[value] <= limit).mean() for value in values], "o", color=style.AGENTS)
        share.axhline(100 * chance, color=style.INK, linewidth=1, label="wanted")
        share.set(ylim=(-3, 103), ylabel="Share of the runs (%)")
        share.set_title("Runs that stay under the limit")
        for (name, answer), colour in zip(answers.items(), (style.FIRST_EQUATIONS, style.AGENTS), strict=True):
            if answer is not None:
                share.axvline(answer, color=colour, linestyle=":", label=f"enough for the {name}")
        for axes in (metric, share):
            axes.set_xlabel(labels[0])
            axes.legend()
    return figure
