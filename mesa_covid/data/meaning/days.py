"""Finding the day of each row: which column holds the dates or day numbers, and how they are written."""

import datetime as dt
import re
from functools import partial

import numpy as np
import pandas as pd

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.limits import MAX_DAYS
from mesa_covid.data.meaning.dates import AmbiguousDatesError, is_date, parse_dates, parse_serial_dates
from mesa_covid.data.meaning.names import is_bare_count, meanings, measure_of
from mesa_covid.data.meaning.periods import WEEKS_IN_WORDS, is_week, parse_months, parse_weeks
from mesa_covid.data.options import CDC, END, ISO, START, NoCountsError, Options
from mesa_covid.data.quantities import day_in_words
from mesa_covid.data.tables.numbers import is_number
from mesa_covid.data.tables.table import Notes, Table, distinct, map_to_numbers, quoted, relabelled, text_column
from mesa_covid.data.tables.words import words

_WEEK, _YEAR, _MOST_MONTHS = 7, 365, 5000
_YEAR_NUMBER = re.compile(r"(?:1[6-9]|20)\d\d(?:\.0)?")
_DAY_NUMBER = re.compile(r"(?:day|tag|jour|d|week)? ?(\d{1,5}(?:[.,]\d*)?(?:e\+?0?\d)?)", re.IGNORECASE)


def read_days(table: Table, options: Options) -> pd.Series:
    """Each row's date as an ordinal, or its day number, or NaN. The series is named after its column."""
    chosen = table.find(options.date_column)
    columns = [chosen] if chosen else _date_columns(table, options)
    parts = [] if chosen else _year_month_day(table)
    if not parts and not options.date_format and (period := _column_of_periods(table, chosen, columns)):
        columns = [period]
    try:
        readings = [_parse_date_column(table.cells[column], options, table.notes) for column in columns]
    except AmbiguousDatesError:
        if not parts:
            raise
        readings = []
    if not readings and parts:
        year, month, day = (table.cells[part].astype(object) for part in parts)
        table.notes.reading.append(f"Dates are put together from {quoted(parts)}.")
        return _parse_date_column(
            pd.Series(text_column(year + "-" + month + "-" + day), year.index, name=parts[-1]), Options(), table.notes
        )
    if not any(days.count() for days in readings) and (numbered := _numbered_days(table, chosen, options)) is not None:
        return numbered
    if not readings:
        raise NoCountsError(
            f"No column holds dates that can be read. The columns are {quoted(table.columns)}. "
            "Name it with --date-column, and say how it is written with --date-format, "
            "as %d/%m/%Y, or as '%d/%m 2020' if it gives no year. For a quarter or a season, write its last day."
        )
    days = max(readings, key=pd.Series.count)
    if not all(other.fillna(days).equals(days) for other in readings):
        raise InputError(f"The dates could be those in {quoted(columns, last='or')}. Choose with --date-column.")
    texts = table.cells[days.name]
    if days.isna().all():
        raise NoCountsError(
            f"{shown(days.name)} holds no date{f' written {options.date_format}' if options.date_format else ''}: "
            f"it has {quoted(distinct(texts), 3)}. Check --date-column and --date-format."
        )
    _note_how_dates_were_read(days, texts, table)
    if options.weeks and not names_whole_weeks(texts):
        table.notes.warnings.append(f"--weeks has no effect, since {shown(days.name)} holds dates.")
    return days


def _note_how_dates_were_read(days: pd.Series, texts: pd.Series, table: Table) -> None:
    """Note which column holds the dates, with an example, and warn of a jump that suggests a mistyped year."""
    # An example shows the order of day and month only if the two differ.
    dates = {row: dt.date.fromordinal(int(day)) for row, day in days.dropna().drop_duplicates().head(3).items()}
    row = next((row for row, date in dates.items() if date.day != date.month), min(dates))
    example = "" if texts[row] == str(dates[row]) else f", where {shown(texts[row])} is {dates[row]}"
    table.notes.reading.append(f"Dates are in {shown(days.name)}{example}.")
    ordered = np.sort(days.dropna().unique())
    if len(ordered) > 2 and (gaps := np.diff(ordered)).max() > _YEAR / 2 + 10 * np.median(gaps):
        before, after = map(day_in_words, ordered[gaps.argmax() :][:2])
        table.notes.warnings.append(f"The dates jump from {before} to {after}. Check that none is mistyped.")


def is_weekly(days: pd.Series) -> bool:
    """Whether the usual gap between the dates is seven days."""
    gaps = np.diff(np.sort(pd.unique(np.asarray(days))))
    return len(gaps) > 0 and bool(np.median(gaps) == _WEEK)


def names_whole_weeks(column: pd.Series) -> bool:
    """Whether a column names weeks, as 12 or 2020-W12, instead of dates. Each week is then dated by its last day."""
    texts, said = distinct(column), meanings(column.name)
    if not _mentions_weeks(column) or any(map(is_date, texts)) or parse_serial_dates(texts):
        return False
    numbers = sorted(number for text in texts if (number := _day_number(text)) is not None)
    are_days = said & {START, END} or (len(numbers) > 2 and not (np.diff(numbers) % _WEEK).any())
    return any(map(is_week, texts)) or not are_days


def _numbered_days(table: Table, chosen: str | None, options: Options) -> pd.Series | None:
    """The model's day for each row, from a column that numbers days or weeks. A week is dated by its last day."""
    said = {column: meanings(column) for column in table.columns}
    if options.date_format or (not chosen and any(words & {"year", "month"} for words in said.values())):
        return None
    named = [
        column
        for column in table.columns
        if (said[column] & {"elapsed", "date", "weekly"} and not said[column] & {"cases", "deaths", "other", "daily"})
        or table.columns == [column, "column 2"] == ["column 1", "column 2"]
    ]
    columns = [chosen] if chosen else named
    columns = [column for column in columns if table.holds(column, lambda text: _day_number(text) is not None)]
    if len(columns) > 1:
        raise InputError(f"The days could be those in {quoted(columns, last='or')}. Choose with --date-column.")
    if not columns:
        return None
    name, texts = columns[0], table.cells[columns[0]]
    numbers = map_to_numbers(texts, {text: day for text in distinct(texts) if (day := _day_number(text)) is not None})
    in_order = numbers.dropna().to_numpy()
    if (
        in_order.max() <= 31
        and ((in_order[:-1] >= 28) & (in_order[1:] < in_order[0])).any()
        and in_order[0] < in_order.max()
    ):
        raise InputError(f"{shown(name)} starts again at the end of a month. Give whole dates, or number the days.")
    if not names_whole_weeks(texts):
        table.notes.reading.append(f"{shown(name)} numbers the days. They are used as the model's day numbers.")
        return numbers.rename(name)
    table.notes.reading.append(f"{shown(name)} numbers the weeks: week 1 is the model's days 1 to 7.")
    if in_order.min() > 1:
        table.notes.warnings.append(
            f"The first week is number {in_order.min():.0f}. If these are weeks of a year, write them as 2020-W12."
        )
    return (_WEEK * numbers).where(_WEEK * numbers <= MAX_DAYS).rename(name)


def _day_number(text: str) -> int | None:
    """The whole number in a text such as "12", "day 12" or NumPy's "1.2e+01", or `None`."""
    if not (match := _DAY_NUMBER.fullmatch(text)):
        return None
    number = float(match[1].replace(",", "."))
    return int(number) if number.is_integer() and number <= MAX_DAYS else None


def _parse_date_column(column: pd.Series, options: Options, notes: Notes) -> pd.Series:
    """Each cell's date as an ordinal, or NaN."""
    texts = distinct(column)
    dates = parse_dates(texts, options.date_format)
    if options.date_format:  # a second file, or a row added later, may still have plain dates
        plain = parse_dates([text for text in texts if text not in dates and re.match(r"\d{4}-\d\d-\d\d", text)])
        if plain and not dates:
            notes.warnings.append(f"{shown(column.name)} is written year-month-day, so --date-format did not apply.")
        dates |= plain
    else:
        if not dates and _mentions_weeks(column):
            dates = _parse_weeks(column, options, notes)
        # A spreadsheet may have saved dates as serial numbers. Accept those within a year of any written dates.
        numbered = parse_serial_dates([text for text in texts if text not in dates])
        first, last = min(dates.values(), default=dt.date.min), max(dates.values(), default=dt.date.max)
        dates |= {text: day for text, day in numbered.items() if max((first - day).days, (day - last).days) < _YEAR}
    if swapped := _swapped_by_spreadsheet(dates):
        text = next(text for text in swapped if swapped[text] != dates[text])
        notes.warnings.append(
            "A spreadsheet seems to have swapped day and month wherever it could. That was undone: "
            f"{shown(text)} is read as {swapped[text]}."
        )
        dates |= swapped
    return map_to_numbers(column, {text: date.toordinal() for text, date in dates.items()}).rename(column.name)


def _parse_weeks(column: pd.Series, options: Options, notes: Notes) -> dict[str, dt.date]:
    """The last day of each week, in the calendar that `--weeks` or the column's name gives."""
    calendar = options.weeks or (CDC if "cdc" in meanings(column.name) else ISO)
    if dates := parse_weeks(distinct(column), calendar):
        other = ISO if calendar == CDC else CDC
        notes.reading.append(f"{shown(column.name)} has {WEEKS_IN_WORDS[calendar]}. --weeks {other} changes that.")
    return dates


def _column_of_periods(table: Table, chosen: str | None, dated: list[str]) -> str | None:
    """The column of weeks, months or years, if there are no dates. Its cells become 2020-W12 or 2021-01-01."""

    def names_a_day(text: str) -> bool:
        return is_date(text) or is_week(text) or (len(text) != 6 and bool(parse_serial_dates([text])))

    def is_a_count(column: str) -> bool:
        return bool(meanings(column) & {"cases", "deaths", "other", "derived", "value", "cumulative", "total"})

    for column in dated:
        texts = distinct(table.cells[column])[:20]
        is_dated = any(map(is_date, texts)) or _mentions_weeks(table.cells[column]) or parse_serial_dates(texts)
        if is_dated and any(map(names_a_day, texts)) and (chosen or len(texts) > 1):
            return None
    columns = [column for column in table.columns if not is_a_count(column)]
    years = [column for column in columns if "year" in meanings(column) and table.holds(column, _is_year)]
    weekly = [column for column in columns if "weekly" in meanings(column) and column not in years]
    for column in [chosen] if chosen else [*weekly, *(column for column in columns if column not in weekly)]:
        texts, said = table.cells[column], meanings(column)
        has_year = any(_YEAR_NUMBER.search(text) for text in distinct(texts)[:20])
        if len(years) == 1 and said & {"weekly", "month"} and not has_year:
            numbers = relabelled(texts, {text: re.sub(r"^\D+(?=\d)|\.0$", "", text) for text in distinct(texts)})
            year = table.cells[years[0]].astype(object).str.removesuffix(".0")
            joined = year + ("-W" if column in weekly else "-") + np.asarray(numbers, dtype=object)
            texts = pd.Series(text_column(joined), texts.index)
        if column in weekly:
            names = {text: text for text in distinct(texts) if is_week(text)}
        else:
            months = parse_months(distinct(texts)[:_MOST_MONTHS], "month" in said)
            names = {text: str(date) for text, date in months.items()}
        if 2 * len(names) > len(distinct(texts)):
            if column not in weekly:
                table.notes.reading.append(f"{shown(column)} names months, and each is dated by its first day.")
            table.cells = table.cells.assign(**{column: relabelled(texts, names)})
            return column
    return _column_of_years(table, chosen, columns)


def _column_of_years(table: Table, chosen: str | None, columns: list[str]) -> str | None:
    """The column of years, if no other may say when in the year. Its cells are completed, to 2021-01-01."""
    timed = [name for name in columns if meanings(name) & {"year", "month", "weekly", "date", "day", "elapsed"}]
    if len(timed := [chosen] if chosen else timed) != 1:
        return None
    said, texts = meanings(column := timed[0]), distinct(table.cells[column])
    names = {text: f"{text[:4]}-01-01" for text in texts if _is_year(text)}
    may_be_days = said & {"elapsed", "weekly"} or any(_day_number(text) is not None for text in {*texts} - {*names})
    if 2 * len(names) <= len(texts) or len(names) < 2 or (may_be_days and "year" not in said):
        return None
    numbers = (name for name in columns if name != column and not meanings(name) & {"code", "region", "country"})
    if not chosen and len(texts) < len(table.cells) and any(table.holds(name, _is_in_a_year) for name in numbers):
        return None  # a column may number the quarters, or the days of the year
    table.notes.reading.append(f"{shown(column)} names years, and each is dated by its first day.")
    table.cells = table.cells.assign(**{column: relabelled(table.cells[column], names)})
    return column


def _is_in_a_year(text: str) -> bool:
    return text.isdecimal() and 1 <= int(text) <= _YEAR + 1


def _is_year(text: str) -> bool:
    return bool(_YEAR_NUMBER.fullmatch(text))


def _mentions_weeks(column: pd.Series) -> bool:
    """Whether the column's name has a word for "week", or its cells look like 2020-W12."""
    texts = distinct(column)[:20]
    return "weekly" in meanings(column.name) or any(re.fullmatch(r"20\d\d-?[WS]\d\d", text) for text in texts)


def _swapped_by_spreadsheet(dates: dict[str, dt.date]) -> dict[str, dt.date]:
    """Corrections for dates whose day and month a spreadsheet has swapped, or nothing if there is no sign of that.

    With American settings, a spreadsheet converts 05/03/2020 to 3 May, but leaves 13/03/2020 as text.
    """
    converted = {text: date for text, date in dates.items() if re.match(r"\d{4}", text)}
    left = [date for text, date in dates.items() if text not in converted]
    if not left or any(date.day <= 12 for date in left) or any(date.day > 12 for date in converted.values()):
        return {}
    swapped = {text: date.replace(month=date.day, day=date.month) for text, date in converted.items()}
    before, after = ([*left, *reading.values()] for reading in (converted, swapped))
    return swapped if max(after) - min(after) < max(before) - min(before) else {}


def _date_columns(table: Table, options: Options) -> list[str]:
    """The columns most likely to hold the dates of the counts. A column with the date of the download ranks last."""
    reads = partial(is_date, date_format=options.date_format)
    ranks = {}
    for column in table.columns:
        said, texts = meanings(column), distinct(table.cells[column])
        is_named = "date" in said or said in ({"weekly"}, {"weekly", START}, {"weekly", END})
        if is_named and not said & {"cases", "deaths", "other"}:
            holds_dates = any(reads(text) or parse_serial_dates([text]) for text in texts[:20])
        else:  # a count of 20 million can look like a date
            counts = (measure_of(column) or is_bare_count(column) or said & {"other", "code"}) and table.holds(
                column, is_number
            )
            holds_dates = not counts and table.holds(column, reads)
        if holds_dates:
            varies = sum(1 for text in texts[:20] if any(map(str.isdigit, text[:12]))) > 1
            ranks[column] = (
                varies,
                "updated" not in said,
                "date" in said,
                said <= {"date", "day"} and len(words(column)) == 1,
            )
    best = [column for column, rank in ranks.items() if rank == max(ranks.values())]
    if sorted(min(meanings(column) & {START, END}, default="") for column in best) == [END, START]:
        return [column for column in best if END in meanings(column)]  # the two ends of each span
    if others := [column for column, rank in ranks.items() if rank[:2] == (True, True) and column not in best]:
        table.notes.reading.append(f"The dates in {quoted(others, 4)} were not used. To use them, give --date-column.")
    if not any(varies for varies, *_ in ranks.values()) and (weeks := _week_columns(table)):
        return weeks
    return best


def _week_columns(table: Table) -> list[str]:
    return [
        column
        for column in table.columns
        if _mentions_weeks(table.cells[column])
        if not measure_of(column) and not is_bare_count(column)
        if table.holds(column, is_week)
    ]


def _year_month_day(table: Table) -> list[str]:
    """The columns of the year, the month and the day, if the table has all three."""
    parts = [
        next((column for column in table.columns if meanings(column) - {"date"} == {part}), "")
        for part in ("year", "month", "day")
    ]
    return parts if all(parts) else []
