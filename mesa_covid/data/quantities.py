"""`Counts`: a series that knows its kind. It holds running totals, new counts over spans of days, or prevalence."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.limits import MAX_DAYS
from mesa_covid.core.metrics import Array
from mesa_covid.core.parameters.values import DATE

DAILY, CUMULATIVE, PREVALENCE = KINDS = "daily", "cumulative", "prevalence"
"""The kinds of count, as `--counts` names them. `daily` means new counts, whether of one day or of a longer span."""
IN_WORDS = {DAILY: "new counts", CUMULATIVE: "running totals", PREVALENCE: "the number of people on each day"}

Days = NDArray[np.int64]
"""Ordinals of dates, or day numbers. The two cannot be confused: day numbers end at `MAX_DAYS`, far below any date."""


@dataclass(frozen=True, eq=False)
class Counts:
    """One series in order of time. Each of the `values` covers the days from its `first` to its `last`.

    For running totals and prevalence, `first` and `last` are the same day.

    >>> totals = Counts.on_days(CUMULATIVE, pd.Series({1: 10, 2: 15, 5: 40}))
    >>> totals.new().to_dict()
    {'kind': 'daily', 'first': [2, 3], 'last': [2, 5], 'values': [5.0, 25.0]}
    """

    kind: str
    first: Days
    last: Days
    values: Array

    @classmethod
    def on_days(cls, kind: str, values: pd.Series) -> Self:
        """Counts of one day each, from a series that is indexed by date or by day number."""
        days = np.array([day.toordinal() if isinstance(day, dt.date) else day for day in values.index], dtype=np.int64)
        return cls(kind, days, days, values.to_numpy(dtype=float))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, which: Any) -> Self:
        return replace(self, first=self.first[which], last=self.last[which], values=self.values[which])

    @property
    def lengths(self) -> Days:
        """How many days each value covers."""
        return self.last - self.first + 1

    def since(self, day_zero: int) -> Self:
        """The same counts, with their days numbered from `day_zero`."""
        return replace(self, first=self.first - day_zero, last=self.last - day_zero)

    def new(self) -> Self:
        """New counts: the differences between successive running totals. Other kinds are returned unchanged."""
        if self.kind != CUMULATIVE:
            return self
        return replace(self, kind=DAILY, first=self.last[:-1] + 1, last=self.last[1:], values=np.diff(self.values))

    def to_dict(self) -> dict[str, Any]:
        ends = {name: [plain_day(date_or_day(day)) for day in getattr(self, name)] for name in ("first", "last")}
        return {"kind": self.kind, **ends, "values": self.values.tolist()}


def date_or_day(day: float) -> dt.date | int:
    """A date's ordinal as a `datetime.date`, and a day number as an `int`."""
    return dt.date.fromordinal(int(day)) if day > 2 * MAX_DAYS else int(day)


def plain_day(day: dt.date | int) -> str | int:
    """A day for JSON: a date as ISO text, and a day number as it is."""
    return str(day) if isinstance(day, dt.date) else int(day)


def day_in_words(day: float | dt.date) -> str:
    """A date, a date's ordinal or a day number, as a message writes it.

    >>> day_in_words(737502), day_in_words(3)
    ('2020-03-18', 'day 3')
    """
    named = day if isinstance(day, dt.date) else date_or_day(day)
    return str(named) if isinstance(named, dt.date) else f"day {named}"


def parse_day(option: str, value: Any, numbered: bool) -> int:
    """The value of `--from` or `--to`: a day number if the counts' days are `numbered`, or else a date's ordinal."""
    if not numbered:
        return DATE.parse(option, value).toordinal()
    if not (text := str(value).strip()).isdecimal() or len(text) > 5 or int(text) > MAX_DAYS:
        raise InputError(f"{option} is {shown(value)}, but the counts have day numbers. Give one, up to {MAX_DAYS:,}.")
    return int(text)
