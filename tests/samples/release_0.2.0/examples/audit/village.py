"""A plain Mesa model to try `audit` on. It is meant to follow the SIR equations in `table`, but departs from them."""

import math

import mesa

from mesa_covid import Flow, FlowTable


class Villager(mesa.Agent):
    def __init__(self, model: "Village", health: str) -> None:
        super().__init__(model)
        self.health = health
        self.days_ill = 0

    def step(self, risk: float) -> None:
        if self.health == "S":
            if self.random.random() < risk:
                self.health = "I"
        elif self.health == "I":
            self.days_ill += 1
            if self.days_ill >= 1 / self.model.gamma:
                self.health = "R"


class Village(mesa.Model):
    def __init__(
        self, size: int = 1500, cases: int = 30, beta: float = 0.4, gamma: float = 0.125, rng: int | None = None
    ) -> None:
        super().__init__(rng=rng)
        self.beta, self.gamma = beta, gamma
        for number in range(size):
            Villager(self, "I" if number < cases else "S")

    def step(self) -> None:
        infectious = sum(person.health == "I" for person in self.agents)
        self.agents.shuffle_do("step", 1 - math.exp(-self.beta * infectious / len(self.agents)))


# In a rate, `p` holds the model's attributes, and `n` the number of people in each state.
table = FlowTable(
    infected=["I"],
    flows=[Flow("S", "I", lambda p, n: p.beta * n.I / n.living), Flow("I", "R", lambda p, n: p.gamma)],
)
