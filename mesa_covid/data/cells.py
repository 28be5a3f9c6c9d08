"""A list of cells as dates or as counts, for use outside a file. Every cell must be one."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

from mesa_covid.core.errors import InputError, shown
from mesa_covid.data import dates
from mesa_covid.data.numbers import is_empty, parse_numbers

__all__ = ["Cell", "is_empty", "parse_counts", "parse_dates"]

_Value = TypeVar("_Value")


class Cell(NamedTuple):
    line: int
    text: str


def parse_dates(cells: Sequence[Cell]) -> list[dt.date]:
    found = dates.parse_dates([cell.text for cell in cells])
    return _every(cells, found, "a date. Write every date the same way, best as 2020-03-18")


def parse_counts(cells: Sequence[Cell]) -> list[float]:
    found = {text: count for text, count in parse_numbers([cell.text for cell in cells]).items() if count >= 0}
    return _every(cells, found, "cases, which must be a number from 0 on, written like the others")


def _every(cells: Sequence[Cell], values: Mapping[str, _Value], wanted: str) -> list[_Value]:
    for cell in cells:
        if cell.text not in values:
            raise InputError(f"Line {cell.line} has {shown(cell.text)} for {wanted}.")
    return [values[cell.text] for cell in cells]
