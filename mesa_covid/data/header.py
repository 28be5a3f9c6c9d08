"""Finding the header among the first rows of a file: titles may stand above it."""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from mesa_covid.data.dates import is_date
from mesa_covid.data.names import meanings
from mesa_covid.data.numbers import is_number

HEAD_ROWS = 100
_CELLS_LOOKED_AT = 80
_ROLES = {"date", "cases", "deaths", "region", "country", "value"}

Row = Sequence[str]


class Header(NamedTuple):
    rank: tuple[int, ...]
    """How well the row heads those below it. The right delimiter gives the highest rank."""
    position: int
    names: list[str]


def find_header(rows: Sequence[Row], date_format: str | None) -> Header | None:
    """The row of dates above rows of numbers, or else the row of names above rows with dates."""
    filled = {position: row[:_CELLS_LOOKED_AT] for position, row in enumerate(rows) if any(row)}
    dates = {at: {i for i, cell in enumerate(row) if is_date(cell, date_format)} for at, row in filled.items()}
    numbers = {at: {i for i, cell in enumerate(row) if is_number(cell)} - dates[at] for at, row in filled.items()}

    for at in filled:
        below = [later for later in filled if later > at]
        over_numbers = len(dates[at]) > 1 and any(dates[at] & numbers[later] for later in below[:3])
        if over_numbers and not any(dates[at] & dates[later] for later in below[:3]):
            return Header((2,), at, list(rows[at]))

    headers = []
    for dated, is_data in ((1, dates), (0, numbers)):
        for at in filled:
            first = next((later for later in filled if later > at and is_data[later]), None)
            if not is_data[at] and not dates[at] and first is not None:
                run = len(list(takewhile(bool, (is_data[later] for later in filled if later >= first))))
                rank = (min(sum(map(bool, rows[at])), 2) - 1, dated, min(run, 2), *_likeness(rows[at], rows[first]))
                headers.append(Header((*rank, at - first), at, list(rows[at])))
    if not headers:
        return None
    best = max(headers, key=lambda header: header.rank)
    return best._replace(position=[list(row) for row in rows].index(best.names))  # pasted files repeat their header


def _likeness(row: Row, data: Row) -> tuple[int, ...]:
    """Whether a row is as wide as the data, how many kinds of column it names, and how full it is."""
    fits = _extent(data) <= len(row) and _extent(row) <= len(data)
    roles = {meaning for cell in row[:_CELLS_LOOKED_AT] for meaning in meanings(cell)} & _ROLES
    return fits, len(roles), sum(map(bool, row))


def _extent(row: Row) -> int:
    return max(i + 1 for i, cell in enumerate(row) if cell)


def unique_names(names: Row) -> list[str]:
    """A name for every column, by which an option can choose it.

    >>> unique_names(["", "cases", "cases"])
    ['column 1', 'cases', 'cases (column 3)']
    """
    found: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        name = " ".join(name.split()) or f"column {number}"
        while name in found:
            name += f" (column {number})"
        found[name] = None
    return list(found)
