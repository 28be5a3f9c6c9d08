"""What the commands share: loading the scenario from the options, and printing and saving the result."""

import dataclasses
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from rich.console import Console

from mesa_covid.cli.options import parse_settings
from mesa_covid.cli.progress import showing_progress
from mesa_covid.core.errors import InputError, RunError, located, strip_controls
from mesa_covid.core.parameters.values import DATE, DAYS, JOBS, RUNS
from mesa_covid.core.seeds import SEED
from mesa_covid.experiments.ensemble import Progress
from mesa_covid.output.files import check_folder, to_json
from mesa_covid.output.result import Result
from mesa_covid.output.terminal import WIDTH, render
from mesa_covid.scenarios.loading import load_scenario
from mesa_covid.scenarios.scenario import Scenario

_KINDS = {"days": DAYS, "start": DATE, "runs": RUNS, "jobs": JOBS, "seed": SEED}


def parse_options(**options: str | None) -> dict[str, Any]:
    """Parse the text of options such as `--days` and `--seed`. An error names the option."""
    return {name: None if text is None else _KINDS[name].parse(f"--{name}", text) for name, text in options.items()}


def scenario_from(name: str, assignments: list[str] | None, **fields: str | None) -> Scenario:
    """Load a scenario, and apply the `--set` assignments and options such as `--days` to it."""
    scenario, settings = settings_from(load_scenario(name, **parse_options(**fields)), assignments)
    with located("--set"):
        return scenario.replace(**settings)


def settings_from(scenario: Scenario, assignments: list[str] | None) -> tuple[Scenario, dict[str, Any]]:
    """Parse `--set` without applying it. Returns the scenario with any warnings added, and the settings."""
    with located("--set"):
        settings, warnings = parse_settings(assignments or [])
        scenario.parameters.check_names(settings)
    return dataclasses.replace(scenario, notes=(*scenario.notes, *warnings)), settings


def run_and_report(work: Callable[[Progress], Result], out: Path | None, as_json: bool, full: bool = False) -> None:
    """Do the work with a progress display, print its result, and save it to `out` if that is given."""
    if out is not None:
        check_folder(out)
        if (out / "sweep.json").exists():
            raise InputError(f"{out} holds a sweep, whose tables this would replace. Choose another folder.")
    with stderr_progress() as progress:
        result = work(progress)
    try:
        if out is not None:
            result.save_folder(out)
    except (InputError, RunError):
        with suppress(Exception):  # if the disk is full, the numbers are still worth having
            print_result(result, as_json, full)
        raise
    print_result(result, as_json, full)
    if out is not None:
        announce_folder(out, as_json)


@contextmanager
def stderr_progress() -> Iterator[Progress]:
    """Show progress on standard error. What a user's agent prints goes there too, so that it cannot spoil the JSON."""
    with redirect_stdout(sys.stderr), showing_progress() as progress:
        yield progress


def print_result(result: Result, as_json: bool, full: bool = False) -> None:
    if as_json:
        sys.stdout.write(to_json(result.to_dict()))
        warn(result.warnings)
    else:
        page, console = result.page(), Console(highlight=False)
        width = min(console.width, WIDTH)
        console.print(render(page, full, width), width=width)
        warn(page.warnings)


def announce_folder(out: Path, as_json: bool) -> None:
    stream = sys.stderr if as_json else sys.stdout
    print(f"\nWrote {out / 'report.html'}, with its tables and figures beside it.", file=stream)


def warn(warnings: Iterable[str]) -> None:
    sys.stdout.flush()
    for warning in warnings:
        print(f"Warning: {strip_controls(warning)}", file=sys.stderr)
