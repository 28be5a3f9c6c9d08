"""Converting a run to and from an entry of the journal. An entry holds the run's metrics and its daily numbers.

It also names its columns and the release that wrote it, so that a later release can still use it.
"""

import base64
import zlib
from collections.abc import Sequence
from functools import cache

import numpy as np

from mesa_covid import __version__
from mesa_covid.core.seeds import seed_of_run
from mesa_covid.experiments.ensemble import Run
from mesa_covid.experiments.runner import Work
from mesa_covid.experiments.sweeps.journal import Entry, Usable
from mesa_covid.scenarios.scenario import Scenario

RUN = "run"
_FLOATS = "<f8"


def as_entries(scenario: Scenario, seed: int, make_runs: Work, numbers: Sequence[int]) -> list[Entry]:
    """Make the runs with these `numbers`, and return a journal entry for each."""
    runs = zip(numbers, make_runs(numbers), strict=True)
    return [_entry(scenario, seed_of_run(seed, number), run) for number, run in runs]


def _entry(scenario: Scenario, seed: int, run: Run) -> Entry:
    return {
        "seed": seed,
        "metrics": _measure_metrics(scenario, run),
        "warnings": run.warnings,
        "stopped_by": run.stopped_by,
        "last_day": run.last_day,
        "release": __version__,
        "columns": scenario.columns,
        "daily": base64.b64encode(zlib.compress(run.columns.astype(_FLOATS).tobytes(), level=1)).decode(),
    }


def run_of(scenario: Scenario, entry: Entry) -> Run:
    """The run that an entry holds. A column that was added to the model after the entry was written is NaN."""
    values = np.frombuffer(zlib.decompress(base64.b64decode(entry["daily"])), _FLOATS)
    kept = dict(zip(entry["columns"], values.reshape(-1, entry["last_day"] + 1), strict=True))
    unknown = np.full(entry["last_day"] + 1, np.nan)
    columns = np.array([kept.get(name, unknown) for name in scenario.columns])
    return Run(columns, tuple(entry["warnings"]), entry["stopped_by"])


def metrics_of(scenario: Scenario, entry: Entry) -> dict[str, float | None]:
    """The run's metrics. They are computed again from its daily numbers if another release wrote the entry."""
    names = [metric.name for metric in scenario.metrics]
    is_current = entry["release"] == __version__ and list(entry["metrics"]) == names
    return entry["metrics"] if is_current else _measure_metrics(scenario, run_of(scenario, entry))


def usable_runs(scenario: Scenario) -> Usable:
    """A test of whether a stored run can be reused. It can, unless a metric needs a column that it lacks."""

    @cache
    def has_needed_columns(columns: Sequence[str]) -> bool:
        curves = dict.fromkeys(columns, np.ones((1, scenario.days + 1)))
        try:
            for metric in scenario.metrics:
                metric.tally(curves, scenario.parameters)
        except KeyError:
            return False
        return True

    current = list(scenario.columns)
    return lambda entry: entry["columns"] == current or has_needed_columns(tuple(entry["columns"]))


def _measure_metrics(scenario: Scenario, run: Run) -> dict[str, float | None]:
    daily = dict(zip(scenario.columns, run.columns, strict=True))
    return {metric.name: metric.measure(daily, scenario.parameters) for metric in scenario.metrics}
