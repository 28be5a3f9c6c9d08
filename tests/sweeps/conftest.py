import pytest

from mesa_covid.experiments.sweeps.result import SweepResult
from tests.sweeps.support import Gate


@pytest.fixture
def gate(tmp_path):
    gate = Gate(tmp_path)
    yield gate
    gate.open()


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes longer than a small sweep, and most tests read only its tables."""
    monkeypatch.setattr(SweepResult, "page", lambda self: self.page_with(self.tally, []))
