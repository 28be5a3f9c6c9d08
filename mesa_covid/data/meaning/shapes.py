"""Bringing every table to one shape: a column of dates, and a column for each thing that is counted."""

from functools import partial

import numpy as np
import pandas as pd

from mesa_covid.core.errors import InputError, shown
from mesa_covid.data.meaning.dates import is_date, split_heading
from mesa_covid.data.meaning.names import is_bare_count, meanings, measure_of
from mesa_covid.data.options import MEASURES, Options
from mesa_covid.data.tables.numbers import is_empty, is_number
from mesa_covid.data.tables.table import (
    SURPLUS,
    Table,
    distinct,
    map_to_numbers,
    quoted,
    relabelled,
    text_column,
    unique_names,
)
from mesa_covid.data.tables.words import folded, words

_MOST_INDICATORS, _LONGEST_INDICATOR = 300, 10


def reshape(table: Table, options: Options) -> None:
    _fill_merged_cells(table, options)
    _stack_dates(table, options)
    _spread_indicators(table, options)


def _fill_merged_cells(table: Table, options: Options) -> None:
    """Fill a region or a date down into the empty cells below it, if it is written only once for several rows."""
    sparse = [column for column in table.columns if _is_written_once(table.cells[column])]
    if not sparse:
        return
    dated = [
        column for column in table.columns if table.holds(column, partial(is_date, date_format=options.date_format))
    ]
    not_labels = {*dated, *table.number_columns()}
    labels = [column for column in table.columns if column not in not_labels]
    places = [column for column in labels if meanings(column) & {"region", "country"} or column == table.columns[0]]
    for group, others in ((places, dated), (dated, labels)):
        within = next((table.cells[column] for column in others if column not in sparse), None)
        if within is None:
            continue
        for column in (column for column in group if column in sparse):
            texts = table.cells[column]
            blank = (texts == "") & (within != "") & (within.duplicated(keep=False) | (group is places))  # not a total
            if blank.any():
                table.cells = table.cells.assign(**{column: texts.mask(blank, texts.mask(texts == "").ffill())})
                table.notes.reading.append(f"An empty cell in {shown(column)} repeats the one above it.")


def _is_written_once(texts: pd.Series) -> bool:
    written = texts[texts != ""]
    return 0 < len(written) <= 0.6 * len(texts) and texts.iloc[0] != "" and written.is_unique


def _stack_dates(table: Table, options: Options) -> None:
    """Turn a wide table, which has a column for each date, into a long one with the columns "date" and "value"."""
    if len(headings := _dated_headings(table, options)) < 2:
        return
    dated = list(headings)
    counts = table.cells[dated].to_numpy(dtype=object)
    filled = np.array([any(map(is_number, row)) for row in counts], dtype=bool)  # not a footnote
    rows, counts = table.cells.index[filled].repeat(len(dated)), counts[filled]
    # Columns to the left of the dates name regions. Columns to their right hold totals or remarks.
    before = table.columns[: table.columns.index(dated[0])]
    labels = [name for name in table.cells if name in (*before, SURPLUS) or meanings(name) & {"region", "country"}]
    labels = [name for name in labels if not (_is_count(name) and table.holds(name, is_number)) and name not in dated]
    date, heading, value = unique_names([*labels, "date", "heading", "value"])[-3:]
    cells = table.cells.loc[rows, labels].reset_index(drop=True)
    for name, texts in zip((date, heading), zip(*headings.values(), strict=True), strict=True):
        if any(texts):
            cells[name] = text_column(texts)[np.tile(np.arange(len(dated)), len(counts))]
    cells[value] = text_column(counts.ravel())
    table.cells, table.lines = cells, table.lines[rows].reset_index(drop=True)
    table.notes.reading.append(f"The table is wide: {shown(date)} is its header, and {shown(value)} the cells below.")


def _dated_headings(table: Table, options: Options) -> dict[str, tuple[str, str]]:
    """The date in each column's name that has one, and the words beside it."""
    names = {column: column.partition(" (column ")[0] for column in table.columns}
    found = {column: parts for column, name in names.items() if (parts := split_heading(name, options.date_format))}
    if len(found) < 2:
        return {}
    if len(plain := {column: parts for column, parts in found.items() if not parts[1]}) > len(found) / 2:
        found = plain  # the others are remarks, as "total on 2020-03-18"
    first, *_, last = map(table.columns.index, found)
    for column in table.columns[first:last]:
        if column not in found and column[0].isdigit():
            raise InputError(f"The header has {shown(column)} among its dates. Correct it, or give --date-format.")
    return found


def _spread_indicators(table: Table, options: Options) -> None:
    """If one column says what each row counts, such as "cases" or "deaths", give each of those its own column."""
    numbers = table.number_columns()
    own = [column for column in numbers if folded(column) == folded(options.region or "") != ""]
    values = own or [column for column in numbers if _is_count(column)]
    if not values or any(measure_of(column) == "deaths" for column in numbers):
        return
    asked = {folded(name) for measure in MEASURES for name in options.columns_of(measure)}
    least = 1 if not own and all(map(is_bare_count, values)) else 2
    indicators = [name for name in table.columns if name not in numbers and _is_indicator(table, name, asked, least)]
    indicators.sort(key=lambda name: not any(map(measure_of, distinct(table.cells[name]))))
    if not indicators:
        return
    indicator, cells = table.cells[indicators[0]], table.cells.drop(columns=[indicators[0], *values])
    indicator = pd.Series(
        relabelled(indicator, {text: " ".join(text.split()) for text in distinct(indicator)}), cells.index
    )
    for column in values:
        texts = table.cells[column].cat.set_categories(list(dict.fromkeys([*distinct(table.cells[column]), ""])))
        says_more = own or len(values) > 1 or meanings(column) & {"daily", "cumulative", "weekly"}
        for label in distinct(indicator[map_to_numbers(texts, {"": 0}).isna()]):
            name = unique_names([*cells, f"{label} {column}" if says_more else label])[-1]
            cells[name] = texts.where(indicator == label, "")
    table.cells = pd.DataFrame(cells)
    table.notes.reading.append(f"{shown(indicators[0])} says what is counted in {quoted(values)}.")


def _is_count(name: str) -> bool:
    return is_bare_count(name) or measure_of(name) is not None


def _is_indicator(table: Table, column: str, asked: set[str], least: int) -> bool:
    """Whether a column says what each row counts, with at least `least` labels that we know."""
    labels = distinct(table.cells[column])
    if len(labels) > _MOST_INDICATORS or meanings(column) & {"region", "country"}:
        return False
    short = [label for label in labels if len(words(label)) <= _LONGEST_INDICATOR]
    known = [label for label in short if meanings(label) & {"cases", "deaths", "other"} or folded(label) in asked]
    # A remark or a footnote may speak of cases too, but not in most rows.
    rows = table.cells[column]
    common = rows.isin(known).mean() >= 0.2 and rows.isin(list(filter(is_empty, labels))).mean() < 0.5
    return bool(common) and len(known) >= least and (least == 1 or any(map(measure_of, known)))
