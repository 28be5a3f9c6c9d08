"""14-day forecasts of six places, scored as the forecast hubs do. `python -m tests.calibration.backtests` prints the
manual's table, in about six minutes of processor time.
"""

import datetime as dt
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import comparisons
from comparisons.calibration.objectives import METHODS
from mesa_covid import load_scenario, read_cases

POPULATIONS = {"germany": 83_200_000, "new_zealand": 5_080_000, "bergamo": 1_110_000, "zurich": 1_540_000}
PLACES = ("turkey", "hubei", *POPULATIONS)
FREE = ["transmission_rate", "quarantine_rate", "quarantine_exposure"]
OF_DEATHS = ["reported_death_rate", "reporting_delay.deaths"]
ORIGINS = 8


def setting(place):
    """The scenario, the counts and the first date to forecast from. A new place starts as Turkey does in the paper."""
    if place == "hubei":
        return load_scenario("hubei"), read_cases(place), dt.date(2020, 2, 4)
    if place == "turkey":
        return load_scenario("turkey-2020"), read_cases(place), dt.date(2020, 3, 27)
    counts = read_cases(Path(__file__).with_name("places") / f"{place}.csv")
    start = (counts.cases >= 100).idxmax() - dt.timedelta(8)
    scenario = load_scenario("turkey-2020", start=start, population=POPULATIONS[place], births_per_day=0)
    return scenario, counts, start + dt.timedelta(17)


def backtest(place, method, origins=ORIGINS):
    """A row for each series, each of several dates a week apart, and each of the two weeks after it."""
    scenario, counts, first = setting(place)
    rows = []
    for to in (first + dt.timedelta(7 * week) for week in range(origins)):
        free = FREE + OF_DEATHS * bool(counts.deaths.loc[:to].diff().any())
        on = "both" if len(free) > len(FREE) else "cases"
        options = {"on": on, "method": method, "to_date": to, "forecast": 14, "starts": 1, "runs": 0, "seed": 1}
        for series, score in comparisons.fit(scenario, counts, free, **options).scores.items():
            rows += [{"place": place, "method": method, "series": series, "to": to} | vars(w) for w in score.weeks]
    return pd.DataFrame(rows).dropna(subset="baseline_wis")


def summary(rows):
    """The score as a share of the baseline's, by geometric mean over places and series; and the share in the band."""
    means = rows.groupby(["place", "series"])[["wis", "baseline_wis"]].mean()
    ratio = np.exp(np.log(means["wis"] / means["baseline_wis"]).mean())
    return ratio, rows["reported"].between(rows["low"], rows["high"]).mean()


def table(rows):
    lines = ["| Place | Weeks | Least squares | Inside its band | Likelihood | Inside its band |", "| --- " * 6 + "|"]
    for place, own in [*rows.groupby("place", sort=False), ("all", rows)]:
        cells = ["{:.2f} | {:.0%}".format(*summary(own[own["method"] == method])) for method in METHODS]
        lines.append(f"| {place.replace('_', ' ').title()} | {len(own) // len(METHODS)} | {' | '.join(cells)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(table(pd.concat(backtest(place, method) for place in sys.argv[1:] or PLACES for method in METHODS)))
