"""The commands `policies` and `threshold`."""

import re
from typing import Annotated, Any

from typer import Argument, Option

from mesa_covid.cli.options import Agent, Days, Jobs, Json, Out, ScenarioName, Seed, Set, Start, parse_settings
from mesa_covid.core.errors import InputError, located, shown

_METRICS = "One of the model's metrics, a column of daily, or peak_COLUMN."
_PIECES = re.compile(r""""[^"]*"|'[^']*'|.""", re.DOTALL)


def policies(
    scenario: ScenarioName,
    policy: Annotated[
        list[str] | None,
        Option(
            metavar="'NAME: A=1, B=2'",
            help="Add a policy to the scenario's own; may be repeated. The first policy is the baseline.",
        ),
    ] = None,
    metric: Annotated[
        str | None,
        Option(metavar="NAME", help=f"{_METRICS} Lower is better. By default deaths if any, and otherwise infections."),
    ] = None,
    set_: Set = None,
    days: Days = None,
    start: Start = None,
    runs: Annotated[str | None, Option(metavar="N", help="Runs of each policy. By default, the scenario's.")] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    agent: Agent = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Compare policies, and say whether the equations would choose the same one."""
    from comparisons.policies.compare import policies
    from mesa_covid.cli.common import parse_options, run_and_report, scenario_from, warn
    from mesa_covid.scenarios.policies import check_names

    loaded = scenario_from(scenario, set_, days=days, start=start, runs=runs)
    options: dict[str, Any] = parse_options(seed=seed, jobs=jobs) | {"metric": metric, "agent_class": agent}
    with located("--policy"):
        added = [_parse_policy(text) for text in policy or ()]
        check_names([*loaded.policies, *(name for name, _, _ in added)])
        loaded.parameters.check_names(key for _, settings, _ in added for key in settings)
    warn(warning for _, _, warnings in added for warning in warnings)
    named = {**loaded.policies, **{name: settings for name, settings, _ in added}}
    run_and_report(lambda progress: policies(loaded, named, progress=progress, **options), out, as_json)


def _parse_policy(text: str) -> tuple[str, dict[str, Any], list[str]]:
    """The name, the settings and any warnings. The name ends at the last colon before the first setting."""
    found = re.fullmatch(r"(.*?):\s*((?:[\w.@-]+\s*=.*)?)", text, re.DOTALL)
    if found is None:
        raise InputError(f"{shown(text)} must be a name, a colon and any settings, as in 'masks: precautions=0.3'.")
    assignments, depth = [""], 0
    for piece in _PIECES.finditer(settings := found[2]):
        depth += (piece[0] in "[{") - (piece[0] in "]}")
        if piece[0] == "," and not depth and re.match(r"\s*([^\W\d]|$)", settings[piece.end() :]):
            assignments.append("")
        else:
            assignments[-1] += piece[0]
    return found[1].strip(), *parse_settings([each for each in assignments if each.strip()])


def threshold(
    scenario: ScenarioName,
    name: Annotated[
        str, Argument(metavar="NAME", help="The parameter to vary, such as precautions or precautions@40.")
    ],
    metric: Annotated[str, Option(metavar="NAME", help=_METRICS)],
    limit: Annotated[str, Option(metavar="X", help="The most that the metric may be.")],
    chance: Annotated[str, Option(metavar="SHARE", help="The share of runs that must stay under the limit.")] = "0.95",
    between: Annotated[
        str | None,
        Option(metavar="LOW:HIGH", help="The values to try. By default any share, or up to four times the scenario's."),
    ] = None,
    set_: Set = None,
    days: Days = None,
    start: Start = None,
    runs: Annotated[str | None, Option(metavar="N", help="Runs at each value. By default, the scenario's.")] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    agent: Agent = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Find how much of a measure keeps a metric under a limit."""
    from comparisons.policies.threshold import threshold
    from mesa_covid.cli.common import parse_options, run_and_report, scenario_from

    loaded = scenario_from(scenario, set_, days=days, start=start, runs=runs)
    options: dict[str, Any] = parse_options(seed=seed, jobs=jobs) | {"agent_class": agent}
    options |= {"metric": metric, "limit": limit, "chance": chance, "between": between}
    run_and_report(lambda progress: threshold(loaded, name, progress=progress, **options), out, as_json)
