"""`HouseholdSizes`, and reading them from a table as statistics offices publish it."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.metrics import Array
from mesa_covid.data.groups.values import _Numbers
from mesa_covid.data.tables.files import read_unpacked, tables_in
from mesa_covid.data.tables.numbers import is_number, parse_numbers
from mesa_covid.data.tables.table import Header, Layout, Row, quoted
from mesa_covid.data.tables.words import words

LARGEST_HOUSEHOLD = 10
_NO_SIZES = "It holds no sizes of households. Give a line for each size, such as 2 people,8197000."
_MOST_CELLS = 20_000
_NAMES = "zero one two three four five six seven eight nine ten"
_SPELT = {name: str(size) for size, name in enumerate(_NAMES.split())} | {"single": "1"}
_FILLER = re.compile(
    r"(person|pers[o]nn?[ae]|people|member|resident|component|household|haushalt|hh|size|in$|of$|with$)\w*"
)
_OR_MORE = re.compile(r"\+(?!0)|≥|>=|\b(more|over|above|plus|mehr|meer|m[aá]s|pi[uù]|ge\d*)\b", re.IGNORECASE)
_TOTAL = re.compile(r"(total[e]?|all|sum|insgesamt|totaal|ensemble)\b")
_AVERAGE = re.compile(r"average|mean|median|size|per |schnitt|mo[yi]en|medi[ao]|gemiddel", re.IGNORECASE)
_OF_PEOPLE = re.compile(
    r"((number|no|count|share|percent|percentage|per cent|proportion|total|of|the|all) )*"
    r"(people|persons|population|residents|individuals|inhabitants)\b"
)
_OF_SIZES = re.compile(r"((household|hh) ?)?size( of (the )?households?)?")
_ROUNDING = 0.02


class HouseholdSizes(_Numbers):
    """The shares or numbers of households of size 1, 2, 3 and so on."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.numbers.any():
            raise InputError("There are no households of any size. Give at least one size a number above 0.")
        if (largest := np.flatnonzero(self.numbers)[-1] + 1) > LARGEST_HOUSEHOLD:
            raise InputError(
                f"It has households of {largest} people, past the limit of {LARGEST_HOUSEHOLD}. Give the number of "
                f"households of size 1, 2, 3 and so on, and count larger ones as {LARGEST_HOUSEHOLD}."
            )


class _Found(NamedTuple):
    """A column of `cells` that may hold the sizes, with the size in each of its rows that has one."""

    cells: Any
    column: int
    sizes: dict[int, int]


def read_household_sizes(path: Path) -> HouseholdSizes:
    """Read the numbers or percentages of households by size. The sizes may run down the file or across it."""
    tables = tables_in(read_unpacked(path), path.name, Layout(_every_row, _NO_SIZES))
    if any(table.cells.size > _MOST_CELLS for table in tables):
        raise InputError("It is too large to be a table of households by size. Keep one place and one year.")
    blocks = [np.char.rstrip(table.cells.to_numpy(dtype=str), "% \xa0\u202f").astype(object) for table in tables]
    found = [best for cells in blocks if (best := max(_columns_of_sizes(cells), key=_fit, default=None))]
    if len(found) > 1:
        raise InputError("Several of its sheets hold sizes of households. Keep one.")
    cells, column, sizes = found[0] if found else _without_labels(blocks[0])
    labels = {row: cells[row, column] for row in sizes}
    # "2 or more" above the rows for 2, 3 and so on is their subtotal.
    sizes = {r: size for r, size in sizes.items() if size == max(sizes.values()) or not _OR_MORE.search(labels[r])}
    counts, heading = _households(cells, column, sizes)
    numbers = np.bincount(list(sizes.values()), counts)[1:].astype(float)
    under = f" under {shown(heading)}" if heading else ""
    reading = (
        f"{path.name} has households of up to {len(numbers)} people{under}, which add up to {numbers.sum():,.10g}."
    )
    if _OR_MORE.search(last := labels[max(sizes, key=sizes.__getitem__)]):
        reading += f" Those of {shown(last)} are taken to have exactly {len(numbers)}."
    notes = tuple(f"{path.name}: {warning}" for table in tables for warning in table.notes.warnings)
    return HouseholdSizes(numbers, None, path.resolve(), reading, notes)


def household_sizes_to_text(sizes: HouseholdSizes) -> str:
    """CSV that reads back as the same sizes."""
    lines = (
        f"{size} people,{number:.17e}" if number % 1 else f"{size} people,{number:.0f}"
        for size, number in enumerate(sizes.numbers.tolist(), 1)
    )
    return "\n".join(["size,households", *lines, ""])


def _every_row(rows: Sequence[Row]) -> Header | None:
    """Choose no header, so that every row is kept. The delimiter that gives the most numbers and sizes wins."""
    cells = [cell.strip().rstrip("% ") for row in rows for cell in row]
    worded = sum(_size_in(cell) is not None and not is_number(cell) for cell in cells)
    numbers = sum(map(is_number, cells))
    return Header((worded + numbers, worded), -1, [""] * max(map(len, rows))) if numbers else None


def _size_in(label: str) -> int | None:
    """The size that a label names, such as 2, "Two people" or "6 or more persons"."""
    if is_number(label) and not label.rstrip().endswith("+"):
        return int(found[1]) if (found := re.fullmatch(r"(\d\d?)([.,]0+)?([eE]\+?0+)?", label)) else None
    plain = re.sub(r"\[\w{1,8} ?\d?\]|\(\w\)|</?[a-z]+>|&nbsp;", "", label)  # footnote marks, and HTML
    parts = [_SPELT.get(word, word) for word in words(_OR_MORE.sub(" ", plain))]
    numbers = [part for part in parts if part.isdecimal()]
    others = [part for part in parts if not (part.isdecimal() or _FILLER.match(part) or len(part) <= 4)]
    if len(numbers) != 1 or len(numbers[0]) > 2 or len(others) > 1 or "table" in parts or label.startswith("#"):
        return None
    return int(numbers[0]) + bool(re.search(r">(?!=)|more than", plain, re.IGNORECASE))


def _columns_of_sizes(block: Any) -> Iterator[_Found]:
    for cells in (block, block.T):
        has_number = np.vectorize(is_number, otypes=[bool])(cells)
        for column in range(cells.shape[1]):
            beside = np.delete(has_number, column, axis=1).any(axis=1)
            sizes = {row: size for row, label in enumerate(cells[:, column]) if (size := _size_in(label)) is not None}
            rows = [row for row in sizes if beside[row]]
            # A size whose number is missing must get an error, but a title or a footnote is no size.
            sizes = {
                row: size
                for row, size in sizes.items()
                if rows and (row in rows or size - 1 in sizes.values() or _leads_on(cells, column, row, sizes))
            }
            in_a_row = len(distinct := set(sizes.values())) > max(distinct, default=0) - min(distinct, default=0)
            is_bare = all(has_number[row, column] for row in sizes)
            is_headed = bool(sizes) and _is_headed_size(cells, column, min(sizes))
            if sizes and (not is_bare or is_headed or (in_a_row and min(distinct) <= 1 < len(distinct))):
                yield _Found(cells, column, sizes)


def _leads_on(cells: Any, column: int, row: int, sizes: dict[int, int]) -> bool:
    """Whether the next row has the next size, and this one is written in the same way."""
    if sizes.get(row + 1) != sizes[row] + 1:
        return False
    return abs(len(words(cells[row, column])) - len(words(cells[row + 1, column]))) <= 1


def _is_headed_size(cells: Any, column: int, first_row: int) -> bool:
    return any(_OF_SIZES.fullmatch(" ".join(words(cell))) for cell in cells[max(first_row - 2, 0) : first_row, column])


def _fit(found: _Found) -> tuple[bool, int, int, int]:
    """A heading such as "size", the most sizes, those in words, and a later column: the first may number the rows."""
    is_headed = _is_headed_size(found.cells, found.column, min(found.sizes))
    worded = sum(not is_number(found.cells[row, found.column]) for row in found.sizes)
    return is_headed, len(set(found.sizes.values())), worded, found.column


def _without_labels(cells: Any) -> _Found:
    """A single row or column of numbers is for the sizes 1, 2, 3 and so on."""
    cells = cells[:, (cells != "").any(axis=0)]
    numbers = [cell for cell in cells.ravel() if is_number(cell)]
    if 1 not in cells.shape or not numbers or _is_headed_size(cells, 0, 1):
        raise InputError(_NO_SIZES)
    labelled = np.array([[str(size), cell] for size, cell in enumerate(numbers, 1)], dtype=object)
    return _Found(labelled, 0, {row: row + 1 for row in range(len(numbers))})


def _households(cells: Any, column: int, sizes: dict[int, int]) -> tuple[Array, str]:
    """The number of households in each row of `sizes`, and the heading of their column."""
    rows, labels, people = list(sizes), cells[:, column], np.array(list(sizes.values()))
    if len(set(sizes.values())) < len(sizes):
        twice = next(row for row in rows if (people == sizes[row]).sum() > 1)
        raise InputError(
            f"It has the size {shown(labels[twice])} more than once. "
            "Give one line for each size, with its number of households in one place and one year."
        )
    totals = [row for row, cell in enumerate(labels) if _TOTAL.match(" ".join(words(cell)))]
    _check_all_are_read(cells, column, sizes, totals)
    columns: dict[int, Array] = {}
    for at in range(cells.shape[1]):
        if at != column and 2 * sum(map(is_number, cells[rows, at])) >= len(rows):
            columns[at] = _numbers(cells[:, at], labels, rows, totals)
    # A column that only numbers the rows, or repeats the year, is not the one.
    columns = {at: each for at, each in columns.items() if np.ptp(each) and (np.diff(each) != 1).any()} or columns
    if not columns:
        raise InputError(_NO_SIZES)
    headings = {at: next((c for c in cells[: min(rows + totals), at][::-1] if c), "") for at in columns}
    of_people = [at for at in columns if _OF_PEOPLE.match(" ".join(words(headings[at])))]
    if any("household" in headings[at].lower() for at in columns if at not in of_people):
        columns = {at: each for at, each in columns.items() if at not in of_people}
    of_households = {
        at: each
        for at, each in columns.items()
        if not any(_alike(each, o * people) for o in columns.values() if o is not each)
    } or columns
    at = max(of_households, key=lambda at: columns[at].sum())
    if not all(_alike(columns[at], other) for other in of_households.values()):
        names = quoted((headings[at] or f"column {at + 1}" for at in of_households), 6)
        raise InputError(f"It has numbers under {names}, so it is not clear which to take. Keep one of them.")
    if at in of_people:
        raise InputError(
            f"Its numbers are under {shown(headings[at])}, but must count households, not people. "
            "Divide each by its size, and head them 'households'."
        )
    return columns[at], headings[at]


def _check_all_are_read(cells: Any, column: int, rows: dict[int, int], totals: list[int]) -> None:
    """Refuse a row of numbers among the sizes whose label is not a size, or one next to them that looks like it."""
    for row in range(max(min(rows) - 1, 0), min(max(rows) + 2, len(cells))):
        label = cells[row, column]
        has_a_size = any(re.fullmatch(r"\d\d?", _SPELT.get(word, word)) for word in words(label))
        is_unread = row not in totals and _size_in(label) is None and any(map(is_number, np.delete(cells[row], column)))
        may_be_the_first = row < min(rows) and min(rows.values()) > 1 and _is_headed_size(cells, column, row)
        is_open_ended = _OR_MORE.search(cells[max(rows), column])
        may_be_the_last = row > max(rows) and not is_open_ended and _is_like_a_count(cells, column, row, rows)
        if is_unread and (has_a_size or may_be_the_first or may_be_the_last or min(rows) < row < max(rows)):
            raise InputError(f"It has the label {shown(label)}, which is not one size. Write each as in '2 people'.")


def _is_like_a_count(cells: Any, column: int, row: int, rows: dict[int, int]) -> bool:
    """Whether a row under the sizes could be one more: it is no mean, and no total under a name that we do not know."""
    at = next((at for at in range(cells.shape[1]) if at != column and is_number(cells[max(rows), at])), None)
    if at is None or not is_number(cells[row, at]) or _AVERAGE.search(cells[row, column]):
        return False
    values = parse_numbers(dict.fromkeys(cells[[*rows, row], at]))
    return values[cells[row, at]] <= max(values.get(cell, 0) for cell in cells[list(rows), at])


def _numbers(column: Any, labels: Any, rows: list[int], totals: list[int]) -> Array:
    values = parse_numbers(dict.fromkeys(column[rows + totals]))
    for row in rows:
        if not values.get(column[row], -1) >= 0:
            raise InputError(
                f"The size {shown(labels[row])} has {shown(column[row]) if column[row] else 'nothing'}, "
                "but its households must be a number of at least 0."
            )
    numbers = np.array([values[column[row]] for row in rows]) + 0.0
    stated = [values[column[row]] for row in totals if values.get(column[row], 0) > numbers.max()]
    if stated and not any(abs(numbers.sum() - total) <= _ROUNDING * total for total in stated):
        raise InputError(
            f"Its sizes add up to {numbers.sum():,.10g}, but its total is {stated[0]:,.10g}. Is a size missing?"
        )
    return numbers


def _alike(one: Array, other: Array) -> bool:
    """Whether two columns have the same proportions, as counts and their rounded percentages do."""
    return bool(abs(one / (one.sum() or 1) - other / (other.sum() or 1)).max() <= _ROUNDING / 2)
