"""A plain Mesa model to try `audit` on. People walk about a grid, and can infect those in the cells around them."""

from enum import Enum

import mesa


class Health(Enum):
    SUSCEPTIBLE = 1
    INFECTED = 2
    RECOVERED = 3


class Walker(mesa.Agent):
    def __init__(self, model: "Town", health: Health) -> None:
        super().__init__(model)
        self.health = health

    def step(self) -> None:
        grid = self.model.grid
        grid.move_agent(self, self.random.choice(grid.get_neighborhood(self.pos, moore=True)))
        if self.health is Health.INFECTED:
            for other in grid.get_neighbors(self.pos, moore=True, include_center=True):
                if other.health is Health.SUSCEPTIBLE and self.random.random() < self.model.infection_chance:
                    other.health = Health.INFECTED
            if self.random.random() < self.model.recovery_chance:
                self.health = Health.RECOVERED


class Town(mesa.Model):
    def __init__(
        self,
        people: int = 600,
        cases: int = 6,
        side: int = 25,
        infection_chance: float = 0.06,
        recovery_chance: float = 0.125,
    ) -> None:
        super().__init__()
        self.infection_chance, self.recovery_chance = infection_chance, recovery_chance
        self.grid = mesa.space.MultiGrid(side, side, torus=True)
        for number in range(people):
            walker = Walker(self, Health.INFECTED if number < cases else Health.SUSCEPTIBLE)
            self.grid.place_agent(walker, (self.random.randrange(side), self.random.randrange(side)))

    def step(self) -> None:
        self.agents.shuffle_do("step")
