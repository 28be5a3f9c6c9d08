"""A user's extension of each built-in flow table. Release 0.2.0 wrote the sweeps in this folder from them."""

from mesa_covid import (
    RATE,
    Flow,
    HealthcareModel,
    SEI3Q3RDModel,
    SEI3RDModel,
    SEIQRModel,
    SEIRModel,
    SIRModel,
    declare,
)

STRENGTH = 0.75


def extension_of(base):
    class Extended(base):
        vaccination_rate = declare(0.01, RATE, "Share of the susceptible who are vaccinated", unit="a day")
        table = base.table.extended(Flow("susceptible", "vaccinated", lambda p, n: STRENGTH * p.vaccination_rate))

    return Extended


class Cautious(SEIRModel):
    def step(self):
        if self.counts["cases"] >= 100:
            self.set(precautions=STRENGTH)
        super().step()


class Breakthrough(SIRModel):
    table = SIRModel.table.extended(
        Flow("susceptible", "vaccinated", lambda p, n: STRENGTH / 100),
        Flow("vaccinated", "infectious", lambda p, n: 0.1 * n.infectious / n.population, counts="cases"),
    )


BASES = {
    "sir": SIRModel,
    "seir": SEIRModel,
    "sei3rd": SEI3RDModel,
    "sei3q3rd": SEI3Q3RDModel,
    "seiqr": SEIQRModel,
    "healthcare": HealthcareModel,
}
SWEEPS = {name: (extension_of(base), {}) for name, base in BASES.items()}
SWEEPS |= {"rule": (Cautious, {}), "own_cases": (Breakthrough, {})}
