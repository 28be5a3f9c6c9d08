"""So many doses a day: should the oldest come first, or those who spread the most?

Run it with: python examples/doses/doses.py. Every value is assumed, for teaching.
"""

import comparisons
from mesa_covid import RATE, SHARE, Choice, Flow, SEIRModel, declare

ORDERS = {"oldest": ["65+", "20-64"], "workers": ["20-64", "65+"]}


class Vaccinating(SEIRModel):
    title = "SEIR with so many doses a day"
    doses = declare(1000, RATE, "Doses a day", scheduled=True)
    first = declare("oldest", Choice(tuple(ORDERS)), "Who is vaccinated first")
    fatality = declare(0.01, SHARE, "Deaths for each recovery")
    table = SEIRModel.table.extended(
        Flow("susceptible", "vaccinated", people=lambda p, n: p.doses, priority=lambda p, n: ORDERS[p.first]),
        Flow("vaccinated", "exposed", lambda p, n: 0.2 * p.transmission_rate * n.infectious / n.population),
        Flow("infectious", "dead", lambda p, n: p.fatality / p.infectious_days),
    )


CITY = {
    "population": 100_000,
    "groups": ["0-19", "20-64", "65+"],
    "group_shares": [0.2, 0.6, 0.2],
    "contact_matrix": [[7, 4.5, 0.5], [1.5, 9, 1], [0.5, 3, 2]],
    "fatality": [0.0001, 0.003, 0.06],
    "transmission_rate": 0.17,
    "initial_infectious": 50,
    "doses": 300,
    "days": 500,
}
POLICIES = {"no doses": {"doses": 0}, "oldest first": {"first": "oldest"}, "workers first": {"first": "workers"}}

if __name__ == "__main__":
    print(comparisons.policies(Vaccinating, POLICIES, runs=10, seed=1, **CITY))
