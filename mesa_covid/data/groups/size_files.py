"""Reading the sizes of groups, such as a country's population by age, and writing them."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.metrics import Array
from mesa_covid.data.groups import bands
from mesa_covid.data.groups.grid import Grid, is_total, read_grid
from mesa_covid.data.groups.matrix_files import as_csv, escaped_label, names_in
from mesa_covid.data.groups.values import GroupSizes
from mesa_covid.data.meaning.names import meanings
from mesa_covid.data.tables.numbers import is_number
from mesa_covid.data.tables.table import quoted
from mesa_covid.data.tables.words import folded

_NO_SIZES = "It holds no sizes of groups. Give a line for each group, such as 0-4,2743739."
_SIZE = ("(total)?pop(ulation)?(total)?|total|people|persons|count|size|value|n", "share|proportion|fraction|percent.*")
_LAST_AGE = "age.*(end|to|max|upper|high)|(end|to|max|upper|high)_?age.*"
_MOST_SEXES = 4
_SEXES = ("(pop)?(m|males?|men)", "(pop)?(f|females?|women)")


def read_sizes(path: Path) -> GroupSizes:
    """Read the sizes of groups from a file, with their labels if it has any."""
    grid = read_grid(path, _NO_SIZES)
    _turn_row_into_column(grid)
    if grid.chosen:
        grid.keep_chosen(range(len(grid.rows[0])), "populations")
    grid.keep_rows([not any(is_total(cell) for cell in row if cell not in grid.chosen) for row in grid.rows])
    if not grid.rows:
        raise InputError(_NO_SIZES)
    if grid.header and len(grid.header) > 2:  # a band ends where the next begins
        grid.keep_columns([at for at, name in enumerate(grid.header) if not re.fullmatch(_LAST_AGE, folded(name))])
    label = _label_column(grid)
    columns = _size_columns(grid, label)
    numbers = grid.numbers(columns, "the size of a group", whole=True).sum(axis=1)
    labels, added = None if label is None else grid.column(label), ""
    if label is not None and labels and len(set(labels)) < len(labels):
        others = [at for at in range(len(grid.rows[0])) if at not in (label, *columns)]
        labels, numbers, added = _without_sexes(grid, labels, numbers, others)
    if len(numbers) > 3 and numbers.tolist() == list(range(len(numbers))):
        raise InputError("Its numbers are 0, 1, 2 and so on, which look like ages, not sizes. Is a column missing?")
    named = f" under {quoted(grid.header[at] for at in columns)}" if grid.header and grid.header[columns[0]] else ""
    reading = f"{path.name} has {len(numbers)} sizes{named}{added}, which add up to {numbers.sum():,.10g}."
    notes = tuple(f"{path.name}: {warning}" for warning in grid.warnings)
    return GroupSizes(numbers, names_in(labels) if labels else None, path.resolve(), reading, notes)


def sizes_to_text(sizes: GroupSizes) -> str:
    """CSV that reads back as the same sizes. 1.234 is written 1.234e0, so that it cannot be read as 1,234."""
    labels = map(escaped_label, sizes.labels) if sizes.labels else map(str, range(1, sizes.groups + 1))
    texts = (repr(size) + ("e0" if re.search(r"\.\d{3}$", repr(size)) else "") for size in sizes.numbers.tolist())
    return as_csv([("group", "size"), *zip(labels, texts, strict=True)])


def _without_sexes(grid: Grid, labels: list[str], numbers: Array, others: list[int]) -> tuple[list[str], Array, str]:
    """One size for each label, from a line for each sex, and a phrase that says so. `others` are the unused columns."""
    header = grid.header or [""] * len(grid.rows[0])

    def is_sex(at: int) -> bool:
        values = set(grid.column(at))
        is_named = "split" in meanings(header[at]) or sum("one_sex" in meanings(value) for value in values) > 1
        return 1 < len(values) <= _MOST_SEXES and is_named and not bands.first_ages(list(values - {"1", "2"}))

    sex = next(filter(is_sex, others), None)
    lines = pd.DataFrame({"label": labels, "sex": "" if sex is None else grid.column(sex), "size": numbers})
    if sex is None or lines.duplicated(["label", "sex"]).any():
        label = lines["label"][lines.duplicated(["label", "sex"])].iloc[0]
        hint = grid.hint_at_choices([at for at in others if at != sex], "populations")
        raise InputError(f"It has the label {shown(label)} twice.{hint or ' Give each group a label of its own.'}")
    sums = lines.groupby("sex")["size"].sum()
    if len(sums) > 2 and np.isclose(2 * sums.max(), sums.sum(), rtol=0.005):  # one of them is both sexes together
        lines = lines[lines["sex"] == sums.idxmax()]
    elif lines["label"].value_counts().min() < 2:
        label = lines["label"].value_counts().idxmin()
        raise InputError(f"It has {shown(label)} for only one sex. Correct that label, or add the missing line.")
    sizes = lines.groupby("label", sort=False)["size"].sum()
    return sizes.index.tolist(), sizes.to_numpy(copy=True), f" for {quoted(lines['sex'].unique())}"


def _turn_row_into_column(grid: Grid) -> None:
    """If the sizes are in one row, perhaps under their labels, turn them into a column."""
    rows = [grid.header, *grid.rows] if grid.header else grid.rows
    is_one_row = len(grid.rows) == 1 and all(map(is_number, grid.rows[0][len(grid.rows[0]) > 2 :]))
    if is_one_row or (len(rows) == 2 and len(rows[0]) > 3 and bands.first_ages(rows[0][1:])):
        columns = [list(column) for column in zip(*rows, strict=True)]
        grid.header, grid.rows = None, columns[not is_number(columns[0][-1]) :]
        grid.lines = grid.lines[-1:] * len(grid.rows)


def _label_column(grid: Grid) -> int | None:
    """The column that holds the ages or names of the groups. One that only numbers the rows is the last choice."""
    width = len(grid.rows[0])
    header = [folded(name) for name in grid.header or [""] * width]

    def fit(at: int) -> tuple[bool, ...]:
        cells = grid.column(at)
        is_label = len(set(cells)) > 1 and (bands.first_ages(cells) is not None or not any(map(is_number, cells)))
        is_named = bool(re.search("^age|age$|agegr|agelimit|group|band", header[at])) and "percent" not in header[at]
        return is_named, is_label and not bands.only_number_the_rows(cells) and at < width - 1

    return max(range(width), key=fit) if width > 1 else None


def _size_columns(grid: Grid, label: int | None) -> list[int]:
    """The column that holds the sizes, or the two for men and women, which are to be added up."""
    header = grid.header or [f"column {at + 1}" for at in range(len(grid.rows[0]))]
    others = [at for at in range(len(header)) if at != label and any(map(is_number, grid.column(at)))]
    if len(others) > 1 and bands.only_number_the_rows(grid.column(others[0])):
        others = others[1:]
    if len(others) == 1:
        return others
    if not others:
        raise InputError(_NO_SIZES)

    def named(pattern: str) -> list[int]:
        return [at for at in others if re.fullmatch(pattern, folded(header[at]))]

    for columns, wanted in ((named(_SIZE[0]), 1), (named(_SEXES[0]) + named(_SEXES[1]), 2), (named(_SIZE[1]), 1)):
        if len(columns) == wanted:
            return columns
    raise InputError(
        f"It has numbers under {quoted((header[at] for at in others), 6)}, so it is not clear which are the sizes. "
        "Keep one such column, or head it 'population'."
    )
