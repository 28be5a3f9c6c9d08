"""Two things that parameters with a `delay` and a stock of equipment mean, and that no flow table can tell."""

from types import SimpleNamespace

import numpy as np

from mesa_covid.app.limits import MAX_DAYS
from mesa_covid.compartments.healthcare import risk
from mesa_covid.compartments.healthcare_parameters import HealthcareParameters
from mesa_covid.core.parameters import Parameters


def delay_of(parameters: Parameters, name: str) -> int | None:
    """The day on which a measure starts, if it is one of those that wait for `delay`."""
    waits = name in ("policy", "level") or name.startswith("extra_")
    return parameters.delay if waits and isinstance(parameters, HealthcareParameters) else None


def protected_days(parameters: HealthcareParameters) -> dict[str, list[int]]:
    """For each group, the days on which it has equipment, by the model's own rule."""
    values = SimpleNamespace(**parameters.for_rates(parameters.values_on(0)) | {"protected_risk": 0})
    protected = np.array([risk(values, SimpleNamespace(day=day)) == 0 for day in range(MAX_DAYS)])
    return {s.group: np.flatnonzero(days).tolist() for s, days in zip(parameters.strata(), protected.T, strict=True)}
