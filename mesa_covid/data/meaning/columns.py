"""Choosing among the columns that may hold the cases or the deaths, and deciding what kind of count they hold."""

import pandas as pd

from mesa_covid.core.errors import InputError, shown
from mesa_covid.data.meaning.kinds import UNPROVEN, Verdict, kind_in_name
from mesa_covid.data.meaning.names import is_plain
from mesa_covid.data.meaning.totals import Column
from mesa_covid.data.options import NONE
from mesa_covid.data.quantities import CUMULATIVE, DAILY, IN_WORDS, PREVALENCE
from mesa_covid.data.tables.table import quoted

_MOSTLY = 0.8
_FEW_DATES, _HARDLY_FILLED = 5, 2


def choose_column(candidates: list[Column], parts: list[Column], measure: str, counts: str | None) -> Column | None:
    """The column that counts all cases, or all deaths. Raises if several could.

    A cumulative column is preferred to a daily one, because it includes what happened before the first row. `parts` are
    columns that count only some of them, and are just listed in the error.
    """
    candidates = [column for column in candidates if is_plain(column.name)] or candidates
    candidates = [column for column in candidates if len(column.by_day)]
    # A column that is filled on a date or two holds a grand total or a remark.
    fullest = max((len(column.by_day) for column in candidates), default=0)
    candidates = [column for column in candidates if len(column.by_day) > _HARDLY_FILLED or fullest < _FEW_DATES]
    candidates = [column for column in candidates if column.is_whole] or candidates
    if len(candidates) < 2:
        return next(iter(candidates), None)

    daily = [column for column in candidates if column.verdict.kind == DAILY]
    best = daily if counts == DAILY else [column for column in candidates if column not in daily]
    best = _without_duplicates(best or candidates)
    if len(best) > 1:  # a column of new cases shows which of several totals is the total of cases
        best = [column for column in best if any(_adds_up_to(new, column) for new in daily)] or best
    others = [column for column in daily if column not in best and counts is None]
    disagrees = others and not any(_adds_up_to(new, best[0]) for new in others)
    unmarked = disagrees and not any(kind_in_name(column.name) for column in (*best, *others))
    if len(best) > 1 or unmarked:
        names = [column.name for column in (*candidates, *parts)]
        without = f", or leave them out with --deaths-column {NONE}" if measure == "deaths" else ""
        raise InputError(
            f"The {measure} could be those in {quoted(names, last='or')}. Choose with --{measure}-column{without}. "
            "To add up several, repeat the option."
        )
    return best[0]


def report_unused_columns(taken: Column, others: list[Column], measure: str) -> bool:
    """Tell the user of the other columns that could have been meant. Warn unless they hold the same counts.

    Returns whether one of them holds the daily changes of the `taken` column, which proves that it is a running total.
    """
    notes, others = taken.rows.table.notes, [other for other in others if _has_counts(other)]
    same = [other for other in others if _has_same_counts(taken, other)]
    if same:
        notes.reading.append(f"The same {measure} are also in {quoted((other.name for other in same), 6)}.")
    if different := [other.name for other in others if other not in same]:
        notes.warnings.append(
            f"The {measure} are those in {shown(taken.name)}, and not those in {quoted(different, last='or')}. "
            f"Choose another with --{measure}-column, or repeat that option to add up several."
        )
    return any(len(other.by_day) > 2 and _adds_up_to(other, taken) for other in same)


def _has_counts(column: Column) -> bool:
    try:
        return bool(column.by_day.any())
    except InputError:  # how its numbers are written matters only if it is taken
        return False


def _has_same_counts(one: Column, other: Column) -> bool:
    is_grand_total = other.by_day.tolist() == [one.by_day.sum()] and len(one.by_day) > 1
    return is_grand_total or one.by_day.equals(other.by_day) or _adds_up_to(one, other) or _adds_up_to(other, one)


def _without_duplicates(columns: list[Column]) -> list[Column]:
    return [
        column
        for i, column in enumerate(columns)
        if not any(column.by_day.equals(earlier.by_day) for earlier in columns[:i])
    ]


def _adds_up_to(daily: Column, totals: Column) -> bool:
    """Whether `daily` equals the day-to-day changes of `totals` on most of the days on which either has news."""
    both = pd.DataFrame({"change": totals.by_day.diff(), "new": daily.by_day}).dropna()
    if both.empty:  # a table of one date cannot show it
        return daily is not totals and daily.by_day.index.equals(totals.by_day.index)
    news = both[both.any(axis="columns")]
    return daily is not totals and not (news["change"] == news["new"]).mean() < _MOSTLY


def decide_kind(columns: list[Column], other: Column | None, measure: str, counts: str | None, is_proven: bool) -> str:
    """Decide whether the `columns` hold new counts, running totals or prevalence, and note the reason.

    `other` is the table's column of deaths if these are cases, and the reverse. `counts` is the value of `--counts`.
    `is_proven` says that another column holds their daily changes.
    """
    column = max(columns, key=lambda column: (column.verdict.sure, column.by_day.sum()))
    verdict, names, notes = column.verdict, quoted(column.name for column in columns), column.rows.table.notes
    if len({kind_in_name(part.name) for part in columns} - {None, "total"}) > 1 or (
        not counts and len({part.verdict.kind for part in columns if part.verdict.sure}) > 1
    ):
        raise InputError(f"{names} hold different kinds of count, such as new ones and totals, so they do not add up.")
    if counts == PREVALENCE and measure == "deaths":  # deaths cannot be a prevalence
        counts = None
    if counts:
        verdict = _verdict_from_option(column, other, counts)
    elif other is not None and PREVALENCE not in (verdict.kind, other.verdict.kind):
        verdict = _verdict_from_other_measure(column, other, measure)
    if verdict.kind is None:
        raise InputError(
            f"{names} could be daily counts or running totals: {verdict.reason}. Say which with --counts daily or "
            "--counts cumulative, or with --counts prevalence if it is the number ill on each day."
        )
    kind = str(verdict.kind)
    where = f"the sum of {names}" if len(columns) > 1 else f"in {names}"
    notes.reading.append(f"{measure.capitalize()} are {where}, read as {IN_WORDS[kind]} ({verdict.reason}).")
    if verdict.doubt and not (is_proven and verdict.doubt == UNPROVEN):
        advice = "" if "--counts" in verdict.doubt else " Use --counts to say which it is."
        notes.warnings.append(f"{names} was read as {IN_WORDS[kind]}, though {verdict.doubt}.{advice}")
    return kind


def _verdict_from_option(column: Column, other: Column | None, counts: str) -> Verdict:
    """The kind that `--counts` gives, with a doubt if the column's name or numbers contradict it."""
    verdict, named = column.verdict, kind_in_name(column.name)
    is_named_otherwise = named is not None and verdict.sure and verdict.kind not in (counts, None)
    if not column.moves.rules_out(counts) and (not is_named_otherwise or (named, counts) == ("total", PREVALENCE)):
        return Verdict(counts, "--counts says so", sure=True)
    # In a table with "cases" and "total_deaths", --counts daily is meant only for the cases.
    alike = other is None or kind_in_name(other.name) == named or (other.verdict.sure and other.verdict.kind != counts)
    if is_named_otherwise and not verdict.doubt and not alike and counts != PREVALENCE:
        return verdict
    looks = verdict.kind if is_named_otherwise else column.moves.verdict().kind
    return Verdict(counts, "--counts says so", True, f"it looks like {IN_WORDS[str(looks)]}")


def _verdict_from_other_measure(column: Column, other: Column, measure: str) -> Verdict:
    """Use the other column as evidence. A few deaths fit either kind, but are usually recorded like the cases."""
    own, theirs = column.verdict, other.verdict
    if own.doubt == UNPROVEN and measure == "deaths" and theirs.kind == CUMULATIVE:
        own = own._replace(doubt="")  # the warning about the cases is enough
    if kind_in_name(other.name) != kind_in_name(column.name):
        return own
    if own.sure and theirs.sure and (measure, own.kind, theirs.kind) == ("cases", DAILY, CUMULATIVE):
        return own._replace(doubt=f"{shown(other.name)} is a running total, so it may be the number ill on each day")
    is_proven = theirs.sure and theirs.doubt != UNPROVEN
    follows = (theirs.sure or own.kind is None) if measure == "deaths" else is_proven
    if own.sure or not theirs.kind or not follows:
        return own
    reason = own.reason if own.kind == theirs.kind else f"so is {shown(other.name)}"
    doubt = own.reason if own.kind != theirs.kind and column.moves.rises + column.moves.falls >= _FEW_DATES else ""
    return Verdict(theirs.kind, reason, theirs.sure, doubt)
