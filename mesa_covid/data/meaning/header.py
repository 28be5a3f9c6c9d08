"""Finding the header among the first rows of a file. It may have titles above it, and may take two rows."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import accumulate, islice, takewhile
from typing import NamedTuple

import numpy as np

from mesa_covid.data.meaning.dates import is_date, split_heading
from mesa_covid.data.meaning.names import meanings
from mesa_covid.data.options import MEASURES, Options
from mesa_covid.data.tables.numbers import is_number
from mesa_covid.data.tables.table import Header, Layout, Row
from mesa_covid.data.tables.words import folded

_NO_TABLE = (
    "There is no row of data under a header. The table needs dates in a column or across the header. "
    "In a header, write a year as its first day: 2021-01-01."
)
_ROWS_LOOKED_AT, _CELLS_LOOKED_AT, _ENOUGH_DATED_ROWS = 100, 80, 8
_ROLES = {"date", "cases", "deaths", "region", "country", "value"}


class _Contents(NamedTuple):
    """The positions in a row of its dates, and of its other numbers."""

    dates: set[int]
    numbers: set[int]


def layout_of_counts(options: Options) -> Layout:
    """What the table reader needs to know about files of case counts."""
    asked = {folded(word) for word in options.arguments()}

    def is_unused(name: str) -> bool:
        """Whether to skip a column. Rates, tests and doses make up most of a large file, and of the time to read it."""
        said = meanings(name)
        is_other = "derived" in said or ("other" in said and not said & {*MEASURES, "prevalence"})
        is_key = said & {"date", "region", "country", "code", "split", "level"}
        return is_other and not is_key and folded(name) not in asked

    return Layout(partial(_find_header, date_format=options.date_format), _NO_TABLE, is_unused, expected=options.region)


def _find_header(rows: Sequence[Row], date_format: str | None) -> Header | None:
    """The header of a wide table (dates above rows of numbers), or else of a long one (names above dated rows)."""
    contents = _contents(rows, date_format)
    header = _dates_above_numbers(rows, contents, date_format) or _names_above_data(rows, contents)
    if header is None:
        return None
    top, header = _with_second_row(rows, contents, header)
    return header._replace(titles=[" ".join(row) for row in rows[:top] if any(row)])


def _contents(rows: Sequence[Row], date_format: str | None) -> dict[int, _Contents]:
    """The `_Contents` of each row with several cells, by the row's index, up to a few rows into the data."""
    found: dict[int, _Contents] = {}
    dated = 0
    for at in islice((at for at, row in enumerate(rows) if any(row[1:])), _ROWS_LOOKED_AT):
        cells = dict(enumerate(rows[at][:_CELLS_LOOKED_AT]))
        dates = {i for i, cell in cells.items() if is_date(cell, date_format)}
        found[at] = _Contents(dates, {i for i, cell in cells.items() if is_number(cell)} - dates)
        dated = dated + 1 if dates and found[at].numbers else 0
        if dated == _ENOUGH_DATED_ROWS:
            break
    return found


def _dates_above_numbers(rows: Sequence[Row], contents: dict[int, _Contents], date_format: str | None) -> Header | None:
    for at in contents:
        below = [contents[later] for later in contents if later > at][:3]
        dates = {i for i, cell in enumerate(rows[at][:_CELLS_LOOKED_AT]) if split_heading(cell, date_format)}
        # Two or three dates above a table with dates of its own are a title: "from ... to ...".
        own_dates = any(row.dates & dates if len(dates) > 3 else row.dates for row in below)
        # Counts near 44,000 look like Excel's serial dates, but they do not go up by one day or one week.
        numbered = [int(rows[at][i]) for i in sorted(dates & contents[at].numbers) if rows[at][i].isdigit()]
        if len(numbered) and (len(numbered) < 3 or set(np.abs(np.diff(numbered))) - {1, 7}):
            continue
        if len(dates) > 1 and any(dates & row.numbers for row in below) and not own_dates:
            return Header((2,), at, list(rows[at]))
    return None


def _names_above_data(rows: Sequence[Row], contents: dict[int, _Contents]) -> Header | None:
    """The row of names that best fits the rows of data below it, or an empty header if the file has none."""
    headers = []
    for dated in (1, 0):
        is_data = {at: bool(row.dates if dated else row.numbers) for at, row in contents.items()}
        for at in contents:
            first = next((later for later in contents if later > at and is_data[later]), None)
            if not is_data[at] and not contents[at].dates and first is not None:
                run = len(list(takewhile(bool, (is_data[later] for later in contents if later >= first))))
                rank = (min(sum(map(bool, rows[at])), 2) - 1, dated, min(run, 2), *_header_score(rows[at], rows[first]))
                names = [""] * _lacks_first_name(rows[at], rows[first], contents[first]) + list(rows[at])
                headers.append(Header((*rank, at - first), at, names))
    if headers:
        best = max(headers, key=lambda header: header.rank)
        return best._replace(position=rows.index(rows[best.position]))  # pasted files repeat their header
    first = next(iter(contents), None)
    if first is not None and contents[first].numbers and (contents[first].dates or contents[first].numbers == {0, 1}):
        return Header((-1,), first - 1, [""] * len(rows[first]))
    return None


def _lacks_first_name(row: Row, data: Row, contents: _Contents) -> bool:
    """Whether the header is one name short, as when R writes row numbers with no name above them."""
    named = {i for i, name in enumerate(row) if "date" in meanings(name)}
    return len(data) == len(row) + 1 and bool(named) and {i + 1 for i in named} == contents.dates


def _header_score(row: Row, data: Row) -> tuple[int, ...]:
    """Whether a row is as wide as the data, how many kinds of column it names, and how many of its cells are filled."""
    fits = _filled_width(data) <= len(row) and _filled_width(row) <= len(data)
    roles = {meaning for cell in row[:_CELLS_LOOKED_AT] for meaning in meanings(cell)} & _ROLES
    return fits, len(roles), sum(map(bool, row))


def _filled_width(row: Row) -> int:
    return max(i + 1 for i, cell in enumerate(row) if cell)


def _with_second_row(rows: Sequence[Row], contents: dict[int, _Contents], header: Header) -> tuple[int, Header]:
    """Join a header of two rows, as when "cases" and "deaths" repeat under merged cells that name regions.

    Returns the index of the header's first row, and the header.
    """
    for top in (header.position - 1, header.position):
        if top not in contents or top + 1 not in contents or contents[top + 1].numbers:
            continue
        upper, lower = rows[top], rows[top + 1]
        upper = [*upper, *[""] * (len(lower) - len(upper))]
        # A merged cell is empty after its first column.
        headings: Iterable[str] = accumulate(upper, lambda left, cell: cell or left)
        joined = [f"{heading} {name}".strip() if name else own for heading, own, name in zip(headings, upper, lower)]  # noqa: B905
        below = header.position == top
        if (
            _has_repeated_names(lower)
            and not _has_repeated_names(joined)
            and not (below and all(upper) and not _has_repeated_names(upper))
        ):
            return top, header._replace(position=top + 1, names=joined + upper[len(joined) :])
    return max(header.position, 0), header


def _has_repeated_names(row: Row) -> bool:
    names = [name for name in row if name]
    return len(set(names)) < len(names)
