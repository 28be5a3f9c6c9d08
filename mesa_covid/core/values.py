"""The import path of `parameters/values.py` that users' models use."""

from mesa_covid.core.parameters.values import *  # noqa: F403
