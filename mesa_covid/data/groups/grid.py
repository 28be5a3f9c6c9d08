"""Finds the block of numbers in a small file, and its header. Contact matrices and group sizes are read from it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mesa_covid.core.errors import InputError, shown, unknown_name
from mesa_covid.core.metrics import Array
from mesa_covid.data.groups.bands import first_age
from mesa_covid.data.tables.files import read_unpacked, tables_in
from mesa_covid.data.tables.numbers import is_number, parse_numbers
from mesa_covid.data.tables.table import HEAD_ROWS, Header, Layout, Row, Table, quoted
from mesa_covid.data.tables.words import folded

_INTERVAL = re.compile(r"\[(\d{1,3}), ?(\d{1,3}|Inf)\)")
_COMMENT = re.compile(r'^"?#(?![A-Z/0]+[!?]|N/A).*', re.MULTILINE)


@dataclass
class Grid:
    """The cells of that block, as text."""

    header: list[str] | None
    rows: list[list[str]]
    lines: list[int]
    """The line in the file of each row."""
    warnings: list[str]
    chosen: list[str]
    """What followed a # in the path, unless it named a sheet."""

    def column(self, number: int) -> list[str]:
        return [row[number] for row in self.rows]

    def keep_columns(self, columns: Sequence[int]) -> None:
        self.rows = [[row[at] for at in columns] for row in self.rows]
        self.header = self.header and [self.header[at] for at in columns]

    def keep_rows(self, kept: Sequence[bool]) -> None:
        self.rows = [row for row, keep in zip(self.rows, kept, strict=True) if keep]
        self.lines = [line for line, keep in zip(self.lines, kept, strict=True) if keep]

    def keep_chosen(self, columns: Sequence[int], what: str) -> None:
        """Keep the rows that have each `chosen` word in one of these columns. The file holds several of `what`."""
        for word in self.chosen:
            kept = [any(folded(row[at]) == folded(word) for at in columns) for row in self.rows]
            if not any(kept):
                raise InputError(f"No line has {shown(word)}.{self.hint_at_choices(columns, what)}")
            self.keep_rows(kept)

    def hint_at_choices(self, columns: Sequence[int], what: str) -> str:
        """A sentence on how to choose among the values of these columns. It is empty if they do not vary."""
        found = {at: list(dict.fromkeys(self.column(at))) for at in columns}
        varying = {at: values for at, values in found.items() if 1 < len(values) <= len(self.rows) / 2}
        if not varying or not self.header:
            return ""
        choices = "; ".join(f"{self.header[at]} is {quoted(values, 6, 'or')}" for at, values in varying.items())
        example = "".join(f"#{self.rows[0][at]}" for at in varying)
        return f" It holds several {what}: {choices}. Choose one by adding words to the path, such as {example}"

    def numbers(self, columns: Sequence[int], what: str, whole: bool = False) -> Array:
        """The numbers in `columns`, by [row, column]. Each must be at least 0. `what` is their name in messages."""
        values = parse_numbers(dict.fromkeys(row[at] for row in self.rows for at in columns), whole)
        for line, row in zip(self.lines, self.rows, strict=True):
            for at in columns:
                if not values.get(row[at], -1) >= 0:
                    cell = shown(row[at]) if row[at] else "nothing"
                    negative = ", which is negative" if row[at] in values else ""
                    raise InputError(
                        f"Line {line} has {cell} in column {at + 1}{negative}, but {what} must be a number of "
                        "at least 0."
                    )
        return np.array([[values[row[at]] for at in columns] for row in self.rows]) + 0.0  # which turns -0 into 0


def read_grid(path: Path, no_table: str) -> Grid:
    """Read a file's block of numbers, or raise the message `no_table`. A path like `book.xlsx#Italy` picks a sheet."""
    name, _, chosen = (path.name, "", "") if _exists(path) else path.name.partition("#")
    file = path.with_name(name) if chosen and name else path
    tables = tables_in(read_unpacked(file), file.name, Layout(_first_row, no_table, clean=_tidied))
    if len(tables) > 1 or (chosen and folded(chosen) == folded(tables[0].sheet)):
        return _grid_of(_sheet(tables, chosen), [], no_table)
    return _grid_of(tables[0], [part.strip() for part in chosen.split("#") if part.strip()], no_table)


def is_total(label: str) -> bool:
    """Whether a label marks a row or column of totals."""
    return not label.startswith("'") and folded(label) in ("total", "totals", "sum", "all", "allages")


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except (OSError, ValueError):  # reading it will say why
        return False


def _tidied(text: str) -> str:
    """Remove comments, and rewrite R's [0,5) as 0-4, because its comma is not always inside quotes."""

    def band(found: re.Match[str]) -> str:
        return f"{found[1]}+" if found[2] == "Inf" else f"{found[1]}-{int(found[2]) - 1}"

    return _COMMENT.sub("", _INTERVAL.sub(band, text))


def _first_row(rows: Sequence[Row]) -> Header | None:
    """Choose no header, so that every row is kept. The delimiter that gives the most numbers scores highest."""
    numbers = sum(map(is_number, (cell for row in rows for cell in row)))
    return Header((numbers,), -1, [""] * max(map(len, rows))) if numbers else None


def _sheet(tables: list[Table], chosen: str) -> Table:
    sheets = [table.sheet for table in tables]
    if not chosen:
        raise InputError(f"It has the sheets {quoted(sheets, 8)}. Choose one by adding #{sheets[0]} to the path.")
    for table in tables:
        if folded(table.sheet) == folded(chosen):
            return table
    raise unknown_name("sheet", chosen, sheets)


def _grid_of(table: Table, chosen: list[str], no_table: str) -> Grid:
    """Cut the block out of a table, leaving out titles above it and remarks below it."""
    cells = table.cells.to_numpy(dtype=object)
    filled = cells != ""
    width = int(np.median([sum(map(bool, row)) for row in cells[:HEAD_ROWS] if any(map(is_number, row))] or 0))
    first = next((row for row in range(len(cells)) if _is_data(cells[row], width)), None)
    if first is None:
        raise InputError(no_table)
    end = next(row + 1 for row in reversed(range(len(cells))) if _is_data(cells[row], width))
    has_header = first > 0 and int(filled[first - 1].sum()) >= max(
        width - 1, min(width, 2) - (not filled[first - 1, 0])
    )
    block = cells[first - has_header : end]
    rows = block[:, (block != "").any(axis=0)].tolist()
    lines = table.lines[table.cells.index].tolist()[first:end]
    return Grid(rows[0] if has_header else None, rows[has_header:], lines, table.notes.warnings, chosen)


def _is_data(row: list[str], width: int) -> bool:
    """Whether a row belongs to the block, and is not a title such as "Italy, 2020".

    An age band whose number is missing does belong to it, so that it gets an error and is not dropped as a remark.
    """
    filled = [cell for cell in row if cell]
    numbers = sum(map(is_number, filled))
    bands = sum(first_age(cell) is not None and not is_number(cell) for cell in filled)
    if not numbers:
        return 0 < bands < min(width, 3) and first_age(row[0]) is not None
    return bands <= 2 and (len(filled) >= width or numbers + bands == len(filled))
