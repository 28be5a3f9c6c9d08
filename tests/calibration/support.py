"""Case counts made by a model, to fit."""

import datetime as dt

import comparisons
from mesa_covid.data.counts import CaseCounts

START = dt.date(2020, 3, 1)


def as_counts(daily, start=START):
    dated = daily.set_axis([start + dt.timedelta(day) for day in daily.index])
    return CaseCounts("simulated", **{name: dated[name] for name in ("cases", "deaths") if name in dated})


def solved_counts(scenario, rung=None, **changes):
    return as_counts(comparisons.solve(scenario, rung=rung, **changes).daily)


def write_counts(path, counts):
    counts.daily.dropna(axis=1, how="all").round().astype(int).to_csv(path)
    return path
