"""The command that audits any Mesa model."""

from typing import Annotated

from typer import Argument, Option

from mesa_covid.cli.options import Jobs, Json, Out, Seed


def audit(
    model: Annotated[
        str,
        Argument(
            metavar="FILE.py[:MODEL]",
            help="A file or notebook with any Mesa model; module:Class works too.",
            show_default=False,
        ),
    ],
    equations: Annotated[
        str | None,
        Option(metavar="FILE.py:TABLE", help="The equations that the model should follow; by default they are found."),
    ] = None,
    state: Annotated[
        str | None,
        Option(metavar="NAME", help="The attribute that holds an agent's state, or a FILE.py:FUNCTION that gives it."),
    ] = None,
    set_: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A keyword argument for the model; may be repeated."),
    ] = None,
    days: Annotated[
        str | None,
        Option(metavar="N", help="Length of each run; 100 with a table, and else until the outbreak ends, up to 365."),
    ] = None,
    runs: Annotated[str, Option(metavar="N", help="How many runs of the model to observe.")] = "30",
    steps_per_day: Annotated[str, Option(metavar="N", help="How many calls of the model's step() make a day.")] = "1",
    explain: Annotated[
        bool, Option("--explain", help="Make the experiments and learn equations, even with a table.")
    ] = False,
    try_parameters: Annotated[
        bool, Option("--try-parameters", help="Lower and raise each numeric argument, and say what it does.")
    ] = False,
    check_at: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="Also try the learned equations at this setting; may be repeated."),
    ] = None,
    python: Annotated[str | None, Option(metavar="PATH", help="Run the model in this Python interpreter.")] = None,
    mesa: Annotated[
        str | None, Option(metavar="VERSION", help="Run the model on this Mesa, which is installed in your cache.")
    ] = None,
    patience: Annotated[
        str | None, Option(metavar="SECONDS", help="How long loading the model or one step may take; 60 by default.")
    ] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    out: Out = None,
    as_json: Json = False,
    full: Annotated[bool, Option("--full", help="Print every table.")] = False,
) -> None:
    """Say why any Mesa model leaves the equations, and write equations that match it. This runs the model's code."""
    import comparisons
    from mesa_covid.cli.common import parse_options, run_and_report, warn
    from mesa_covid.cli.options import parse_settings
    from mesa_covid.core.errors import located
    from mesa_covid.core.parameters.values import Number

    with located("--set"):
        keywords, warnings = parse_settings(set_ or [], options=("seed",))
    with located("--check-at"):
        checks = [parse_settings([setting], options=("seed",))[0] for setting in check_at or []]
    warn(warnings)
    options = parse_options(days=days, runs=runs, seed=seed, jobs=jobs)
    options["steps_per_day"] = Number(1, whole=True).parse("--steps-per-day", steps_per_day)
    options |= {"equations": equations, "state": state, "explain": explain, "try_parameters": try_parameters}
    options |= {"check_at": checks, "python": python, "mesa": mesa, "patience": patience}
    run_and_report(
        lambda progress: comparisons.audit(model, keywords, progress=progress, **options), out, as_json, full
    )
