"""Getting one number per date from rows that split a date by place, age or sex, or that repeat a date."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from mesa_covid.core.errors import InputError, shown
from mesa_covid.data.meaning.breakdowns import one_breakdown
from mesa_covid.data.meaning.dates import is_date, seconds_into_day
from mesa_covid.data.meaning.names import is_bare_count, is_split, meanings, means_everything, measure_of
from mesa_covid.data.meaning.regions import EVERY_REGION, MOST_LISTED, Selection
from mesa_covid.data.options import ADD, LAST
from mesa_covid.data.quantities import DAILY, day_in_words
from mesa_covid.data.tables.numbers import is_empty, is_number
from mesa_covid.data.tables.table import Notes, Table, distinct, quoted, short_list

_NEARLY_ALWAYS, _CLOSE = 0.9, 0.02
_MANY_REPEATS = 1 / 3
_MOST_FLAG_VALUES = 4
_AND_YOUNGER = re.compile(r"[<≤]|under|below|less|younger|up to|unter|jünger|moins|menos|menor|meno di", re.IGNORECASE)
_AND_OLDER = re.compile(r"[>≥]|\d ?\+|over|above|older|more|plus|über|älter|\bab\b|más|mayor|oltre", re.IGNORECASE)
_GROUP_AND_DAY = ["group", "day"]
_ACTION_IN_WORDS = {ADD: "their counts were added up", LAST: "the latest was taken"}


def find_groups(table: Table, selection: Selection, days: pd.Series, counted: list[str]) -> tuple[list[str], pd.Series]:
    """The columns that split the rows by place, age or sex, and each row's group number for its combination of them."""
    keys = [column for column in selection.places if column not in counted]
    groups = _group_numbers(table, keys)
    splits = [column for column in table.columns if is_split(column) and column not in (*counted, *keys)]
    # Such a column splits the rows only if dates repeat. A column of median ages, for example, does not.
    if splits and pd.DataFrame({"group": groups, "day": days}).duplicated().mean() > 1 - _NEARLY_ALWAYS:
        keys += splits
        groups = _group_numbers(table, keys)
    # Group by names instead of codes if possible, so that a place whose code changes is not counted twice.
    names = [key for key in keys if "code" not in meanings(key)]
    if names and names != keys and groups[selection.rows].nunique() > 1:
        by_name = _group_numbers(table, names)
        if groups[selection.rows].groupby([by_name, days]).nunique().max() == 1:
            keys, groups = names, by_name
    own = groups[selection.rows]
    if selection.region != EVERY_REGION and own.nunique() > 1 and own.groupby(days).nunique().max() == 1:
        groups[selection.rows] = own.iloc[0]  # one place, whose code changed on the way
        return [], groups
    return keys, groups


def _group_numbers(table: Table, keys: list[str]) -> pd.Series:
    if not keys:
        return pd.Series(0, table.cells.index)
    return table.cells.groupby(keys, observed=True, sort=False).ngroup()


def without_double_counts(table: Table, rows: pd.DataFrame, keys: list[str], notes: Notes) -> pd.DataFrame:
    """If the table has rows for a total as well as for its parts, keep only one of the two.

    `rows` has the columns `day`, `group` and `value`. `keys` are the columns from `find_groups`.
    """
    for key in keys:
        labels = table.cells[key][rows.index]
        if len(distinct(labels)) > 1 and (whole := _label_of_total(labels, rows)) is not None:
            which = f"with {shown(whole)}" if whole else "with nothing"
            if rows["day"][labels == whole].nunique() < rows["day"].nunique() / 2:
                notes.reading.append(f"The rows {which} in {shown(key)} are sums for a few dates, and are left out.")
                rows = rows[labels != whole]
                continue
            rows = rows[labels == whole]
            notes.reading.append(f"The rows {which} in {shown(key)} are the sums, so the others are left out.")
    rows = one_breakdown(table, rows)
    for key in keys:
        if len(parts := distinct(table.cells[key][rows.index])) > 1:
            if "split" in meanings(key):
                _refuse_overlaps(key, parts)
            notes.reading.append(f"The rows are added up over {shown(key)}: {quoted(parts, 4)}.")
    return rows


def _label_of_total(labels: pd.Series, rows: pd.DataFrame) -> str | None:
    """The label of the rows that sum up the others, judging by its name or its numbers. `None` if there is none."""
    names = distinct(labels)
    if named := [name for name in names if means_everything(name) and (name != "00" or len(names) > 2)]:
        names = named
    sums = rows["value"].groupby(labels, observed=True).sum()
    largest = max(names, key=sums.get)
    if named and (sums[largest] >= sums.max() or not is_number(largest)):
        return largest
    own = rows["value"].where(labels == largest).groupby(rows["day"]).sum(min_count=1)
    rest = rows["value"].where(labels != largest).groupby(rows["day"]).sum(min_count=1)
    telling = own.notna() & (rest > 0)
    if not telling.any() or _age_band(largest):
        return largest if largest == "" and sums[largest] > 0 and not rest.any() else None
    own, rest = own[telling], rest[telling]
    # An unlabelled row may be the sum of the provinces, or only a country's mainland, beside rows for its islands.
    if largest == "0" or (largest == "" and not is_split(labels.name)):
        return largest if (own >= (1 - _CLOSE) * rest).mean() >= _NEARLY_ALWAYS else None
    adds_up = (abs(own - rest) <= _CLOSE * rest).mean() >= _NEARLY_ALWAYS
    return largest if adds_up and ((sums > 0).sum() > 2 or not largest) and len(own) > 2 else None


def _age_band(label: str) -> tuple[float, float] | None:
    """The lowest and highest age in a label such as "15-34", "A15-A34", "80+", ">=80" or "under 5"."""
    if between := re.fullmatch(r"\D*(\d{1,3})\D+(\d{1,3})\D*", label):
        return int(between[1]), int(between[2])
    if not (age := re.fullmatch(r"\D*(\d{1,3})\D*", label)):
        return None
    if _AND_YOUNGER.search(label):
        return 0, int(age[1])
    return (int(age[1]), np.inf) if _AND_OLDER.search(label) else None


def _refuse_overlaps(key: str, labels: list[str]) -> None:
    bands = sorted((band, label) for label in labels if (band := _age_band(label)))
    for ((_, end), one), ((start, _), other) in pairwise(bands):
        if start < end:
            raise InputError(
                f"The groups {shown(one)} and {shown(other)} in {shown(key)} overlap, so the rows do not add up. "
                f"Choose one group, as in --region {shown(f'NAME, {one}')}, or use a file without ages."
            )


def without_repeats(table: Table, rows: pd.DataFrame, kind: str, date_column: str, asked: str | None) -> pd.DataFrame:
    """Deal with rows that have the same date, place, age and sex. `asked` is the value of `--repeats`.

    Exact copies count once. Different new counts are added up if they seem to be different people, and of different
    totals the latest is used. Where that is unclear, an error asks for `--repeats`.
    """
    repeated, notes = rows[rows.duplicated(_GROUP_AND_DAY, keep=False)], table.notes
    if repeated.empty:
        return rows
    dates = short_list(map(day_in_words, sorted(repeated["day"].unique())))
    seconds = table.cells[date_column][repeated.index].map(seconds_into_day).astype(int)
    if asked:
        notes.reading.append(f"Several rows have one date, and {_ACTION_IN_WORDS[asked]}: {dates}.")
        return rows if asked == ADD else _latest(rows, seconds)

    clashing = repeated[repeated.groupby(_GROUP_AND_DAY)["value"].transform("nunique") > 1]
    copies, are_people = (
        _duplicate_rows(table, repeated, kind, date_column),
        kind == DAILY and (rows["value"] == 1).all(),
    )
    many = clashing["day"].nunique() > _MANY_REPEATS * rows["day"].nunique()
    if len(copies) == repeated.duplicated(_GROUP_AND_DAY).sum() and not are_people:
        return _without_copies(table, rows, copies)
    timed = not repeated.assign(seconds=seconds).drop_duplicates().duplicated([*_GROUP_AND_DAY, "seconds"]).any()
    if not timed:
        _refuse_hidden_groups(table, repeated, date_column, many)
    if kind == DAILY:
        if not many and len(copies) and not are_people:
            return without_repeats(table, _without_copies(table, rows, copies), kind, date_column, asked)
        if not are_people and not (timed and many):
            _refuse_corrections(table, repeated, date_column)
        notes.warnings.append(f"Several rows have one date, and {_ACTION_IN_WORDS[ADD]}: {dates}.")
        return rows
    if many and not timed and clashing["day"].nunique() > 1:
        raise InputError(
            f"Many dates have several totals, as on {table.lines_of(clashing.index[:4])}, and no column tells them "
            f"apart. Name it with --region-column, or give --repeats {ADD} or --repeats {LAST}."
        )
    notes.warnings.append(f"Several rows give a total for one date, and the latest was taken: {dates}.")
    return _latest(rows, seconds)


def _without_copies(table: Table, rows: pd.DataFrame, copies: pd.Index) -> pd.DataFrame:
    table.notes.warnings.append(f"Rows that repeat another were counted once: {table.lines_of(copies)}.")
    return rows.drop(copies)


def _latest(rows: pd.DataFrame, seconds: pd.Series) -> pd.DataFrame:
    """For each group and day, the row with the latest time of day, or else the last one in the file's order of time."""
    steps = np.diff(rows["day"])
    in_order = rows[::-1] if (steps < 0).sum() > (steps > 0).sum() else rows
    by_time = in_order.assign(seconds=seconds).sort_values("seconds", kind="stable")
    return by_time.drop_duplicates(_GROUP_AND_DAY, keep="last").drop(columns="seconds")


def _refuse_corrections(table: Table, repeated: pd.DataFrame, date_column: str) -> None:
    """Refuse two counts for one date that no column tells apart: the second may add to the first, or correct it."""
    telling = [column for column in table.columns if column != date_column and _describes_people(table, column)]
    alike = pd.concat(
        [repeated[_GROUP_AND_DAY], table.cells.loc[repeated.index, telling]], axis="columns", ignore_index=True
    )
    unclear = repeated[alike.duplicated(keep=False)]
    if len(unclear):
        first = unclear[(unclear[_GROUP_AND_DAY] == unclear[_GROUP_AND_DAY].iloc[0]).all(axis="columns")]
        raise InputError(
            f"There are several counts for {day_in_words(first['day'].iloc[0])}, on {table.lines_of(first.index)}, and "
            f"no column tells them apart. Give --repeats {ADD} if they add up, or --repeats {LAST} if the later one "
            "corrects the earlier."
        )


def _describes_people(table: Table, column: str) -> bool:
    """True for a column such as age, setting or date of onset. False for counts, row numbers and occasional remarks."""
    said, texts = meanings(column), table.cells[column]
    if "updated" in said or texts.isin(list(filter(is_empty, distinct(texts)))).mean() > 0.5:
        return False
    if not table.holds(column, is_number) or table.holds(column, is_date):
        return table.holds(column, is_date) or len(distinct(texts)) < len(texts)
    is_flag = len(distinct(texts)) <= _MOST_FLAG_VALUES and not measure_of(column) and not is_bare_count(column)
    return is_flag or is_split(column) or bool(said & {"region", "country"})


def _duplicate_rows(table: Table, repeated: pd.DataFrame, kind: str, date_column: str) -> pd.Index:
    """The rows that are copies of an earlier one. New cases with different dates of onset are not copies."""
    telling = [
        column
        for column in table.columns
        if kind == DAILY
        and column != date_column
        and "updated" not in meanings(column)
        and table.holds(column, is_date)
    ]
    same = pd.concat([repeated, table.cells.loc[repeated.index, telling]], axis="columns", ignore_index=True)
    return repeated.index[same.duplicated()]


def _refuse_hidden_groups(table: Table, repeated: pd.DataFrame, date_column: str, many: bool) -> None:
    """Refuse repeated dates that differ in an unknown column. It may name regions, or sources of the same cases."""
    for column in table.columns:
        said, labels = meanings(column), table.cells[column][repeated.index]
        names = distinct(labels)
        if column == date_column or said & {"cases", "deaths", "value"} or table.holds(column, is_date):
            continue
        is_label = not table.holds(column, is_number) and sum(not is_empty(name) for name in names) > 1
        if many and is_label and len(names) < len(labels) and _varies(labels, repeated):
            raise InputError(
                f"Rows with one date differ in {shown(column)}: {quoted(sorted(names), MOST_LISTED)}. Choose one with "
                f"--region NAME (or --region 'REGION, NAME'), or add them up with --region-column {shown(column)} "
                "--region all."
            )


def _varies(labels: pd.Series, repeated: pd.DataFrame) -> bool:
    return bool((labels.cat.codes.groupby([repeated["group"], repeated["day"]]).nunique() > 1).mean() > 0.5)
