"""A sweep's folder. It belongs to one scenario, and to one process at a time."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from mesa_covid.core.errors import InputError, RunError, listed, shown
from mesa_covid.core.seeds import seed_or_drawn
from mesa_covid.experiments.sweeps.fingerprint import fingerprint_of_class, fingerprints
from mesa_covid.experiments.sweeps.grid import Grid
from mesa_covid.output.files import RECORD, _refuse_others, check_folder, to_json, write_files
from mesa_covid.output.result import Result
from mesa_covid.output.versions import versions

FORMAT_VERSION = 1
MANIFEST, JOURNAL = "sweep.json", "runs.jsonl"
_LOCK, _SAVING = ".lock", ".saving"
_TABLES = ("results.csv", "points.csv", "failures.csv", "divergence.csv")
_DERIVED = (*_TABLES, "sweep.png", "divergence.png", "report.html", "scenario.toml", RECORD)
"""What can be written again from the journal."""
_WAY_OUT = "Nothing was changed. Choose another folder."


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its process ends, however it ends."""
    if not (folder / MANIFEST).exists():
        check_folder(folder)
        if others := [name for name in (JOURNAL, *_DERIVED) if (folder / name).exists()]:
            raise InputError(f"{folder} holds {listed(others)}, but no {MANIFEST}, so it is not a sweep's. {_WAY_OUT}")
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


def claim(folder: Path, grid: Grid, agent_class: type | None, seed: int | None) -> tuple[int, list[str]]:
    """Check that the folder is this sweep's, or make it so. Returns the sweep's seed, and warnings."""
    earlier = _read_manifest(folder)
    manifest = _manifest(grid, agent_class, seed_or_drawn(earlier.get("seed") if seed is None else seed))
    warnings = []
    # A sweep in which no run has finished has nothing to lose, so a mended agent class may take its place.
    if earlier and (folder / JOURNAL).exists() and (folder / JOURNAL).stat().st_size:
        if differences := list(_differences(earlier, manifest, grid)):
            raise InputError(f"{folder} holds a different sweep: {'; '.join(differences)}. {_WAY_OUT}")
        manifest["versions"] = earlier["versions"]
        if changed := [f"{name} {was}" for name, was in earlier["versions"].items() if versions().get(name) != was]:
            warnings.append(f"The sweep was begun with {listed(changed)}. New runs may differ from that version's.")
    _clear_unfinished(folder)
    _refuse_others(folder, list(_DERIVED))
    if manifest != earlier:
        write_files(folder, {MANIFEST: to_json(manifest).encode()})
    return manifest["seed"], warnings


def save(folder: Path, result: Result) -> None:
    """If this is cut short, a marker tells the next sweep that the mix of old and new files is nobody's edit."""
    _refuse_others(folder, list(_DERIVED))
    with resumable(folder):
        (folder / _SAVING).touch()
    try:
        result.save_folder(folder)
    except InputError as error:
        raise _stopped(str(error)) from None
    (folder / _SAVING).unlink()


@contextmanager
def resumable(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _stopped(f"Cannot write to {folder}: {error.strerror}.") from None


def _stopped(reason: str) -> RunError:
    return RunError(f"{reason} The finished runs are safe. Make room, and repeat the same sweep to resume.")


def _clear_unfinished(folder: Path) -> None:
    for staging in folder.glob(".writing-*"):
        shutil.rmtree(staging, ignore_errors=True)
    if (folder / _SAVING).exists():
        for name in (*_DERIVED, _SAVING):
            (folder / name).unlink(missing_ok=True)


def _manifest(grid: Grid, agent_class: type | None, seed: int) -> dict[str, Any]:
    scenario, model = grid.scenario, grid.scenario.model_class
    is_custom = agent_class not in (None, model.default_agent_class)
    return {
        "format_version": FORMAT_VERSION,
        "model": scenario.model,
        "model_code": None if model.__module__.startswith("mesa_covid.") else fingerprint_of_class(model),
        "agent": agent_class.__name__ if agent_class and is_custom else None,
        "agent_code": fingerprint_of_class(agent_class) if agent_class and is_custom else None,
        "days": scenario.days,
        "start": scenario.start and scenario.start.isoformat(),
        "seed": seed,
        "varied": sorted(grid.names),
        "parameters": fingerprints(scenario.parameters),
        "columns": list(model.columns()),
        "versions": versions(),
    }


def _read_manifest(folder: Path) -> dict[str, Any]:
    if not (folder / MANIFEST).exists():
        return {}
    shape = {"seed": int, "varied": list, "parameters": dict, "versions": dict}
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        newer = manifest["format_version"] > FORMAT_VERSION
        whole = newer or all(isinstance(manifest[key], kind) for key, kind in shape.items())
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        newer = whole = False
    if not whole:
        raise InputError(f"{folder / MANIFEST} is damaged, or not from a sweep. {_WAY_OUT}")
    if newer:
        raise InputError(
            f"{folder} has format_version {manifest['format_version']}, "
            f"but this release reads up to {FORMAT_VERSION}. Upgrade mesa-covid."
        )
    return manifest


def _differences(earlier: dict[str, Any], now: dict[str, Any], grid: Grid) -> Iterator[str]:
    def unequal(there: dict[str, Any], here: dict[str, Any], names: Any) -> Iterator[str]:
        for name in names:
            if there.get(name) != here.get(name):
                was, is_ = ("none" if value is None else shown(value) for value in (there.get(name), here.get(name)))
                yield f"{name} is {was} there and {is_} here"

    if earlier.get("model") != now["model"]:
        yield from unequal(earlier, now, ["model"])
        return
    yield from unequal(earlier, now, ["agent", "days", "start", "seed", "columns"])
    for what in ("model", "agent"):
        if earlier.get(what) == now[what] and earlier.get(f"{what}_code") != now[f"{what}_code"]:
            yield f"the code of {now[what]}, or a value that it uses, has changed"
    # A parameter that a later release has added was at its default in the earlier runs.
    before = fingerprints(grid.scenario.parameters.parse({})) | earlier["parameters"]
    yield from unequal(before, now["parameters"], before)
    if dropped := [str(name) for name in earlier["varied"] if name not in now["varied"]]:
        yield f"it varies {listed(dropped)}"
