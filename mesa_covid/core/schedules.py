"""The import path of `parameters/schedules.py` that users' models use."""

from mesa_covid.core.parameters.schedules import *  # noqa: F403
