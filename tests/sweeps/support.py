"""A small sweep, and ways to start and watch real processes."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

import mesa_covid
from tests.support import until

VARY = {"precautions": [0, 0.5]}
SMALL = {"runs": 3, "days": 12, "seed": 7, "initial_exposed": 5, "jobs": 1}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

# Its runs do not depend on the files, through which a test can hold them and learn who makes them.
GATED_AGENT = """
import os
import time
from functools import cache, cached_property
from pathlib import Path

from mesa_covid import Case


@cache
def strength():
    return 1.5


class Gated(Case):
    @cached_property
    def is_first(self):
        return self.unique_id == 1

    def setup(self):
        self.infectiousness = strength()
        while self.is_first and self.model.parameters.precautions.on(0) and Path(FOLDER, "closed").exists():
            Path(FOLDER, f"{os.getpid()}.waiting").touch()
            time.sleep(0.05)
"""


def sweep(vary=VARY, **options):
    return mesa_covid.sweep("tracing", vary, **SMALL | options)


def command(*more):
    """The same sweep, as arguments."""
    fixed = ["--vary", "precautions=0,0.5", "--runs", "3", "--days", "12", "--seed", "7", "--set", "initial_exposed=5"]
    return ["sweep", "tracing", *fixed, *map(str, more)]


class Gate:
    """While it is closed, runs at the second point wait."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "gated.py").write_text(f"FOLDER = {str(folder)!r}\n{GATED_AGENT}")
        self.agent = f"{folder / 'gated.py'}:Gated"

    def close(self):
        (self.folder / "closed").touch()

    def open(self):
        (self.folder / "closed").unlink(missing_ok=True)

    def waiting(self, count):
        """The ids of that many processes, once they wait."""
        until(lambda: len(list(self.folder.glob("*.waiting"))) >= count)
        return [int(path.stem) for path in self.folder.glob("*.waiting")]


@contextmanager
def started(*arguments, **options):
    """A Python process in a group of its own, which is gone afterwards."""
    # A shell's background job ignores Ctrl-C, and would pass that on.
    as_in_a_terminal = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen([sys.executable, *map(str, arguments)], text=True, **as_in_a_terminal | options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
