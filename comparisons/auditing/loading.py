"""Loading a model, its equations and its state function from the files that a user names."""

import importlib.util
import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mesa_covid.core.errors import InputError
from mesa_covid.core.plumbing.references import load_reference

_GONE_IN_MESA_3 = ("time", "visualization.modules", "visualization.ModularVisualization")
_WRITTEN_FOR_MESA_2 = (
    "It was written for Mesa 2 or earlier, and an audit needs Mesa 3. Mostly it is enough to drop the scheduler, call "
    'self.agents.shuffle_do("step"), call super().__init__() in the model, and give agents no unique_id.'
)


def load(reference: str, what: str, kind: type = type, model_class: type | None = None) -> Any:
    """Load `file.py:Name` or `module:Name`, as `load_reference` does.

    It also loads a file that is part of a package, such as one with `from .agents import ...`, and it recognises a
    model that was written for Mesa 2.
    """
    with _importable(model_class):
        try:
            return load_reference(reference, what, kind, beside=model_class)
        except InputError as error:
            if any(f"'mesa.{module}'" in str(error) for module in _GONE_IN_MESA_3):
                raise InputError(f"{error}. {_WRITTEN_FOR_MESA_2}") from error
            file, _, name = reference.rpartition(":")
            if "relative import" not in str(error) or not (module := _module_of(Path(file).resolve())):
                raise
        return load_reference(f"{module}:{name}", what, kind)


def _module_of(file: Path) -> str | None:
    """The file's full module name within its package. The package's folder is added to the import path."""
    package = file.parent
    while (package.parent / "__init__.py").is_file():
        package = package.parent
    parts = file.relative_to(package.parent).with_suffix("").parts
    if file.suffix != ".py" or any("." in part for part in parts):
        return None
    if str(package.parent) not in sys.path:
        sys.path.append(str(package.parent))
    try:
        found = importlib.util.find_spec(".".join(parts))
    except (ImportError, ValueError):
        found = None
    if found is None or Path(found.origin or "").resolve() != file:
        raise InputError(
            f"{file.name} belongs to the package {package.name}, but Python already has another of that name. "
            "Rename the folder."
        )
    return ".".join(parts)


@contextmanager
def _importable(model_class: type | None) -> Iterator[None]:
    """For a while, let the model's file be imported under its own name, without being run a second time.

    A file of equations that imports it then gets the same classes that the runs use.
    """
    module = inspect.getmodule(model_class) if model_class else None
    name = Path(getattr(module, "__file__", None) or "__init__").stem
    if module is None or not module.__name__.startswith("users_") or name in sys.modules:
        yield
        return
    sys.modules[name] = module
    try:
        yield
    finally:
        del sys.modules[name]
