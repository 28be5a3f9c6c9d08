"""SEIR, with the values of Saruhan."""

from mesa_covid.compartments.model import CompartmentModel
from mesa_covid.compartments.parameters import initial
from mesa_covid.compartments.sir import SIRParameters
from mesa_covid.compartments.table import Flow, FlowTable
from mesa_covid.core.parameters import declare
from mesa_covid.core.parameters.values import POSITIVE


class SEIRParameters(SIRParameters):
    """The parameters of `SEIRModel`, whose docstring lists them."""

    latent_days: float = declare(5.2, POSITIVE, "Mean time from infection until infectious", symbol="1/ε", unit="days")
    initial_exposed: int = initial(136, "Exposed")


class SEIRModel(CompartmentModel):
    """SIR with a latent stage, in which people are infected but not yet infectious. The defaults are Saruhan's.

    Examples
    --------
    >>> model = SEIRModel(population=1000, seed=1).run(days=5)
    >>> len(model.daily)
    6
    """

    title = "Susceptible, exposed, infectious, recovered"
    parameters_class = SEIRParameters
    default_days = 750
    table = FlowTable(
        infected=["exposed", "infectious"],
        flows=[
            Flow("susceptible", "exposed", lambda p, n: p.transmission_rate * n.infectious / n.population),
            Flow("exposed", "infectious", lambda p, n: 1 / p.latent_days),
            Flow("infectious", "recovered", lambda p, n: 1 / p.infectious_days),
        ],
    )
