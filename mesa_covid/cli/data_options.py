"""The options that say how to read case counts. Each has the name of the `read_cases` keyword that it sets."""

from collections.abc import Mapping
from typing import Annotated, Any

from typer import Option

_PANEL = "Reading the data"
_SEVERAL = "Repeat it to add up several. Give 'rows' if each row is one person, or 'none' to read no column."

Data = Annotated[
    list[str] | None,
    Option(
        "--data",
        metavar="FILE",
        help="Case counts: a CSV or Excel file, or a bundled series such as 'turkey'. Give it twice if cases and "
        "deaths are in separate files.",
    ),
]
Region = Annotated[
    str | None,
    Option(
        "--region",
        metavar="NAME",
        help="The region to read, or 'all' for the sum of all regions.",
        rich_help_panel=_PANEL,
    ),
]
DateColumn = Annotated[
    str | None,
    Option("--date-column", metavar="NAME", help="The column of dates or day numbers.", rich_help_panel=_PANEL),
]
CasesColumn = Annotated[
    list[str] | None,
    Option("--cases-column", metavar="NAME", help=f"The column of cases. {_SEVERAL}", rich_help_panel=_PANEL),
]
DeathsColumn = Annotated[
    list[str] | None,
    Option("--deaths-column", metavar="NAME", help=f"The column of deaths. {_SEVERAL}", rich_help_panel=_PANEL),
]
RegionColumn = Annotated[
    str | None,
    Option("--region-column", metavar="NAME", help="The column of regions, or 'none'.", rich_help_panel=_PANEL),
]
DateFormat = Annotated[
    str | None,
    Option("--date-format", metavar="FORMAT", help="How dates are written, as %d/%m/%Y.", rich_help_panel=_PANEL),
]
Counts = Annotated[
    str | None,
    Option(
        "--counts",
        metavar="KIND",
        help="daily for new counts, cumulative for running totals, or prevalence for the number ill on each day.",
        rich_help_panel=_PANEL,
    ),
]
DatedBy = Annotated[
    str | None,
    Option(
        "--dated-by",
        metavar="start|end",
        help="Whether the date of a weekly or longer count is its first or its last day.",
        rich_help_panel=_PANEL,
    ),
]
SpanDays = Annotated[
    str | None,
    Option("--span-days", metavar="N", help="How many days each new count covers.", rich_help_panel=_PANEL),
]
Repeats = Annotated[
    str | None,
    Option(
        "--repeats",
        metavar="add|last",
        help="Add up the rows that share a date, or use only the last.",
        rich_help_panel=_PANEL,
    ),
]
Weeks = Annotated[
    str | None,
    Option(
        "--weeks",
        metavar="iso|cdc",
        help="The calendar of weeks such as 2020-W12. ISO weeks end on Sunday, and the CDC's on Saturday.",
        rich_help_panel=_PANEL,
    ),
]
FromDate = Annotated[str | None, Option("--from", metavar="DATE", help="The first date, or day number, to use.")]
ToDate = Annotated[str | None, Option("--to", metavar="DATE", help="The last date, or day number, to use.")]


def reading_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords for `read_cases`, out of a command's arguments."""
    columns = ("date_column", "cases_column", "deaths_column", "region_column")
    names = ("region", *columns, "date_format", "counts", "dated_by", "span_days", "repeats", "weeks")
    return {name: None if arguments[name] == [] else arguments[name] for name in names}
