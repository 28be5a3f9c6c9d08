"""Reading weeks and months that are written without a day, such as 2020-W12 and Jan 2021."""

import datetime as dt
import re
from collections.abc import Collection

import numpy as np

from mesa_covid.core.errors import InputError, shown
from mesa_covid.data.meaning.dates import month_named
from mesa_covid.data.options import CDC, ISO
from mesa_covid.data.tables.words import words

WEEKS_IN_WORDS = {ISO: "ISO weeks, from Monday to Sunday", CDC: "the CDC's weeks, from Sunday to Saturday"}
_WEEK = re.compile(r"((?:19|20)\d\d)[-/_ ]?(?:[KE]?W|SE?)?(\d\d?)(?:\.0)?", re.IGNORECASE)
_YEAR = re.compile(r"(?:1[6-9]|20)\d\d")
_LONGEST_MONTH = 31


def is_week(text: str) -> bool:
    return bool((week := _WEEK.fullmatch(text)) and 1 <= int(week[2]) <= 53)


def parse_weeks(texts: Collection[str], calendar: str) -> dict[str, dt.date]:
    """The last day of each week. In both calendars, week 1 is the one that holds 4 January.

    >>> [str(parse_weeks(["2026-W01"], calendar)["2026-W01"]) for calendar in (ISO, CDC)]
    ['2026-01-04', '2026-01-10']
    """
    dates = {}
    for text in filter(is_week, texts):
        year, week = map(int, _WEEK.findall(text)[0])
        dates[text] = _end_of_week(year, week, calendar)
        if dates[text] == _end_of_week(year + 1, 1, calendar):
            other = ISO if calendar == CDC else CDC
            fits = _end_of_week(year, week, other) != _end_of_week(year + 1, 1, other)
            raise InputError(
                f"{shown(text)} is week 53, but {year} has only 52 of {WEEKS_IN_WORDS[calendar]}. "
                + (f"If these are {WEEKS_IN_WORDS[other]}, give --weeks {other}." if fits else "Give dates instead.")
            )
    return dates


def _end_of_week(year: int, week: int, calendar: str) -> dt.date:
    fourth, last_weekday = dt.date(year, 1, 4), 5 if calendar == CDC else 6
    return fourth + dt.timedelta((last_weekday - fourth.weekday()) % 7 + 7 * (week - 1))


def parse_months(texts: Collection[str], is_named: bool) -> dict[str, dt.date]:
    """The first day of each month. 202101 could be a week or a count, so it needs a column that `is_named` a month.

    >>> [str(date) for date in parse_months(["2021-01", "Feb 2021", "03/2021", "2021M04", "Total"], False).values()]
    ['2021-01-01', '2021-02-01', '2021-03-01', '2021-04-01']
    """
    dates, has_short_year = {}, False
    for text in texts:
        parts = [part for part in words(text) if part not in ("m", "de")]
        if is_named and len(text) == 6 and text.isdecimal():
            parts = [text[:4], text[4:]]
        if len(parts) != 2 or re.fullmatch(r"\d+[.,]\d+", text):
            continue
        year, month = parts if _YEAR.fullmatch(parts[0]) else parts[::-1]
        if len(year) == 2 and year.isdecimal() and month.isalpha():  # a spreadsheet shows Jan-21
            year, has_short_year = f"20{year}", True
        if _YEAR.fullmatch(year) and (number := int(month) if month.isdecimal() else month_named(month)):
            if number > 12:
                return {}  # they may be weeks
            dates[text] = dt.date(int(year), number, 1)
    if len(dates) > 1 and all(date.month == (date.year + 1) % 100 for date in dates.values()):
        return {}  # 2008-09 and 2009-10 are seasons
    gaps = np.diff(sorted({date.toordinal() for date in dates.values()}))
    # Mar-20 and Mar-21 are more likely two days than two years.
    return {} if has_short_year and not (len(gaps) and np.median(gaps) <= _LONGEST_MONTH) else dates
