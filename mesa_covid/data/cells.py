"""Dates and counts as people write them. A whole column is read one way, and never by a guess."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import NamedTuple

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.limits import MAX_NUMBER


class Cell(NamedTuple):
    line: int
    text: str


_TIME = re.compile(r"[T ]+\d{1,2}:\d\d.*$")
# Each is tried with spaces in place of the separators.
_DATE_FORMATS = (
    *("%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"),
    *("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y"),
)
_NUMBER_STYLES = {
    ".": re.compile(r"(\d+|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?([eE]\+?\d+)?"),
    ",": re.compile(r"(\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?([eE]\+?\d+)?"),
}


def is_empty(text: str) -> bool:
    return text.lower() in ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none")


def parse_dates(cells: Sequence[Cell]) -> list[dt.date]:
    words = {cell.text: re.sub(r"[-/., ]+", " ", _TIME.sub("", cell.text)).strip() for cell in cells}
    readings = [_leading_dates(words, form) for form in _DATE_FORMATS]
    whole = [reading for reading in readings if len(reading) == len(words)]
    if not whole:
        understood = max(readings, key=len)
        cell = next(cell for cell in cells if cell.text not in understood)
        raise InputError(
            f"Line {cell.line} has {shown(cell.text)} for a date. Write every date the same way, best as 2020-03-18."
        )
    for cell in cells:
        if (first := whole[0][cell.text]) != (last := whole[-1][cell.text]):
            raise InputError(
                f"The date {shown(cell.text)} on line {cell.line} could be {first} or {last}, and no other "
                "line settles it. Write the dates as year-month-day."
            )
    return [whole[0][cell.text] for cell in cells]


def _leading_dates(words: dict[str, str], form: str) -> dict[str, dt.date]:
    """The dates in one format, up to the first that does not fit it."""
    dates = {}
    for text, spaced in words.items():
        if form == "%Y%m%d" and len(spaced) != 8:
            break
        try:
            dates[text] = dt.datetime.strptime(spaced, form).date()
        except ValueError:
            break
    return dates


def parse_counts(cells: Sequence[Cell]) -> list[float]:
    """Counts are whole, which settles whether 1.234 is a thousand and more."""
    readings = [[_number(cell.text, point) for cell in cells] for point in _NUMBER_STYLES]
    for cell, *values in zip(cells, *readings, strict=True):
        if values == [None, None]:
            raise InputError(f"Line {cell.line} has {shown(cell.text)} for cases, which must be a number from 0 on.")
    complete = [[value for value in reading if value is not None] for reading in readings if None not in reading]
    if not complete:
        cell = cells[max(reading.index(None) for reading in readings)]
        raise InputError(f"Line {cell.line} writes {shown(cell.text)} with other separators than the lines above.")
    whole = [reading for reading in complete if all(value.is_integer() for value in reading)]
    first, last = (whole or complete)[0], (whole or complete)[-1]
    for cell, one, other in zip(cells, first, last, strict=True):
        if one != other:
            raise InputError(
                f"Line {cell.line} has {shown(cell.text)}, which could be {one:g} or {other:g} cases, and no "
                "other line settles it. Write the numbers without separators."
            )
    return first


def _number(text: str, point: str) -> float | None:
    text = re.sub(r"[\xa0\u202f\u2009]", " ", text).replace("’", "'")
    if not _NUMBER_STYLES[point].fullmatch(text):
        return None
    number = float(re.sub(rf"[^\deE+{point}]", "", text).replace(point, "."))
    return number if number <= MAX_NUMBER else None
