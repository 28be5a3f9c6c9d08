"""SEIR with a vaccination campaign. The vaccine is leaky: it lowers the risk of every contact by the same share.

The defaults are for teaching, and describe no real place or vaccine.
"""

from typing import Any

from mesa_covid import (
    POSITIVE,
    RATE,
    SHARE,
    CompartmentModel,
    CompartmentParameters,
    Flow,
    FlowTable,
    Number,
    Schedule,
    declare,
)

PEOPLE = Number(0, whole=True)


class VaccinationParameters(CompartmentParameters):
    """The model's own parameters. It inherits `population` (10,000), `precautions`, `contact_network` and others."""

    featured = ("vaccination_rate", "efficacy", "transmission_rate")

    transmission_rate: Schedule = declare(
        0.4, RATE, "People infected by one case when all are susceptible", symbol="β", unit="a day", scheduled=True
    )
    latent_days: float = declare(4.0, POSITIVE, "Mean time exposed", unit="days")
    infectious_days: float = declare(6.0, POSITIVE, "Mean time infectious", unit="days")
    vaccination_rate: Schedule = declare(
        0.01, RATE, "Rate at which the susceptible are vaccinated", unit="a day", scheduled=True
    )
    efficacy: float = declare(0.9, SHARE, "Share of a vaccinated person's risk that is prevented")
    # A parameter named initial_NAME is the number of people in the compartment NAME on day 0.
    # With `head_count`, it is scaled with the population by `scale_to`.
    initial_infectious: int = declare(20, PEOPLE, "Infectious on day 0", unit="people", head_count="cases")
    initial_vaccinated: int = declare(0, PEOPLE, "Vaccinated on day 0", unit="people", head_count="people")


def force(p: Any, n: Any) -> Any:
    """The force of infection. `p` holds today's parameters, and `n` the number of people in each compartment."""
    return p.transmission_rate * n.infectious / n.population


class VaccinationModel(CompartmentModel):
    title = "SEIR with a vaccination campaign"
    parameters_class = VaccinationParameters
    default_days = 300
    table = FlowTable(
        infected=["exposed", "infectious"],
        flows=[
            Flow("susceptible", "vaccinated", lambda p, n: p.vaccination_rate, counts="doses"),
            Flow("susceptible", "exposed", force),
            Flow("vaccinated", "exposed", lambda p, n: (1 - p.efficacy) * force(p, n)),
            Flow("exposed", "infectious", lambda p, n: 1 / p.latent_days),
            Flow("infectious", "recovered", lambda p, n: 1 / p.infectious_days),
        ],
    )
