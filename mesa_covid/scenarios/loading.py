"""Loading a scenario by name or from a TOML file. A scenario file is data: it never names code."""

import dataclasses
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from mesa_covid.core.errors import InputError, listed, located, nearest, shown, unknown_name
from mesa_covid.core.limits import MAX_SCENARIO_BYTES
from mesa_covid.core.model import EpidemicModel
from mesa_covid.core.parameters.values import DATE, Number
from mesa_covid.core.plumbing.references import load_reference
from mesa_covid.core.seeds import SEED
from mesa_covid.data.tables.text import read_text
from mesa_covid.scenarios import registry
from mesa_covid.scenarios.policies import checked_policies
from mesa_covid.scenarios.scenario import FIELDS, FORMAT_VERSION, Scenario

Source = str | os.PathLike[str] | Scenario | type[EpidemicModel] | EpidemicModel

_KEYS = ("format_version", "model", *FIELDS, "seed", "parameters", "policies")
_NAMES_CODE = re.compile(r"(.+\.py|[\w.]{2,}):\w+")  # one letter before the colon is a drive on Windows
_TEXT_OR_ODD_SPACE = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|[\xa0\u2000-\u200a\u202f\u3000]""")


def load_scenario(source: Source, /, **changes: Any) -> Scenario:
    """Load a built-in scenario, a TOML file, or a model's defaults.

    Parameters
    ----------
    source
        The name of a built-in scenario, the path of a TOML file, or a model. A model may be given by name, as a class,
        or as `file.py:Model` or `module:Model`. For a model that is running, it is the run so far.
    **changes
        New values for any of its parameters, or for `title`, `days`, `start` or `runs`.

    Returns
    -------
    Scenario
        Checked, and ready for `run`, `compare` and the other commands.

    Examples
    --------
    >>> load_scenario("tracing", days=20, precautions=0.3).days
    20
    """
    if isinstance(source, Scenario):
        scenario = source
    elif isinstance(source, EpidemicModel):
        scenario = source.to_scenario()  # type: ignore[call-arg]
    elif isinstance(source, type):
        scenario = _scenario_of_class(source, source.__name__)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"A scenario is a name, a path or a model class, and {shown(source)} is none of them.")
    elif source in registry.model_names() or (registry.model_named(source) and not os.path.isfile(source)):  # noqa: PTH113
        name = str(registry.model_named(source))
        scenario = Scenario.of_model(name, registry.model_class(name))
        scenario = dataclasses.replace(scenario, notes=tuple(registry.clashes(name)))
    elif isinstance(source, str) and _NAMES_CODE.fullmatch(source) and not os.path.isfile(source):  # noqa: PTH113
        scenario = dataclasses.replace(_scenario_of_class(load_reference(source, "model"), source), name=source)
    else:
        start = None if changes.get("start") is None else DATE.parse("start", changes["start"])
        path = _path_of(source)
        with located(os.fspath(source)):
            text, notes = read_text(path, MAX_SCENARIO_BYTES)
            scenario = _from_table(parse_toml(text), start, path.parent)
        scenario = dataclasses.replace(scenario, name=os.fspath(source), overrides={}, notes=tuple(notes))
    return scenario.replace(**changes)


def scenario_of_run(model: EpidemicModel, settings: Mapping[str, Any], edits: Mapping[str, int]) -> Scenario:
    """The scenario that repeats a model's run so far.

    `settings` are its keywords, with each change as a schedule. `edits` say what was done to people, and on which day.
    """
    scenario = _scenario_of_class(type(model), type(model).__name__)
    notes = tuple(
        f"The run had {option}={value}, which a scenario cannot hold. Give it again to get the same rows."
        for option, value in model.options_in_use().items()
    )
    if edits:
        notes += (
            "A scenario cannot hold changes to single people, so this one will not repeat the run. It leaves out that "
            f"{listed(f'{what} on day {day}' for what, day in edits.items())}. "
            "Make such changes in a model's own step.",
        )
    for note in notes:
        model.warn(note)
    start = None if model.start == scenario.start else model.start
    return dataclasses.replace(scenario, notes=notes).replace(days=model.day or None, start=start, **settings)


def _scenario_of_class(cls: Any, name: str) -> Scenario:
    checked = registry.checked_model(cls, name)
    return Scenario.of_model(registry.name_of_model(checked), checked)


def catalogue() -> dict[str, Any]:
    """The names and titles of the models and built-in scenarios, with a warning for each that fails to load."""
    found: dict[str, Any] = {"models": [], "scenarios": [], "warnings": registry.clashes()}
    for kind, names in (("models", registry.model_names()), ("scenarios", registry.builtin_scenarios())):
        for name in names:
            try:
                found[kind].append({"name": name, "title": load_scenario(name).title})
            except InputError as error:
                found["warnings"].append(str(error))
    return found


def _path_of(source: str | os.PathLike[str]) -> Path:
    builtin = registry.builtin_scenarios()
    if source in builtin:
        return builtin[str(source)]
    path = Path(source)
    if path.suffix == ".py":
        raise InputError(
            f"{path} is a Python file, not a scenario. Add the name of the model's class: {path}:YourModel"
        )
    with suppress(OSError, ValueError):
        if os.fspath(source) and path.exists():
            return path
    if path.suffix or len(path.parts) > 1:
        guess = nearest(path.name, _toml_files(path.parent))
        hint = f" Did you mean '{path.with_name(guess)}'?" if guess else ""
        raise InputError(f"The scenario file {os.fspath(source)!r} does not exist.{hint}")
    names = [*builtin, *registry.model_names()]
    error = unknown_name("scenario", source, names, nearest(source, names + _toml_files(Path())))
    raise InputError(f"{error} The path of a TOML file works too.")


def _toml_files(folder: Path) -> list[str]:
    try:
        return [path.name for path in folder.glob("*.toml")]
    except (OSError, ValueError):
        return []


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML, or raise an `InputError` that quotes the line at fault.

    Text pasted from a web page may hold no-break spaces. Outside quotes they are read as ordinary spaces.
    """
    text = _TEXT_OR_ODD_SPACE.sub(lambda found: found[1] or " ", text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("This is not a scenario: its brackets are nested too deeply.") from None
    except ValueError as error:
        where = re.search(r"at line (\d+)", str(error))
        lines = text.split("\n")
        line = (lines[int(where[1]) - 1] if where else text.rstrip().rpartition("\n")[2]).strip(" \t")
        if twice := re.match(r"Cannot declare \('policies', (.+)\) twice", str(error)):
            raise InputError(f"Two policies have the name {twice[1]}. Rename one.") from None
        raise InputError(f"This is not valid TOML: {error}. The line is {shown(line)}.{_hint(line)}") from None


def _hint(line: str) -> str:
    line = line.partition("#")[0].rstrip()
    for pattern, hint in (
        (r"[“”‘’]", 'Use straight quotes: ".'),
        (r'= *"[^"]*\\', "Write a path with / in place of \\."),
        (r"= *-?\d+,\d+$", "Write a decimal point, not a comma, and no thousands separator."),
        (r"= *-?\.\d", "A number needs a digit before its point, as in 0.5."),
        (r"= *[\d.]+ *%", "Write a percentage as a share: 0.5 for 50%."),
        (r"= *\d+[-/.]\d+[-/.]\d+$", "Write a date as year-month-day, as in 2020-03-01."),
        (r"= *[A-Za-z][\w -]*$", "Text needs quotes around it."),
        (r"^[^=]*:|\{[^=]*:", "Write name = value, with = and not a colon."),
    ):
        if re.search(pattern, line[:200]):
            return f" {hint}"
    return ""


def _from_table(table: dict[str, Any], start: Any, folder: Path) -> Scenario:
    version = Number(1, whole=True).parse("format_version", table.get("format_version", FORMAT_VERSION))
    if version > FORMAT_VERSION:
        raise InputError(
            f"format_version is {version}, but this release reads up to {FORMAT_VERSION}. Upgrade mesa-covid."
        )
    if "model" not in table:
        misspelt = [key for key in table if nearest(key, _KEYS) == "model"]
        if misspelt:
            raise unknown_name("key", misspelt[0], _KEYS)
        raise InputError(
            f'It names no model. Start with a line such as model = "branching"; '
            f"the models are {listed(registry.model_names())}."
        )
    model = registry.model_named(table["model"]) or table["model"]
    if isinstance(model, str) and _NAMES_CODE.fullmatch(model) and model not in registry.model_names():
        raise InputError(
            f"model is {shown(model)}, but a scenario file never names code, so that it is safe to open. "
            "Give that to the command in place of this file, or register the model as a plugin."
        )
    defaults = Scenario.of_model(model, registry.model_class(model))
    parameters = table.get("parameters", {})
    if not isinstance(parameters, dict):
        raise InputError(f"parameters is {shown(parameters)}, but must be a table under the line [parameters].")
    _check_sections(table, parameters, defaults)
    policies = checked_policies(table.get("policies", {}), defaults)
    for name, declaration in defaults.parameters.declarations().items():
        for settings in (parameters, *policies.values()):
            if declaration.kind.file and name in settings:
                settings[name] = _from_folder(folder, settings[name], declaration.kind.file.built_in)
    fields = {name: table.get(name) for name in FIELDS}
    scenario = defaults.replace(**(fields | {"start": start or fields["start"]}), **parameters)
    seed = SEED.parse("seed", table["seed"]) if "seed" in table else None
    return dataclasses.replace(scenario, policies=policies, seed=seed)


def _from_folder(folder: Path, value: Any, built_in: Mapping[str, Callable[[], Any]]) -> Any:
    """A path in a scenario file, or each in a table of them, is relative to that file. A `built_in` name is no path."""
    if isinstance(value, dict):
        return {key: _from_folder(folder, each, built_in) for key, each in value.items()}
    is_path = isinstance(value, str) and value.strip().lower() not in ("", "none") and not value.startswith("~/")
    if is_path and value in built_in and not (folder / value).is_file():
        return built_in[value]()
    return folder / value if is_path else value


def _check_sections(table: dict[str, Any], parameters: dict[str, Any], defaults: Scenario) -> None:
    """Refuse unknown keys, and keys that are on the wrong side of the line `[parameters]`."""
    for key in table:
        if key in defaults.parameters.declarations():
            raise InputError(f"{key} is a parameter: move it below a line that says [parameters].")
        if key not in _KEYS:
            raise unknown_name("key", key, _KEYS)
    for key in parameters:
        if key in _KEYS:
            raise InputError(f"{key} is not a parameter: move it above the line [parameters].")
