"""Keeping a forecast within the people who can still be counted."""

from dataclasses import replace

import networkx as nx
import numpy as np

from comparisons.calibration.observations import Series
from comparisons.calibration.uncertainty import ForecastDraws
from comparisons.divergence.solve import Solved
from mesa_covid.core.metrics import Array
from mesa_covid.data.quantities import PREVALENCE

_ROUNDING = 1 + 1e-6


def most_counted(solved: Solved, column: str) -> float:
    """The most people that a column can ever hold. It is infinite if the model can count one person again and again."""
    population = float(getattr(solved.scenario.parameters, "population", np.inf))
    table = getattr(solved.scenario.model_class, "table", None)
    if table is None or solved.daily is None:
        return population
    if column not in table.counters:
        return population if column in table.compartments else np.inf
    graph, first_day = table.graph, solved.daily.iloc[0]
    flows = [flow for flow in table.flows if column in table.counted_by(flow)]
    if any(flow.source is None or (flow.target and nx.has_path(graph, flow.target, flow.source)) for flow in flows):
        return np.inf
    before = {name for flow in flows for name in (flow.source, *nx.ancestors(graph, flow.source))}
    if not before <= set(first_day.index):
        return population
    return min(first_day[column] + first_day[sorted(before)].sum(), population)


def bounded(future: ForecastDraws, series: Series, curve: Array, most: float, share: float) -> ForecastDraws:
    """The draws of a forecast, changed so that a total never falls, and nothing passes `most` people.

    Each day's new count becomes a risk for those who are not yet counted, as a force of infection is. So a draw that
    runs ahead of the curve runs out of people sooner. The reports hold `share` of the model's people.
    """
    last, is_total = series.last_day, series.kind != PREVALENCE
    if (curve if is_total else np.diff(curve, prepend=0)).max() > most * _ROUNDING:
        most = np.inf  # births, or the user's own code, add people
    reported = series.reported[last]
    counted = max(reported, reported + curve[last] - series.as_reported(curve)[last])  # on days with no report too
    ceiling = share * most if share * most > max(counted, curve[-1]) else most

    def within(to_come: Array) -> Array:
        if not is_total:
            return np.cumsum(np.clip(np.diff(to_come, prepend=0), 0, most), axis=-1)
        to_come = np.maximum.accumulate(np.maximum(to_come, 0), axis=-1)
        if ceiling == np.inf or ceiling <= counted:
            return to_come * (ceiling > counted)
        left_by_curve = np.maximum(ceiling - curve[last:], 1e-9)
        at_risk = (ceiling - counted) * left_by_curve[:-1] / left_by_curve[0]
        risks = np.minimum(np.diff(to_come, prepend=0) / at_risk, 1)
        return (ceiling - counted) * (1 - np.cumprod(1 - risks, axis=-1))

    of_curve = None if future.of_curve is None else within(future.of_curve)
    return replace(future, to_come=within(future.to_come), of_curve=of_curve)
