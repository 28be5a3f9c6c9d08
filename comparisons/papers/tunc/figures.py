"""Our version of the figures of Tunc et al."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from comparisons.papers.panels import Curve, Panel, bars, chart, each_column
from comparisons.papers.tunc.claims import DECLINE, MEASURES_DAY, SAMPLES, SYMBOLS
from mesa_covid.experiments.estimates import Estimate
from mesa_covid.output.page import Chart
from mesa_covid.plots import style

_GROWTH, _GAMMA, _ALPHA = "Growth rate (a day)", "Chance of isolation γ", "Documented fraction α"
_STOPS = "A curve stops where the equations remove more contacts than exist."
_BARS = "Bars are two standard errors."


def charts(data: Mapping[str, Any]) -> list[Chart]:
    sweeps = [Panel("", _axis(name), _GROWTH, _three(*curves)) for name, curves in data["sweeps"].items()]
    ratios = [Panel(f"α = {a}", _GAMMA, "Known ratio", _three(*curves)) for a, curves in data["known_ratios"].items()]
    growth = [Panel(f"α = {a}", _GAMMA, _GROWTH, each_column(q, "Q = {}")) for a, q in data["growth"].items()]
    precautions = [
        Panel("What tracing saves", _GAMMA, "Fall in the threshold Q", each_column(data["saving"], "α = {}")),
        Panel("The threshold", _ALPHA, "Precautions Q for a stalemate", each_column(data["stalemates"], "γ = {}")),
    ]
    errors = Panel("", "Fitted length of a stage (days)", "Error (days)", each_column(data["day_errors"], "r = {}"))
    return [
        chart(
            "sweeps", f"Fig. 2. Growth as each parameter leaves its default. The ranges are ours. {_BARS}", sweeps, 5
        ),
        *_sensitivities(data),
        _outbreaks(data, 0, "stalemate", "Fig. 4a and 4b", "a stalemate"),
        _outbreaks(data, DECLINE, "decline", "Fig. S4", "a decline of 0.2 a day"),
        chart("tracing", f"Fig. 4c and S5. Growth under tracing, at five levels of precautions. {_STOPS}", growth),
        chart(
            "thresholds",
            "Fig. 4d and S3. β is set so that the outbreak first grows at 0.2 a day. "
            "A Q below 0 means that the equations expect tracing alone to be enough.",
            precautions,
        ),
        chart("known-ratio", f"Fig. 5. The share of admissions that had been traced. {_STOPS} {_BARS}", ratios),
        _by_parameter(
            "transmission", "Fig. S1. The β that keeps the default growth rate.", "β (a day)", data["beta_needed"]
        ),
        _by_parameter(
            "known-ratio-sweeps",
            f"Fig. S2. The known ratio around α 0.25 and γ 0.75. {_STOPS}",
            "Known ratio",
            data["ratio_sweeps"],
        ),
        chart("day-error", "Fig. 6. How much too long a stage comes out when textbook equations are fitted.", [errors]),
    ]


def _axis(name: str) -> str:
    return f"{style.label_of(name)} {SYMBOLS[name]}".replace("Undocumented infectiousness", "Undocumented factor")


def _three(corrected: pd.Series, daily_clock: pd.Series, agents: pd.DataFrame) -> list[Curve]:
    return [
        Curve("The paper's corrected equations", corrected, style.FIRST_EQUATIONS, "--"),
        Curve("Equations for our agents", daily_clock, style.LAST_EQUATIONS, ":"),
        Curve("Agents", agents["mean"], style.AGENTS, "o", 2 * agents["se"]),
    ]


def _sensitivities(data: Mapping[str, Any]) -> list[Chart]:
    slopes = {symbol: Estimate.exact(slope) for symbol, slope in data["untraced"].loc[0.14].items()}
    sampled = f"Fig. 3a. Over {SAMPLES:,} samples of the paper's ranges. A hollow bar is within noise of zero."
    shown = ["β", "μ", "α", "d₁", "γ₁", "γ₂", "γ₃"]
    by_alpha = [
        Panel(title, _ALPHA, "Derivative of the growth rate", each_column(data[name][shown], stroke="o-"))
        for name, title in (("untraced", "No tracing"), ("traced", "Full tracing"))
    ]
    return [
        bars("correlation", sampled, data["correlations"], "Correlation with growth", "Pearson's correlation"),
        bars("derivatives", "Fig. 3b. At the defaults.", slopes, "Sensitivity of growth", "Derivative"),
        chart("derivatives-by-alpha", f"Fig. 3c and 3d, without the three infectious times. {_STOPS}", by_alpha),
    ]


def _outbreaks(data: Mapping[str, Any], rate: float, name: str, figure: str, aim: str) -> Chart:
    curves: dict[float, list[Curve]] = {}
    for (its_rate, alpha, gamma), (expected, agents) in data["outbreaks"].items():
        if its_rate == rate:
            colour = style.AGENTS if gamma else style.OTHER_EQUATIONS[0]
            curves.setdefault(alpha, []).extend(
                Curve(f"γ = {gamma}, {source}", daily["new_infections"].loc[10:], colour, stroke)
                for source, daily, stroke in (("expected", expected, "-"), ("agents", agents, "o"))
            )
    panels = [Panel(f"α = {a}", "Day", "New infections", c, True, [MEASURES_DAY]) for a, c in curves.items()]
    caption = (
        f"{figure}. From day {MEASURES_DAY}, the precautions at which the corrected equations give {aim}. "
        "Runs start from few cases, so luck in the first days shifts the agents' mean up or down."
    )
    return chart(name, caption, panels)


def _by_parameter(name: str, caption: str, y: str, curves: Mapping[str, pd.Series]) -> Chart:
    panels = [Panel("", _axis(key), y, [Curve("", curve, style.FIRST_EQUATIONS)]) for key, curve in curves.items()]
    return chart(name, caption, panels, 5)
