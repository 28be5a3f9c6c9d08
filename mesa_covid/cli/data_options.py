"""The options that say how to read case counts. Each is named as the keyword of `read_cases` that it sets."""

from collections.abc import Mapping
from typing import Annotated, Any

from typer import Option

_PANEL = "Reading the data"

Data = Annotated[
    list[str] | None,
    Option(
        "--data",
        metavar="FILE",
        help="Case counts: a CSV or Excel file, or a bundled series such as 'turkey'. Twice for cases and deaths.",
    ),
]
Region = Annotated[
    str | None,
    Option("--region", metavar="NAME", help="The region to read, if there are several.", rich_help_panel=_PANEL),
]
DateColumn = Annotated[
    str | None, Option("--date-column", metavar="NAME", help="The column of dates.", rich_help_panel=_PANEL)
]
CasesColumn = Annotated[
    str | None, Option("--cases-column", metavar="NAME", help="The column of cases, or 'none'.", rich_help_panel=_PANEL)
]
DeathsColumn = Annotated[
    str | None,
    Option("--deaths-column", metavar="NAME", help="The column of deaths, or 'none'.", rich_help_panel=_PANEL),
]
RegionColumn = Annotated[
    str | None, Option("--region-column", metavar="NAME", help="The column of regions.", rich_help_panel=_PANEL)
]
DateFormat = Annotated[
    str | None,
    Option("--date-format", metavar="FORMAT", help="How dates are written, as %d/%m/%Y.", rich_help_panel=_PANEL),
]
Counts = Annotated[
    str | None,
    Option(
        "--counts",
        metavar="daily|cumulative",
        help="Whether the numbers are each day's new counts or running totals.",
        rich_help_panel=_PANEL,
    ),
]
FromDate = Annotated[str | None, Option("--from", metavar="DATE", help="The first day of data to use.")]
ToDate = Annotated[str | None, Option("--to", metavar="DATE", help="The last day of data to use.")]


def reading_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords for `read_cases`, out of a command's arguments."""
    names = ("region", "date_column", "cases_column", "deaths_column", "region_column", "date_format", "counts")
    return {name: arguments[name] for name in names}
