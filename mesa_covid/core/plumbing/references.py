"""Loading a user's class or other object from a reference such as `file.py:Name` or `module:Name`."""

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


def load_reference(reference: str, what: str, kind: type = type, beside: type | None = None) -> object:
    """Load the object that `reference` names. `what` is its role in messages, such as "agent" or "model".

    If the name is misspelt, the error lists the module's objects of the type `kind`. A file is run again on every call,
    unless the class `beside` came from it: a model and its agent must come from the same run of their file.
    """
    where, _, name = reference.rpartition(":")
    noun = "class" if kind is type else "name"
    if not where or not name.isidentifier():
        form = noun.capitalize()
        raise InputError(f"The {what} {shown(reference)} must be written as file.py:{form} or module:{form}.")
    is_file = where.endswith(".py")
    if is_file and not Path(where).is_file():
        raise InputError(f"The {what} file {where!r} does not exist.")
    # Files in the same folder can be imported, as from a script, but installed packages come first.
    folder = str(Path(where).resolve().parent if is_file else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        module = _import_file(Path(where), beside) if is_file else importlib.import_module(where)
    except (Exception, SystemExit) as error:
        raise InputError(f"The {what}'s code in {where} does not load: {_error_with_line(error, folder)}") from error
    if not hasattr(module, name):
        raise unknown_name(
            f"{noun} in {where}:", name, [key for key, value in vars(module).items() if isinstance(value, kind)]
        )
    return getattr(module, name)


def _import_file(path: Path, beside: type | None) -> ModuleType:
    loader = importlib.machinery.SourceFileLoader(f"users_agent_{path.stem.replace('.', '_')}", str(path.resolve()))
    home = inspect.getmodule(beside) if beside else None
    if home is not None and getattr(home, "__file__", None) == loader.path:
        return home
    module = sys.modules[loader.name] = importlib.util.module_from_spec(
        importlib.machinery.ModuleSpec(loader.name, loader, origin=loader.path)
    )
    module.__file__ = loader.path
    # Compiled afresh: cached bytecode can miss an edit made within the same second.
    exec(loader.source_to_code(path.read_bytes(), loader.path), vars(module))
    cloudpickle.register_pickle_by_value(module)  # worker processes cannot import it by name
    return module


def _error_with_line(error: BaseException, folder: str) -> str:
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__} on line {error.lineno}: {error.msg}"
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if str(Path(frame.filename).parent) == folder]
    return f"{type(error).__name__}{f' on line {lines[-1]}' if lines else ''}: {error}"
