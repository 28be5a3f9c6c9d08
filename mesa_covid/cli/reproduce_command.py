"""The command that recomputes the papers."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mesa_covid.cli.options import Jobs, Json, Seed


def reproduce(
    paper: Annotated[
        str | None, Argument(metavar="[PAPER]", help="tunc, saruhan, aslan, zhang or kuzdeuov. By default, all five.")
    ] = None,
    full: Annotated[bool, Option("--full", help="Use more runs and samples. It takes about twice as long.")] = False,
    quick: Annotated[
        bool, Option("--quick", help="Only the claims that follow from equations in a few seconds, with no figures.")
    ] = False,
    seed: Seed = None,
    jobs: Jobs = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write a page for each paper, with our version of its figures.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Recompute the papers' claims, and say which hold. All five take over an hour of processor time."""
    import comparisons
    from mesa_covid.cli.common import parse_options, run_and_report

    options = parse_options(seed=seed, jobs=jobs) | {"full": full, "quick": quick}
    run_and_report(lambda progress: comparisons.reproduce(paper, progress=progress, **options), out, as_json)
    if out is not None and paper is None and not quick:
        message = f"Each paper's figures are on a page of its own, such as {out / 'tunc.html'}."
        print(message, file=sys.stderr if as_json else sys.stdout)
