"""Finding the interpreter for `--python`, and making an environment with another Mesa for `--mesa`."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from filelock import FileLock

from mesa_covid.core.errors import InputError, RunError, shown
from mesa_covid.core.plumbing.shell import shell_command
from mesa_covid.experiments.ensemble import Progress

OLDEST_PYTHON = (3, 8)
_COMPANIONS = (
    "matplotlib",
    "networkx",
    "scipy",
)  # most models import these, and some versions of Mesa do not bring them
_READY = "ready"
_ASK_VERSION = "import sys; print('Python %d.%d' % sys.version_info[:2])"


def find_python(python: str | os.PathLike[str]) -> str:
    """The path of the interpreter that `python` names: a program, or the folder of an environment."""
    given = Path(python).expanduser()
    path = shutil.which(_python_in(given) if given.is_dir() else given)
    if path is None:
        raise InputError(f"There is no Python at {shown(str(python))}. Give a path such as .venv/bin/python.")
    try:
        answer = _run([path, "-c", _ASK_VERSION], timeout=20).stdout
    except (OSError, subprocess.TimeoutExpired):
        answer = ""
    if not (version := re.match(r"Python (\d+)\.(\d+)", answer)):
        raise InputError(f"{python} does not run as a Python interpreter. Give a path such as .venv/bin/python.")
    if tuple(map(int, version.groups())) < OLDEST_PYTHON:
        raise InputError(f"{python} is {version[0]}, and an audit needs Python 3.8 or later.")
    return str(Path(path).absolute())  # not resolved: a link is what puts Python in an environment


def environment_with(mesa: str, python: str | None, progress: Progress) -> tuple[str, str]:
    """The interpreter of an environment with this version of Mesa, and a sentence that says where it is.

    It is made from `python`, or from ours, and kept in the user's cache. One that was left half made is made again.
    """
    if not re.fullmatch(r"\d+(\.\d+){0,3}((a|b|rc)\d+)?", mesa):
        raise InputError(f"{shown(mesa)} is not a version of Mesa. Write it as 2.1.5.")
    base = python or sys.executable
    folder = _cache() / f"mesa-{mesa}-{hashlib.sha256(os.path.realpath(base).encode()).hexdigest()[:8]}"
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{folder}.lock"):
            is_kept = (folder / _READY).exists() and _python_in(folder).exists()
            if not is_kept:
                _make(folder, base, mesa, progress)
    except OSError as error:
        raise RunError(f"Cannot keep an environment in {folder.parent}: {error}. Set XDG_CACHE_HOME.") from error
    made = "is kept from before" if is_kept else "was made for it, and is kept"
    return str(_python_in(folder)), f"The model ran on Mesa {mesa}, in an environment that {made} in {folder}."


def install_command(python: str, package: str) -> str:
    """The command that adds a package to an interpreter's environment."""
    return shell_command([*_installer(python), package])


def _make(folder: Path, base: str, mesa: str, progress: Progress) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    uv, python = shutil.which("uv"), str(_python_in(folder))
    create = [uv, "venv", "--python", base] if uv else [base, "-m", "venv"]
    for done, command in enumerate([[*create, str(folder)], [*_installer(python), f"mesa=={mesa}", *_COMPANIONS]]):
        progress(f"installing Mesa {mesa}", done, 2)
        if (finished := _run(command)).returncode:
            shutil.rmtree(folder, ignore_errors=True)
            why = " ".join((finished.stderr or finished.stdout).split())[-400:]
            raise InputError(
                f"Mesa {mesa} could not be installed: {why} Check the version and the network. "
                "If that Mesa needs another Python, name one with --python."
            )
    progress(f"installing Mesa {mesa}", 2, 2)
    (folder / _READY).touch()


def _installer(python: str) -> list[str]:
    return ["uv", "pip", "install", "--python", python] if shutil.which("uv") else [python, "-m", "pip", "install"]


def _run(command: list[str], timeout: float | None = None) -> subprocess.CompletedProcess[str]:
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "errors": "replace", "timeout": timeout}
    return subprocess.run(command, check=False, **options)  # type: ignore[call-overload]


def _python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def _cache() -> Path:
    usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    return Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or usual) / "mesa-covid"
