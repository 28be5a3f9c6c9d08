"""SIR, with the values of Saruhan."""

from mesa_covid.compartments.model import CompartmentModel
from mesa_covid.compartments.parameters import CompartmentParameters, initial, population
from mesa_covid.compartments.table import Flow, FlowTable
from mesa_covid.core.parameters import declare
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.values import POSITIVE, RATE


class SIRParameters(CompartmentParameters):
    """The parameters of `SIRModel`, whose docstring lists them."""

    featured = ("precautions", "transmission_rate", "infectious_days", "initial_infectious")

    population: int = population(85_000_000)
    transmission_rate: Schedule = declare(
        0.211, RATE, "People infected by one case when all are susceptible", symbol="β", unit="a day", scheduled=True
    )
    infectious_days: float = declare(12.0, POSITIVE, "Mean time infectious", symbol="1/γ", unit="days")
    initial_infectious: int = initial(85, "Infectious")


class SIRModel(CompartmentModel):
    """Susceptible, infectious, recovered: the simplest epidemic model. The defaults are Saruhan's, for Turkey.

    Examples
    --------
    >>> model = SIRModel(population=1000, initial_infectious=5, seed=1).run(days=5)
    >>> len(model.daily)
    6
    """

    title = "Susceptible, infectious, recovered"
    parameters_class = SIRParameters
    default_days = 750
    table = FlowTable(
        infected=["infectious"],
        flows=[
            Flow("susceptible", "infectious", lambda p, n: p.transmission_rate * n.infectious / n.population),
            Flow("infectious", "recovered", lambda p, n: 1 / p.infectious_days),
        ],
    )
