"""A run as the journal holds it: its own metrics, and its daily rows for whatever pools runs."""

import base64
import zlib
from functools import partial

import numpy as np

from mesa_covid.core.seeds import seed_of_run
from mesa_covid.experiments.ensemble import Run, simulate
from mesa_covid.experiments.sweeps.journal import Entry
from mesa_covid.scenarios.scenario import Scenario

RUN = "run"
_FLOATS = "<f8"


def make_run(scenario: Scenario, agent_class: type | None, seed: int, number: int) -> Entry:
    run = simulate(partial(scenario.create, agent_class=agent_class), seed, number, scenario.days)
    daily = dict(zip(scenario.model_class.columns(), run.columns, strict=True))
    return {
        "seed": seed_of_run(seed, number),
        "metrics": {metric.name: metric.measure(daily, scenario.parameters) for metric in scenario.model_class.metrics},
        "warnings": run.warnings,
        "stopped_by": run.stopped_by,
        "last_day": run.last_day,
        "daily": base64.b64encode(zlib.compress(run.columns.astype(_FLOATS).tobytes(), level=1)).decode(),
    }


def run_of(entry: Entry) -> Run:
    values = np.frombuffer(zlib.decompress(base64.b64decode(entry["daily"])), _FLOATS)
    columns = values.reshape(-1, entry["last_day"] + 1)
    return Run(entry["number"], columns, tuple(entry["warnings"]), entry["stopped_by"])
