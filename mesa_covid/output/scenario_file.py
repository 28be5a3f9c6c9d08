"""Writing one scenario to a file of its own."""

from pathlib import Path

from mesa_covid.core.errors import InputError
from mesa_covid.output.files import write_files
from mesa_covid.scenarios.saving import stored_files, to_toml
from mesa_covid.scenarios.scenario import Scenario


def save_scenario(scenario: Scenario, path: Path) -> Path:
    """Write a scenario as TOML.

    It refers to the data files that its parameters were read from. A value that came from no file, such as a NetworkX
    graph, is written to a new file in the same folder.
    """
    if path.suffix.lower() != ".toml":
        raise InputError(f"A scenario is saved as TOML, so the name must end in .toml, and '{path.name}' does not.")
    new_files = {file.name: file.text().encode() for file in stored_files(scenario) if not file.original}
    for beside in (path.with_name(name) for name in new_files):
        if beside.exists() and beside.read_bytes() != new_files[beside.name]:
            raise InputError(
                f"{beside} belongs to another scenario. Nothing was overwritten: save into another folder."
            )
    write_files(path.parent, new_files | {path.name: to_toml(scenario, seed=scenario.seed).encode()})
    return path
