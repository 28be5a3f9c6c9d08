"""Loading the model from a user's script, package or notebook, without starting the run or the server that it holds."""

from __future__ import annotations

import ast
import importlib
import json
import re
import socket
import sys
import webbrowser
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, Callable, NamedTuple

from comparisons.auditing.watcher.failures import Fault, TooSlow, WatchError, guarded, patched

SUFFIXES = (".py", ".ipynb")
_DEFINITIONS = (ast.ClassDef, ast.FunctionDef, ast.Import, ast.ImportFrom)


class Skipped(NamedTuple):
    """The line at which a file starts a "run" or a "server". From there on, only its definitions were read."""

    what: str
    file: str
    line: int


class _Started(BaseException):
    """Raised in place of starting a run or a server."""


def split(reference: str) -> tuple[str, str]:
    """The file or module of `file.py:Name`, and the name. The name is empty if there is only a file."""
    where, colon, name = reference.rpartition(":")
    return (reference, "") if reference.endswith(SUFFIXES) or not colon else (where, name)


def load_model(reference: str, patience: float) -> tuple[Any, Skipped | None]:
    """The class that `reference` names. With no name, it is the file's only model."""
    where, name = split(reference)
    module, skipped = load_module(where, patience)
    models = _models_in(module)
    if name and not hasattr(module, name):
        classes = [key for key, value in vars(module).items() if isinstance(value, type)]
        raise WatchError("unknown_class", {"where": where, "name": name, "names": list(models) or classes})
    if not name and len(models) != 1:
        raise WatchError("not_one_model", {"where": where, "names": list(models)})
    return getattr(module, name or next(iter(models))), skipped


def load_module(where: str, patience: float) -> tuple[ModuleType, Skipped | None]:
    """Run a file afresh, or import a module."""
    is_file = where.endswith(SUFFIXES)
    if not is_file:
        _add_to_path(Path.cwd())

    def refuse(*_: Any, **__: Any) -> None:
        raise _Started("server")

    try:
        with guarded(patience) as call, patched(socket.socket, "listen", refuse), patched(webbrowser, "open", refuse):
            if is_file:
                return _run_file(Path(where).resolve(), call)
            return call(partial(importlib.import_module, where)), None
    except (WatchError, MemoryError):
        raise
    except _Started as error:
        raise WatchError("starts", {"where": where, "what": str(error), "fault": Fault.of(error)}) from None
    except (Exception, SystemExit, TooSlow) as error:
        raise WatchError("does_not_load", {"where": where, "fault": Fault.of(error)}) from error


def _models_in(module: ModuleType) -> dict[str, type]:
    """The models that a module defines or, if there are none, those that it imports from outside Mesa."""
    base = getattr(sys.modules.get("mesa"), "Model", None)
    classes = {name: value for name, value in vars(module).items() if isinstance(value, type)}
    models = {name: value for name, value in classes.items() if base and issubclass(value, base) and value is not base}
    models = {name: value for name, value in models.items() if name == value.__name__ or value.__name__ not in models}
    return {name: value for name, value in models.items() if value.__module__ == module.__name__} or models


def _run_file(path: Path, call: Callable[[Callable[[], Any]], Any]) -> tuple[ModuleType, Skipped | None]:
    """Run the file's statements one at a time. Once one starts a run or a server, only definitions are run."""
    tree, is_notebook = ast.parse(_source_of(path), str(path)), path.suffix == ".ipynb"
    module, skipped = _new_module(path, tree), None
    future = [each for each in tree.body if isinstance(each, ast.ImportFrom) and each.module == "__future__"]
    for statement in tree.body:
        if skipped and not _only_defines(statement, module):
            continue
        code = compile(ast.Module([*future, statement], []), str(path), "exec", dont_inherit=True)
        try:
            with _steps_refused(module, statement):
                call(partial(exec, code, vars(module)))
        except _Started as started:
            if isinstance(statement, _DEFINITIONS):
                raise
            skipped = skipped or Skipped(str(started), str(path), statement.lineno)
        except Exception as error:
            # What follows a skipped run may need its results, and a notebook's cells may need its magic commands.
            is_needed = isinstance(statement, ast.ClassDef) or "mesa.time" in str(error)
            if not (skipped or is_notebook) or (is_needed and not skipped):
                raise
    return module, skipped


def _source_of(path: Path) -> str | bytes:
    if path.suffix == ".py":
        return path.read_bytes()
    return re.sub(r"(?m)^(\s*)[%!](?=[%a-z]).*$", r"\1pass", "\n".join(_code_cells(path)))


def _code_cells(path: Path) -> list[str]:
    return ["".join(cell["source"]) for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]


def line_in(file: str, line: int | None) -> str:
    """A line as its author can find it. A notebook is read as one script, but its lines are counted cell by cell."""
    if line and file.endswith(".ipynb"):
        for number, cell in enumerate(_code_cells(Path(file)), 1):
            if line <= (length := cell.count("\n") + 1):
                return f"line {line} of code cell {number}"
            line -= length
    return f"line {line}"


def _only_defines(statement: ast.stmt, module: ModuleType) -> bool:
    if not isinstance(statement, (ast.Assign, ast.AnnAssign)):
        return isinstance(statement, _DEFINITIONS)
    names = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
    return not names & _models_in(module).keys()


def _steps_refused(module: ModuleType, statement: ast.stmt) -> ExitStack:
    def refuse(*_: Any, **__: Any) -> None:
        raise _Started("run")

    stack = ExitStack()
    if not isinstance(statement, _DEFINITIONS):
        for model_class in _models_in(module).values():
            stack.enter_context(patched(model_class, "step", refuse))
    return stack


def _new_module(path: Path, tree: ast.Module) -> ModuleType:
    """An empty module for the file, within its package if it imports from one that it lies in."""
    imports = [node for node in ast.walk(tree) if isinstance(node, (ast.Import, ast.ImportFrom))]
    _add_to_path(path.parent)
    for name in (name for node in imports for name in _imported_by(node)):
        if folder := _folder_above_with(name, path):
            _add_to_path(folder, before=path.parent if (path.parent / f"{name.split('.')[0]}.py").exists() else None)
    package = ""
    if levels := max((node.level for node in imports if isinstance(node, ast.ImportFrom)), default=0):
        package = _import_package(path, levels)
    stem = re.sub(r"\W", "_", path.stem)
    module = ModuleType(f"{package}.{stem}" if package else f"users_agent_{stem}")
    module.__file__, module.__package__ = str(path), package
    sys.modules[module.__name__] = module
    return module


def _imported_by(node: ast.Import | ast.ImportFrom) -> list[str]:
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    return [node.module] if node.module and not node.level else []


def _folder_above_with(module: str, path: Path) -> Path | None:
    """The folder above the file's own from which `module` can be imported, as when a script is started there."""
    parts = module.split(".")
    for folder in list(path.parents)[:5]:
        if folder.joinpath(*parts).is_dir() or folder.joinpath(*parts).with_suffix(".py").is_file():
            return None if folder == path.parent else folder
    return None


def _import_package(path: Path, levels: int) -> str:
    """Import the package that holds a file with relative imports, and return its name."""
    top = path.parents[levels - 1]
    while (top.parent / "__init__.py").is_file():
        top = top.parent
    _add_to_path(top.parent, before=path.parent)  # model/model.py must not hide its own package
    name = ".".join(path.parent.relative_to(top.parent).parts)
    if top not in [Path(folder).resolve() for folder in getattr(importlib.import_module(top.name), "__path__", ())]:
        raise WatchError("package_name_taken", {"file": path.name, "package": top.name})
    importlib.import_module(name)
    return name


def _add_to_path(folder: Path, before: Path | None = None) -> None:
    """Let the folder's files be imported, as from a script. Installed packages come first."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    if before and sys.path.index(str(before)) < sys.path.index(str(folder)):
        sys.path.remove(str(before))
        sys.path.append(str(before))
    importlib.invalidate_caches()
