"""Loading a user's agent class from `module:Class` or `file.py:Class`, and naming it again."""

import importlib
import importlib.machinery
import importlib.util
import inspect
import sys
import traceback
from pathlib import Path
from types import ModuleType

import cloudpickle

from mesa_covid.core.errors import InputError, shown, unknown_name
from mesa_covid.core.person import Person
from mesa_covid.scenarios.scenario import Scenario

AgentSource = type[Person] | str | None


def resolve_agent(scenario: Scenario, agent: AgentSource) -> tuple[type[Person] | None, str | None]:
    """The checked class, and the reference by which `--agent` would find it."""
    if agent is None:
        return None, None
    if isinstance(agent, str):
        return scenario.model_class.checked_agent_class(_load(agent)), agent
    checked = scenario.model_class.checked_agent_class(agent)
    home = "your_file.py" if checked.__module__ == "__main__" else checked.__module__
    return checked, f"{home}:{checked.__name__}"


def _load(reference: str) -> object:
    where, _, name = reference.rpartition(":")
    if not where or not name.isidentifier():
        raise InputError(f"The agent {shown(reference)} must be written as file.py:Class or module:Class.")
    is_file = where.endswith(".py")
    if is_file and not Path(where).is_file():
        raise InputError(f"The agent file {where!r} does not exist.")
    # As when Python runs a script: its neighbours can be imported, but shadow nothing installed.
    folder = str(Path(where).resolve().parent if is_file else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        module = _import_file(Path(where)) if is_file else importlib.import_module(where)
    except (Exception, SystemExit) as error:
        raise InputError(f"The agent's code in {where} does not load: {_described(error, folder)}") from error
    if not hasattr(module, name):
        classes = [key for key, value in vars(module).items() if inspect.isclass(value)]
        raise unknown_name(f"class in {where}:", name, classes)
    return getattr(module, name)


def _import_file(path: Path) -> ModuleType:
    loader = importlib.machinery.SourceFileLoader(f"users_agent_{path.stem.replace('.', '_')}", str(path.resolve()))
    module = sys.modules[loader.name] = importlib.util.module_from_spec(
        importlib.machinery.ModuleSpec(loader.name, loader, origin=loader.path)
    )
    module.__file__ = loader.path
    # Compiled afresh: cached bytecode can miss an edit made within the same second.
    exec(loader.source_to_code(path.read_bytes(), loader.path), vars(module))
    cloudpickle.register_pickle_by_value(module)  # worker processes cannot import it by name
    return module


def _described(error: BaseException, folder: str) -> str:
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__} on line {error.lineno}: {error.msg}"
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if str(Path(frame.filename).parent) == folder]
    return f"{type(error).__name__}{f' on line {lines[-1]}' if lines else ''}: {error}"
