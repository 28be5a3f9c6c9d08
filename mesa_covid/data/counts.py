"""Cumulative case counts by date, from a CSV file or a bundled series."""

import csv
import io
import os
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import pandas as pd

from mesa_covid.core.errors import InputError, listed, located, nearest, shown
from mesa_covid.core.limits import MAX_DATA_BYTES
from mesa_covid.core.text import read_text
from mesa_covid.data.cells import Cell, is_empty, parse_counts, parse_dates

_SERIES = Path(__file__).parent / "series"
_COLUMNS = ("date", "cases")
_HEADER_LINES = 50


@dataclass(frozen=True)
class CaseCounts:
    name: str
    cases: pd.Series
    """Running totals, indexed by `datetime.date` in order. Days may be missing."""
    credit: str = ""
    warnings: tuple[str, ...] = ()
    deaths: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    """As `cases`, on dates of its own. Either is empty when the data have none."""
    region: str | None = None
    reading: tuple[str, ...] = ()
    """Sentences that say which columns were taken, and how."""
    sources: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    """The command-line options that repeat this reading, as ("--region", "Hubei")."""


Source = str | os.PathLike[str]


def read_cases(
    source: Source | Sequence[Source],
    *,
    region: str | None = None,
    date_column: str | None = None,
    cases_column: str | None = None,
    deaths_column: str | None = None,
    region_column: str | None = None,
    date_format: str | None = None,
    counts: str | None = None,
) -> CaseCounts:
    """Read a bundled series by name, or a CSV file with the columns `date` and cumulative `cases`."""
    source = source if isinstance(source, str | os.PathLike) else source[0]
    bundled, name = tomllib.loads((_SERIES / "credits.toml").read_text("utf-8")), os.fspath(source)
    path = _SERIES / f"{name}.csv" if source in bundled else Path(source)
    if not os.path.exists(path):  # noqa: PTH110 - unlike Path.exists, it takes any name without raising
        guess = nearest(name, bundled)
        raise InputError(
            f"There is no data file {name!r}, and no bundled series of that name (they are: {listed(bundled)})."
            + (f" Did you mean '{guess}'?" if guess else "")
        )
    with located(name):
        text, warnings = read_text(path, MAX_DATA_BYTES)
        try:
            dates, cells = _cells(text, warnings)
        except csv.Error as error:
            raise InputError(f"This is not a CSV file: {error}.") from None
        cases = _by_date(dates, cells)
    if source not in bundled:
        return CaseCounts(name, cases, "", tuple(warnings), sources=(name,))
    deaths = pd.read_csv(path)["deaths"].set_axis(cases.index).dropna().astype(float)
    reading = ("Cases and deaths are the running totals in 'cases' and 'deaths'.",)
    return CaseCounts(name, cases, bundled[name]["credit"], (), deaths, name.title(), reading, (name,))


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        yield reader.line_num, [cell.strip() for cell in row]


def _header(text: str) -> tuple[str, int, list[str]]:
    """The delimiter, and the line and names of the header. A title may stand above it."""
    widest: list[str] = []
    for delimiter in ",;\t|":
        for line, row in islice(_rows(text[:1_000_000], delimiter), _HEADER_LINES):
            names = [cell.lower() for cell in row]
            if set(_COLUMNS) <= set(names):
                return delimiter, line, names
            widest = max(widest, row, key=len)
    found = f"The columns seem to be {listed(map(shown, widest[:12]))}." if widest else "The file is empty."
    raise InputError(f"It needs a header with the columns 'date' and 'cases' (cumulative). {found}")


def _cells(text: str, warnings: list[str]) -> tuple[list[Cell], list[Cell]]:
    delimiter, header_line, names = _header(text)
    for name in _COLUMNS:
        if names.count(name) > 1:
            raise InputError(f"Two columns are called '{name}'. Keep one.")
    at_date, at_cases = (names.index(name) for name in _COLUMNS)
    dates, counts, skipped = [], [], []
    for line, row in _rows(text, delimiter):
        if line <= header_line or not any(row) or [cell.lower() for cell in row] == names:
            continue
        date, count = (row[i] if i < len(row) else "" for i in (at_date, at_cases))
        if not date[:1].isdigit() and (not count[:1].isdigit() or date.lower() in ("total", "sum")):
            skipped.append(line)  # a footnote or a total
        elif any(row[len(names) :]):
            raise InputError(
                f"Line {line} has {len(row)} cells, but the header has {len(names)}. "
                f"A number that holds '{delimiter}' needs quotes around it."
            )
        elif not is_empty(count):
            dates.append(Cell(line, date))
            counts.append(Cell(line, count))
    if skipped:
        warnings.append(f"Lines that hold no date were passed over: {listed(map(str, skipped[:10]))}.")
    if not dates:
        raise InputError("It has no row with both a date and a number of cases.")
    return dates, counts


def _by_date(dates: list[Cell], counts: list[Cell]) -> pd.Series:
    totals: dict[object, float] = {}
    for cell, date, count in zip(dates, parse_dates(dates), parse_counts(counts), strict=True):
        if totals.setdefault(date, count) != count:
            raise InputError(
                f"Line {cell.line} gives {count:,.0f} cases for {date}, but an earlier line gives "
                f"{totals[date]:,.0f}. Keep one row a date, for one region."
            )
    cases = pd.Series(totals, dtype=float).sort_index()
    falls = int((cases.diff() < 0).sum())
    if falls > max(2, len(cases) / 5):
        raise InputError(
            f"'cases' falls on {falls} of {len(cases)} dates, so it looks like daily counts. "
            "It must be cumulative: the total so far."
        )
    return cases
