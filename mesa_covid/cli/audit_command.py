"""The command that audits any Mesa model."""

from typing import Annotated

from typer import Argument, Option

from mesa_covid.cli.options import Jobs, Json, Out, Seed


def audit(
    model: Annotated[
        str,
        Argument(metavar="FILE.py:MODEL", help="Any Mesa model's class; module:Class works too.", show_default=False),
    ],
    equations: Annotated[
        str,
        Option(
            metavar="FILE.py:TABLE",
            help="The equations that the model should follow, as a FlowTable.",
            show_default=False,
        ),
    ],
    state: Annotated[
        str,
        Option(metavar="NAME", help="The attribute that holds an agent's state, or a FILE.py:FUNCTION that gives it."),
    ] = "state",
    set_: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A keyword argument for the model; may be repeated."),
    ] = None,
    days: Annotated[str, Option(metavar="N", help="Length of each run.")] = "100",
    runs: Annotated[str, Option(metavar="N", help="How many runs of the model to observe.")] = "30",
    steps_per_day: Annotated[str, Option(metavar="N", help="How many calls of the model's step() make a day.")] = "1",
    seed: Seed = None,
    jobs: Jobs = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Find which flows of any Mesa model depart from its equations."""
    import comparisons
    from mesa_covid.cli.common import parse_options, run_and_report, warn
    from mesa_covid.cli.options import parse_settings
    from mesa_covid.core.errors import located
    from mesa_covid.core.parameters.values import Number

    with located("--set"):
        keywords, warnings = parse_settings(set_ or [], options=("seed",))
    warn(warnings)
    options = parse_options(days=days, runs=runs, seed=seed, jobs=jobs)
    options["steps_per_day"] = Number(1, whole=True).parse("--steps-per-day", steps_per_day)
    run_and_report(
        lambda progress: comparisons.audit(
            model, keywords, equations=equations, state=state, progress=progress, **options
        ),
        out,
        as_json,
    )
