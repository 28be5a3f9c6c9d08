"""Loading a scenario file that a visitor sends. Nothing in it can make the server open another file."""

import dataclasses
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from mesa_covid.app.controls import is_open_to_visitors
from mesa_covid.app.limits import MAX_UPLOAD_BYTES
from mesa_covid.core.errors import InputError, located
from mesa_covid.core.parameters import Parameters
from mesa_covid.data.tables.text import read_text
from mesa_covid.scenarios import registry
from mesa_covid.scenarios.loading import load_scenario, parse_toml
from mesa_covid.scenarios.scenario import Scenario


def load_upload(file_name: str, content: bytes) -> Scenario:
    name = re.sub(r"[^\w .()-]", "_", file_name)[:100].lstrip("-") or "scenario.toml"
    if "." not in name:  # or the page's command might mean a built-in scenario
        name = f"./{name}"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenario.toml")
        path.write_bytes(content)
        with located(name):
            if len(content) > MAX_UPLOAD_BYTES:
                raise InputError(
                    f"The file is larger than the browser's limit of {MAX_UPLOAD_BYTES // 1000} kB. Is it a scenario?"
                )
            _refuse_file_parameters(_table(read_text(path, MAX_UPLOAD_BYTES)[0]))
        try:
            scenario = load_scenario(path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from None
    notes = tuple(note.replace(str(path), name) for note in scenario.notes)
    return dataclasses.replace(scenario, name=name, notes=notes)


def _table(text: str) -> dict[str, Any]:
    with suppress(InputError):  # `load_scenario` will say what is wrong with it
        return parse_toml(text)
    return {}


def _has_no_text(value: Any) -> bool:
    """Numbers, in lists or tables, cannot name a file."""
    if isinstance(value, dict | list):
        return all(map(_has_no_text, value.values() if isinstance(value, dict) else value))
    return not isinstance(value, str)


def _refuse_file_parameters(table: dict[str, Any]) -> None:
    """Refuse parameters that could name a file, in the scenario or in any of its policies."""
    if (model := registry.model_named(table.get("model"))) is None:
        return
    policies, defaults = table.get("policies"), load_scenario(model).parameters
    for given in (table.get("parameters"), *(policies.values() if isinstance(policies, dict) else ())):
        for name, value in given.items() if isinstance(given, dict) else ():
            if name in defaults.declarations() and _could_name_a_file(defaults, name, value):
                raise InputError(
                    f"{name} cannot be set from the browser, because it could name a file on the server. "
                    "Leave it out, or start the app with this scenario: mesa-covid app FILE."
                )


def _could_name_a_file(defaults: Parameters, name: str, value: Any) -> bool:
    """Neither the default, as in a file that the app wrote, nor a built-in name can: the upload's folder is its own."""
    declaration = defaults.declarations()[name]
    kind = declaration.kind.file
    if is_open_to_visitors(declaration) or (kind and kind.can_be_inline and _has_no_text(value)):
        return False
    default = "none" if declaration.default is None else defaults.plain()[name]
    return value not in [default, *(kind.built_in if kind else ())]
