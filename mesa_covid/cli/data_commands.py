"""The commands that start from case counts."""

from typing import Annotated, Any

from typer import Argument, Option

from mesa_covid.cli.options import Json, Out


def correct(
    days: Annotated[str, Argument(metavar="DAYS", help="The length of the stage.", show_default=False)],
    growth_rate: Annotated[str | None, Option(metavar="R", help="The epidemic's growth rate, a day.")] = None,
    data: Annotated[
        str | None,
        Option(
            metavar="FILE", help="Measure it instead: a CSV with date and cumulative cases, or the bundled 'turkey'."
        ),
    ] = None,
    from_date: Annotated[str | None, Option("--from", metavar="DATE", help="The first day of data to use.")] = None,
    to_date: Annotated[str | None, Option("--to", metavar="DATE", help="The last day of data to use.")] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Apply the r/(e^(rd) - 1) correction to one stage."""
    import comparisons
    from mesa_covid.cli.delivery import deliver

    options: dict[str, Any] = {"days": days, "growth_rate": growth_rate, "from_date": from_date, "to_date": to_date}
    deliver(lambda _: comparisons.correct(data=data, **options), out, as_json)


COMMANDS = (correct,)
