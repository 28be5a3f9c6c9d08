import gc
import io
import json
import multiprocessing
import sys
from dataclasses import dataclass
from functools import partial, wraps
from pathlib import Path

import loky
import pytest
from hypothesis import settings

from comparisons import Report
from mesa_covid.cli import main
from mesa_covid.plots import style
from mesa_covid.plots.figure import Figure
from tests import report_checks

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def _checked(init):
    @wraps(init)
    def checked_init(report, *arguments):
        init(report, *arguments)
        report_checks.check(report)

    return checked_init


def pytest_configure():
    Report.__init__ = _checked(Report.__init__)  # whatever a test is about, its reports must be true
    gc.set_threshold(20_000)  # Python's default collects garbage so often that it slows the tests


def pytest_collection_finish():
    gc.freeze()  # or each full collection would scan every library and every test again


def _has_mark(request, *names):
    return any(request.node.get_closest_marker(name) for name in names)


@pytest.fixture(autouse=True)
def _figures_without_images(request, monkeypatch):
    """Each figure is built and drawn once. Laying it out and writing its images would take five times as long."""

    def draw(figure, file, **options):
        if figure.stale:
            figure.draw_without_rendering()
        write = file.write if isinstance(file, io.BytesIO) else Path(file).write_bytes
        write(b"no image: the test lacks the mark `images`")

    if not _has_mark(request, "images", "study"):
        monkeypatch.setattr(style, "_fix_layout", lambda figure: figure.set_layout_engine(None))
        monkeypatch.setattr(Figure, "savefig", draw)


@pytest.fixture(autouse=True)
def _one_core(request, monkeypatch):
    """The other cores run other tests, so a command should start workers only if it is told to."""
    if not _has_mark(request, "study"):
        monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")


@pytest.fixture
def forked_workers(monkeypatch):
    """Real processes, which start at once. They inherit all imports, so this is not for tests of what can travel."""
    if sys.platform == "linux":
        forking = partial(loky.ProcessPoolExecutor, context=multiprocessing.get_context("fork"))
        monkeypatch.setattr(loky, "ProcessPoolExecutor", forking)


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not strict JSON"))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return Finished(exit_.value.code or 0, *capsys.readouterr())

    return run
