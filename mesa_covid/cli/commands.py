"""The `mesa-covid` application and its basic commands. The other commands have modules of their own."""

from typing import Annotated

import typer
from typer import Option

import mesa_covid
from mesa_covid.cli import (
    app_command,
    audit_command,
    calibration_commands,
    data_commands,
    policy_commands,
    reproduce_command,
    sweep_command,
)
from mesa_covid.cli.options import Agent, Days, Jobs, Json, Out, Rung, ScenarioName, Seed, Set, Start

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"mesa-covid {mesa_covid.__version__}")
        raise typer.Exit


@app.callback()
def _mesa_covid(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Agent models of COVID-19 beside their equations: where they diverge, by how much, and why.

    Start with: mesa-covid compare tracing --out results/tracing
    """


@app.command("list")
def list_(as_json: Json = False) -> None:
    """List the models and the built-in scenarios."""
    from rich.console import Console

    from comparisons.divergence.ladder import broken_ladders
    from mesa_covid.cli.common import warn
    from mesa_covid.output.files import to_json
    from mesa_covid.output.terminal import two_columns
    from mesa_covid.scenarios.loading import catalogue

    found = catalogue()
    found["warnings"] += broken_ladders(entry["name"] for entry in found["models"])
    if as_json:
        print(to_json(found), end="")
    else:
        for kind, heading in (("models", "Models"), ("scenarios", "\nScenarios")):
            Console().print(heading, style="bold")
            Console().print(two_columns({entry["name"]: entry["title"] for entry in found[kind]}))
    warn(found["warnings"])


@app.command()
def show(
    scenario: ScenarioName, set_: Set = None, days: Days = None, start: Start = None, as_json: Json = False
) -> None:
    """Print a scenario as commented TOML, to save and edit."""
    from mesa_covid.cli.common import scenario_from, warn
    from mesa_covid.output.files import to_json
    from mesa_covid.output.result import scenario_to_dict
    from mesa_covid.scenarios.saving import to_toml

    loaded = scenario_from(scenario, set_, days=days, start=start)
    record = {**scenario_to_dict(loaded), "runs": loaded.runs, "warnings": list(loaded.warnings)}
    print(to_json(record) if as_json else to_toml(loaded, seed=loaded.seed), end="")
    warn(loaded.warnings)


@app.command()
def run(
    scenario: ScenarioName,
    set_: Set = None,
    days: Days = None,
    start: Start = None,
    runs: Annotated[str, Option(metavar="N", help="How many runs to average.")] = "1",
    seed: Seed = None,
    jobs: Jobs = None,
    agent: Agent = None,
    out: Out = None,
    as_json: Json = False,
    animate: Annotated[bool, Option("--animate", help="With --out, also write the particles' map as a GIF.")] = False,
) -> None:
    """Run a scenario's agents."""
    from mesa_covid.cli.common import parse_options, run_and_report, scenario_from
    from mesa_covid.core.errors import InputError
    from mesa_covid.experiments.run import run

    loaded = scenario_from(scenario, set_, days=days, start=start)
    if animate and out is None:
        raise InputError("--animate needs a folder for its GIF. Add --out DIR.")
    options = parse_options(runs=runs, seed=seed, jobs=jobs)
    options |= {"maps": out is not None, "animate": animate}
    run_and_report(lambda progress: run(loaded, agent_class=agent, progress=progress, **options), out, as_json)


@app.command()
def solve(
    scenario: ScenarioName,
    rung: Rung = None,
    set_: Set = None,
    days: Days = None,
    start: Start = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Solve a scenario's equations."""
    import comparisons
    from mesa_covid.cli.common import run_and_report, scenario_from

    loaded = scenario_from(scenario, set_, days=days, start=start)
    run_and_report(lambda _: comparisons.solve(loaded, rung=rung), out, as_json)


@app.command()
def compare(
    scenario: ScenarioName,
    set_: Set = None,
    days: Days = None,
    start: Start = None,
    runs: Annotated[str | None, Option(metavar="N", help="Runs of the agents. By default, the scenario's.")] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    agent: Agent = None,
    out: Out = None,
    as_json: Json = False,
    full: Annotated[bool, Option("--full", help="Print every table, not only the first screen.")] = False,
    learn: Annotated[
        bool, Option("--learn", help="Also fit equations to the runs. --out writes them as equations.py.")
    ] = False,
) -> None:
    """Report where agents and equations diverge, and why."""
    import comparisons
    from mesa_covid.cli.common import parse_options, run_and_report, scenario_from

    loaded = scenario_from(scenario, set_, days=days, start=start, runs=runs)
    options = parse_options(seed=seed, jobs=jobs)
    run_and_report(
        lambda progress: comparisons.compare(loaded, agent_class=agent, learn=learn, progress=progress, **options),
        out,
        as_json,
        full,
    )


for _command in (
    policy_commands.policies,
    policy_commands.threshold,
    audit_command.audit,
    data_commands.correct,
    data_commands.data,
    calibration_commands.fit,
    calibration_commands.sensitivity,
    sweep_command.sweep,
    reproduce_command.reproduce,
    app_command.app,
):
    app.command()(_command)
