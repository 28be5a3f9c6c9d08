"""The options that commands share. Values stay text here, so that the library checks them and words the errors."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mesa_covid.core.errors import InputError, shown

ScenarioName = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="A built-in scenario, a model's name, a TOML file, or your own model as FILE.py:CLASS.",
        show_default=False,
    ),
]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=VALUE",
        help='Change a parameter; may be repeated. The value is TOML, as in "precautions={40=0.7}".',
    ),
]
Days = Annotated[str | None, Option("--days", metavar="N", help="Length of the run. By default, the scenario's.")]
Start = Annotated[str | None, Option("--start", metavar="DATE", help="The date of day 0, as 2020-03-01.")]
Seed = Annotated[
    str | None,
    Option(
        "--seed", metavar="N", help="The same seed gives the same result. By default, a random one is used and printed."
    ),
]
Jobs = Annotated[
    str | None,
    Option(
        "--jobs",
        metavar="N",
        help="How many processes to use; the result is the same. By default all cores, if the work takes more than a "
        "few seconds.",
    ),
]
Agent = Annotated[
    str | None, Option("--agent", metavar="FILE.py:CLASS", help="Your own agent class; module:Class works too.")
]
Out = Annotated[
    Path | None, Option("--out", metavar="DIR", help="Write report.html, CSV and PNG files to this folder.")
]
Rung = Annotated[
    str | None,
    Option("--rung", metavar="NAME", help="Which equations to use, as compare names them. By default, the simplest."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]


def parse_settings(
    assignments: list[str], options: tuple[str, ...] = ("days", "start", "runs", "seed", "jobs")
) -> tuple[dict[str, Any], list[str]]:
    """Parse the `name=value` texts of `--set` into a dict, and return it with any warnings.

    A value is TOML, and a bare word is a string. The names in `options` are refused, because they have options of their
    own.
    """
    settings: dict[str, Any] = {}
    warnings = []
    for assignment in assignments:
        name, _, text = (part.strip() for part in assignment.partition("="))
        if not name or not text:
            raise InputError(f"{shown(assignment)} must be name=value, as in precautions=0.5.")
        if name in options:
            raise InputError(f"{name} is not a parameter. Use the option --{name}.")
        value = _value(name, text)
        if name in settings and settings[name] != value:
            warnings.append(f"{name} is set more than once. The last value, {text}, holds.")
        settings[name] = value
    return settings, warnings


def _value(name: str, text: str) -> Any:
    try:
        table = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        if text[0] in "{[":
            hint = f'Write a schedule in quotes, as "{name}={{0=0.1, 40=0.5}}".'
            if text[0] == "{" and ":" in text and "=" not in text:
                hint = f'A table has = where Python and JSON have a colon, as in "{name}={{a=1, b=2}}".'
            raise InputError(f"The value of {name}, {shown(text)}, is not valid TOML. {hint}") from None
        return text
    return table["value"] if len(table) == 1 else text
