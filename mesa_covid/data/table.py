"""A file's cells as text, and the record of how they were read."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mesa_covid.core.errors import InputError, listed, shown
from mesa_covid.data.names import folded
from mesa_covid.data.numbers import is_empty, is_number, parse_numbers

SURPLUS = "\0surplus"
"""The column for a cell that stands to the right of the header's last."""

_SAMPLE = 200
_PLAIN_NUMBERS = re.compile(r"(?:-?[0-9]{1,15}+(?:\.0)?+\0)*+")
_INVISIBLE = " \t\n\xa0\u202f\u200b\u200e\u200f\ufeff"
_UNTRIMMED = re.compile(f"\0(?:[={_INVISIBLE}]|(?<=[{_INVISIBLE}]\0))")


class NoCountsError(InputError):
    """A table has no dated counts at all. In a workbook, the next sheet may."""


@dataclass
class Notes:
    reading: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class Table:
    name: str
    titles: Sequence[str]
    """What may say what the table counts: its sheet's name, its file's name, the lines above its header."""
    cells: pd.DataFrame
    """Categorical text, so that each distinct text is parsed once. Rows keep their number when others are dropped."""
    lines: pd.Series
    """The line in the file of each row."""
    sheet: str = ""
    notes: Notes = field(default_factory=Notes)

    @property
    def columns(self) -> list[str]:
        return [name for name in self.cells if name != SURPLUS]

    def find(self, name: str | None) -> str | None:
        """The column that a user means by `name`."""
        if name is None or name in self.columns:
            return name
        return next((column for column in self.columns if folded(column) == folded(name) != ""), None)

    def holds(self, column: str, test: Callable[[str], bool]) -> bool:
        """Whether at least half of a column's texts pass the test, judging from a sample."""
        texts = _distinct(self.cells[column])
        sample = [text for text in texts[:: 1 + len(texts) // _SAMPLE] if not is_empty(text)]
        return 2 * sum(map(test, sample)) >= len(sample) > 0

    def number_columns(self) -> list[str]:
        return [column for column in self.columns if self.holds(column, is_number)]

    def lines_of(self, rows: pd.Index) -> str:
        lines = [str(line) for line in self.lines[rows].unique()]
        return f"line {lines[0]}" if len(lines) == 1 else f"lines {some(lines)}"


def trimmed(text: str) -> str:
    """Without the spaces around it, or the ="..." that keeps a spreadsheet from changing it."""
    text = text.strip(_INVISIBLE)
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def text_column(texts: Any) -> pd.Categorical:
    codes, found = pd.factorize(texts if isinstance(texts, pd.Series) else np.asarray(texts, dtype=object))
    found = np.asarray(found, dtype=object)
    if _UNTRIMMED.search("\0".join(["", *found, ""])):
        merged, found = pd.factorize(np.array([trimmed(text) for text in found], dtype=object))
        codes = merged[codes]
    return pd.Categorical.from_codes(codes, pd.Index(found, dtype=object))


def distinct(column: pd.Series) -> list[str]:
    """The texts of a column, in the order in which they first appear."""
    return _distinct(column).tolist()


def _distinct(column: pd.Series) -> Any:
    return np.asarray(column.array.categories)[pd.unique(column.array.codes)]


def translated(column: pd.Series, values: Mapping[str, float]) -> pd.Series:
    """Each text's number, or NaN."""
    numbers = np.array([values.get(text, np.nan) for text in column.array.categories.tolist()], dtype=float)
    return pd.Series(numbers[column.array.codes], column.index)


def numbers_in(column: pd.Series) -> pd.Series:
    """Each cell's number, or NaN."""
    texts = np.asarray(column.array.categories)
    filled = texts != ""
    if not _PLAIN_NUMBERS.fullmatch("\0".join([*texts[filled], ""])):
        return translated(column, parse_numbers(distinct(column)))
    numbers = np.full(len(texts), np.nan)  # the usual column needs no look at each text
    numbers[filled] = texts[filled].astype(float)
    return pd.Series(numbers[column.array.codes], column.index)


def relabelled(column: pd.Series, names: Mapping[str, str]) -> pd.Categorical:
    renamed = text_column([names.get(text, text) for text in column.cat.categories.tolist()])
    return renamed[column.cat.codes.to_numpy()]


def some(names: Iterable[str], most: int = 8, last: str = "and") -> str:
    """A list in prose that stays short."""
    names = list(names)
    return listed(names if len(names) <= most else [*names[:most], f"{len(names) - most:,} more"], last)


def quoted(names: Iterable[str], most: int = 30, last: str = "and") -> str:
    return some(map(shown, names), most, last)
