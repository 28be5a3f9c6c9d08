"""The reference outbreak in households, and a few tables to try it on."""

from mesa_covid import CompartmentModel, Flow, FlowTable, SEIRModel, SIRModel

SIZES = [0.29, 0.35, 0.15, 0.14, 0.05, 0.02]
DISEASE = {"transmission_rate": 0.2, "latent_days": 3, "infectious_days": 5, "initial_exposed": 0}


def town(people, **more):
    first = {"population": people, "initial_infectious": people // 500}
    return DISEASE | first | {"household_sizes": SIZES, "household_transmission_rate": 0.1} | more


class SIS(CompartmentModel):
    parameters_class = SIRModel.parameters_class
    table = FlowTable(
        infected=["infectious"],
        flows=[
            Flow("susceptible", "infectious", lambda p, n: p.transmission_rate * n.infectious / n.population),
            Flow("infectious", "susceptible", lambda p, n: 1 / p.infectious_days),
        ],
    )


class Vaccinating(SEIRModel):
    table = SEIRModel.table.extended(
        Flow("susceptible", "vaccinated", people=lambda p, n: 0.02 * n.population, priority=["old", "young"])
    )


def _force(p, n):
    return p.transmission_rate * (n.infectious + 0.5 * n.mild) / n.living


class Mild(CompartmentModel):
    """Mild cases infect half as much, the vaccinated catch it less, and people die or leave."""

    parameters_class = SEIRModel.parameters_class
    table = FlowTable(
        infected=["mild", "infectious"],
        flows=[
            Flow("susceptible", "mild", lambda p, n: 0.4 * _force(p, n)),
            Flow("susceptible", "infectious", lambda p, n: 0.6 * _force(p, n)),
            Flow("susceptible", "vaccinated", lambda p, n: 0.01),
            Flow("vaccinated", "mild", lambda p, n: 0.3 * _force(p, n)),
            Flow("mild", None, lambda p, n: 0.3),
            Flow("infectious", "dead", lambda p, n: 1 / p.infectious_days),
        ],
        compartments=["susceptible", "vaccinated", "exposed", "mild", "infectious", "dead"],
    )
