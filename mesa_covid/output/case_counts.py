"""The result of the `data` command: case counts, and how they were read."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from mesa_covid.core.errors import listed
from mesa_covid.core.plumbing.shell import shell_command
from mesa_covid.data.counts import CaseCounts, bundled_series
from mesa_covid.data.meaning.regions import EVERY_REGION
from mesa_covid.data.quantities import PREVALENCE, day_in_words, plain_day
from mesa_covid.output.page import Chart, Page, Section, Table
from mesa_covid.output.result import Result
from mesa_covid.plots.case_counts import draw_counts

_ROWS_AT_EACH_END = 4


@dataclass(frozen=True, repr=False)
class CountsReport(Result):
    counts: CaseCounts

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.counts.warnings

    def to_dict(self) -> dict[str, Any]:
        counts, daily = self.counts, self.counts.daily
        days = {"date": [None] * len(daily), daily.index.name: list(map(plain_day, daily.index))}
        return {
            "sources": list(counts.sources),
            "region": counts.region,
            "reading": list(counts.reading),
            "credit": counts.credit or None,
            "daily": days | {name: list(map(_json_number, daily[name])) for name in daily},
            "counts": {name: counts.of(name).to_dict() for name in daily if len(counts.of(name))},
            "warnings": list(self.warnings),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"daily": self.counts.daily}

    def page(self) -> Page:
        counts, daily = self.counts, self.counts.daily
        series = {name: daily[name].dropna() for name in daily if daily[name].notna().any()}
        is_state = {name: counts.of(name).kind == PREVALENCE for name in series}
        latest = listed(_peak(values) if is_state[name] else _total(values, name) for name, values in series.items())
        captions = {
            False: "A count over several days is spread evenly over them.",
            True: "The number of people in the state on each day. It is not a running total.",
        }
        charts = [
            Chart(name, captions[is_state[name]], partial(draw_counts, values, counts.of(name), name), wide=True)
            for name, values in series.items()
        ]
        headings = ["People" if is_state[name] else f"{name.capitalize()} so far" for name in series]
        period = " to ".join(map(day_in_words, daily.index[[0, -1]]))
        sections = [
            Section(charts=charts, tables=[_first_and_last_rows(daily[list(series)], headings)]),
            Section("How it was read", ["\n".join(counts.reading)]),
        ]
        if counts.credit:
            caveats = [bundled_series()[name]["caveats"] for name in counts.sources if name in bundled_series()]
            sections.append(Section("Source", [counts.credit, *caveats]))
        subject = "All regions together have" if counts.region == EVERY_REGION else f"{counts.region or 'The file'} has"
        return Page(
            f"{counts.name} · {period}, with counts on {len(daily):,} of those {daily.index.name}s",
            f"{subject} {latest}.",
            sections,
            self.warnings,
            shell_command(["mesa-covid", "data", *counts.sources, *counts.options]),
        )


def _total(totals: pd.Series, name: str) -> str:
    last = totals.iloc[-1]
    return f"{_text(last)} {name.removesuffix('s' * int(last == 1))} by {day_in_words(totals.index[-1])}"


def _peak(people: pd.Series) -> str:
    return f"a peak of {_text(people.max())} people on {day_in_words(people.idxmax())}"


def _json_number(total: float) -> float | None:
    return None if pd.isna(total) else int(total) if total.is_integer() else total


def _text(total: float) -> str:
    return "" if pd.isna(total) else f"{total:,.15g}"


def _first_and_last_rows(daily: pd.DataFrame, headings: list[str]) -> Table:
    rows = [[str(date), *map(_text, totals)] for date, *totals in daily.itertuples()]
    if len(rows) > 2 * _ROWS_AT_EACH_END + 1:
        rows[_ROWS_AT_EACH_END:-_ROWS_AT_EACH_END] = [["..."] * len(rows[0])]
    return Table([str(daily.index.name).capitalize(), *headings], rows)
