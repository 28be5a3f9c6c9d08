"""The baseline: the branching rules as one would first write them in Mesa, stepping every agent daily.

It shares no code with `mesa_covid`, so the tests also use it as a second opinion on the rules.
It knows Poisson stage lengths and constant parameters only.
"""

from collections import Counter

import mesa


class PlainCase(mesa.Agent):
    def __init__(self, model: "PlainBranchingModel") -> None:
        super().__init__(model)
        self.contacts: list[PlainCase] = []
        self.isolated = False
        self.state = "exposed"
        self.days_left = model.rng.poisson(model.mean_days["exposed"])
        model.counts["exposed"] += 1
        model.counts["infections"] += 1
        self.end_stages()

    def step(self) -> None:
        if self.state in ("hospitalized", "recovered"):
            return
        if self.state != "exposed" and not self.isolated:
            for _ in range(self.model.rng.poisson(self.model.rates[self.state])):
                self.contacts.append(PlainCase(self.model))
        self.days_left -= 1
        self.end_stages()

    def end_stages(self) -> None:
        while self.days_left == 0:
            if self.state == "exposed":
                documented = self.random.random() < self.model.documented_fraction
                self.become("presymptomatic" if documented else "undocumented")
            elif self.state == "undocumented":
                self.become("recovered")
            elif self.state == "presymptomatic" and not self.isolated:
                self.become("symptomatic")
            else:
                self.become("hospitalized")

    def become(self, state: str) -> None:
        model = self.model
        model.counts[self.state] -= 1
        model.counts[state] += 1
        self.state = state
        self.days_left = model.rng.poisson(model.mean_days[state]) if state in model.mean_days else -1
        if state == "hospitalized" and self.isolated:
            model.counts["known_cases"] += 1
        elif state == "hospitalized":
            model.admitted_today.append(self)

    def respond_to_tracing(self) -> None:
        if self.state == "symptomatic":
            self.isolated = True
            self.become("hospitalized")
        elif self.state in self.model.mean_days and self.random.random() < self.model.tracing:
            self.isolated = True


class PlainBranchingModel(mesa.Model):
    def __init__(self, *, documented_fraction: float, tracing: float, initial_exposed: int, seed: int) -> None:
        super().__init__(rng=seed)
        self.documented_fraction = documented_fraction
        self.tracing = tracing
        self.mean_days = {"exposed": 3.69, "presymptomatic": 3.47, "symptomatic": 1.92, "undocumented": 3.47}
        self.rates = {"presymptomatic": 1.12, "symptomatic": 1.12, "undocumented": 0.55 * 1.12}
        self.counts: Counter[str] = Counter()
        self.admitted_today: list[PlainCase] = []
        PlainCase.create_agents(self, initial_exposed)
        self.rows = [self.counts.copy()]

    def step(self) -> None:
        self.admitted_today = []
        self.agents.do("step")
        for case in self.admitted_today:
            for contact in case.contacts:
                contact.respond_to_tracing()
        self.rows.append(self.counts.copy())
