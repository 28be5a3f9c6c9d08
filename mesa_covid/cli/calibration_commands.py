"""The commands that fit and rank parameters."""

from typing import Annotated, Any

from typer import Option

from mesa_covid.cli import data_options as reading
from mesa_covid.cli.options import Agent, Days, Jobs, Json, Out, ScenarioName, Seed, Set, Start

_NAME_FORMS = "Write name@DAY for one value of a schedule, and name.2 for one entry of a list."


def fit(
    scenario: ScenarioName,
    data: reading.Data = None,
    free: Annotated[
        list[str] | None,
        Option(metavar="A,B", help=f"The parameters to fit. Write name=LOW:HIGH to limit a range. {_NAME_FORMS}"),
    ] = None,
    on: Annotated[
        str | None,
        Option(
            metavar="COLUMN",
            help="What to match with the data: cases, deaths, both, or another column of the model, such as "
            "infectious. By default, every series in the data.",
        ),
    ] = None,
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="least_squares on running totals (the default), or likelihood on new counts."),
    ] = None,
    using: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="What to fit: equations or agents. By default, the agents if the equations would leave out your code.",
        ),
    ] = None,
    from_date: reading.FromDate = None,
    to_date: reading.ToDate = None,
    forecast: Annotated[
        str | None,
        Option(
            metavar="DAYS", help="Forecast this many days with an uncertainty band, and score that on any later data."
        ),
    ] = None,
    rung: Annotated[
        str | None,
        Option(metavar="NAME", help="Which equations to fit. By default, the simplest that use every setting."),
    ] = None,
    starts: Annotated[
        str | None, Option(metavar="N", help="How many starting points the search tries; 3 by default.")
    ] = None,
    runs: Annotated[
        str | None,
        Option(
            metavar="N",
            help="Runs of the agents at the fitted values, or with --using agents at each point tried; "
            "20 by default, 0 for none.",
        ),
    ] = None,
    set_: Set = None,
    days: Days = None,
    start: Start = None,
    seed: Seed = None,
    jobs: Jobs = None,
    agent: Agent = None,
    out: Out = None,
    as_json: Json = False,
    region: reading.Region = None,
    date_column: reading.DateColumn = None,
    cases_column: reading.CasesColumn = None,
    deaths_column: reading.DeathsColumn = None,
    region_column: reading.RegionColumn = None,
    date_format: reading.DateFormat = None,
    counts: reading.Counts = None,
    dated_by: reading.DatedBy = None,
    span_days: reading.SpanDays = None,
    repeats: reading.Repeats = None,
    weeks: reading.Weeks = None,
) -> None:
    """Fit parameters to case counts, and forecast.

    Besides the model's parameters, --set and --free take reported_share and reporting_delay (in days).
    """
    how_to_read = reading.reading_options(locals())
    import comparisons
    from comparisons.calibration.reporting import is_setting
    from mesa_covid.cli.common import parse_options, run_and_report, scenario_from, warn
    from mesa_covid.cli.options import parse_settings
    from mesa_covid.core.errors import InputError
    from mesa_covid.data.counts import read_cases

    declared = scenario_from(scenario, None, start=start).parameters.declarations()
    of_reports = [text for text in set_ or [] if is_setting(text.partition("=")[0].strip(), declared)]
    loaded = scenario_from(scenario, [text for text in set_ or [] if text not in of_reports], days=days, start=start)
    if not data:
        raise InputError("Give the case counts with --data: a file, or a bundled series such as 'turkey'.")
    options: dict[str, Any] = parse_options(seed=seed, jobs=jobs)
    options |= {"on": on, "method": method, "from_date": from_date, "to_date": to_date, "forecast": forecast}
    options |= {"using": using, "rung": rung, "starts": starts, "runs": runs, "agent_class": agent}
    reporting, warnings = parse_settings(of_reports)
    warn(warnings)
    options |= reporting
    read = read_cases(data, **how_to_read)
    run_and_report(
        lambda progress: comparisons.fit(loaded, read, free or [], progress=progress, **options), out, as_json
    )


def sensitivity(
    scenario: ScenarioName,
    metric: Annotated[
        str | None,
        Option(metavar="NAME", help="The outcome to explain: any number that solve prints. By default, the first."),
    ] = None,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="derivative, prcc (partial rank correlation) or correlation. By default prcc if ranges or "
            "--samples are given, and otherwise derivative.",
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option(metavar="NAME[=LOW:HIGH]", help=f"A parameter to rank; may be repeated. By default, all. {_NAME_FORMS}"),
    ] = None,
    samples: Annotated[
        str | None, Option(metavar="N", help="How many parameter sets to try (a Latin hypercube); 500 by default.")
    ] = None,
    rung: Annotated[
        str | None,
        Option(metavar="NAME", help="Which equations to use. By default, the simplest that use every setting."),
    ] = None,
    set_: Set = None,
    days: Days = None,
    start: Start = None,
    seed: Seed = None,
    jobs: Jobs = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Rank parameters by their effect on a metric."""
    import comparisons
    from mesa_covid.cli.common import parse_options, run_and_report, scenario_from

    loaded = scenario_from(scenario, set_, days=days, start=start)
    options: dict[str, Any] = parse_options(seed=seed, jobs=jobs)
    options |= {"method": method, "vary": vary or None, "samples": samples, "rung": rung}
    run_and_report(lambda progress: comparisons.sensitivity(loaded, metric, progress=progress, **options), out, as_json)
