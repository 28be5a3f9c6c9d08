"""Models and agents as a user might write them: own tables, rules, and code that no equations can follow."""

from mesa_covid import (
    POSITIVE,
    RATE,
    SHARE,
    BranchingModel,
    Case,
    CompartmentModel,
    Flow,
    FlowTable,
    Particle,
    ParticleModel,
    Resident,
    SEIRModel,
    SIRModel,
    declare,
)

RECOVERY = Flow("infectious", "recovered", lambda p, n: 1 / p.infectious_days)


class SIS(CompartmentModel):
    parameters_class = SIRModel.parameters_class
    table = FlowTable(
        infected=["infectious"],
        flows=[SIRModel.table.flows[0], Flow("infectious", "susceptible", lambda p, n: 1 / p.infectious_days)],
    )


class SIRS(SIRModel):
    immunity_days = declare(60, POSITIVE, "Mean time immune", unit="days")
    table = SIRModel.table.extended(Flow("recovered", "susceptible", lambda p, n: 1 / p.immunity_days))


class MassAction(SIRModel):
    """A rate that holds the size of the population, which must be 5,000."""

    table = FlowTable(
        infected=["infectious"],
        flows=[Flow("susceptible", "infectious", lambda p, n: p.transmission_rate / 5000 * n.infectious), RECOVERY],
    )


def _slowed_above_200(p, n):
    return p.transmission_rate * n.infectious / n.population * (0.6 if n.infectious > 200 else 1)


class Threshold(SIRModel):
    table = FlowTable(infected=["infectious"], flows=[Flow("susceptible", "infectious", _slowed_above_200), RECOVERY])


class Doses(SIRModel):
    doses = declare(30, RATE, "Doses a day")
    table = SIRModel.table.extended(
        Flow("susceptible", "vaccinated", lambda p, n: p.doses / max(n.susceptible[0], p.doses))
    )


class Births(SIRModel):
    table = SIRModel.table.extended(
        Flow(None, "susceptible", lambda p, n: 20), Flow("recovered", None, lambda p, n: 0.005)
    )


class Cautious(SEIRModel):
    def step(self):
        if self.counts["cases"] >= 100:
            self.set(precautions=0.7)
        super().step()


class OnAndOff(SEIRModel):
    above = declare(2000, RATE, "Cases above which the measure starts")

    def step(self):
        if self.counts["infectious"] > self.today.above:
            self.set(precautions=0.75)
        elif self.counts["infectious"] < self.today.above / 4:
            self.set(precautions=0)
        super().step()


class Proportional(SEIRModel):
    """It changes a parameter every day."""

    def step(self):
        self.set(precautions=min(self.counts["infectious"] / 3000, 0.9))
        super().step()


class CautiousTracing(BranchingModel):
    def step(self):
        if self.counts["infections"] >= 300:
            self.set(precautions=0.4)
        super().step()


class CautiousParticles(ParticleModel):
    def step(self):
        if self.counts["infections"] >= self.parameters.population / 10:
            self.set(max_speed=0.01)
        super().step()


class Vaccinating(SIRModel):
    """It touches people."""

    share = declare(0.4, SHARE, "Share of the susceptible who are made immune on day 2")

    def step(self):
        if self.day == 2:
            susceptible = [person for person in self.agents if person.state == "susceptible"]
            for person in susceptible[: round(self.today.share * len(susceptible))]:
                person.become("recovered")
        super().step()


class Moody(SIRModel):
    """It draws random numbers."""

    def step(self):
        self.set(precautions=self.random.uniform(0.3, 0.5))
        super().step()


class MaskedResident(Resident):
    infectiousness = 0.6


class UnevenResident(Resident):
    def setup(self):
        self.infectiousness = self.random.gammavariate(0.1, 10)


class MaskedCase(Case):
    infectiousness = 0.4


class MaskedParticle(Particle):
    infectiousness = 0.4


class WithMasks(SIRModel):
    default_agent_class = MaskedResident
