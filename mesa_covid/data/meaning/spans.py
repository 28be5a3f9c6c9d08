"""Working out which days each count covers. A weekly count has one date, which may be the week's first or last day."""

import calendar
import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from mesa_covid.core.errors import InputError, shown
from mesa_covid.data.meaning.days import names_whole_weeks
from mesa_covid.data.meaning.names import meanings
from mesa_covid.data.options import END, START, Options
from mesa_covid.data.quantities import CUMULATIVE, DAILY, IN_WORDS, PREVALENCE, Counts, Days, date_or_day, day_in_words
from mesa_covid.data.tables.table import Notes

_MOSTLY = 0.6
_LONGEST_SPAN = 1.75
"""With uneven dates, the longest span to accept, as a multiple of the median. A longer one may hide a lost report."""
_LEAST_COUNT_TO_COMPARE = 10
_WEEK, _SHORTEST_MONTH = 7, 28
_FEWEST_WEEKS = 3


def with_spans(counts: Counts, dated: Days, dates: pd.Series, options: Options, notes: Notes) -> Counts:
    """Give each count the first and last day that it covers.

    `counts` are on the dates that the file gives. `dated` has the dates of all rows, including those with no count.
    """
    if names_whole_weeks(dates):
        return _of_whole_weeks(counts, str(dates.name), options)
    said = meanings(dates.name) & {START, END}
    dated_by = options.dated_by or (min(said) if len(said) == 1 else None)
    if counts.kind != PREVALENCE and not options.span_days and (weekly := _without_padding(counts, dated_by, notes)):
        return weekly
    if counts.kind == PREVALENCE or (counts.kind == CUMULATIVE and dated_by != START):
        if options.span_days not in (None, 1) or (options.dated_by and counts.kind == PREVALENCE):
            option = "--span-days" if options.span_days else "--dated-by"
            notes.warnings.append(f"{option} has no effect on {IN_WORDS[counts.kind]}: each stays on its own date.")
        return counts
    if (months := None if options.span_days else _months(counts.last, dated_by)) is not None:
        (lengths, dated_by), covers = months, "a month"
    elif (years := None if options.span_days else _years(counts.last, dated_by)) is not None:
        (lengths, dated_by), covers = years, "a year"
    else:
        lengths, covers = _lengths(counts, dated, dated_by == START, options.span_days, notes)
    if not covers:
        return counts

    first = counts.last if dated_by == START else counts.last - lengths + 1
    spans = replace(counts, first=first, last=first + lengths - 1)
    which, other = ("first", END) if dated_by == START else ("last", START)
    if dated_by is None:
        notes.warnings.append(
            f"{shown(dates.name)} does not say which day of its span a count is dated by, and the last was assumed. "
            "If it is the first, give --dated-by start."
        )
    notes.reading.append(
        f"Each row covers {covers}, and its date is {'' if dated_by else 'assumed to be '}the {which} day. "
        f"--dated-by {other} changes that, and --span-days sets the length."
    )
    return (replace(spans, first=spans.last) if counts.kind == CUMULATIVE else spans)[lengths > 0]


def _of_whole_weeks(counts: Counts, column: str, options: Options) -> Counts:
    if options.dated_by == START or options.span_days not in (None, _WEEK):
        raise InputError(f"{shown(column)} names whole weeks, and no days. Leave out --dated-by and --span-days.")
    return replace(counts, first=counts.last - _WEEK + 1) if counts.kind == DAILY else counts


def _without_padding(counts: Counts, dated_by: str | None, notes: Notes) -> Counts | None:
    """The counts by week, wherever a row for each day has news only once a week. `None` if that happens nowhere."""
    days, is_total = counts.last, counts.kind == CUMULATIVE
    if len(days) < 2 * _WEEK or np.median(np.diff(days)) > 1:
        return None
    has_news = (np.diff(counts.values, prepend=counts.values[0]) if is_total else counts.values) != 0
    by_start = dated_by == START and not is_total
    first, last, is_padding = days.copy(), days.copy(), np.zeros(len(days), bool)
    starts = days if by_start else days - _WEEK + 1
    so_far = np.append(0, np.cumsum(has_news))
    is_alone = so_far[np.searchsorted(days, starts + _WEEK)] - so_far[np.searchsorted(days, starts)] == has_news
    for weekday in range(_WEEK):
        rows = np.flatnonzero(is_alone & (days % _WEEK == weekday))
        for run in np.split(rows, np.flatnonzero(np.diff(days[rows]) > _WEEK) + 1):
            if (
                has_news[run].sum() >= max(_FEWEST_WEEKS, len(run) / 2)
                or _FEWEST_WEEKS <= has_news[run].sum() == so_far[-1]
            ):
                inside = (starts[run[0]] <= days) & (days < starts[run[-1]] + _WEEK)
                for edge in (days < starts[run[0]], days >= starts[run[-1]] + _WEEK):  # part of a week, with no report
                    inside |= edge & (not has_news[edge].any())
                is_padding |= inside & (days % _WEEK != weekday)
                if not is_total:
                    first[run], last[run] = starts[run], starts[run] + _WEEK - 1
    if not is_padding.any():
        return None
    what = "the total stays the same" if is_total else "the count is 0"
    taken = "only the total of the seventh is used" if is_total else "the seventh's is taken for that of a whole week"
    ends = "" if is_total or dated_by else " It is assumed to end the week; --dated-by start changes that."
    notes.warnings.append(
        f"From {day_in_words(days[is_padding][0])} to {day_in_words(days[is_padding][-1])}, {what} on six days of "
        f"seven, so {taken}.{ends} If each row is right for its own day, give --span-days 1."
    )
    return replace(counts, first=first, last=last)[~is_padding]


def _lengths(counts: Counts, dated: Days, by_start: bool, given: int | None, notes: Notes) -> tuple[Days, str]:
    """How many days each count covers (0 if unknown), and a phrase for that, which is empty if each covers one day."""
    days = counts.last
    if given and (np.diff(days) < given).any():
        raise InputError(f"--span-days is {given}, but some dates are closer together, so their counts would overlap.")
    if len(days) > 3 and np.diff(days).min() > np.diff(dated).min():  # a row for each day, but a count for each week
        dated = days
    gaps = np.diff(dated)
    step = given or (int(gaps.min()) if len(gaps) else 1)
    usual = np.bincount(gaps, minlength=2).argmax()
    is_even = not (gaps % step).any() and (usual == step or len(gaps) < 4 or (gaps == usual).mean() < _MOSTLY)
    if given or not len(gaps) or (is_even and not _includes_skipped_days(counts, step, by_start)):
        return np.full(len(days), step), f"{step} days" if step > 1 else ""

    reports = days if is_even else dated
    gaps = np.diff(reports)
    if not is_even:
        gaps[gaps > _LONGEST_SPAN * max(np.median(gaps), usual)] = 0
    at_the_edge = step if is_even else 0
    lengths = np.append(gaps, at_the_edge) if by_start else np.append(at_the_edge, gaps)
    covers = f"the days {'until the next' if by_start else 'since the previous'} report"
    reason = "The counts beside gaps are higher by about the days skipped" if is_even else "The dates are uneven"
    edge = "" if is_even else f" A fit leaves out the {'last' if by_start else 'first'}, whose span is unknown."
    notes.warnings.append(
        f"{reason}, so each was taken to cover {covers}.{edge} If each count is for one day, give --span-days 1."
    )
    return lengths[np.searchsorted(reports, days)], covers


def _includes_skipped_days(counts: Counts, step: int, by_start: bool) -> bool:
    """Whether reports include the skipped days beside them, as Monday's often includes the weekend.

    They do if they exceed their neighbours by about the factor that the number of days would explain.
    """
    order = slice(None, None, -1 if by_start else 1)
    steps, values = np.append(step, abs(np.diff(counts.last[order]))) / step, counts.values[order]
    excess = expected = 0.0
    for at in np.flatnonzero(steps > 1):
        beside = [values[near] for near in (at - 1, at + 1) if near < len(values) and steps[near] == 1]
        if beside and min(*beside, values[at]) >= _LEAST_COUNT_TO_COMPARE:
            # The earlier neighbour is further away. These weights make exponential growth cancel out.
            level = np.average(np.log(beside), weights=[1, steps[at]]) if len(beside) == 2 else np.log(beside[0])
            is_comparable = len(beside) == 2 or at + 1 == len(values) or steps[at + 1] == steps[at]
            excess += is_comparable * (np.log(values[at]) - level)
            expected += is_comparable * np.log(steps[at])
    return bool(expected >= np.log(6) and abs(excess / expected - 1) < 0.3)


def _months(days: Days, dated_by: str | None) -> tuple[Days, str] | None:
    """For monthly counts, how many days each covers and which end it is dated by. Otherwise `None`.

    Counts are monthly if all dates are the first of a month, or all are the last.
    """
    dates = [date for day in days if isinstance(date := date_or_day(day), dt.date)]
    if len(dates) < 2 or np.diff(days).min() > _SHORTEST_MONTH + 3:
        return None
    one_day = dt.timedelta(1)
    if all(date.day == 1 for date in dates):
        dated_by = dated_by or START
    elif all((date + one_day).day == 1 for date in dates):
        dated_by = dated_by or END
    else:
        return None
    # A span that ends on 1 March is as long as February, and so is one that starts on 31 January.
    inside = [date + one_day if dated_by == START else date - one_day for date in dates]
    return np.array([calendar.monthrange(date.year, date.month)[1] for date in inside]), dated_by


def _years(days: Days, dated_by: str | None) -> tuple[Days, str] | None:
    """Like `_months`, for counts whose dates are all 1 January, or all 31 December."""
    dates = [date for day in days if isinstance(date := date_or_day(day), dt.date)]
    in_year = {(date.month, date.day) for date in dates}
    if len(dates) < 2 or in_year not in ({(1, 1)}, {(12, 31)}):
        return None
    dated_by = dated_by or (START if (1, 1) in in_year else END)
    inside = [date + dt.timedelta(1 if dated_by == START else -1) for date in dates]
    return np.array([365 + calendar.isleap(date.year) for date in inside]), dated_by
