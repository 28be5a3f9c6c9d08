"""The commands that start from case counts."""

from typing import Annotated, Any

from typer import Argument, Option

from mesa_covid.cli.data_options import (
    CasesColumn,
    Counts,
    Data,
    DateColumn,
    DatedBy,
    DateFormat,
    DeathsColumn,
    FromDate,
    Region,
    RegionColumn,
    Repeats,
    SpanDays,
    ToDate,
    Weeks,
    reading_options,
)
from mesa_covid.cli.options import Json, Out


def correct(
    days: Annotated[str, Argument(metavar="DAYS", help="How many days the stage lasts.", show_default=False)],
    growth_rate: Annotated[
        str | None, Option(metavar="R", help="The epidemic's growth rate per day. Or give --data to measure it.")
    ] = None,
    data: Data = None,
    from_date: FromDate = None,
    to_date: ToDate = None,
    out: Out = None,
    as_json: Json = False,
    region: Region = None,
    date_column: DateColumn = None,
    cases_column: CasesColumn = None,
    deaths_column: DeathsColumn = None,
    region_column: RegionColumn = None,
    date_format: DateFormat = None,
    counts: Counts = None,
    dated_by: DatedBy = None,
    span_days: SpanDays = None,
    repeats: Repeats = None,
    weeks: Weeks = None,
) -> None:
    """Correct a stage's exit rate for the epidemic's growth.

    For a stage of d days and a growth rate r, it gives r/(e^(rd) - 1) in place of the textbook's 1/d.
    """
    options: dict[str, Any] = reading_options(locals())
    import comparisons
    from mesa_covid.cli.common import run_and_report

    options |= {"days": days, "growth_rate": growth_rate, "from_date": from_date, "to_date": to_date}
    run_and_report(lambda _: comparisons.correct(data=data or None, **options), out, as_json)


def data(
    files: Annotated[
        list[str] | None,
        Argument(
            metavar="FILE",
            help="A CSV or Excel file, or a bundled series such as 'turkey'. Give two if cases and deaths are in "
            "separate files.",
            show_default=False,
        ),
    ] = None,
    data: Data = None,
    region: Region = None,
    date_column: DateColumn = None,
    cases_column: CasesColumn = None,
    deaths_column: DeathsColumn = None,
    region_column: RegionColumn = None,
    date_format: DateFormat = None,
    counts: Counts = None,
    dated_by: DatedBy = None,
    span_days: SpanDays = None,
    repeats: Repeats = None,
    weeks: Weeks = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Read case counts, and say how they were read."""
    options = reading_options(locals())
    from mesa_covid.cli.common import run_and_report
    from mesa_covid.data.counts import read_cases
    from mesa_covid.output.case_counts import CountsReport

    run_and_report(lambda _: CountsReport(read_cases([*(files or []), *(data or [])], **options)), out, as_json)
