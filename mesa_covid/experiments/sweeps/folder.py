"""A sweep's folder: locking it, checking that it belongs to this sweep, and saving the results in it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from mesa_covid.core.errors import InputError, RunError, listed
from mesa_covid.core.seeds import seed_or_drawn
from mesa_covid.experiments.sweeps.grid import Grid
from mesa_covid.experiments.sweeps.manifest import Manifest
from mesa_covid.output.files import RECORD, STAGING, check_folder, refuse_foreign_files, write_files
from mesa_covid.output.result import Result
from mesa_covid.scenarios.saving import scenario_files

MANIFEST, JOURNAL = "sweep.json", "runs.jsonl"
_LOCK, _SAVING = ".lock", ".saving"
_TABLES = ("results.csv", "points.csv", "failures.csv", "divergence.csv")
_DERIVED = (*_TABLES, "sweep.png", "divergence.png", "report.html", "scenario.toml", RECORD)
"""The files that can be written again from the journal."""


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create the folder and keep other sweeps out. The lock is freed even if this process is killed."""
    if not (folder / MANIFEST).exists():
        check_folder(folder)
        if others := [name for name in (JOURNAL, *_DERIVED) if (folder / name).exists()]:
            raise InputError(
                f"{folder} holds {listed(others)}, but no {MANIFEST}, so it is not a sweep's folder. "
                "Nothing was changed. Choose another folder."
            )
    lock = FileLock(folder / _LOCK)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{folder} is in use by another sweep. Wait for it, or choose another folder.") from None
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    try:
        yield
    finally:
        lock.release()


def claim(folder: Path, grid: Grid, agent_class: type | None, seed: int | None) -> Manifest:
    """Check that the folder holds no other sweep, and write this sweep's manifest to it."""
    earlier = Manifest.read(folder / MANIFEST) if (folder / MANIFEST).exists() else None
    manifest = Manifest.of(grid, agent_class, seed_or_drawn(seed, earlier.seed if earlier else grid.scenario.seed))
    # If no run has finished there is nothing to lose, so any sweep may take over, such as one with a corrected agent.
    if earlier and (folder / JOURNAL).exists() and (folder / JOURNAL).stat().st_size:
        begun = earlier.in_current_form(grid, agent_class)
        if differences := list(begun.differences(manifest)):
            raise InputError(
                f"{folder} holds a different sweep: {'; '.join(differences)}. "
                "Nothing was changed. Use the same settings as before, or choose another folder."
            )
        manifest = begun.continued_by(manifest)
    with resumable(folder):
        _clear_unfinished(folder)
    refuse_foreign_files(folder, list(dict.fromkeys([*_DERIVED, *scenario_files(grid.scenario)])))
    if manifest != earlier:
        write_files(folder, {MANIFEST: manifest.to_bytes()})
    return manifest


def save(folder: Path, result: Result) -> None:
    """Write the tables, the figures and the report.

    A marker file exists meanwhile. If saving is interrupted, it tells the next sweep that the mix of old and new files
    is ours and may be replaced, and not a user's edit.
    """
    refuse_foreign_files(folder, list(_DERIVED))
    with resumable(folder):
        (folder / _SAVING).touch()
    try:
        result.save_folder(folder)
    except InputError as error:  # the folder is as it was
        (folder / _SAVING).unlink()
        raise _resumable_error(str(error)) from None
    (folder / _SAVING).unlink()


@contextmanager
def resumable(folder: Path) -> Iterator[None]:
    """Turn a failure to write into an error that tells the user how to resume."""
    try:
        yield
    except OSError as error:
        raise _resumable_error(f"Cannot write to {folder}: {error.strerror}.") from None


def _resumable_error(reason: str) -> RunError:
    return RunError(f"{reason} The finished runs are safe. Fix the problem, and repeat the same sweep to resume.")


def _clear_unfinished(folder: Path) -> None:
    """Remove what an interrupted save left behind."""
    for staging in folder.glob(f"{STAGING}*"):
        shutil.rmtree(staging, ignore_errors=True)
    if (folder / _SAVING).exists():
        for name in (*_DERIVED, _SAVING):
            (folder / name).unlink(missing_ok=True)
