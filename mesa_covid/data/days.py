"""The day of each row: which column holds the dates, and how they are written."""

import datetime as dt
from functools import partial

import pandas as pd

from mesa_covid.core.errors import InputError, shown
from mesa_covid.data.dates import AmbiguousDatesError, is_date, parse_dates, parse_day_numbers
from mesa_covid.data.names import is_bare_count, meanings, measure_of
from mesa_covid.data.numbers import is_number
from mesa_covid.data.options import Options
from mesa_covid.data.table import NoCountsError, Table, distinct, quoted, text_column, translated


def read_days(table: Table, options: Options) -> pd.Series:
    """Each row's date as an ordinal, or NaN. The series is named after its column."""
    chosen = table.find(options.date_column)
    columns = [chosen] if chosen else _date_columns(table, options)
    parts = [] if chosen else _year_month_day(table)
    try:
        readings = [_days(table.cells[column], options) for column in columns]
    except AmbiguousDatesError:
        if not parts:
            raise
        readings = []
    if not readings and parts:
        year, month, day = (table.cells[part].astype(object) for part in parts)
        table.notes.reading.append(f"Dates are put together from {quoted(parts)}.")
        return _days(pd.Series(text_column(year + "-" + month + "-" + day), year.index, name=parts[-1]), Options())
    if not readings:
        raise NoCountsError(
            f"No column holds dates that can be read. The columns are {quoted(table.columns)}. "
            "Name it with --date-column, and say how it is written with --date-format."
        )
    days = readings[0]
    if not all(days.equals(other) for other in readings):
        raise InputError(f"The dates could be those in {quoted(columns, last='or')}. Choose with --date-column.")
    texts = table.cells[days.name]
    if days.isna().all():
        raise NoCountsError(
            f"{shown(days.name)} holds no date{f' written {options.date_format}' if options.date_format else ''}: "
            f"it has {quoted(distinct(texts), 3)}. Check --date-column and --date-format."
        )
    # An example shows the order of day and month only if the two differ.
    dates = {row: as_date(day) for row, day in days.dropna().drop_duplicates().head(3).items()}
    row = next((row for row, date in dates.items() if date.day != date.month), min(dates))
    example = "" if texts[row] == str(dates[row]) else f", where {shown(texts[row])} is {dates[row]}"
    table.notes.reading.append(f"Dates are in {shown(days.name)}{example}.")
    return days


def as_date(day: float) -> dt.date:
    return dt.date.fromordinal(int(day))


def _days(column: pd.Series, options: Options) -> pd.Series:
    texts = distinct(column)
    dates = parse_dates(texts, options.date_format)
    if not dates and not options.date_format:
        dates = parse_day_numbers(texts)
    return translated(column, {text: date.toordinal() for text, date in dates.items()}).rename(column.name)


def _date_columns(table: Table, options: Options) -> list[str]:
    """The columns of dates with the best claim. One that holds the day of the download has the worst."""
    reads = partial(is_date, date_format=options.date_format)
    ranks = {}
    for column in table.columns:
        said, texts = meanings(column), distinct(table.cells[column])
        if "date" in said and not said & {"cases", "deaths", "other"}:
            holds_dates = any(reads(text) or parse_day_numbers([text]) for text in texts[:20])
        else:  # a count of 20 million can look like a date
            counts = (measure_of(column) or is_bare_count(column) or said & {"other", "code"}) and table.holds(
                column, is_number
            )
            holds_dates = not counts and table.holds(column, reads)
        if holds_dates:
            varies = sum(1 for text in texts[:20] if any(map(str.isdigit, text[:12]))) > 1
            ranks[column] = (varies, "updated" not in said, "date" in said, said <= {"date", "day"})
    return [column for column, rank in ranks.items() if rank == max(ranks.values())]


def _year_month_day(table: Table) -> list[str]:
    parts = [
        next((column for column in table.columns if meanings(column) - {"date"} == {part}), "")
        for part in ("year", "month", "day")
    ]
    return parts if all(parts) else []
