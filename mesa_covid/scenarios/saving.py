"""Writing a scenario as commented TOML, or as the command line that repeats it."""

import datetime as dt
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.triggers import Trigger
from mesa_covid.core.parameters.values import StoredFile
from mesa_covid.core.plumbing.shell import shell_command
from mesa_covid.scenarios import registry
from mesa_covid.scenarios.scenario import FIELDS, FORMAT_VERSION, Scenario


def scenario_files(scenario: Scenario) -> dict[str, bytes]:
    """What a folder needs to repeat a scenario anywhere: `scenario.toml`, and a copy of each file that it reads."""
    texts = {file.name: file.text() for file in stored_files(scenario)}
    return {name: text.encode() for name, text in ({"scenario.toml": to_toml(scenario, copies=True)} | texts).items()}


def stored_files(scenario: Scenario) -> list[StoredFile]:
    """The files that a scenario names."""
    values = [
        kind.stored(name, getattr(scenario.parameters, name)) for name, kind in scenario.parameters.files().items()
    ]
    parts = (part for value in values for part in (value.values() if isinstance(value, dict) else [value]))
    return [part for part in parts if isinstance(part, StoredFile)]


def to_toml(scenario: Scenario, copies: bool = False, seed: int | None = None) -> str:
    """The scenario as TOML that loads back unchanged, with each value's meaning, unit and range as comments.

    With `copies`, it names the files that `scenario_files` puts beside it, and not the originals. It holds a
    `seed` only if one is passed, since a result may have used another than the scenario's own.
    """
    document = tomlkit.document()
    document.add("format_version", FORMAT_VERSION)
    if scenario.model not in registry.model_names():
        document.add(tomlkit.comment("The model is a class of your own. To load this file, register it as a plugin."))
    document.add("model", scenario.model)
    document.add("title", _toml_text(scenario.title))
    document.add("days", scenario.days)
    if scenario.start is None:
        document.add(tomlkit.comment("start = 2020-03-01  # the date of day 0, for schedules by date"))
    else:
        document.add("start", tomlkit.item(scenario.start).comment("the date of day 0"))
    document.add("runs", tomlkit.item(scenario.runs).comment("how many runs compare makes; run makes one by default"))
    if seed is not None:
        document.add("seed", tomlkit.item(seed).comment("repeats the same run, unless --seed gives another"))
    document.add(tomlkit.nl())

    table = tomlkit.table()
    table.add(tomlkit.comment("A schedule changes a value from a day or a date on: { 0 = 0.0, 40 = 0.5 }"))
    for name, declaration in scenario.parameters.declarations().items():
        symbol = f"{declaration.symbol}: " if declaration.symbol else ""
        table.add(tomlkit.nl())
        table.add(tomlkit.comment(f"{symbol}{declaration.description}."))
        if getattr(scenario.parameters, name) is None:  # TOML cannot hold None
            table.add(tomlkit.comment(f"{name} = ...  # {declaration.allowed}"))
        else:
            table.add(name, _toml_value(scenario, name, copies=copies).comment(declaration.allowed))
    document.add("parameters", table)
    lines = [tomlkit.dumps(document)]
    for name, changes in scenario.policies.items():
        lines += [f"\n[policies.{_toml_text(name).as_string()}]\n"]
        lines += [f"{key} = {as_toml(value)}\n" for key, value in changes.items()]
    return "".join(lines)


def as_toml(value: Any) -> str:
    """A value of a policy as TOML on one line. An object that TOML cannot hold, such as a graph, is only named."""
    if isinstance(value, Schedule | Trigger):
        value = value.plain()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        keys = (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else as_toml(key) for key in map(str, value))
        return "{" + ", ".join(f"{key} = {as_toml(each)}" for key, each in zip(keys, value.values(), strict=True)) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, int | float | dt.date):
        return str(tomlkit.item(value).as_string())
    text = value.absolute().as_posix() if isinstance(value, Path) else "none" if value is None else str(value)
    return str(_toml_text(text).as_string())


def changed_parameters(scenario: Scenario) -> dict[str, str]:
    """The parameters replaced since loading, with their values as TOML."""
    names = (name for name in scenario.overrides if name not in FIELDS)
    return {name: _toml_value(scenario, name, Path.cwd()).as_string() for name in names}


def command_line(command: str, scenario: Scenario, /, *arguments: str, **options: Any) -> str:
    """The command that repeats a result. An option whose value is `None` is left out, and a list repeats it."""
    words = ["mesa-covid", command, scenario.name, *arguments]
    for name, value in changed_parameters(scenario).items():
        words += ["--set", f"{name}={as_typed(value)}"]
    replaced = {name: getattr(scenario, name) for name in ("days", "start") if name in scenario.overrides}
    for name, value in (replaced | options).items():
        for each in value if isinstance(value, list) else [value] * (value is not None):
            words += [f"--{name}", str(each)]
    return shell_command(words)


def as_typed(toml: str) -> str:
    """Rewrite a TOML value without double quotes where possible, because each shell escapes them differently.

    >>> as_typed('"lockdown"'), as_typed('["low risk", "high"]')
    ('lockdown', "['low risk', 'high']")
    """
    if re.fullmatch(r'"(?!(true|false|inf|nan)")[A-Za-z_][\w./-]*"', toml):
        return toml[1:-1]
    return toml if "'" in toml or "\\" in toml else toml.replace('"', "'")


def _toml_text(text: str) -> Any:
    # JSON's escapes are valid in every TOML version; tomlkit's own are not all known to tomllib.
    return tomlkit.value(json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f"))


def _toml_value(scenario: Scenario, name: str, folder: Path | None = None, copies: bool = False) -> Any:
    """One parameter's value as a tomlkit item. The path of a file inside `folder` is written relative to it."""

    def item(value: Any) -> Any:
        if isinstance(value, StoredFile):
            path = (None if copies else value.original) or Path(value.name)  # a graph from Python has no file yet
            return _toml_text((path.relative_to(folder) if folder and path.is_relative_to(folder) else path).as_posix())
        if not isinstance(value, dict):
            return tomlkit.item("none" if value is None else value)
        inline = tomlkit.inline_table()
        inline.update({key: item(each) for key, each in value.items()})
        return inline

    if kind := scenario.parameters.files().get(name):
        return item(kind.stored(name, getattr(scenario.parameters, name)))
    given, schedules = scenario.settings.get(name), scenario.parameters.schedules()
    value = scenario.parameters.plain()[name]
    declaration = scenario.parameters.declarations()[name]
    if any(triggered.partition(".")[0] == name for triggered in scenario.parameters.triggered()):
        return tomlkit.value(as_toml(value if given is None else given))
    if declaration.scheduled and isinstance(given, Mapping):  # as written, so that dates stay dates
        value = {str(key): declaration.kind.parse(name, step) for key, step in given.items()}
    elif isinstance(value, dict) and isinstance(given, Mapping):  # the same in a table of schedules
        for key in (key for key in given if isinstance(given[key], Mapping) and f"{name}.{key}" in schedules):
            value[key] = {str(day): np.asarray(step, float).tolist() for day, step in given[key].items()}
    return item(value)
