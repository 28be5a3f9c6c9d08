"""R₀ as Saruhan works it out. It is not the model's R₀; it shows where the paper's numbers come from."""

import numpy as np

from mesa_covid.compartments.risk_groups import KINDS
from mesa_covid.core.metrics import Array
from mesa_covid.scenarios.scenario import Scenario


def radius_of_tables(scenario: Scenario, susceptible: Array) -> float:
    """The spectral radius of FV⁻¹ for Tables 5 and 6, with the susceptible as shares of the population.

    Rows and columns are E and the three kinds of I, each for two groups. Table 6 prints the low-risk group's
    recovery rate for both groups; the paper's results need each group's own.
    """
    p = scenario.parameters.values_on(0)

    def each(name: str) -> Array:
        return np.diag(np.broadcast_to(np.asarray(p[name], dtype=float), 2))

    def rate(name: str) -> Array:
        return np.linalg.inv(each(f"{name}_days")).astype(float)

    eta, nu, sigma = each("asymptomatic_fraction"), each("severe_fraction"), each("lethality")
    epsilon, recovery, o = rate("latent"), rate("severe_recovery"), np.zeros((2, 2))
    infections = [np.diag(susceptible) @ np.broadcast_to(p[f"transmission_{kind}"], (2, 2)).T for kind in KINDS]
    f = [
        [o, *infections],
        [eta * epsilon, o, o, o],
        [eta * nu * epsilon + epsilon, o, o, o],
        [nu * epsilon, o, o, sigma * recovery],
    ]
    v = [
        [epsilon, o, o, o],
        [o, rate("asymptomatic"), o, o],
        [(eta + nu) * epsilon, o, rate("symptomatic"), o],
        [eta * nu * epsilon, o, o, recovery + sigma * rate("severe_death")],
    ]
    return float(abs(np.linalg.eigvals(np.block(f) @ np.linalg.inv(np.block(v)))).max())
