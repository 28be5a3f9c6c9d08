"""Random plain Mesa models with space, networks, uneven people and rules, each of which can be switched off."""

import enum
import math
import random
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import zip_longest

import mesa
import networkx as nx

Health = enum.Enum("Health", "SUSCEPTIBLE EXPOSED INFECTIOUS RECOVERED")
SPACES = ("walkers", "lattice", "plane", "regular", "random", "small world", "hubs")
FEATURES = {
    "places": [{"space": space} for space in SPACES],
    "people": [{"uneven": "susceptibility"}, {"uneven": "activity"}],
    "rule": [{"rule": "wary"}, {"rule": "day"}, {"rule": "threshold"}],
    "stays": [{"shape": 4}, {"shape": 1000}],
}
"""The causes in the order in which an audit removes them, each with the ways in which a model can have it."""
OFF = {"places": {"space": None}, "people": {"uneven": None}, "rule": {"rule": None}, "stays": {"shape": None}}


@dataclass(frozen=True)
class Design:
    size: int = 400
    cases: int = 12
    beta: float = 0.45
    days_ill: float = 7
    days_latent: float = 0
    contacts: int = 6
    space: str | None = None
    uneven: str | None = None
    rule: str | None = None
    shape: float | None = None
    strength: float = 0.4
    """The factor by which a rule cuts the contacts."""
    rule_day: int = 8
    fatal: float = 0.0
    """The share of cases who are removed from the model."""
    in_turn: bool = False
    style: str = "enum"
    """How the state is kept: `enum`, `text`, `number` or `flags`."""

    def without(self, *causes):
        return replace(self, **{name: value for cause in causes for name, value in OFF[cause].items()})


def random_design(number):
    """Each way of having a cause comes in turn. A third of the models have a second cause too."""
    dice = random.Random(f"city {number}")
    ways = [(cause, way) for cause, options in FEATURES.items() for way in options]
    cause, features = ways[number % len(ways)]
    if dice.random() < 1 / 3:
        features = features | dice.choice(FEATURES[dice.choice([other for other in FEATURES if other != cause])])
    days_ill, days_latent = dice.uniform(5, 9), dice.choice([0, dice.uniform(2, 4)])
    return Design(
        size=dice.randint(30, 36) ** 2,
        cases=dice.randint(25, 45),
        beta=dice.uniform(2.8, 4) / days_ill,
        days_ill=days_ill,
        days_latent=days_latent,
        contacts=dice.choice([4, 6]),
        strength=dice.uniform(0.25, 0.5),
        rule_day=dice.randint(3, 6) + round(2 * days_latent),
        fatal=dice.choice([0, 0, 0.08]),
        in_turn=dice.random() < 0.5,
        style=dice.choice(["enum", "text", "number", "flags"]),
        **features,
    )


class Citizen(mesa.Agent):
    def __init__(self, model, health):
        super().__init__(model)
        design, draw = model.design, self.random
        self.activity = draw.gammavariate(1, 1) if design.uneven else 1.0
        self.mood, self.days_left = "calm", 0
        self.health_is(health)

    def health_is(self, health):
        style, design = self.model.design.style, self.model.design
        if style == "flags":
            self.exposed, self.sick, self.immune = (health is each for each in list(Health)[1:])
        else:
            self.status = {"enum": health, "text": health.name[0], "number": health.value}[style]
        if health is Health.INFECTIOUS and design.shape:
            self.days_left = max(round(self.random.gammavariate(design.shape, design.days_ill / design.shape)), 1)


def _read_flags(person):
    if person.sick or person.exposed:
        return Health.INFECTIOUS if person.sick else Health.EXPOSED
    return Health.RECOVERED if person.immune else Health.SUSCEPTIBLE


_BY_STATUS = {status: health for health in Health for status in (health.name[0], health.value)}
READERS = {"enum": lambda person: person.status, "flags": _read_flags}


class City(mesa.Model):
    def __init__(self, design, seed=None):
        super().__init__(rng=seed)
        self.design, self.day, self.side = design, 0, round(math.sqrt(design.size))
        self.health = READERS.get(design.style, lambda person: _BY_STATUS[person.status])
        first = set(self.random.sample(range(design.size), design.cases))
        self.everyone = [
            Citizen(self, Health.INFECTIOUS if i in first else Health.SUSCEPTIBLE) for i in range(design.size)
        ]
        self.infections, self.peak, self.graph = design.cases, design.cases, self.new_graph()
        self.is_over, self.ill_by_day = False, []
        for i, person in enumerate(self.everyone):
            person.node = i
            if design.space in ("walkers", "plane"):
                person.x, person.y = self.random.uniform(0, self.side), self.random.uniform(0, self.side)

    def new_graph(self):
        size, k, seed = self.design.size, self.design.contacts, self.random.randrange(10**9)
        makers = {
            "lattice": lambda: nx.convert_node_labels_to_integers(nx.grid_2d_graph(self.side, self.side, True)),
            "regular": lambda: nx.random_regular_graph(k, size, seed),
            "random": lambda: nx.gnm_random_graph(size, size * k // 2, seed),
            "small world": lambda: nx.watts_strogatz_graph(size, k, 0.1, seed),
            "hubs": lambda: nx.barabasi_albert_graph(size, k // 2, seed),
        }
        return makers[self.design.space]() if self.design.space in makers else None

    def step(self):
        design, health, draw = self.design, self.health, self.random.random
        if self.is_over:
            return
        people = [person for person in self.everyone if person is not None]
        people[self.day % len(people)].mood = self.random.choice(["calm", "cross"])
        if design.in_turn:
            self.random.shuffle(people)
        states = list(map(health, people))
        ill = states.count(Health.INFECTIOUS)
        self.peak, self.day = max(self.peak, ill), self.day + 1
        self.ill_by_day.append(ill)
        self.is_over = not ill and Health.EXPOSED not in states
        rate, near = design.beta * self.caution(ill / design.size), self.neighbourhoods(people)
        for person, state in zip(people, states, strict=True):
            state = health(person) if design.in_turn and state is Health.SUSCEPTIBLE else state
            if state is Health.EXPOSED and draw() < 1 / design.days_latent:
                person.health_is(Health.INFECTIOUS)
            elif state is Health.INFECTIOUS:
                self.spread(person, rate, near)
                self.progress(person)

    def caution(self, prevalence):
        design = self.design
        if design.rule == "wary":
            return 1 / (1 + prevalence * 8 / design.strength)
        is_on = {"day": self.day > design.rule_day, "threshold": prevalence > 0.08, None: False}[design.rule]
        return design.strength if is_on else 1

    def neighbourhoods(self, people):
        """A function that gives whom someone meets, and how many people meet on average."""
        design = self.design
        if self.graph is not None:
            mean = 2 * self.graph.number_of_edges() / design.size
            return lambda person: [self.everyone[i] for i in self.graph[person.node]], mean
        if design.space is None:
            return lambda person: self.random.choices(self.everyone, k=8), 8
        cells, stride, draw = defaultdict(list), 2 if design.space == "walkers" else 0.6, self.random.random
        for person in people:
            person.x, person.y = (
                (person.x + stride * (draw() - 0.5)) % self.side,
                (person.y + stride * (draw() - 0.5)) % self.side,
            )
            cells[int(person.x), int(person.y)].append(person)

        def around(person):
            x, y = int(person.x), int(person.y)
            return [
                each for i in (-1, 0, 1) for j in (-1, 0, 1) for each in cells[(x + i) % self.side, (y + j) % self.side]
            ]

        return around, 9

    def spread(self, case, rate, near):
        contacts_of, mean = near
        rate *= case.activity if self.design.uneven == "activity" else 1
        for other in contacts_of(case):
            if (
                other
                and self.random.random() < rate / mean * other.activity
                and self.health(other) is Health.SUSCEPTIBLE
            ):
                other.health_is(Health.EXPOSED if self.design.days_latent else Health.INFECTIOUS)
                self.infections += 1

    def progress(self, case):
        design = self.design
        case.days_left -= bool(design.shape)
        if case.days_left <= 0 if design.shape else self.random.random() < 1 / design.days_ill:
            if self.random.random() < design.fatal:
                self.everyone[case.node] = None
                case.remove()
            else:
                case.health_is(Health.RECOVERED)


def outcome(design, days, runs, first_seed=0):
    """The mean peak and infections of plain runs, with no audit."""
    cities = [City(design, seed) for seed in range(first_seed, first_seed + runs)]
    for city in cities:
        for _ in range(days):
            city.step()
    return {
        "peak_infectious": sum(city.peak for city in cities) / runs,
        "infections": sum(city.infections for city in cities) / runs,
        "peak_of_the_mean": max(map(sum, zip_longest(*(city.ill_by_day for city in cities), fillvalue=0))) / runs,
    }
