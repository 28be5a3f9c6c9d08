"""`read_cases`: reading cases and deaths from a published file or from a series bundled with the package."""

import dataclasses
import datetime as dt
import os
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from mesa_covid.core.errors import InputError, listed, located, nearest, shown, unknown_name
from mesa_covid.data.meaning.header import layout_of_counts
from mesa_covid.data.meaning.measures import measure_in_titles
from mesa_covid.data.meaning.names import measure_of
from mesa_covid.data.meaning.reading import Reading, read_table
from mesa_covid.data.meaning.regions import NoRegionError
from mesa_covid.data.meaning.shapes import reshape
from mesa_covid.data.meaning.totals import revision_warnings
from mesa_covid.data.options import MEASURES, NONE, NoCountsError, Options, flag
from mesa_covid.data.quantities import CUMULATIVE, PREVALENCE, Counts
from mesa_covid.data.tables.files import read_unpacked, tables_in
from mesa_covid.data.tables.table import Table, quoted
from mesa_covid.data.tables.words import folded

Source = str | os.PathLike[str]

_SERIES = Path(__file__).parent / "series"


def _no_counts() -> pd.Series:
    return pd.Series(dtype=float, index=pd.Index([], dtype=object))


@dataclass(frozen=True)
class CaseCounts:
    """The cases and deaths that `read_cases` found, and how it read them.

    `daily` is a table of both by date. `of("cases")` gives each count with its kind and the days that it covers.
    """

    name: str
    """The names of the files or series, for messages."""
    cases: pd.Series
    """Running totals (or prevalence), indexed by `datetime.date` or by day number, in order. Days may be missing."""
    credit: str = ""
    """Who published a bundled series, and under which licence."""
    warnings: tuple[str, ...] = ()
    deaths: pd.Series = field(default_factory=_no_counts)
    """Like `cases`, with its own dates. Either series is empty if the data do not have it."""
    region: str | None = None
    reading: tuple[str, ...] = ()
    """Sentences that say which columns were used, and how they were understood."""
    sources: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    """The command-line options that repeat this reading, as ("--region", "Hubei")."""
    counts: Mapping[str, Counts] = field(default_factory=dict, repr=False)
    """The "cases" or "deaths" with their kind and days, if the series above do not already say those. Use `of`."""

    def of(self, measure: str) -> Counts:
        """One series as the file gave it: running totals, new counts or prevalence.

        Parameters
        ----------
        measure
            "cases" or "deaths".

        Returns
        -------
        Counts
            Its `kind`, its `values`, and the `first` and `last` day that each value covers.
        """
        return self.counts.get(measure, Counts.on_days(CUMULATIVE, getattr(self, measure)))

    @property
    def has_day_numbers(self) -> bool:
        """Whether the counts are indexed by the model's day numbers instead of dates."""
        return not any(isinstance(day, dt.date) for series in (self.cases, self.deaths) for day in series.index[:1])

    @property
    def daily(self) -> pd.DataFrame:
        """`cases` and `deaths` side by side, with NaN where one of them has no total."""
        daily = pd.DataFrame({"cases": self.cases, "deaths": self.deaths}).sort_index()
        return daily.rename_axis("day" if self.has_day_numbers else "date")


def read_cases(
    source: Source | Sequence[Source],
    *,
    region: str | None = None,
    date_column: str | None = None,
    cases_column: str | Sequence[str] | None = None,
    deaths_column: str | Sequence[str] | None = None,
    region_column: str | None = None,
    date_format: str | None = None,
    counts: str | None = None,
    dated_by: str | None = None,
    span_days: int | None = None,
    repeats: str | None = None,
    weeks: str | None = None,
) -> CaseCounts:
    """Read cases and deaths from a CSV file, a workbook or a bundled series.

    The columns, the date format and the kind of count are worked out from the content. If the file could be read in
    two ways, an `InputError` names the option that decides between them.

    Parameters
    ----------
    source
        A path or the name of a bundled series. Or a list of two, with the cases in one and the deaths in the other.
    region
        The region to read, if there are several, or "all" for their sum.
    date_column, region_column
        The column of dates or day numbers, and the column of regions ("none" if no column names regions).
    cases_column, deaths_column
        A column, a list of columns to add up, "rows" if each row is one person, or "none" to leave the series out.
    date_format
        How dates are written, in the codes of `strptime`, such as "%d/%m/%Y".
    counts
        "daily" for new counts, "cumulative" for running totals, or "prevalence" for the people ill on each day.
    dated_by, span_days
        Whether a count over several days is dated by its "start" or its "end", and how many days it covers.
    repeats
        Whether to "add" the rows that share a date, or to take the "last".
    weeks
        The calendar of weeks such as 2020-W12: "iso", which end on Sunday, or "cdc", which end on Saturday.

    Returns
    -------
    CaseCounts
        Its `daily` has the running totals by date, and its `reading` says how the file was understood.

    Examples
    --------
    >>> int(read_cases("hubei").deaths.iloc[-1])
    4512
    """
    columns = (date_column, cases_column, deaths_column, region_column)
    options = Options(region, *columns, date_format, counts, dated_by, span_days, repeats, weeks)
    sources = _source_names(source)
    files = [_open_tables(name, options) for name in sources]
    _check_columns([table for tables in files for table in tables], options)
    readings = _read_files(files, options)
    taken = {measure: reading for measure in MEASURES if (reading := _reading_for(measure, readings))}
    found = {measure: reading.found[measure] for measure, reading in taken.items()}
    if len({type(one.by_date.index[0]) for one in found.values()}) > 1:
        raise InputError(f"One of {listed(sources)} has dates, and the other day numbers. Give both the same.")
    totals = {measure: one.by_date for measure, one in found.items() if one.counts.kind != PREVALENCE}

    used = [reading for reading in readings if any(reading is other for other in taken.values())]
    sentences, warnings = _notes(used)
    for measure in MEASURES:
        if measure not in taken and not options.columns_of(measure):
            _explain_missing(measure, used, sentences, warnings)
    regions = list({folded(reading.region): reading.region for reading in used if reading.region}.values())
    if len(regions) > 1:
        warnings.append(f"The cases are those of {regions[0]}, but the deaths are those of {regions[1]}.")
    warnings += [warning for measure in totals for warning in revision_warnings(totals[measure], measure)]
    if len(totals) == 2 and (totals["deaths"] - totals["cases"]).dropna().tail(1).gt(0).any():
        warnings.append("There are more deaths than cases. Check which column or file was taken for which.")
    credits = dict.fromkeys(bundled_series()[name]["credit"] for name in sources if name in bundled_series())
    return CaseCounts(
        listed(sources),
        found["cases"].by_date if "cases" in found else _no_counts(),
        " ".join(credits),
        tuple(warnings),
        found["deaths"].by_date if "deaths" in found else _no_counts(),
        next(iter(regions), None) or (sources[0].title() if credits else None),
        tuple(sentences),
        tuple(sources),
        options.arguments(),
        {measure: one.counts for measure, one in found.items() if not one.is_plain},
    )


@cache
def bundled_series() -> dict[str, dict[str, str]]:
    """The `credit`, `source`, `changes` and `caveats` of each bundled series, by its name."""
    return tomllib.loads((_SERIES / "credits.toml").read_text("utf-8"))


def _source_names(source: Any) -> list[str]:
    """The one or two sources as text. A `Path` always means a file, even if a bundled series has the same name."""
    is_list = isinstance(source, Iterable) and not isinstance(source, str | pd.DataFrame | pd.Series)
    names = []
    for one in source if is_list else [source]:
        if not isinstance(one, str | os.PathLike):
            raise InputError(
                f"The data must be a file's path or a bundled series' name, not a {type(one).__name__}. "
                "Save a table with to_csv first."
            )
        name = os.fspath(one)
        names.append(f"./{name}" if not isinstance(one, str) and name in bundled_series() else name)
    if not names:
        raise InputError(f"Give a data file, or a bundled series: {listed(sorted(bundled_series()), 'or')}.")
    if len(names) > len(MEASURES):
        raise InputError(f"Give one data file, or one of cases and one of deaths, not {len(names)}.")
    return names


def _open_tables(source: str, options: Options) -> list[Table]:
    """The tables in a file, each brought to the standard shape. `book.xlsx#Sheet` selects one sheet."""
    # Unlike Path.exists, os.path.exists takes any name without raising.
    exists = os.path.exists
    name, _, sheet = (source, "", "") if exists(source) or "#" not in source else source.rpartition("#")
    path = _SERIES / f"{name}.csv" if name in bundled_series() else Path(name)
    if not name or not exists(path):
        guess = nearest(source, bundled_series())
        raise InputError(
            f"There is no data file {source!r}, and no bundled series of that name "
            f"(they are: {listed(sorted(bundled_series()))})." + (f" Did you mean '{guess}'?" if guess else "")
        )
    with located(name):
        tables = tables_in(read_unpacked(path), name, layout_of_counts(options))
        named = [
            table for table in tables if table.sheet and folded(table.sheet) == folded(sheet or options.region or "")
        ]
        if sheet and not named:
            raise unknown_name("sheet", sheet, [table.sheet for table in tables if table.sheet])
        for table in named or tables:
            table.titles = [table.sheet, path.stem, *table.titles, *["cumulative"] * (name in bundled_series())]
            reshape(table, options)
    return named or tables


def _check_columns(tables: list[Table], options: Options) -> None:
    """Refuse an option that names a column which no table has, or the same column as both cases and deaths."""
    columns = list(dict.fromkeys(column for table in tables for column in table.columns))
    for option, name in options.named_columns():
        if not any(table.find(name) for table in tables):
            guess = nearest(name, columns)
            raise InputError(
                f"{flag(option)} is {shown(name)}, but there is no such column in "
                f"{listed((table.name for table in tables), 'or')}."
                + (f" Did you mean {shown(guess)}?" if guess else "")
                + f" The columns are {quoted(columns, 100)}."
            )
    if len(tables) == 1:
        counted = [tables[0].find(name) or name for measure in MEASURES for name in options.columns_of(measure)]
        for name in (name for name in counted if counted.count(name) > 1):
            raise InputError(f"--cases-column and --deaths-column name {shown(name)} twice. Change one.")


def _read_files(files: list[list[Table]], options: Options) -> list[Reading]:
    """Read every table that holds counts. Sheets without counts are skipped, but a file without any is an error."""
    readings: list[Reading] = []
    refusals = []
    for tables, presumed in zip(files, _presumed_measures(files), strict=True):
        found, reasons = [], []
        for table in tables:
            try:
                with located(table.name):
                    found.append(read_table(table, _options_for(table, options), presumed))
            except NoCountsError as error:
                reasons.append(error)
            except InputError as error:
                if len(tables) == 1:
                    raise
                sheets = quoted(table.sheet for table in tables)
                raise InputError(
                    f"{error}\nTo read one sheet alone, give FILE#SHEET. The sheets are {sheets}."
                ) from None
        readings += found
        refusals += [] if found else [max(reasons, key=lambda error: isinstance(error, NoRegionError))]
    # If the user has switched off the cases or the deaths, it is no error that one of two files has nothing else.
    if refusals and not (readings and NONE in (options.cases_column, options.deaths_column)):
        raise refusals[0]
    return readings


def _presumed_measures(files: list[list[Table]]) -> tuple[str, ...]:
    """What to assume that each file counts: cases, then deaths, unless their names or columns suggest the reverse."""
    if len(files) == 1:
        return MEASURES[:1]

    def stated_measure(tables: list[Table]) -> str | None:
        named = [measure for column in tables[0].columns if (measure := measure_of(column))]
        return min(named, default=None) or measure_in_titles(list(tables[0].titles))[0]

    return MEASURES[::-1] if stated_measure(files[0]) == "deaths" or stated_measure(files[1]) == "cases" else MEASURES


def _options_for(table: Table, options: Options) -> Options:
    """The options for one table, leaving out those that name columns of another table."""
    named = options.named_columns()
    absent = {option: name for option, name in named if not table.find(name)}
    for option in (option for option, name in named if option in absent and table.find(name)):
        raise InputError(f"{shown(absent[option])} is in another table than the rest of {flag(option)}.")
    return dataclasses.replace(options, **dict.fromkeys(absent))


def _reading_for(measure: str, readings: list[Reading]) -> Reading | None:
    """The table to take the cases or deaths from. If two tables have them, prefer the one that has nothing else."""
    having = [reading for reading in readings if measure in reading.found]
    if len(readings) == 2 and len(having) == 2 and len(having[0].found) != len(having[1].found):
        return min(having, key=lambda reading: len(reading.found))
    if len(having) > 1:
        names = [reading.table.name for reading in having]
        if len({name.rpartition("#")[0] for name in names}) == 1 and all(reading.table.sheet for reading in having):
            raise InputError(
                f"There are {measure} in the sheets {quoted(reading.table.sheet for reading in having)}. Choose one "
                f"by giving {names[0]!r} as the file, or with --region if each is a region."
            )
        raise InputError(f"There are {measure} in each of {quoted(names)}. Give one, and a second only for deaths.")
    return next(iter(having), None)


def _explain_missing(measure: str, readings: list[Reading], sentences: list[str], warnings: list[str]) -> None:
    """Say that no cases or no deaths were read. Raise or warn if some column might have held them."""
    names = [name for reading in readings for name in reading.passed_over[measure]]
    table = readings[0].table
    if names and measure == "cases" and measure_in_titles(list(table.titles))[0] != "deaths":
        raise InputError(
            f"{table.name}: No column's name says that it holds all cases. It could be {quoted(names, last='or')}. "
            f"Choose with --cases-column, or read the deaths alone with --cases-column {NONE}."
        )
    if names and measure == "deaths":
        warnings.append(f"{quoted(names, 4)} may not count all deaths, so none were read. Use --deaths-column.")
    sentences.append(f"No {measure} were read.")


def _notes(readings: list[Reading]) -> tuple[list[str], list[str]]:
    """The sentences on how the tables were read, and the warnings. With two tables, each names its table first."""
    sentences, warnings = [], []
    for table in (reading.table for reading in readings):
        label = f"{Path(table.name).name}: " if len(readings) > 1 else ""
        sheet = [f"The table is the sheet {shown(table.sheet)}."] if table.sheet and not label else []
        sentences += [label + sentence for sentence in dict.fromkeys([*sheet, *table.notes.reading])]
        warnings += [label + warning for warning in dict.fromkeys(table.notes.warnings)]
    return sentences, warnings
