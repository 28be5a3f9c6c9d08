"""Made-up outbreaks, and files that report them in any layout."""

import datetime as dt
from functools import cache
from itertools import accumulate

import numpy as np

DATES = [dt.date(2020, 3, 5) + dt.timedelta(day) for day in range(20)]


@cache
def new_counts(part):
    """Each day's new cases and deaths in the part named by a letter. Several letters add up."""
    if len(part) > 1:
        return sum(map(new_counts, part))
    rng, days = np.random.default_rng(ord(part)), np.arange(len(DATES))
    cases = rng.poisson(40 * 1.12**days * rng.uniform(0.4, 1.6, len(days)))
    return np.array([cases, rng.binomial(cases, 0.04)])


def totals(part, measure):
    return dict(zip(DATES, accumulate(new_counts(part)[("cases", "deaths").index(measure)].tolist()), strict=True))


def cells(part, day):
    """n and d are new cases and deaths, N and D their totals; x, X and r are other counts, totals and rates."""
    (n, d), (all_n, all_d) = new_counts(part)[:, day].tolist(), new_counts(part)[:, : day + 1].sum(axis=1).tolist()
    others = {"x": n // 3, "X": all_n // 3, "r": round(n / 7.3, 2), "y": d // 2, "Y": all_d // 2}
    return {"t": DATES[day], "n": n, "d": d, "N": all_n, "D": all_d, "i": day + 1, "u": DATES[day].toordinal()} | others


def written(header, row, parts=None, order=1):
    """A long table. In `row`, {p} is a key of `parts`, {t} the date, and the rest as in `cells`."""
    days = range(len(DATES))[::order]
    rows = [row.format(p=label, **cells(part, day)) for day in days for label, part in (parts or {"": "a"}).items()]
    return "\n".join([header, *rows]) + "\n"


def written_wide(header, heading, cell, parts):
    """A table with a row for each part, and a column for each date."""
    days = range(len(DATES))
    rows = [label + "".join(cell.format(**cells(part, day)) for day in days) for label, part in parts.items()]
    return "\n".join([header + "".join(heading.format(t=date) for date in DATES), *rows]) + "\n"
