"""Timing a command beside an earlier release, in CPU time. The release is taken from git's history."""

import io
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parents[1]
REPEATS = 3


@contextmanager
def unpacked(commit: str) -> Iterator[Path]:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"This benchmark needs a clone with the commit {commit} in its history.")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def cpu_seconds(source: Path, arguments: Sequence[str]) -> float:
    """Of the whole command, with its imports."""
    environment = os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "mesa_covid", *arguments]
    subprocess.run(command, cwd=source, env=environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def times_as_fast(release: Path, name: str, arguments: Sequence[str], warm_up: Sequence[str]) -> float:
    """How many times as fast the command is now. `warm_up` is a short command that fills the caches on disk."""
    for source in (release, ROOT):
        cpu_seconds(source, warm_up)
    # The two take turns, so that a busy moment hits them alike.
    pairs = [(cpu_seconds(release, arguments), cpu_seconds(ROOT, arguments)) for _ in range(REPEATS)]
    print(f"{name}: " + "; ".join(f"{then:.1f} s then, {now:.1f} s now" for then, now in pairs), flush=True)
    return median(then / now for then, now in pairs)
