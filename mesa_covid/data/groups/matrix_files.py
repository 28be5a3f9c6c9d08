"""Reading a contact matrix as it is published, and writing one.

It is a square of numbers, with or without labels, or a long table with a line for each pair of groups.
"""

import csv
import io
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.metrics import Array
from mesa_covid.data.groups import bands
from mesa_covid.data.groups.grid import Grid, is_total, read_grid
from mesa_covid.data.groups.values import ContactMatrix
from mesa_covid.data.tables.numbers import is_empty, is_number
from mesa_covid.data.tables.table import quoted
from mesa_covid.data.tables.words import folded, words

Labels = tuple[str, ...] | None

_NO_MATRIX = "It holds no contact matrix, which is a square of numbers with a row and a column for each group."
_CONTACTS = "a number of contacts"
_MISTRY_FILE_NAME = re.compile(r"(F_[a-z]+_setting|M_overall_contact_matrix)_(18|85)\b")
_PARTICIPANT_COLUMN = re.compile(
    r"(age)?(group)?(of)?(contactor|part|participant|individual|from)(age)?(group)?|agegroup"
)
_CONTACT_COLUMN = re.compile(r"(age)?(group)?(of)?(con?tactee|contact|cnt|to)(age)?(group)?")


def read_matrix(path: Path) -> ContactMatrix:
    """Read a contact matrix from a file in either layout."""
    grid = read_grid(path, _NO_MATRIX)
    if ends := _group_columns(grid):
        numbers, labels, how = _read_long_table(grid, *ends)
    elif grid.chosen:
        raise InputError(f"It holds one matrix, so there is nothing to choose with #{grid.chosen[0]}.")
    else:
        numbers, labels, how = _read_square(grid)
    if labels is None and (published := _MISTRY_FILE_NAME.search(path.name)) and len(numbers) == int(published[2]):
        labels, how = bands.band_names(bands.PUBLISHED[len(numbers)][1]), "in Mistry's age bands, going by its name"
    reading = f"{path.name} is a matrix of {len(numbers)} groups, {how}."
    notes = tuple(f"{path.name}: {warning}" for warning in grid.warnings)
    return ContactMatrix(numbers, labels, path.resolve(), reading, notes)


def matrix_to_text(matrix: ContactMatrix) -> str:
    """Text that reads back as the same matrix."""
    rows = matrix.numbers.tolist()
    if matrix.labels:
        labels = list(map(escaped_label, matrix.labels))
        rows = [["", *labels], *([label, *row] for label, row in zip(labels, rows, strict=True))]
    return as_csv(rows)


def as_csv(rows: Sequence[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return text.getvalue()


def escaped_label(label: str) -> str:
    """Put an apostrophe, as spreadsheets do, before a label that looks like a formula, comment, total or number."""
    return f"'{label}" if label.startswith(tuple("=+-@#'[")) or is_total(label) or is_number(label) else label


def names_in(labels: Sequence[str]) -> Labels:
    """The groups' names from the labels in a file."""
    if any(label.startswith("'") for label in labels):
        return tuple(label.removeprefix("'") for label in labels)
    return bands.as_names(labels)


def labelled(numbers: Array, of_rows: Labels, of_columns: Labels) -> tuple[Array, Labels]:
    """Put the matrix's columns in the order of its rows, and return it with the names of its groups."""
    if of_rows and of_columns:
        for rows, columns in ((of_rows, of_columns), (bands.first_ages(of_rows), bands.first_ages(of_columns))):
            if rows and columns and len(set(rows)) == len(rows) and set(rows) == set(columns):
                return numbers[:, [columns.index(row) for row in rows]], of_rows
        # R turns the label 0-4 of a column into X0.4, and some tools put a word in front of it.
        if not all(
            set(words(row)[:1]) <= set(words(column)) for row, column in zip(of_rows, of_columns, strict=True)
        ) or (bands.first_ages(of_rows) and bands.first_ages(of_columns)):
            raise InputError(
                f"Its rows are {quoted(of_rows, 6)}, but its columns are {quoted(of_columns, 6)}. "
                "They must be the same groups."
            )
    return numbers, of_rows or of_columns


def _read_square(grid: Grid) -> tuple[Array, Labels, str]:
    """The numbers and labels of a square matrix, and a phrase that says how they were read."""
    *others, last = range(len(grid.rows[0]))
    if others and all(cell and not (is_number(cell) or is_empty(cell)) for cell in grid.column(last)):
        # Words on the right are the labels, unless there are labels on the left too.
        grid.keep_columns([last, *others] if len(others) == len(grid.rows) else others)
    if grid.header is None and _starts_with_labels(grid):
        grid.header = grid.rows[0]
        grid.keep_rows([number > 0 for number in range(len(grid.rows))])
    first, width = grid.column(0), len(grid.rows[0])
    is_text = 2 * sum(map(is_number, first)) <= len(first) and len(first) < width + 2 * (len(first) > 2)
    is_headed = grid.header is not None and (not grid.header[0] or not grid.header[-1])
    has_labels = is_text or (width == len(first) + 1 and (is_headed or _could_be_labels(first)))
    columns = list(range(has_labels, width))
    header = grid.header and [label for label in grid.header if label][-len(columns) :]  # R writes no corner cell
    if header and is_total(header[-1]):
        header, columns = header[:-1], columns[:-1]
    grid.keep_rows([not (has_labels and is_total(label)) for label in first])
    if len(columns) != len(grid.rows):
        raise InputError(
            f"It has {len(grid.rows)} rows and {len(columns)} columns of numbers, but a contact matrix must be square, "
            "with a row and a column for each group."
        )
    of_columns = names_in(header) if header and len(header) == len(columns) else None
    of_rows = names_in(grid.column(0)) if has_labels else None
    numbers, labels = labelled(grid.numbers(columns, _CONTACTS), of_rows, of_columns)
    if labels:
        return numbers, labels, "with labels"
    return numbers, None, "under a header or beside row numbers" if header or has_labels else "with no labels"


def _starts_with_labels(grid: Grid) -> bool:
    """Whether the first row numbers the columns, or gives their first ages."""
    (corner, *others), height = grid.rows[0], len(grid.rows)
    if height == len(others) + 1:  # both the columns and the rows would have labels
        beside = grid.column(0)[1:]
        is_r = others[-1:] == [""] and _could_be_labels([corner, *others[:-1]], 2)
        return is_r or (not is_number(corner) and (others == beside or _could_be_labels(others, 2)) and height > 1)
    return height == len(others) + 2 and _could_be_labels(grid.rows[0])


def _could_be_labels(cells: Sequence[str], fewest: int = 3) -> bool:
    """Whether the cells are row numbers, or ages that rise from 0. Fewer than `fewest` could as well be contacts."""
    ages = bands.first_ages(cells)
    if not ages or len(ages) < fewest:
        return False
    return bands.only_number_the_rows(cells) or (ages[0] == 0 and all(a < b for a, b in pairwise(ages)))


def _group_columns(grid: Grid) -> tuple[int, int] | None:
    """In a long table, the columns for the participant's group and for the contact's group. `None` for a square."""
    names = [folded(name) for name in grid.header or ()]
    who, whom = (
        [at for at, name in enumerate(names) if pattern.fullmatch(name)]
        for pattern in (_PARTICIPANT_COLUMN, _CONTACT_COLUMN)
    )
    is_square = (grid.header or [])[1:] == grid.column(0)
    return (who[0], whom[0]) if who and whom and not is_square else None


def _read_long_table(grid: Grid, who: int, whom: int) -> tuple[Array, Labels, str]:
    """The same for a table with a line per pair. `who` and `whom` are the columns that `_group_columns` found."""
    header = grid.header or []
    others = [at for at in range(len(header)) if at not in (who, whom) and header[at]]
    if not others:
        raise InputError("It lists pairs of groups, but has no column for their numbers of contacts.")
    value = next((at for at in others if re.search("contacts|mean|value", folded(header[at]))), others[-1])
    others.remove(value)
    grid.keep_chosen(others, "matrices")
    pairs = list(zip(grid.column(who), grid.column(whom), strict=True))
    if len(set(pairs)) < len(pairs):
        raise InputError(f"It lists some pairs of groups more than once.{grid.hint_at_choices(others, 'matrices')}")
    labels = list(dict.fromkeys(label for pair in pairs for label in pair))
    if ages := bands.first_ages(labels):
        labels = [label for _, label in sorted(zip(ages, labels, strict=True))]
    contacts = dict(zip(pairs, grid.numbers([value], _CONTACTS).ravel().tolist(), strict=True))
    for one, other in ((one, other) for one in labels for other in labels if (one, other) not in contacts):
        raise InputError(
            f"It has no line for the contacts of {shown(one)} with {shown(other)}. Add one, even if it is 0."
        )
    numbers = np.array([[contacts[one, other] for other in labels] for one in labels])
    return numbers, names_in(labels), f"listed by pair, with {shown(header[who])} as the row"
