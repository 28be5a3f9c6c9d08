"""Reading one table: its dates, then the region's rows, then the columns of counts."""

import re
from dataclasses import dataclass

import pandas as pd

from mesa_covid.core.errors import InputError, shown
from mesa_covid.data.columns import choose_column, measure_in_titles, settle_kind
from mesa_covid.data.dates import is_date
from mesa_covid.data.days import read_days
from mesa_covid.data.names import is_bare_count, meanings, measure_of
from mesa_covid.data.numbers import is_empty, is_number
from mesa_covid.data.options import MEASURES, NONE, ROWS, Options
from mesa_covid.data.parts import group_numbers
from mesa_covid.data.regions import Selection, select_region
from mesa_covid.data.table import SURPLUS, NoCountsError, Table, distinct, quoted
from mesa_covid.data.totals import Column, Rows, counted_rows, running_totals

_NOT_COUNTS = {"split", "code", "region", "country", "date", "year", "month", "derived"}


@dataclass(frozen=True)
class Reading:
    table: Table
    region: str | None
    totals: dict[str, pd.Series]
    """By measure."""


def read_table(table: Table, options: Options, presumed: str) -> Reading:
    """`presumed` is what a table counts if nothing in it or about it says."""
    days = _keep_dated_rows(table, read_days(table, options))
    numbers = [column for column in table.number_columns() if column != days.name]
    if options.region is None or table.sheet:  # a sheet of something else has no regions worth listing
        _names_by_measure(table, options, numbers, None, days, presumed, quietly=True)
    selection = select_region(table, options, days)
    names = _names_by_measure(table, options, numbers, selection, days, presumed)

    counted = {name for found in names.values() for name in found}
    splits = [name for name in table.columns if _is_split(name) and name not in counted]
    keys = [key for key in dict.fromkeys([*selection.places, *splits]) if key not in counted]
    rows = Rows(table, days, keys, group_numbers(table, keys), selection.rows)
    totals, columns = {}, {}
    for measure, found in names.items():
        if found == [ROWS] and ROWS not in table.columns:
            table.notes.reading.append(f"Each row is counted as one of the {measure}.")
            totals[measure] = counted_rows(rows)
        elif column := choose_column([Column(rows, name) for name in found], measure, options.counts, table.notes):
            columns[measure] = column
        else:
            table.notes.reading.append(f"There is no number of {measure} in {quoted(found)} for these rows.")
    for measure, column in columns.items():
        kind = settle_kind(column, list(columns.values()), measure, options.counts, table.notes)
        totals[measure] = running_totals(column, kind, measure, table.notes)
    if not totals:
        raise NoCountsError(f"There is no row with both a date and a number in {quoted(sorted(counted), last='or')}.")
    return Reading(table, selection.region, totals)


def _is_split(name: str) -> bool:
    return "split" in meanings(name) and not meanings(name) & {"cases", "deaths", "other", "derived"}


def _keep_dated_rows(table: Table, days: pd.Series) -> pd.Series:
    """Drop footnotes and totals. A row of numbers with a mistyped date is refused, as is a row with too many cells."""
    undated = table.cells[days.isna()]
    texts = undated[days.name]
    mistyped = [text for text in distinct(texts) if re.match(r"\d", text) or is_date(text) or _nearly_date(text)]
    for row, cells in undated[texts.isin(mistyped)].head(1000).iterrows():
        if any(map(is_number, cells.drop(days.name))):
            raise InputError(
                f"Line {table.lines[row]} has {shown(texts[row])} for a date, which does not read like the others. "
                "Correct it, or say how dates are written with --date-format."
            )
    if len(undated):
        table.notes.warnings.append(f"Rows that hold no date were passed over: {table.lines_of(undated.index)}.")
        table.cells, days = table.cells[days.notna()], days.dropna()
    if SURPLUS in table.cells and len(long := table.cells.index[table.cells[SURPLUS] != ""]):
        raise InputError(
            f"Line {table.lines[long[0]]} has more cells than the header. "
            "A number or a name that holds the delimiter needs quotes around it."
        )
    return days


def _nearly_date(text: str) -> bool:
    return re.fullmatch(r"\w+\.? \d{1,2},? \d{4}", text) is not None


def _names_by_measure(
    table: Table,
    options: Options,
    numbers: list[str],
    selection: Selection | None,
    days: pd.Series,
    presumed: str,
    quietly: bool = False,
) -> dict[str, list[str]]:
    """The columns that may hold each measure."""
    beside = selection.columns if selection else None
    asked = {measure: table.find(name) or name for measure in MEASURES if (name := options.column_of(measure))}
    if len(asked) == 2 and asked["cases"] == asked["deaths"] != NONE:  # one name for the counts of two files
        names, unnamed = {}, [asked.pop("cases")]
        asked.clear()
    else:
        pool = [name for name in beside or numbers if name not in asked.values()]
        names = {measure: [name for name in pool if measure_of(name) == measure] for measure in MEASURES}
        names |= {measure: [name] for measure, name in asked.items()}
        unnamed = [name for name in pool if is_bare_count(name) or (beside and not measure_of(name))]
        if (
            not names["cases"]
            and not unnamed
            and not asked.get("deaths", NONE) != NONE
            and _lists_people(table, numbers, days)
        ):
            names, unnamed = {measure: [NONE] for measure in asked}, [ROWS]

    if unnamed and (not names.get("cases") or names["cases"] == [NONE]):
        measure, title = measure_in_titles(list(table.titles))
        if beside and measure is None:  # the column of the whole country may say it
            measure, title = measure_in_titles([name for name in numbers if measure_of(name)])
        if names.get("deaths") and "deaths" not in asked:
            measure, title = (None, "") if measure in (None, "cases") else ("other", title)
            presumed = "cases"
        measure = measure or presumed
        if measure in MEASURES and not names.get(measure):
            names[measure] = unnamed
            if not quietly:
                _say_what_is_counted(table, unnamed, measure, title)

    found = {measure: found for measure, found in names.items() if found and found != [NONE]}
    if not found and not (quietly and options.region):
        raise NoCountsError(
            f"No column is named as one of cases or deaths. The columns of numbers are {quoted(numbers)}. Choose one "
            "with --cases-column or --deaths-column, or with --region if each is a region. "
            f"If each row is one case, give --cases-column {ROWS}."
        )
    return found


def _say_what_is_counted(table: Table, unnamed: list[str], measure: str, title: str) -> None:
    if title:
        table.notes.reading.append(f"The counts are of {measure}, to judge by {shown(title)}.")
    else:
        other = next(other for other in MEASURES if other != measure)
        table.notes.warnings.append(
            f"Nothing says what is counted, and it was taken to be {measure}. "
            f"If it is {other}, give --{other}-column {shown(unnamed[0])}."
        )


def _lists_people(table: Table, numbers: list[str], days: pd.Series) -> bool:
    """Whether each row is a person: it has an age or a sex, and no count but of yes or no."""
    counts = [name for name in numbers if not meanings(name) & _NOT_COUNTS]
    flags = all(text in ("0", "1") or is_empty(text) for name in counts for text in distinct(table.cells[name]))
    splits = [name for name in table.columns if _is_split(name)]
    if not flags or not splits or days.is_unique:
        return False
    # A table by age and sex, with counts under a name that we do not know, has as many rows on every date.
    return not counts or days.value_counts().nunique() > 1
