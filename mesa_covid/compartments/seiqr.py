"""SEIQR, after Aslan et al.: people shelter while cases are being reported. The defaults are Hubei's."""

import datetime as dt
from typing import Any

import numpy as np

from mesa_covid.compartments.model import CompartmentModel
from mesa_covid.compartments.parameters import CompartmentParameters, initial, population, steps_per_day
from mesa_covid.compartments.table import Flow, FlowTable
from mesa_covid.core.parameters import declare
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.values import POSITIVE, RATE, SHARE


def _rate(default: float, meaning: str, symbol: str, **details: Any) -> Any:
    return declare(default, RATE, meaning, symbol=symbol, unit="a day", scheduled=True, **details)


class SEIQRParameters(CompartmentParameters):
    """The parameters of `SEIQRModel`, whose docstring lists them."""

    featured = ("precautions", "quarantine_rate", "reporting_rate", "transmission_rate")

    population: int = population(59_000_000)
    steps_per_day: int = steps_per_day(24)
    transmission_rate: Schedule = _rate(5.24, "People infected by one unreported case", "β")
    quarantine_rate: Schedule = _rate(
        0.096, "Rate at which the susceptible start to shelter while many cases are reported", "sq"
    )
    release_rate: Schedule = _rate(0.5, "Rate at which people stop sheltering while no cases are reported", "qs")
    quarantine_exposure: Schedule = declare(
        0.011, SHARE, "Multiplier of the risk of infection while sheltering", symbol="r", scheduled=True
    )
    latent_days: float = declare(4.2, POSITIVE, "Mean time from infection until infectious", symbol="1/α", unit="days")
    reporting_rate: Schedule = _rate(0.832, "Rate at which the infectious are reported and isolated", "iq")
    recovery_rate: Schedule = _rate(0.111, "Recovery rate of unreported cases", "γi")
    reported_recovery_rate: Schedule = _rate(0.107, "Recovery rate of reported cases", "γq")
    death_rate: Schedule = _rate(0.0096, "Rate at which unreported cases die of the disease", "μi")
    reported_death_rate: Schedule = _rate(0.004, "Rate at which reported cases die of the disease", "μq")
    births_per_day: Schedule = _rate(2134.0, "Births", "Π", head_count="amount")
    natural_death_rate: Schedule = _rate(0.000023, "Rate of death from other causes", "d")
    alarm_cases: float = declare(
        1.0,
        POSITIVE,
        "Current reported cases at which sheltering reaches 63% of quarantine_rate",
        unit="people",
        head_count="amount",
    )
    initial_exposed: int = initial(142, "Exposed")
    initial_infectious: int = initial(69, "Infectious and unreported")
    initial_reported: int = initial(258, "Reported cases")


def _natural_death(source: str, target: str | None = None) -> Flow:
    return Flow(source, target, lambda p, n: p.natural_death_rate, interrupts=True)


class SEIQRModel(CompartmentModel):
    """People shelter while cases are being reported, and the reported are isolated, after Aslan et al.

    The defaults are Hubei's.

    Examples
    --------
    >>> model = SEIQRModel(seed=1).run(days=5)
    >>> len(model.daily)
    6
    """

    title = "SEIQR: sheltering and reporting"
    parameters_class = SEIQRParameters
    default_days = 80
    default_start = dt.date(2020, 1, 20)
    table = FlowTable(
        compartments=["susceptible", "sheltering", "exposed", "infectious", "reported", "recovered", "dead"],
        infected=["exposed", "infectious", "reported"],
        derived={
            "force": lambda p, n: p.transmission_rate * n.infectious / n.living,
            "calm": lambda p, n: np.exp(-n.reported[0] / p.alarm_cases),
        },
        flows=[
            Flow(None, "susceptible", lambda p, n: p.births_per_day),
            Flow("susceptible", "sheltering", lambda p, n: p.quarantine_rate * (1 - n.calm)),
            Flow("sheltering", "susceptible", lambda p, n: p.release_rate * n.calm),
            Flow("susceptible", "exposed", lambda p, n: n.force),
            Flow("sheltering", "exposed", lambda p, n: p.quarantine_exposure * n.force),
            Flow("exposed", "infectious", lambda p, n: 1 / p.latent_days),
            Flow("infectious", "reported", lambda p, n: p.reporting_rate, counts="cases"),
            Flow("infectious", "recovered", lambda p, n: p.recovery_rate),
            Flow("infectious", "dead", lambda p, n: p.death_rate),
            Flow("reported", "recovered", lambda p, n: p.reported_recovery_rate),
            Flow("reported", "dead", lambda p, n: p.reported_death_rate),
            # The paper counts every death of an infectious person, whatever its cause.
            *(_natural_death(name, "dead") for name in ("infectious", "reported")),
            *(_natural_death(name) for name in ("susceptible", "sheltering", "exposed", "recovered")),
        ],
    )
